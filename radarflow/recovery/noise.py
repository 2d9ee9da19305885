"""Estimating the noise level from the frame itself.

The spread of the correlations is no estimate, since every target's sidelobes fill all cells. So the targets
are fitted and removed first. Stepwise regression does for most frames. Where it leaves much of a short frame
unexplained, the rest may be a crowd too dense for it or targets between cells, and the searches made for
those are tried too. In a long frame, a taper confines what the fit leaves to a few cells, and a median passes
over them.
"""

import math

import numpy as np

from ..errors import InputError
from ..model.checks import Complexes
from ..model.radar import Radar
from .bayes.message_passing import pass_messages
from .effort import SHORT_FRAME, Effort
from .leak import BRIGHT
from .offgrid.pursuit import can_pursue, pursue
from .significance import energy, exceeds, noise_level
from .stepwise import sparsest_fit
from .working_set import WorkingSet

_MOSTLY = 0.9
_SPARSE = 0.05  # targets a sample; with more, stepwise regression may have found only part of a crowd
_SAMPLES_THAT_SHOW_COLOUR = 32  # on each antenna
_FEW_SAMPLES = (
    16  # times ln(cells); with fewer, two sources that fill a frame cannot pass the lasso's penalty
)
_MEDIAN_CELLS = 1 << 16


def estimate_noise(radar: Radar, samples: Complexes) -> float:
    """The standard deviation of the white noise that would disturb the correlations as this frame's does.

    That is above the frame's RMS only if the noise is clearly stronger in the waveforms' band.
    """
    if not (rms := _rms(samples)):
        return 0.0
    fit = sparsest_fit(radar, samples, effort=Effort(radar, share=0.25))
    # In a long frame, a crowd too dense to show any one member would hold hundreds of targets.
    level = background_level(radar, fit) if samples.size > SHORT_FRAME else _level_under_a_crowd(radar, fit)
    is_coloured = samples[0].size >= _SAMPLES_THAT_SHOW_COLOUR and exceeds(level, rms, radar)
    return level if is_coloured else min(level, rms)


def background_level(radar: Radar, fit: WorkingSet) -> float:
    """The level of what a fit leaves; if its targets lie between cells, of the noise alone."""
    residual = fit.least_squares_residual()
    level = noise_level(radar, residual, len(fit))
    if not level or not len(fit):
        return level
    try:
        tapered = radar.tapered(residual / level, "hann")
    except InputError:  # a single period of a code, whose sidelobes no taper lowers
        return level
    cube = radar.fast_by_beam.correlate(tapered)[radar.grid.to_beams(radar.inverse_norms) > 0]
    cells = np.abs(cube.ravel()[:: cube.size // _MEDIAN_CELLS | 1])
    quiet = cells[cells <= BRIGHT * np.median(cells)]
    median_level = level * float(np.median(quiet)) / math.sqrt(math.log(2))
    return median_level if exceeds(level, median_level, radar) else level


def why_nothing(radar: Radar, samples: Complexes, noise_std: float | None, mend: str) -> tuple[str, ...]:
    """A note for an empty result, if the frame is too short for that to mean that it holds only noise."""
    if not samples.any() or samples.size >= _FEW_SAMPLES * math.log(max(radar.grid.visible_size, 2)):
        return ()
    if noise_std is None:
        return (
            f"No source stands out, but {samples.size} samples are too few to tell several sources from "
            f"noise of an unknown level. Give {mend}.",
        )
    if exceeds(_rms(samples), noise_std, radar):
        return (
            f"The frame holds more than the given noise, but {samples.size} samples are too few to single "
            "out its sources. Try offgrid, or the lasso with a low penalty.",
        )
    return ()


def _level_under_a_crowd(radar: Radar, fit: WorkingSet) -> float:
    samples, residual = fit.samples, fit.least_squares_residual()
    total, level = energy(samples), noise_level(radar, residual, len(fit))
    if len(fit) < _SPARSE * samples.size and energy(residual) < (1 - _MOSTLY) * total:
        return level
    if beliefs := pass_messages(radar, samples, None):
        fit = sparsest_fit(radar, samples, beliefs.cells)
        if (crowd_level := noise_level(radar, fit.least_squares_residual(), len(fit))) < level:
            level, residual = crowd_level, fit.least_squares_residual()
    if energy(residual) > (1 - _MOSTLY) * total and can_pursue(radar):
        level = min(level, pursue(radar, samples, None).noise_std)
    return level


def _rms(samples: Complexes) -> float:
    return math.sqrt(energy(samples) / samples.size)

"""The matched filter: every cell whose correlation passes a threshold set by the noise alone."""

import math

from ..model.checks import Complexes, Indices
from ..model.frames import Detections
from ..model.radar import Radar
from ..model.tapers import Taper
from .leak import is_wrapped_leak
from .noise import estimate_noise
from .results import MAX_DETECTIONS, cell_detections, overflow_notes
from .significance import ROUNDING, energy
from .thresholds import cell_pfa

_BATCH_VALUES = 1 << 21


def detect_matched(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    *,
    pfa: float | None = None,
    max_detections: int = MAX_DETECTIONS,
    taper: Taper = "none",
) -> Detections:
    """Sidelobes pass too, as they do in any matched filter; that is what the other methods are for."""
    tapered = radar.tapered(samples, taper)
    if noise_std is None:
        noise_std = estimate_noise(radar, samples)
    threshold = max(
        noise_std * math.sqrt(-math.log(cell_pfa(radar, pfa))), math.sqrt(ROUNDING * energy(tapered))
    )
    cells, magnitudes, _ = radar.fast.peaks(tapered, threshold, max_detections + 1)
    notes = overflow_notes(len(cells), max_detections)
    cells = cells[~is_wrapped_leak(radar, tapered, taper, cells, magnitudes, threshold)][:max_detections]
    correlations = correlations_at(radar, tapered, cells)
    coefficients = correlations / taper_gain(radar, taper)
    return cell_detections(
        radar, cells, coefficients, "matched", abs(correlations), noise_std=noise_std, notes=notes
    )


def correlations_at(radar: Radar, samples: Complexes, cells: Indices) -> Complexes:
    """Ãᴴy in some cells, in double precision."""
    if len(cells) * sum(radar.shape) <= min(_BATCH_VALUES, 8 * radar.grid.size):
        return radar.cell_atoms(cells).correlate(samples)
    return radar.exact.correlate(samples).ravel()[cells]


def taper_gain(radar: Radar, taper: Taper) -> float:
    """The share of a target's correlation that is left under a taper."""
    return 1.0 if taper == "none" else math.prod(float(each.mean()) for each in radar.taper_weights(taper))

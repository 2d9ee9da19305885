"""Targets anywhere between the cells, each with its standard deviations.

A joint fit of points is the best that can be done where the model holds, and fails where it does not. So an
FMCW frame is surveyed first, and fitted only if it may be ideal. A code's sidelobes reach every cell and have
to be subtracted, so a coded frame is always fitted, under a model that learns what it cannot explain.
"""

import math

import numpy as np

from ...errors import InputError
from ...model.checks import Complexes, Reals
from ...model.fmcw import FmcwRadar
from ...model.frames import Detections
from ...model.grid import NARROW_THE_GRID
from ...model.radar import Radar
from ..results import detections, overflow_notes, selection
from ..significance import freedom
from .ambiguity import ambiguity_of
from .crossings import in_crowded_beams
from .points import is_coloured, is_plainly_real, migrates
from .pruning import without_dipoles
from .pursuit import MAX_TARGETS, Pursuit, can_pursue, pursue, pursue_ideal
from .refinement import Fit
from .search import ROUGH
from .survey import FEWEST_SAMPLES, Survey, survey

MAX_FITTED = 1 << 20  # samples; the fit of an FMCW frame takes twenty times as long as its survey
_LEAK_BINS = 2
_SMALL_FRAME = 32  # samples


def detect_offgrid(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    *,
    pfa: float | None = None,
    max_detections: int | None = None,
) -> Detections:
    return examine(radar, samples, noise_std, pfa, max_detections)[0]


def examine(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    pfa: float | None = None,
    max_detections: int | None = None,
) -> tuple[Detections, bool]:
    """The reports, and whether the frame passed for ideal points in white noise."""
    most = max_detections or MAX_TARGETS
    if isinstance(radar, FmcwRadar) and radar.samples >= FEWEST_SAMPLES and samples.any():
        scene = survey(radar, samples, noise_std, pfa)
        pursuit = _ideal_fit(radar, samples, noise_std, pfa, most, scene)
        if pursuit is None:
            return _surveyed(radar, scene, max_detections), False
    elif can_pursue(radar):
        pursuit = pursue(radar, samples, noise_std, pfa, most)
    else:
        raise InputError(
            f"offgrid searches a grid twice as fine, which passes the memory limit. {NARROW_THE_GRID}"
        )
    return _fitted(radar, pursuit, noise_std), not (pursuit.fit.flawed or pursuit.fit.whitener)


def _ideal_fit(
    radar: Radar, samples: Complexes, noise_std: float | None, pfa: float | None, most: int, scene: Survey
) -> Pursuit | None:
    if (
        samples.size > MAX_FITTED
        or is_plainly_real(scene)
        or len(scene.positions) > most
        or not can_pursue(radar)
    ):
        return None
    start = Fit(radar, samples, scene.positions).refined(ROUGH)
    if len(start) and migrates(start):
        return None
    pursuit = pursue_ideal(start, noise_std, pfa, most)
    return None if pursuit is None or is_coloured(pursuit.fit) else pursuit


def _surveyed(radar: Radar, scene: Survey, most: int | None) -> Detections:
    positions, turns = ambiguity_of(radar).toward_broadside(scene.positions)
    positions, amplitudes = radar.grid.folded(positions), scene.amplitudes * turns
    delay, doppler = positions[:, 1], positions[:, 2]
    # The range FFT is circular, so a leak that lies a little below range 0 comes out in the last bins.
    delay[(delay > radar.shape[-1] - _LEAK_BINS) & (np.abs(doppler) < 1)] = 0
    score = np.abs(amplitudes) * scene.noise_std / scene.background
    inside = np.flatnonzero(radar.grid.contains(positions))
    best = inside[np.argsort(-score[inside], kind="stable")[:most]]
    found = detections(
        radar,
        positions[best],
        amplitudes[best],
        "offgrid",
        score[best],
        deviations=scene.deviations[best],
        snr_db=10 * np.log10(scene.snrs[best]),
        noise_std=scene.noise_std,
        notes=overflow_notes(len(inside), most or len(inside)),
    )
    return _with_doubts(found)


def _fitted(radar: Radar, pursuit: Pursuit, noise_std: float | None) -> Detections:
    fit, level = pursuit.fit, pursuit.noise_std
    notes = []
    if pursuit.full:
        notes.append("There may be more targets than offgrid could fit. Raise max_detections, or lower pfa.")
    if noise_std and level > 1.5 * noise_std and len(fit):
        notes.append(
            "The targets found leave more than the given noise unexplained, so the threshold was raised to "
            "match. The cause may be clutter, a crowd, a miscalibrated array or a target outside the grid."
        )
    if not len(fit) and fit.misfit and level != noise_std and freedom(radar) <= _SMALL_FRAME:
        notes.append(
            f"Nothing was found, but {freedom(radar)} samples are too few to tell weak or many sources from "
            "noise. Give noise_std, or use more antennas or a longer frame."
        )
    if pursuit.undecided is not None:
        notes.append(
            "Two targets in one beam are ambiguous: this radar cannot tell them from another pair, at other "
            "ranges and Dopplers. Each has a probability of one half. Use three codes or more."
        )
    odds = None if pursuit.undecided is None else np.where(pursuit.undecided, 2.0, 1.0)
    if len(fit):
        positions = fit.positions if odds is not None else without_dipoles(fit)
        positions, _ = ambiguity_of(radar).toward_broadside(positions)
        fit = fit.moved(radar.grid.folded(positions))
    if len(fit) and ambiguity_of(radar).has_ridges and (crowded := in_crowded_beams(fit)).any():
        odds = np.where(crowded, 2.0, 1.0 if odds is None else odds)
        notes.append(
            "One beam holds more than this radar can sort out, so its reports may be ghosts. Each has a "
            "probability of one half. Use three codes or more."
        )
    found = detections(
        radar,
        fit.positions,
        fit.amplitudes,
        "offgrid",
        deviations=fit.deviations(fit.amplitudes, level),
        probability=None if odds is None else 1 / odds,
        noise_std=level,
        converged=pursuit.converged,
        notes=tuple(notes),
    )
    return _with_doubts(found)


def _with_doubts(found: Detections) -> Detections:
    """A report that other positions fit as well shares its probability with them, and spans them."""
    if not len(found) or found.deviations is None:
        return found
    snrs: Reals = np.abs(found.amplitude) ** 2 * found.radar.gain / max(found.noise_std**2, math.ulp(0))
    rivals, spreads, notes = ambiguity_of(found.radar).doubts(found.positions, snrs)
    if not notes:
        return found
    return selection(
        found,
        None,
        score=found.score / rivals,
        probability=(1 if found.probability is None else found.probability) / rivals,
        deviations=np.hypot(found.deviations, spreads),
        notes=(*found.notes, *notes),
    )

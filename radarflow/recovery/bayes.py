"""Crowded scenes on the grid, with a probability for each detection.

Message passing finds the likely cells. Stepwise regression then starts from them and fits them exactly, and
each cell's odds follow in closed form, given the others. If that fit leaves more unexplained than message
passing did, the crowd was not resolved, and message passing's own beliefs are reported as not converged.
"""

import math
from typing import Any

import numpy as np
from scipy.special import expit

from ..model.checks import Complexes, Indices, Reals
from ..model.frames import Detections
from ..model.radar import Radar
from .evidence import ROUNDING, energy, exceeds, noise_level
from .message_passing import pass_messages
from .results import cell_detections
from .stepwise import sparsest_fit
from .working_set import WorkingSet, least_squares

_RUNNERS_UP = 16
_MAX_EXCHANGES = 50


def detect_bayes(
    radar: Radar, samples: Complexes, noise_std: float | None, *, min_probability: float = 0.1
) -> Detections:
    def report(cells: Indices, amplitudes: Complexes, log_odds: Reals, **facts: Any) -> Detections:
        likely = expit(log_odds) >= min_probability
        # Probabilities round to 1, but -ln(1 - p) goes on telling the certain from the very certain.
        score, probability = np.logaddexp(0, log_odds[likely]), expit(log_odds[likely])
        return cell_detections(
            radar, cells[likely], amplitudes[likely], "bayes", score, probability=probability, **facts
        )

    beliefs = pass_messages(radar, samples, noise_std)
    fit = sparsest_fit(radar, samples, None if beliefs is None else beliefs.cells)
    level = noise_level(radar, fit.least_squares_residual(), len(fit))
    notes: tuple[str, ...] = ()
    if noise_std is not None and not exceeds(level, noise_std, radar):
        level = noise_std
    elif beliefs and not beliefs.converged and noise_std is not None and beliefs.interference < level:
        note = "The scene was too crowded to resolve, or its targets lie between cells; offgrid suits those."
        facts = {"noise_std": noise_std, "converged": False, "notes": (note,)}
        return report(beliefs.cells, beliefs.means, beliefs.log_odds, **facts)
    elif noise_std and level > 1.5 * noise_std:
        notes = ("The targets found leave more than the given noise unexplained, which counts as noise too.",)
    floor = math.sqrt(ROUNDING * energy(samples))
    *found, settled = _likeliest_scene(fit, max(level, floor))
    return report(*found, noise_std=level, converged=settled, notes=notes)


def _likeliest_scene(fit: WorkingSet, noise_std: float) -> tuple[Indices, Complexes, Reals, bool]:
    """Add or drop one cell at a time until each one's odds agree with its being in or out."""
    total, cells = energy(fit.samples), fit.radar.grid.size
    if not total:
        return fit.cells, fit.projections, np.empty(0), True
    for _ in range(_MAX_EXCHANGES):
        inside = len(fit)
        residual = fit.least_squares_residual()
        fresh = fit.without_members(fit.radar.fast.peaks(residual, 0, _RUNNERS_UP).cells)
        fit.add(fresh[: fit.capacity - inside])
        amplitudes, variances = _given_the_others(fit, inside)
        # The prior is learned from the frame: as many targets, and as strong, as the fit holds.
        power = np.mean(np.abs(amplitudes[: max(inside, 1)]) ** 2) + noise_std**2
        noise = variances * noise_std**2
        log_odds = math.log(max(inside, 0.1) / cells) + np.log(noise / (noise + power))
        log_odds += np.abs(amplitudes) ** 2 * power / (noise * (noise + power))
        regret = np.where(np.arange(len(fit)) < inside, -log_odds, log_odds)
        result = fit.cells, amplitudes, log_odds
        if regret.max(initial=0) <= 0.5:
            return *result, True
        fit.keep(np.setxor1d(np.arange(inside), [regret.argmax()]))
    return *result, False


def _given_the_others(fit: WorkingSet, inside: int) -> tuple[Complexes, Reals]:
    """Each member's amplitude, and its variance in unit noise, in a fit with the first `inside` members."""
    gram, cross = fit.gram[:inside, :inside], fit.gram[:inside, inside:]
    inverse = least_squares(gram, np.eye(inside, dtype=complex))[0]
    amplitudes = inverse @ fit.projections[:inside]
    new_energy = np.maximum(1 - np.einsum("io,io->o", cross.conj(), inverse @ cross).real, 1e-9)
    runners_up = (fit.projections[inside:] - amplitudes @ cross.conj()) / new_energy
    return np.concatenate([amplitudes, runners_up]), np.concatenate([inverse.diagonal().real, 1 / new_energy])

"""Crowded scenes on the grid, with a probability for each detection.

Message passing finds the likely cells. Stepwise regression then starts from them and fits them exactly, and
each cell's odds follow in closed form, given the others. If that fit leaves more unexplained than message
passing did, the crowd was not resolved, and message passing's own beliefs are reported as not converged.
"""

import math
from typing import Any

import numpy as np
from scipy.special import expit, logsumexp

from ...model.checks import Complexes, Indices, Reals
from ...model.frames import Detections
from ...model.radar import Radar
from ..effort import USE_OFFGRID, Effort, is_smear
from ..noise import background_level, why_nothing
from ..results import cell_detections
from ..significance import ROUNDING, energy, exceeds, noise_level
from ..stepwise import sparsest_fit
from ..working_set import WorkingSet, dual_certificate, least_squares
from .message_passing import pass_messages

_RUNNERS_UP = 16
_RIVAL = 0.7  # how alike two echoes must be for one to pass as the other
_MAX_RIVALS = 256
_EXCHANGE_BUDGET = 2000  # in cells refitted: 50 exchanges in a small fit, a few in a large one
_UNRESOLVED = "The scene was too crowded to resolve, or its targets lie between cells; offgrid suits those."
_UNEXPLAINED = "The targets found leave more than the given noise unexplained, which counts as noise too."


def detect_bayes(
    radar: Radar, samples: Complexes, noise_std: float | None, *, min_probability: float = 0.05
) -> Detections:
    def report(cells: Indices, amplitudes: Complexes, log_odds: Reals, **facts: Any) -> Detections:
        likely = expit(log_odds) >= min_probability
        # Probabilities round to 1, but -ln(1 - p) goes on telling the certain from the very certain.
        score, probability = np.logaddexp(0, log_odds[likely]), expit(log_odds[likely])
        return cell_detections(
            radar, cells[likely], amplitudes[likely], "bayes", score, probability=probability, **facts
        )

    beliefs = pass_messages(radar, samples, noise_std)
    effort, guesses = Effort(radar), None if beliefs is None else beliefs.cells
    if beliefs and is_smear(radar, beliefs.cells[beliefs.log_odds > 0]):
        guesses = None  # thousands of cells, which would take long to fit and say nothing
    fit = sparsest_fit(radar, samples, guesses, effort)
    level = noise_level(radar, fit.least_squares_residual(), len(fit))
    if effort.gave_up:
        # In a smear, least squares gives neighbours huge amplitudes that cancel.
        amplitudes, log_odds = fit.projections, _Odds(fit, len(fit), level).alone
        noise_std = background_level(radar, fit) if noise_std is None else noise_std
        advice = (USE_OFFGRID.format("bayes"),)
        return report(fit.cells, amplitudes, log_odds, noise_std=noise_std, converged=False, notes=advice)
    notes: tuple[str, ...] = ()
    if noise_std is not None and not exceeds(level, noise_std, radar):
        level = noise_std
    elif noise_std and beliefs and not beliefs.resolved:
        notes = (_UNRESOLVED,)
        if beliefs.interference < level:
            facts = {"noise_std": noise_std, "converged": False, "notes": notes}
            return report(beliefs.cells, beliefs.means, beliefs.log_odds, **facts)
    elif noise_std and level > 1.5 * noise_std:
        notes = (_UNEXPLAINED,)
    cells, amplitudes, log_odds, settled = _likeliest_scene(
        fit, max(level, math.sqrt(ROUNDING * energy(samples)))
    )
    if not settled:
        notes = (_UNRESOLVED,)
    converged = settled and _UNRESOLVED not in notes
    if not (expit(log_odds) >= max(min_probability, 0.5)).any():
        notes = why_nothing(radar, samples, noise_std, "noise_std and use the lasso") or notes
    return report(cells, amplitudes, log_odds, noise_std=level, converged=converged, notes=notes)


def _likeliest_scene(fit: WorkingSet, noise_std: float) -> tuple[Indices, Complexes, Reals, bool]:
    """Add or drop one cell at a time until each one's odds agree with its being in or out."""
    if not energy(fit.samples):
        return fit.cells, fit.projections, np.empty(0), True
    for remaining in reversed(range(_EXCHANGE_BUDGET // (len(fit) + 40))):
        inside = len(fit)
        _add_contenders(fit)
        odds = _Odds(fit, inside, noise_std)
        regret = np.where(np.arange(len(fit)) < inside, -odds.alone, odds.alone)
        if (settled := regret.max(initial=0) <= 0.5) or not remaining:
            break
        fit.keep(np.setxor1d(np.arange(inside), [regret.argmax()]))
    return fit.cells, *odds.among_rivals(), bool(settled)


def _add_contenders(fit: WorkingSet) -> None:
    """The residual's best cells, and those that could take a member's place."""
    peaks = fit.radar.fast.peaks
    contenders = peaks(fit.least_squares_residual(), 0, _RUNNERS_UP).cells
    if len(fit):
        certificate = dual_certificate(fit.atoms, fit.gram, least_squares(fit.gram, fit.projections)[0])
        contenders = np.union1d(contenders, peaks(certificate, _RIVAL, len(fit) + _MAX_RIVALS).cells)
    fit.add(fit.without_members(contenders)[: fit.capacity - len(fit)])


class _Odds:
    """Log odds that each cell holds a target, given that the first `inside` cells, itself aside, do."""

    def __init__(self, fit: WorkingSet, inside: int, noise_std: float) -> None:
        cross = fit.gram[:inside, inside:]
        inverse = least_squares(fit.gram[:inside, :inside], np.eye(inside, dtype=complex))[0]
        variances, fitted = inverse.diagonal().real, inverse @ fit.projections[:inside]
        explained = inverse @ cross
        outside = 1 - np.einsum("io,io->o", cross.conj(), explained).real
        new_energy = np.maximum(outside, 1e-9)
        correlations = fit.projections[inside:] - fitted @ cross.conj()
        self._amplitudes = np.concatenate([fitted, correlations / new_energy])

        # The prior is learned from the frame: as many targets, and as strong, as the fit holds.
        self._noise_power = noise_std**2
        self._power = np.mean(np.abs(self._amplitudes[: inside or None]) ** 2) + noise_std**2
        self._prior = math.log(max(inside, 0.1) / fit.radar.grid.visible_size)
        self.alone = self._log_odds(self._amplitudes, np.concatenate([variances, 1 / new_energy]))

        # Row i: each outsider as it would be with member i gone.
        freed = np.maximum(outside + np.abs(explained) ** 2 / variances[:, None], 1e-9)
        self._stand_in_amplitudes = (correlations + explained.conj() * (fitted / variances)[:, None]) / freed
        self._stand_ins = self._log_odds(self._stand_in_amplitudes, 1 / freed)

    def among_rivals(self) -> tuple[Complexes, Reals]:
        """Amplitudes and log odds, where a member shares its odds with the cells that could replace it."""
        inside = len(self._stand_ins)
        if not self._stand_ins.size:
            return self._amplitudes, self.alone
        members, outsiders = self.alone[:inside], self.alone[inside:]
        any_rival = logsumexp(self._stand_ins, axis=1)
        log_share = self._stand_ins - np.logaddexp(0, np.logaddexp(members, any_rival))[:, None]
        best = log_share.argmax(axis=0), np.arange(len(outsiders))
        as_rival = log_share[best] - np.log1p(-np.minimum(np.exp(log_share[best]), 1 - 1e-12))
        amplitudes = np.where(
            as_rival > outsiders, self._stand_in_amplitudes[best], self._amplitudes[inside:]
        )
        return (
            np.concatenate([self._amplitudes[:inside], amplitudes]),
            np.concatenate([members - np.logaddexp(0, any_rival), np.maximum(outsiders, as_rival)]),
        )

    def _log_odds(self, amplitudes: Complexes, variances: Reals) -> Reals:
        noise = variances * self._noise_power
        spread = noise + self._power
        return self._prior + np.log(noise / spread) + np.abs(amplitudes) ** 2 * self._power / (noise * spread)

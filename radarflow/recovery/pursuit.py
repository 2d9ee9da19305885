"""Finding targets between cells: take peaks from a finer grid, refine all targets jointly, prune, repeat."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..model.checks import Complexes, Reals
from ..model.limits import MAX_VALUES
from ..model.radar import Radar
from .evidence import ROUNDING, energy, exceeds, freedom, independent_samples, noise_level, surprise
from .refinement import Fit
from .thresholds import continuous_threshold, with_estimated_noise

MAX_TARGETS = 100
_UNKNOWNS = 2.5  # a target's amplitude and three coordinates, counted in complex numbers
_SCALLOPING = 0.55  # the least share of a peak's power that the finer grid is likely to see
_PEAKS = 256
_PATIENCE = 3
_MAX_ROUNDS = 60
_ROUGH, _FINE = 1.0, 1e-3


class Pursuit(NamedTuple):
    fit: Fit
    noise_std: float
    """The level that the targets were tested against."""
    converged: bool
    full: bool
    """Whether the search ran out of room for targets."""


def can_pursue(radar: Radar) -> bool:
    return math.prod(len(axis.halved()) for axis in radar.grid) <= MAX_VALUES


def pursue(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    pfa: float | None = None,
    most: int = MAX_TARGETS,
) -> Pursuit:
    """The targets that pass the threshold for `pfa`, each tested with all the others fitted.

    A given `noise_std` holds unless the residual is clearly stronger, as it is with a miscalibrated array.
    Until most targets are found, the rest look like noise, so the search goes past the last significant one
    for a few rounds and then returns to the best fit that it met.
    """
    search = _Search(radar, samples, noise_std, pfa)
    most = min(most, max(1, int(freedom(radar) / (2 * _UNKNOWNS))))
    fit = best = Fit(radar, samples, np.empty((0, 3)))
    best_score, idle, exhausted = 0.0, 0, False
    for _ in range(_MAX_ROUNDS):
        candidates = search.candidates(fit, most - len(fit))
        if not len(candidates):
            best, exhausted = (fit if search.explains(fit) else best), len(fit) < most
            break
        grown = fit.moved(np.concatenate([fit.positions, candidates])).refined(_ROUGH)
        grown = _pruned(grown, search.trial_bar(grown), _ROUGH)
        stuck = len(grown) <= len(fit) and fit.misfit - grown.misfit < fit.misfit / samples.size
        fit, idle = (fit if stuck else grown), idle + 1
        if (score := search.score(fit)) > best_score + 1 or search.explains(fit):
            best, best_score, idle = fit, score, 0
        if exhausted := stuck or idle >= (1 if best_score > samples.size else _PATIENCE):
            break

    fit = best.refined(_FINE)
    while len(pruned := _pruned(fit, search.final_bar(fit), _FINE)) < len(fit):
        fit = pruned
    return Pursuit(fit, search.level(fit), exhausted and fit.settled, len(fit) >= most)


class _Search:
    """The finer grids, and the levels that a target must pass."""

    def __init__(self, radar: Radar, samples: Complexes, noise_std: float | None, pfa: float | None) -> None:
        self.radar = radar
        self.total = energy(samples)
        self.independent = independent_samples(radar, samples)
        self.floor = math.sqrt(ROUNDING * self.total)
        self.noise_std = None if noise_std is None else max(noise_std, self.floor)
        self.threshold = continuous_threshold(radar, pfa)
        self._levels: dict[Fit, float] = {}

    def measured_level(self, fit: Fit) -> float:
        if fit not in self._levels:
            self._levels[fit] = max(noise_level(self.radar, fit.residual, _UNKNOWNS * len(fit)), self.floor)
        return self._levels[fit]

    def explains(self, fit: Fit) -> bool:
        """Whether no more is left than the given noise."""
        return self.noise_std is not None and not exceeds(
            self.measured_level(fit), self.noise_std, self.radar
        )

    def level(self, fit: Fit) -> float:
        return (
            self.noise_std if self.noise_std is not None and self.explains(fit) else self.measured_level(fit)
        )

    def final_bar(self, fit: Fit) -> float:
        if self.explains(fit):
            return self.threshold * self.level(fit) ** 2
        left = freedom(self.radar) - _UNKNOWNS * len(fit)
        return with_estimated_noise(self.threshold, left) * self.level(fit) ** 2

    def trial_bar(self, fit: Fit) -> float:
        """Lower than the final one while more targets may hide in the residual."""
        if self.explains(fit):
            return self.final_bar(fit)
        return self.threshold * max(0.5 * self.level(fit) ** 2, (self.noise_std or self.floor) ** 2)

    def score(self, fit: Fit) -> float:
        if not len(fit):
            return 0.0
        # The number of independent places to look, as the threshold for one false report implies.
        places = max(math.exp(self.threshold) * 0.01, 2 * len(fit))
        return float(surprise(fit.misfit / self.total, len(fit), max(self.independent, 2 * len(fit)), places))

    def candidates(self, fit: Fit, room: int) -> Reals:
        """The residual's strongest distinct peaks. Several go in at once where they stand well clear."""
        if room < 1 or not self.total:
            return np.empty((0, 3))
        level = self.measured_level(fit)
        clear = math.sqrt(self.threshold) * level
        lowest = math.sqrt(_SCALLOPING * self.trial_bar(fit))
        positions, sizes = np.empty((0, 3)), np.empty(0)
        for finer in self.radar.finer:
            peaks = finer.fast.peaks(fit.residual, lowest, _PEAKS)
            positions = np.concatenate([positions, finer.grid.positions(peaks.cells)])
            sizes = np.concatenate([sizes, peaks.magnitudes])
            if len(sizes) and sizes.max() > 1.5 * clear:
                break
        order = np.argsort(-sizes, kind="stable")[:_PEAKS]
        strong = order[sizes[order] >= 0.5 * sizes.max(initial=0)]
        return _distinct(self.radar, fit.residual, positions[strong], room, 0.75 * clear)


def _distinct(radar: Radar, residual: Complexes, positions: Reals, room: int, clear: float) -> Reals:
    """Matching pursuit among the peaks, so that a target's shoulders and sidelobes do not follow it in."""
    positions = positions[: 64 if len(positions) < _PEAKS else _PEAKS // 2]
    if len(positions) < 2:
        return positions
    atoms = radar.atoms(positions)
    norms = np.sqrt(atoms.energies())
    correlations = atoms.correlate(residual) / norms
    open_ = np.ones(len(positions), bool)
    chosen: list[int] = []
    while len(chosen) < room and open_.any():
        best = int((np.abs(correlations) * open_).argmax())
        if len(chosen) >= 2 and abs(correlations[best]) < clear:
            break
        if chosen and abs(correlations[best]) < 0.8 * clear:
            break
        chosen.append(best)
        overlap = atoms.gram(atoms[best : best + 1])[:, 0] / (norms * norms[best])
        correlations -= overlap * correlations[best]
        open_ &= np.abs(overlap) < 0.3
    return positions[chosen]


def _pruned(fit: Fit, bar: float, tolerance: float) -> Fit:
    """Drop the targets that explain less energy than `bar`, and those that a neighbour can stand in for."""
    count = len(fit)
    while len(fit) and (contributions := fit.contributions()).min() < bar:
        fit = fit.moved(np.delete(fit.positions, contributions.argmin(), axis=0))
    if len(fit) < count:
        fit = fit.refined(tolerance)
    # Two halves of one target each look needed until the other is allowed to move.
    norms = np.sqrt(fit.gram.diagonal().real)
    overlaps = np.triu(np.abs(fit.gram) / np.outer(norms, norms), 1)
    for pair in np.argwhere(overlaps > 0.7)[:4]:
        weights = np.abs(fit.amplitudes[pair])
        first, second = fit.positions[pair]
        grid = fit.radar.grid
        middle = first + grid.offsets(second, first) * grid.steps * weights[1] / weights.sum()
        merged = fit.moved(np.vstack([np.delete(fit.positions, pair, axis=0), middle])).refined(tolerance)
        if merged.misfit - fit.misfit < bar:
            return _pruned(merged, bar, tolerance)
    return fit

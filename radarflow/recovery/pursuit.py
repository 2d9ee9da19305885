"""Finding targets between cells: take peaks from a finer grid, refine all targets jointly, prune, repeat."""

from __future__ import annotations

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..model.checks import Complexes, Reals
from ..model.limits import MAX_VALUES
from ..model.radar import Radar
from .candidates import distinct, finer_peaks
from .evidence import ROUNDING, energy, exceeds, freedom, independent_samples, noise_level, surprise
from .pruning import Bar, pruned
from .refinement import Fit, Linearization
from .thresholds import continuous_threshold, with_estimated_noise
from .working_set import least_squares

MAX_TARGETS = 100
_UNKNOWNS = 2.5  # a target's amplitude and three coordinates, counted in complex numbers
_SCALLOPING = 0.5  # the least share of a peak's power that the finer grid is likely to see
_NEARLY = 0.75  # the share of its energy that a target shows before the others make room for it
_PATIENCE = 8
_ROUGH, _FINE = 1.0, 1e-2  # tolerances of a refinement

# Sizes beside the highest peak that noise is expected to make in a frame.
_CLEAR = 1.0  # worth adding along with a stronger one
_SURE = 1.15  # no need to search the remaining grids for a better one

_TANGLED = 0.4  # ghosts overlap other targets by at least this much in all
_HIDDEN = 1.15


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
    """
    search = _Search(radar, samples, noise_std, pfa, most)
    fit, exhausted = search.completed(search.explored(Fit(radar, samples, np.empty((0, 3)))))
    full = len(fit) >= search.most
    return Pursuit(fit, search.level(fit), exhausted and fit.settled and not full, full)


class _Search:
    """One frame's search, with the levels that a target must pass."""

    def __init__(
        self, radar: Radar, samples: Complexes, noise_std: float | None, pfa: float | None, most: int
    ) -> None:
        self.radar = radar
        self.total = energy(samples)
        self.independent = independent_samples(radar, samples)
        self.most = min(most, max(1, int(freedom(radar) / (2 * _UNKNOWNS))))
        self.floor = math.sqrt(ROUNDING * self.total)
        self.noise_std = None if noise_std is None else max(noise_std, self.floor)
        self.known_threshold = continuous_threshold(radar, pfa, feedback=-1)
        self.estimated_threshold = continuous_threshold(radar, pfa, feedback=1)
        self.highest_noise_peak = continuous_threshold(radar, 1 / radar.grid.size)
        self._measured: WeakKeyDictionary[Fit, float] = WeakKeyDictionary()

    def explored(self, fit: Fit) -> Fit:
        """Until most of a crowd is found, the rest looks like noise and no one target is significant.

        So take peaks on trust for a few rounds, and return to the fit least likely to be chance.
        """
        best, best_surprise, idle = fit, 0.0, 0
        while not self._explains(fit):
            if idle == _PATIENCE or (grown := self._improved(fit, self._trusting_bar, _ROUGH)) is fit:
                return best
            fit, idle = grown, idle + 1
            if (surprising := self._surprise(fit)) > best_surprise + 1:
                best, best_surprise, idle = fit, surprising, 0
        return fit

    def completed(self, fit: Fit) -> tuple[Fit, bool]:
        """The fit with all that passes the threshold and nothing else, and whether that was reached."""
        fit = pruned(fit.refined(_FINE), self._bar, _FINE)
        for _ in range(2 * self.most):
            if (grown := self._improved(fit, self._bar, _FINE)) is fit:
                return fit, True
            fit = grown
        return fit, False

    def level(self, fit: Fit) -> float:
        return self.noise_std if self.noise_std is not None and self._explains(fit) else self._leftover(fit)

    def _leftover(self, fit: Fit) -> float:
        if fit not in self._measured:
            self._measured[fit] = max(noise_level(self.radar, fit.residual, _UNKNOWNS * len(fit)), self.floor)
        return self._measured[fit]

    def _explains(self, fit: Fit) -> bool:
        """Whether no more is left than the given noise."""
        return self.noise_std is not None and not exceeds(self._leftover(fit), self.noise_std, self.radar)

    def _bar(self, fit: Fit) -> float:
        """The energy that a target must explain."""
        if self._explains(fit):
            return self.known_threshold * self.level(fit) ** 2
        left = freedom(self.radar) - _UNKNOWNS * len(fit)
        return with_estimated_noise(self.estimated_threshold, left) * self.level(fit) ** 2

    def _trusting_bar(self, fit: Fit) -> float:
        if self._explains(fit):
            return self._bar(fit)
        # A known noise level says that there is more to find.
        trust = 1.0 if self.noise_std is None else 0.8
        return trust * self.highest_noise_peak * self.level(fit) ** 2

    def _surprise(self, fit: Fit) -> float:
        places = max(math.exp(self.highest_noise_peak), 2 * len(fit))
        samples = max(self.independent, 2 * len(fit))
        return float(surprise(fit.misfit / self.total, len(fit), samples, places)) if len(fit) else 0.0

    def _improved(self, fit: Fit, bar: Bar, tolerance: float) -> Fit:
        """A better fit, or `fit` itself if no candidate leads to one."""
        if not self.total:
            return fit
        for propose in self._new_targets, self._hidden_targets:
            if len(candidates := propose(fit, bar(fit))):
                joined = fit.moved(np.vstack([fit.positions, candidates])).refined(tolerance)
                trial = pruned(joined, bar, tolerance)
                # Each new target has paid for itself in the pruning; a mere exchange must gain something.
                added = len(trial) - len(fit)
                price = 0 if added > 0 else added * bar(trial) + self.level(trial) ** 2
                if fit.misfit - trial.misfit > price and len(trial) <= self.most:
                    return trial
        return fit

    def _new_targets(self, fit: Fit, bar: float) -> Reals:
        """The residual's strongest distinct peaks. Several go in at once where they stand clear."""
        if len(fit) >= self.most:
            return np.empty((0, 3))
        clear = math.sqrt(self.highest_noise_peak) * self._leftover(fit)
        positions, sizes = finer_peaks(self.radar, fit.residual, math.sqrt(_SCALLOPING * bar), _SURE * clear)
        if not len(sizes):
            return positions
        # The grid shows as little as half of a peak's power, so peaks compete by their summits.
        summits = Linearization(self.radar, positions[sizes > 0.6 * sizes[0]]).climbed(fit.residual)
        first, others = math.sqrt(_NEARLY * bar), max(_CLEAR * clear, 0.5 * sizes[0])
        return distinct(self.radar, fit.residual, summits, first, others)[: self.most - len(fit)]

    def _hidden_targets(self, fit: Fit, bar: float) -> Reals:
        """Targets that several ghosts stand in for, and that so leave no peak in the residual.

        Such a target would explain the same with a smaller sum of amplitudes, so it correlates by more
        than 1 with the fit's dual certificate, A·G⁻¹·sign(a).
        """
        if (fit.overlaps.sum(axis=0) - 1).max(initial=0) < _TANGLED:
            return np.empty((0, 3))
        signs = fit.norms * np.exp(1j * np.angle(fit.amplitudes))
        certificate = fit.atoms.combine(least_squares(fit.gram, signs)[0])
        positions, _ = finer_peaks(self.radar, certificate, _HIDDEN, math.inf)
        atoms = self.radar.atoms(positions)
        overlaps = np.abs(atoms.gram(fit.atoms)) / np.outer(atoms.norms(), fit.norms)
        return distinct(self.radar, certificate, positions[overlaps.max(axis=1) < 0.8], _HIDDEN, _HIDDEN)[:3]

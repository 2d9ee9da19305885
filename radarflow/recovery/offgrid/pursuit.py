"""Finding targets between cells: take peaks from a finer grid, refine all targets jointly, prune, repeat."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import Complexes, Reals
from ...model.limits import MAX_VALUES
from ...model.radar import Radar
from ..significance import freedom
from ..working_set import dual_certificate
from .acceptance import UNKNOWNS, Levels
from .candidates import distinct, finer_peaks
from .pruning import Bar, pruned
from .refinement import Fit, Linearization

MAX_TARGETS = 100
_SCALLOPING = 0.5  # the least share of a peak's power that the finer grid is likely to see
_NEARLY = 0.75  # the share of its energy that a target shows before the others make room for it
_PATIENCE = 8
_ROUGH, _FINE = 1.0, 1e-2  # tolerances of a refinement

# A peak this far above the highest that noise makes is worth taking without searching the remaining grids.
_SURE = 1.15

_TANGLED = 0.4  # ghosts overlap other targets by at least this much in all
_HIDDEN = 1.15  # clearly above the 1 of the targets themselves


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
    levels = Levels(radar, samples, noise_std, pfa)
    search = _Search(radar, levels, most)
    fit, exhausted = search.completed(search.explored(Fit(radar, samples, np.empty((0, 3)))))
    full = len(fit) >= search.most
    return Pursuit(fit, levels.noise(fit), exhausted and fit.settled and not full, full)


class _Search:
    """The moves of one frame's search."""

    def __init__(self, radar: Radar, levels: Levels, most: int) -> None:
        self.radar = radar
        self.levels = levels
        self.most = min(most, max(1, int(freedom(radar) / (2 * UNKNOWNS))))

    def explored(self, fit: Fit) -> Fit:
        """Until most of a crowd is found, the rest looks like noise and no one target is significant.

        So take peaks on trust for a few rounds, and return to the fit least likely to be chance.
        """
        best, best_surprise, idle = fit, 0.0, 0
        while not self.levels.explains(fit):
            if idle == _PATIENCE or (grown := self._improved(fit, self.levels.trusting_bar, _ROUGH)) is fit:
                return best
            fit, idle = grown, idle + 1
            if (surprising := self.levels.surprise(fit)) > best_surprise + 1:
                best, best_surprise, idle = fit, surprising, 0
        return fit

    def completed(self, fit: Fit) -> tuple[Fit, bool]:
        """The fit with all that passes the threshold and nothing else, and whether that was reached."""
        fit = pruned(fit.refined(_FINE), self.levels.bar, _FINE)
        for _ in range(2 * self.most):
            if (grown := self._improved(fit, self.levels.bar, _FINE)) is fit:
                return fit, True
            fit = grown
        return fit, False

    def _improved(self, fit: Fit, bar: Bar, tolerance: float) -> Fit:
        """A better fit, or `fit` itself if no candidate leads to one."""
        if not fit.misfit:
            return fit
        for propose in self._new_targets, self._hidden_targets:
            if len(candidates := propose(fit, bar(fit))):
                joined = fit.moved(np.vstack([fit.positions, candidates])).refined(tolerance)
                trial = pruned(joined, bar, tolerance)
                # Each new target has paid for itself in the pruning; a mere exchange must gain something.
                added = len(trial) - len(fit)
                price = 0 if added > 0 else added * bar(trial) + self.levels.noise(trial) ** 2
                if fit.misfit - trial.misfit > price and len(trial) <= self.most:
                    return trial
        return fit

    def _new_targets(self, fit: Fit, bar: float) -> Reals:
        """The residual's strongest distinct peaks. Several go in at once where they stand clear."""
        if len(fit) >= self.most:
            return np.empty((0, 3))
        clear = math.sqrt(self.levels.highest_noise_peak) * self.levels.leftover(fit)
        positions, sizes = finer_peaks(self.radar, fit.residual, math.sqrt(_SCALLOPING * bar), _SURE * clear)
        if not len(sizes):
            return positions
        # The grid shows as little as half of a peak's power, so peaks compete by their summits.
        summits = Linearization(self.radar, positions[sizes > 0.6 * sizes[0]]).climbed(fit.residual)
        first, others = math.sqrt(_NEARLY * bar), max(clear, 0.5 * sizes[0])
        return distinct(self.radar, fit.residual, summits, first, others)[: self.most - len(fit)]

    def _hidden_targets(self, fit: Fit, bar: float) -> Reals:
        """Targets that several ghosts stand in for, and that so leave no peak in the residual."""
        if (fit.overlaps.sum(axis=0) - 1).max(initial=0) < _TANGLED:
            return np.empty((0, 3))
        certificate = dual_certificate(fit.atoms, fit.gram, fit.amplitudes)
        positions, _ = finer_peaks(self.radar, certificate, _HIDDEN, math.inf)
        atoms = self.radar.atoms(positions)
        overlaps = np.abs(atoms.gram(fit.atoms)) / np.outer(atoms.norms(), fit.norms)
        return distinct(self.radar, certificate, positions[overlaps.max(axis=1) < 0.8], _HIDDEN, _HIDDEN)[:3]

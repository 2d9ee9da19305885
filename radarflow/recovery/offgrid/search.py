"""Finding targets between cells: take peaks from a finer grid, refine all targets jointly, prune, repeat."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import ramps
from ...model.checks import Reals
from ..significance import freedom
from ..working_set import dual_certificate
from .acceptance import Levels
from .candidates import distinct, finer_peaks
from .crossings import other_pairings
from .families import is_overgrown, misfitting, without_ghosts, would_be_ghosts
from .pruning import Bar, pruned
from .refinement import Fit, Linearization
from .whitening import whitens_cells

ROUGH, FINE = 1.0, 1e-2  # tolerances of a refinement
_SCALLOPING = 0.5  # the least share of a peak's power that the finer grid is likely to see
_NEARLY = 0.75  # the share of its energy that a target shows before the others make room for it
_PATIENCE = 8
_FEW = 3
_HIDES_A_CROWD = 4096  # samples; in more, a crowd that shows none of its members would have hundreds

# A peak this far above the highest that noise makes is worth taking without searching the remaining grids.
_SURE = 1.15

_TANGLED = 0.4  # ghosts overlap other targets by at least this much in all
_HIDDEN = 1.15  # clearly above the 1 of the targets themselves

_RAISED_ROW = 1.5
_UNDECIDED = 5.0  # the log-likelihood by which one pairing must beat another


class Search:
    """The moves of a search under one model of the noise."""

    def __init__(self, start: Fit, noise_std: float | None, pfa: float | None, most: int) -> None:
        self.radar = radar = start.radar
        self.levels = Levels(start, noise_std, pfa)
        room = freedom(radar) / self.levels.unknowns
        # A frame of a few samples may fill up with targets, and larger ones halfway.
        self.most = min(most, max(1, int(room / 2), min(int(room - 0.6), _FEW)))
        self._fills_the_frame = int(room / 2) < self.most < most
        self.hindered = False
        """Whether the best peak was ever passed over as clutter or as a ghost."""
        self.stuck: Fit | None = None
        self._scanned: tuple[Fit, float, Reals, Reals] | None = None

    def is_full(self, fit: Fit) -> bool:
        """Whether more targets may be there than the search has room for."""
        return len(fit) >= self.most and not self._fills_the_frame

    def explored(self, fit: Fit) -> Fit:
        """Until most of a crowd is found, the rest looks like noise and no one target is significant.

        So take peaks on trust for a few rounds, and return to the fit least likely to be chance.
        """
        if freedom(self.radar) > _HIDES_A_CROWD:
            return fit
        best, best_surprise, idle = fit, self.levels.surprise(fit), 0
        while not self.levels.explains(fit):
            if self._is_stuck(fit, self.levels.trusting_bar):
                return fit
            if idle == _PATIENCE or (grown := self._improved(fit, self.levels.trusting_bar, ROUGH)) is fit:
                return best
            fit, idle = grown, idle + 1
            if (surprising := self.levels.surprise(fit)) > best_surprise + 1:
                best, best_surprise, idle = fit, surprising, 0
        return fit

    def completed(self, fit: Fit) -> tuple[Fit, bool]:
        """The fit with all that passes the threshold and nothing else, and whether that was reached."""
        if self.stuck:
            return fit, False
        # Ghosts are slow to settle and are dropped anyway, and in a long frame each step is dear.
        tolerance = ROUGH if fit.whitener or freedom(self.radar) > _HIDES_A_CROWD else FINE
        fit = pruned(fit.refined(tolerance), self.levels.bar, tolerance)
        for _ in range(2 * self.most):
            if self._is_stuck(fit, self.levels.bar):
                break
            if (grown := self._improved(fit, self.levels.bar, tolerance)) is fit:
                return (fit if tolerance == FINE else pruned(fit.refined(FINE), self.levels.bar, FINE)), True
            fit = grown
        return fit, False

    def uncrossed(self, fit: Fit) -> tuple[Fit, Fit | None]:
        """The best pairing of a two-code radar's ridges, and another that is about as likely, if any is."""
        for _ in range(len(fit)):
            rival, bar = None, self.levels.bar(fit)
            for positions in other_pairings(fit):
                trial = fit.moved(positions).refined(ROUGH)
                if len(trial) < len(fit) or trial.misfit < fit.misfit + bar:
                    trial = pruned(trial.refined(FINE), self.levels.bar, FINE)
                    gain = self._evidence(trial) - self._evidence(fit)
                    if gain > _UNDECIDED:
                        break
                    if gain > -_UNDECIDED and differs(trial, fit).any():
                        rival = trial
            else:
                return fit, rival
            self.stuck = None  # what a wrong pairing leaves looks like a reflector's flaw
            fit, _ = self.completed(trial)
        return fit, None

    def _evidence(self, fit: Fit) -> float:
        """The log-likelihood, less the price of each target."""
        price = self.levels.bar(fit) / self.levels.noise(fit) ** 2
        return -freedom(self.radar) * math.log(max(fit.misfit, 1e-300)) - price * len(fit)

    def _is_stuck(self, fit: Fit, bar: Bar) -> bool:
        """Whether going on would only add a flawed reflector's ghosts. If so, `stuck` has it marked."""
        if not self.stuck and len(fit):
            noise = self.levels.noise(fit)
            if is_overgrown(fit, noise):
                self.stuck = without_ghosts(fit, noise)
            elif whitens_cells(self.radar):
                positions, sizes = self._peaks(fit, bar(fit))
                if len(sizes) and (flawed := misfitting(fit, positions[0], sizes[0] ** 2, noise)):
                    without = without_ghosts(fit, noise)
                    self.stuck = fit.marked(flawed) if without is fit else without
        return self.stuck is not None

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

    def _peaks(self, fit: Fit, bar: float) -> tuple[Reals, Reals]:
        """The residual's peaks that may pass the bar, strongest first. The last scan is kept."""
        if self._scanned is None or self._scanned[0] is not fit or bar < self._scanned[1]:
            enough = _SURE * self._clear(fit)
            positions, sizes = finer_peaks(self.radar, fit.residual, math.sqrt(_SCALLOPING * bar), enough)
            free = self._unhindered(fit, positions, sizes, bar)
            self.hindered |= not free[:1].all()
            self._scanned = fit, bar, positions[free], sizes[free]
        return self._scanned[2:]

    def _clear(self, fit: Fit) -> float:
        return math.sqrt(self.levels.highest_noise_peak) * self.levels.leftover(fit)

    def _new_targets(self, fit: Fit, bar: float) -> Reals:
        """The residual's strongest distinct peaks. Several go in at once where they stand clear."""
        if len(fit) >= self.most:
            return fit.positions[:0]
        positions, sizes = self._peaks(fit, bar)
        if not len(sizes):
            return positions
        # The grid shows as little as half of a peak's power, so peaks compete by their summits.
        summits = Linearization(self.radar, positions[sizes > 0.6 * sizes[0]]).climbed(fit.residual)
        first, others = math.sqrt(_NEARLY * bar), max(self._clear(fit), 0.5 * sizes[0])
        return distinct(self.radar, fit.residual, summits, first, others)[: self.most - len(fit)]

    def _unhindered(self, fit: Fit, positions: Reals, sizes: Reals, bar: float) -> NDArray[np.bool_]:
        """The peaks that are no flawed reflector's misfit, and stand clear of their Doppler's clutter."""
        free = ~would_be_ghosts(fit, positions) if fit.flawed else np.ones(len(sizes), bool)
        if (repeats := self.radar._repeats) > 1 and len(sizes):
            dopplers, row = np.unique(positions[:, 2], return_inverse=True)
            rows = ramps(dopplers if self.radar.units.dechirped else -dopplers, repeats)
            rows = rows @ fit.residual.reshape(self.radar.shape[0], repeats, -1)
            values = rows[:, 0].size
            powers = (np.abs(rows) ** 2).sum(axis=(0, 2))[row] / repeats
            raised = (powers - sizes**2 / _SCALLOPING) / values / (fit.misfit / fit.residual.size)
            free &= (raised < _RAISED_ROW) | (sizes**2 > raised * bar)
        return free

    def _hidden_targets(self, fit: Fit, bar: float) -> Reals:
        """Targets that several ghosts stand in for, and that so leave no peak in the residual."""
        if (fit.overlaps.sum(axis=0) - 1).max(initial=0) < _TANGLED:
            return fit.positions[:0]
        certificate = dual_certificate(fit.atoms, fit.gram, fit.amplitudes)
        certificate = certificate.reshape(self.radar.shape)
        positions, _ = finer_peaks(self.radar, certificate, _HIDDEN, math.inf)
        atoms = self.radar.atoms(positions)
        atoms = fit.whitener.atoms(atoms) if fit.whitener else atoms
        overlaps = np.abs(atoms.gram(fit.atoms)) / np.outer(atoms.norms(), fit.norms)
        new = (overlaps.max(axis=1) < 0.8) & ~would_be_ghosts(fit, positions)
        return distinct(self.radar, certificate, positions[new], _HIDDEN, _HIDDEN)[:3]


def differs(fit: Fit, other: Fit) -> NDArray[np.bool_]:
    """Which of a fit's targets the other does not have."""
    return (np.abs(fit.radar.grid.offsets(fit.positions[:, None], other.positions)).max(axis=2) > 1).all(
        axis=1
    )

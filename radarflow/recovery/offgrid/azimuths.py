"""How many sources one range-Doppler cell holds, and in which directions."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...model.arrays import phasors
from ...model.checks import Complexes, Indices, Reals
from ...model.radar import Radar
from .f_test import UNKNOWNS, believable_ratio, error_freedom, too_many_faint

_MOST_SOURCES = 8
_ON_TRUST = 2  # of three equal sources, the second explains only as much as it leaves
_BEAMS_A_CELL = 4
_CLOSEST = 0.2  # in resolution cells; nearer sources with opposed amplitudes only imitate a curved wavefront
_LONGEST_STEP = 0.25
_STEPS = 3


class Sources(NamedTuple):
    cells: Indices
    """Which snapshot each source is in."""
    sin_azimuths: Reals
    amplitudes: Complexes
    """Of steering vectors with unit norm."""
    leftovers: Reals
    """The energy that the snapshot's sources leave unexplained."""
    widenings: Reals
    """How many times its neighbours raise the variance of each source's azimuth."""


class Beams:
    """A de-chirping radar's steering vectors, at unit norm."""

    def __init__(self, radar: Radar, virtual: Reals) -> None:
        axis = radar.grid.sin_azimuth
        self._radar, self._virtual, self._cell = radar, virtual, axis.resolution
        self._from_middle = virtual - virtual.mean()
        self.measures = len(axis) > 1 and np.ptp(virtual) > 0
        low, high = np.clip(axis.edges, -1, 1)
        count = math.ceil(_BEAMS_A_CELL * (high - low) / axis.resolution) + 1
        self.sin_azimuths = np.linspace(low, high, count) if self.measures else axis.values[[len(axis) // 2]]
        self.weights = self.steering(self.sin_azimuths).conj()
        self._reach = radar.grid.reach[:, 0]

    def steering(self, sin_azimuths: Reals) -> Complexes:
        return phasors(-sin_azimuths, self._virtual) / math.sqrt(len(self._virtual))

    def sources(self, snapshots: Complexes, levels: Reals, threshold: float) -> Sources:
        """One source for each snapshot, or more if each passes `threshold` times its level and the F-test."""
        channels, cells = snapshots.shape[1], np.arange(len(snapshots))
        best = np.abs(snapshots @ self.weights.T).argmax(axis=1)
        fit = self._refined(snapshots, self.sin_azimuths[best, None], 2)
        rounds, believed = [(cells, fit)], np.zeros(len(cells), int)
        for count in range(2, _MOST_SOURCES + 1 if self.measures else 0):
            ratio = believable_ratio(error_freedom(self._radar, channels), count)
            noise = levels[cells] * max(threshold, ratio * (channels - UNKNOWNS * count) / 2)
            hopeful = (fit.leftovers > noise) & (count - 2 - believed[cells] < _ON_TRUST)
            if not hopeful.any():
                break
            cells = cells[hopeful]
            fit = self._refined(
                snapshots[cells], self._with_one_more(_Fit(*(x[hopeful] for x in fit))), _STEPS
            )
            apart = np.diff(np.sort(fit.sin_azimuths), axis=1).min(axis=1) > _CLOSEST * self._cell
            needed = np.maximum(threshold * levels[cells], ratio * fit.leftovers)
            apart &= ~too_many_faint(self._radar, np.abs(fit.amplitudes) ** 2)
            believed[cells[apart & (fit.contributions.min(axis=1) > needed)]] = len(rounds)
            rounds.append((cells, fit))
        parts = []
        for number, (cells, fit) in enumerate(rounds):
            won = believed[cells] == number
            rows = cells[won, None], fit.sin_azimuths[won], fit.amplitudes[won], fit.leftovers[won, None]
            parts.append([each.ravel() for each in np.broadcast_arrays(*rows, fit.widenings[won])])
        return Sources(*map(np.concatenate, zip(*parts, strict=True)))

    def _with_one_more(self, fit: "_Fit") -> Reals:
        """The residual's peak joins, unless it is on a source's flank: then that source becomes two."""
        each, known = np.arange(len(fit.residuals)), fit.sin_azimuths.copy()
        outside = 1.02 - (np.abs(self.steering(known) @ self.weights.T) ** 2).max(axis=1)
        fresh = self.sin_azimuths[(np.abs(fit.residuals @ self.weights.T) ** 2 / outside).argmax(axis=1)]
        nearest = np.abs(known - fresh[:, None]).argmin(axis=1)
        flank = np.abs(known[each, nearest] - fresh) < 0.6 * self._cell
        fresh[flank] = known[each, nearest][flank] + 0.3 * self._cell
        known[each[flank], nearest[flank]] -= 0.3 * self._cell
        return np.column_stack([known, fresh])

    def _refined(self, snapshots: Complexes, sin_azimuths: Reals, steps: int) -> "_Fit":
        """Gauss-Newton steps on all snapshots at once, with the amplitudes projected out."""
        identity = np.eye(sin_azimuths.shape[1])
        for remaining in reversed(range(steps + 1 if self.measures else 1)):
            rows = self.steering(sin_azimuths)
            adjoint = rows.conj()
            inverse = np.linalg.inv(adjoint @ rows.swapaxes(1, 2) + 1e-9 * identity)
            amplitudes = inverse @ (adjoint @ snapshots[:, :, None])
            residuals = snapshots - (amplitudes * rows).sum(axis=1)
            slopes = (amplitudes * rows * (-2j * np.pi * self._from_middle)).swapaxes(1, 2)
            cross, slopes_adjoint = adjoint @ slopes, slopes.conj().swapaxes(1, 2)
            alone = (slopes_adjoint @ slopes).real
            curvature = alone - (cross.conj().swapaxes(1, 2) @ inverse @ cross).real
            spread = np.linalg.inv(curvature + (1e-6 * alone + 1e-30) * identity)
            if remaining:
                step = (spread @ (slopes_adjoint @ residuals[:, :, None]).real)[:, :, 0]
                longest = _LONGEST_STEP * self._cell
                sin_azimuths = np.clip(sin_azimuths + np.clip(step, -longest, longest), *self._reach)
        variances, widenings = (np.einsum("kii->ki", each).real for each in (inverse, spread * alone))
        amplitudes = amplitudes[:, :, 0]
        leftovers = (np.abs(residuals) ** 2).sum(axis=1)
        contributions = np.abs(amplitudes) ** 2 / variances
        return _Fit(sin_azimuths, amplitudes, residuals, leftovers, contributions, np.maximum(widenings, 1))


class _Fit(NamedTuple):
    sin_azimuths: Reals
    amplitudes: Complexes
    residuals: Complexes
    leftovers: Reals
    contributions: Reals
    widenings: Reals

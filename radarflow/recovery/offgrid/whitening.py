"""Weighting a frame against what no point target explains, as an adaptive MTI filter does.

Clutter and the misfit of a strong return are noise of a kind, but lie in few directions of time: those of
their Doppler from period to period or, within one period, those of the codes at their delay. The whitener
scales these directions down to the noise, in the samples and in every echo alike. Least squares on what
comes out is maximum likelihood in that noise.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import zherk

from ...model.atoms import Atoms
from ...model.checks import Complexes, Reals
from ...model.radar import Radar
from ..significance import ROUNDING, energy

UNEVEN = 3.0  # within its directions, such noise is stronger in some beams than in others
_CLEARLY = 2.0  # times the highest level that white noise shows


@dataclass(frozen=True, eq=False)
class Whitener:
    """Acts on the atoms' second factor: the periods if there are several, and otherwise the samples."""

    directions: Complexes
    """Orthonormal rows."""
    excess: Reals
    """The power in each direction, over the noise's."""

    def atoms(self, atoms: Atoms) -> Atoms:
        antennas, times, *rest = atoms.factors
        return type(atoms)(antennas, self._rows(times), *rest)

    def samples(self, samples: Complexes) -> Complexes:
        by_time = samples.reshape(len(samples), self.directions.shape[1], -1)
        taken = (self.directions.T * self._shares) @ (self.directions.conj() @ by_time)
        return samples - taken.reshape(samples.shape)

    @property
    def kept(self) -> float:
        """The share of white noise that is left where it was learnt, with the margin that it takes."""
        return 1 - float(np.sum(1 - self.excess * (1 - self._shares) ** 2)) / self.directions.shape[1]

    def resembles(self, other: Whitener | None) -> bool:
        if other is None or len(other.excess) != len(self.excess):
            return False
        return bool(np.abs(np.log(np.sort(self.excess) / np.sort(other.excess))).max() < 0.5)

    @property
    def _shares(self) -> Reals:
        return 1 - (1 + UNEVEN * (self.excess - 1)) ** -0.5

    def _rows(self, rows: Complexes) -> Complexes:
        return rows - (rows @ self.directions.conj().T * self._shares) @ self.directions


def learn_whitener(
    radar: Radar, residual: Complexes, flawed: Reals, noise_std: float | None
) -> Whitener | None:
    """From what a fit leaves, and the positions of the reflectors that are no points. None if it is white."""
    lowest = max(noise_std or 0, math.sqrt(ROUNDING * energy(residual))) ** 2
    if radar._repeats > 1:
        directions, excess = _across_periods(residual.reshape(len(residual), radar._repeats, -1), lowest)
    else:
        directions, excess = _within_a_period(radar, residual.reshape(len(residual), -1), flawed, lowest)
    return Whitener(directions, excess) if len(excess) else None


def _across_periods(residual: Complexes, lowest: float) -> tuple[Complexes, Reals]:
    """The eigenvectors of the covariance over periods that stand above those of white noise."""
    snapshots = residual.swapaxes(0, 1).reshape(residual.shape[1], -1)
    periods, count = snapshots.shape
    if periods <= count:
        powers, vectors = np.linalg.eigh(zherk(1 / count, snapshots.T, trans=2, lower=1).conj())
    else:  # the same eigenvectors, from the smaller matrix
        powers, others = np.linalg.eigh(snapshots.conj().T @ snapshots / count)
        vectors = snapshots @ others / np.sqrt(count * np.maximum(powers, 1e-300))
    emptied = abs(vectors[:, 0].sum()) ** 2 > 0.99 * periods and len(powers) > 1  # by a clutter filter
    noise = max(
        powers[int(emptied) :][(len(powers) - 1 - emptied) // 2] * len(powers) / periods, lowest, 1e-300
    )
    raised = powers > _CLEARLY * noise * (1 + math.sqrt(periods / count)) ** 2  # Marchenko and Pastur's edge
    return vectors[:, raised].T, powers[raised] / noise


def _within_a_period(
    radar: Radar, residual: Complexes, flawed: Reals, lowest: float
) -> tuple[Complexes, Reals]:
    """The codes as they come from each flawed reflector, the worst first, up to half of all directions."""
    antennas, length = residual.shape
    directions, powers = np.empty((0, length), complex), np.empty(0)
    signals = [radar.path_signals(delay, doppler) for _, delay, doppler in flawed]
    for rows in sorted(signals, key=lambda rows: -energy(residual @ rows.conj().T)):
        _, sizes, fresh = np.linalg.svd(rows - rows @ directions.conj().T @ directions, full_matrices=False)
        fresh = fresh[sizes > 0.1 * np.linalg.norm(rows, axis=1).max()]
        if len(fresh) and len(directions) + len(fresh) <= length / 2:
            power = energy(residual @ fresh.conj().T) / (antennas * len(fresh))
            directions, powers = np.vstack([directions, fresh]), np.append(powers, [power] * len(fresh))
    noise = max((energy(residual) / antennas - powers.sum()) / (length - len(powers)), lowest, 1e-300)
    raised = powers > _CLEARLY * noise
    return directions[raised], powers[raised] / noise

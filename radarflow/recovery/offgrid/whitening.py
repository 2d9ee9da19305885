"""Weighting a frame against what no point target explains, as an adaptive MTI filter does.

Clutter and the misfit of a strong return are noise of a kind, but lie in few directions of time: clutter in
those of its Doppler from period to period, and a misfit in those of the codes as they come from its cell.
The whitener scales these directions down to the noise, in the samples and in every echo alike. Least squares
on what comes out is maximum likelihood in that noise.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.atoms import Atoms
from ...model.checks import Complexes, Reals
from ...model.radar import Radar
from ..significance import ROUNDING, energy

UNEVEN = 3.0  # within its directions, such noise is stronger in some beams than in others
_CLEARLY, _BARELY = 2.0, 1.3  # times the highest level that white noise shows
_LONGEST_UNFACTORED = 4096  # samples on one antenna; longer echoes are too slow to fit without their factors
_MOST_DIRECTIONS = 32
_TINY = 1e-300


class Stage(NamedTuple):
    """Orthonormal directions, along the periods or along all of time, with their power over the noise's."""

    directions: Complexes
    excess: Reals

    @property
    def length(self) -> int:
        return self.directions.shape[1]

    @property
    def gains(self) -> Reals:
        return (1 + UNEVEN * (self.excess - 1)) ** -0.5

    def apply(self, rows: Complexes) -> Complexes:
        """To rows that run through time, or through the periods alone."""
        shrinking = self.directions.T * (1 - self.gains)
        if rows.shape[1] == self.length:
            return rows - rows @ self.directions.conj().T @ shrinking.T
        by_period = rows.reshape(len(rows), self.length, rows[0].size // self.length)
        return rows - (shrinking @ (self.directions.conj() @ by_period)).reshape(rows.shape)


@dataclass(frozen=True, eq=False)
class Whitener:
    periods: Stage | None
    cells: Stage | None

    def atoms(self, atoms: Atoms) -> Atoms:
        antennas, times, *rest = atoms.factors
        if self.periods:
            times = self.periods.apply(times)
        if not self.cells:
            return type(atoms)(antennas, times, *rest)
        if rest:
            times = (times[:, :, None] * rest[0][:, None]).reshape(len(times), self.cells.length)
        return Atoms(antennas, self.cells.apply(times))

    def samples(self, samples: Complexes) -> Complexes:
        rows = samples.reshape(len(samples), -1)
        for stage in self._stages:
            rows = stage.apply(rows)
        return rows.reshape(samples.shape)

    @property
    def kept(self) -> float:
        """The share of the noise's power that is left, since each direction is scaled with a margin."""
        return math.prod(1 - np.sum(1 - s.excess * s.gains**2) / s.length for s in self._stages)

    def resembles(self, other: Whitener | None) -> bool:
        if other is None:
            return False
        mine, theirs = (np.sort(np.concatenate([s.excess for s in each._stages])) for each in (self, other))
        return len(mine) == len(theirs) and bool(np.abs(np.log(mine / theirs)).max() < 0.5)

    @property
    def _stages(self) -> list[Stage]:
        return [stage for stage in (self.periods, self.cells) if stage]


def learn_whitener(radar: Radar, residual: Complexes, flawed: Reals, noise_std: float) -> Whitener | None:
    """From what a fit leaves, and the positions of the reflectors that are no points. None if it is white."""
    rows = residual.reshape(len(residual), -1)
    lowest = max(noise_std**2, ROUNDING * energy(residual), _TINY)
    signals = [_in_time(radar, position) for position in flawed] if whitens_cells(radar) else []
    periods = None
    if radar._repeats > 1:
        # Taking the misfits out would mix clutter into other Dopplers, and leaving them in would pass them
        # off as clutter. Clutter must show both ways.
        periods = _across_periods(rows, radar._repeats, lowest)
        cells = _in_cells(rows, signals, lowest) if periods else None
        if cells and not _across_periods(cells.apply(rows), radar._repeats, lowest):
            periods = None
    if periods:
        rows, signals = periods.apply(rows), [periods.apply(each) for each in signals]
    cells = _in_cells(rows, signals, lowest)
    return Whitener(periods, cells) if periods or cells else None


def whitens_cells(radar: Radar) -> bool:
    return radar._repeats == 1 or math.prod(radar.shape[1:]) <= _LONGEST_UNFACTORED


def _in_time(radar: Radar, position: Reals) -> Complexes:
    """Each transmitter's signal through the whole frame, as it comes from one position."""
    signals = radar.path_signals(*position[1:3])
    return np.kron(radar.atoms(position[None]).factors[1], signals) if radar._repeats > 1 else signals


def _across_periods(rows: Complexes, periods: int, lowest: float) -> Stage | None:
    """The eigenvectors of the covariance over periods that stand above those of white noise."""
    snapshots = rows.reshape(len(rows), periods, -1).swapaxes(0, 1).reshape(periods, -1)
    count = snapshots.shape[1]
    if periods <= _MOST_DIRECTIONS:
        powers, vectors = np.linalg.eigh(snapshots @ snapshots.conj().T / count)
        filtered = abs(vectors[:, 0].sum()) ** 2 > 0.99 * periods  # nothing static is left, not even noise
        filled = powers[max(int(filtered), periods - count) :]
        noise = filled[(len(filled) - 1) // 2] * min(count / periods, 1)
    else:  # the strongest few, by subspace iteration from the strongest snapshots
        strongest = np.argsort(-np.linalg.norm(snapshots, axis=0))[: min(_MOST_DIRECTIONS, count // 2 + 1)]
        adjoint = snapshots.conj().T
        basis = np.linalg.qr(snapshots @ (adjoint @ np.linalg.qr(snapshots[:, strongest])[0]))[0]
        within = adjoint @ basis
        powers, vectors = np.linalg.eigh(within.conj().T @ within / count)
        vectors, others = basis @ vectors, (periods - len(powers)) * max(1 - len(powers) / count, 0.5)
        noise = (energy(snapshots) / count - powers.sum()) / others
    noise = max(noise, lowest)
    edge = noise * (1 + math.sqrt(periods / count)) ** 2  # Marchenko and Pastur's
    # Directions of about equal power mix their Dopplers, so taking only some would copy echoes between them.
    raised = powers > _BARELY * edge
    return Stage(vectors[:, raised].T, powers[raised] / noise) if powers.max() > _CLEARLY * edge else None


def _in_cells(rows: Complexes, signals: list[Complexes], lowest: float) -> Stage | None:
    """The directions of each reflector's signals, the worst first, up to two thirds of all directions."""
    antennas, length = rows.shape
    directions, powers = np.empty((0, length), complex), np.empty(0)
    for paths in sorted(signals, key=lambda paths: -energy(rows @ paths.conj().T)):
        _, sizes, fresh = np.linalg.svd(paths - paths @ directions.conj().T @ directions, full_matrices=False)
        fresh = fresh[sizes > 0.03 * np.linalg.norm(paths, axis=1).max()]
        if len(fresh) and len(directions) + len(fresh) <= length * 2 / 3:
            power = energy(rows @ fresh.conj().T) / (antennas * len(fresh))
            directions, powers = np.vstack([directions, fresh]), np.append(powers, [power] * len(fresh))
    if not len(powers):
        return None
    noise = max((energy(rows) / antennas - powers.sum()) / (length - len(powers)), lowest)
    raised = powers > _CLEARLY * noise
    return Stage(directions[raised], powers[raised] / noise) if raised.any() else None

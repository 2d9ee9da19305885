"""How many sources one range-Doppler cell holds, and in which directions.

A direction is a row of cosines: across, and then up if the array is planar.
"""

import math
from typing import NamedTuple

import numpy as np

from ....model.arrays import phasors
from ....model.checks import Complexes, Indices, Reals
from ....model.fmcw import FmcwRadar
from ..f_test import believable_ratio, error_freedom, too_many_faint, unknowns
from .directions import refine_directions
from .range_doppler import Array
from .scan import stages_for

_MOST_SOURCES = 8
_ON_TRUST = 2  # of three equal sources, the second explains only as much as it leaves
_BEAMS_A_CELL = 4
_CLOSEST = 0.2  # in resolution cells; nearer sources with opposed amplitudes only imitate a curved wavefront
_FLANK = 0.6
_LONGEST_STEP = 0.25
_STEPS = 3
_CACHED_OUTPUTS = 1 << 18


class Sources(NamedTuple):
    cells: Indices
    """Which snapshot each source is in."""
    directions: Reals
    amplitudes: Complexes
    """Of steering vectors with unit norm."""
    leftovers: Reals
    """The energy that the snapshot's sources leave unexplained."""
    widenings: Reals
    """How many times its neighbours raise the variance of each cosine of a source."""


class _Fit(NamedTuple):
    """As many sources in each of several snapshots."""

    directions: Reals
    amplitudes: Complexes
    residuals: Complexes
    leftovers: Reals
    contributions: Reals
    widenings: Reals

    def sources(self, cells: Indices, chosen: Indices) -> Sources:
        count, cosines = self.directions.shape[1:]
        return Sources(
            cells[chosen].repeat(count),
            self.directions[chosen].reshape(-1, cosines),
            self.amplitudes[chosen].ravel(),
            self.leftovers[chosen].repeat(count),
            self.widenings[chosen].reshape(-1, cosines),
        )


class Beams:
    """A de-chirping radar's steering vectors, at unit norm."""

    def __init__(self, radar: FmcwRadar) -> None:
        grid, places = radar.grid, np.array(radar.virtual_places, order="C")
        axes = list(grid)[grid.angular]
        self._radar, self._places = radar, places
        self._cell = grid.resolutions[grid.angular]
        self._limits = np.array([_LONGEST_STEP * self._cell, *grid.reach[:, grid.angular]])
        self._measured = (np.ptp(places, axis=1) > 0) & [len(axis) > 1 for axis in axes]
        self._arms = (places - places.mean(axis=1, keepdims=True)) * self._measured[:, None]

        lines = []
        for axis, measured in zip(axes, self._measured, strict=True):
            low, high = np.clip(axis.edges, -1, 1)
            count = math.ceil(_BEAMS_A_CELL * (high - low) / axis.resolution) + 1
            lines.append(np.linspace(low, high, count) if measured else axis.values[[len(axis) // 2]])
        mesh = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
        self._visible = self._exist(mesh)
        self.directions = mesh[self._visible]
        self.weights = self.steering(self.directions).conj().astype(np.complex64)
        up, elevations = (places[1], lines[1]) if grid.planar else (np.zeros(places.shape[1]), np.zeros(1))
        visible = self._visible.reshape(len(lines[0]), len(elevations))
        self.coarse = stages_for(np.array([places[0], up]), lines[0][::2], elevations[::2], visible[::2, ::2])
        # A planar array has far more beams than azimuths, so each tier of antennas is steered across first.
        heights, tier_of = np.unique(up, return_inverse=True)
        across = (phasors(places[0], lines[0]) / math.sqrt(len(up))).astype(np.complex64)
        self._tiers = [(tier_of == tier, across[tier_of == tier]) for tier in range(len(heights))]
        self._lifts = phasors(heights, elevations).astype(np.complex64)

    def steering(self, directions: Reals) -> Complexes:
        return np.exp(-2j * np.pi * (directions @ self._places)) / math.sqrt(self._places.shape[1])

    def strongest(self, snapshots: Array) -> Indices:
        """The best beam for each snapshot."""
        batch = max(1, _CACHED_OUTPUTS // len(self.weights))
        starts = range(0, max(len(snapshots), 1), batch)
        return np.concatenate([self._outputs(snapshots[at : at + batch]).argmax(axis=1) for at in starts])

    def sources(self, snapshots: Complexes, levels: Reals, threshold: float) -> Sources:
        """One source for each snapshot, or more if each passes `threshold` times its level and the F-test."""
        radar, channels, cells = self._radar, snapshots.shape[1], np.arange(len(snapshots))
        fit = self._refined(snapshots, self.directions[self.strongest(snapshots), None], 2)
        rounds, believed = [(cells, fit)], np.zeros(len(cells), int)
        for count in range(2, _MOST_SOURCES + 1 if self._measured.any() else 0):
            ratio = believable_ratio(error_freedom(radar, channels), count, unknowns(radar))
            noise = levels[cells] * max(threshold, ratio * (channels - unknowns(radar) * count) / 2)
            hopeful = (fit.leftovers > noise) & (count - 2 - believed[cells] < _ON_TRUST)
            if not hopeful.any():
                break
            cells = cells[hopeful]
            start = self._with_one_more(fit.directions[hopeful], fit.residuals[hopeful])
            fit = self._refined(snapshots[cells], start, _STEPS)
            needed = np.maximum(threshold * levels[cells], ratio * fit.leftovers)
            plausible = self._apart(fit.directions) & ~too_many_faint(radar, np.abs(fit.amplitudes) ** 2)
            believed[cells[plausible & (fit.contributions.min(axis=1) > needed)]] = len(rounds)
            rounds.append((cells, fit))
        parts = (
            fit.sources(cells, np.flatnonzero(believed[cells] == number))
            for number, (cells, fit) in enumerate(rounds)
        )
        return Sources(*map(np.concatenate, zip(*parts, strict=True)))

    def _outputs(self, snapshots: Array) -> Array:
        """The amplitude in every beam, along the last axis."""
        rows = snapshots.reshape(-1, snapshots.shape[-1]).astype(np.complex64, copy=False)
        if self._lifts.size == 1:
            sizes = np.abs(rows @ self.weights.T)
        else:
            tiers = np.stack([(rows[:, members] @ weights).ravel() for members, weights in self._tiers])
            sizes = np.abs(tiers.T @ self._lifts).reshape(len(rows), self._visible.size)
            sizes = sizes.take(np.flatnonzero(self._visible), axis=1)
        return sizes.reshape(*snapshots.shape[:-1], len(self.weights))

    def _exist(self, mesh: Reals) -> Array:
        """The directions that exist, and those just past the horizon that flank them."""
        return np.linalg.norm(np.maximum(np.abs(mesh) - self._cell / 2, 0), axis=-1) <= 1

    def _apart(self, directions: Reals) -> Reals:
        cells = directions / self._cell
        close = ((cells[:, :, None] - cells[:, None]) ** 2).sum(axis=-1) <= _CLOSEST**2
        return close.sum(axis=(1, 2)) == directions.shape[1]  # each is close to itself

    def _with_one_more(self, known: Reals, residuals: Complexes) -> Reals:
        """The residual's peak joins, unless it is on a source's flank: then that source becomes two."""
        outside = 1.02 - self._outputs(self.steering(known)).max(axis=1) ** 2
        fresh = self.directions[(self._outputs(residuals) ** 2 / outside).argmax(axis=1)]
        gaps = (fresh[:, None] - known) / self._cell + 1e-9 * self._measured
        distances = np.linalg.norm(gaps, axis=-1)
        flank = np.flatnonzero(distances.min(axis=1) < _FLANK)
        nearest = flank, distances[flank].argmin(axis=1)
        apart = gaps[nearest] / distances[nearest][:, None] * self._cell * _FLANK / 2
        fresh[flank] = known[nearest] + apart
        known[nearest] -= apart
        return np.concatenate([known, fresh[:, None]], axis=1)

    def _refined(self, snapshots: Complexes, directions: Reals, steps: int) -> _Fit:
        directions = np.array(directions, float, order="C")
        amplitudes, residuals, variances, widenings = refine_directions(
            snapshots, directions, self._places, self._arms, self._limits, steps * int(self._measured.any())
        )
        contributions = np.abs(amplitudes) ** 2 / variances
        leftovers = (np.abs(residuals) ** 2).sum(axis=1)
        return _Fit(directions, amplitudes, residuals, leftovers, contributions, widenings)

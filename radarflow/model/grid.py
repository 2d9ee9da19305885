"""The azimuth-delay-Doppler cells that a radar searches."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sized
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from . import checks
from .arrays import AntennaArray
from .checks import Indices, Reals
from .limits import require_fits

NARROW_THE_GRID = "Narrow the azimuth, delay or Doppler window, or shorten the code."


@dataclass(frozen=True, eq=False)
class Axis:
    """The centres of the cells along one axis."""

    values: Reals
    resolution: float
    """The radar's natural step on this axis, however finely `values` samples it."""
    period: float | None
    """The shift that gives the same echo again, if there is one."""

    @classmethod
    def of(cls, name: str, values: ArrayLike, resolution: float, period: float | None) -> Axis:
        if isinstance(values, Sized) and not isinstance(values, np.ndarray):
            require_fits(f"{name}: an axis", len(values), mend=NARROW_THE_GRID)
        centres = checks.vector(name, values)
        if not len(centres):
            raise InputError(f"{name} is empty. Give at least one value.")
        if (centres[1:] <= centres[:-1]).any():
            raise InputError(f"{name} must rise with no repeats. Sort it.")
        return cls(centres, resolution, period)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def step(self) -> float:
        """The mean width of a cell."""
        return float(self.values[-1] - self.values[0]) / (len(self) - 1) if len(self) > 1 else self.resolution

    @cached_property
    def edges(self) -> tuple[float, float]:
        """Where the first cell starts and the last one ends."""
        return float(self.values[0] - self.step / 2), float(self.values[-1] + self.step / 2)

    @cached_property
    def wraps(self) -> bool:
        """Whether the cells fill one period, so that the last neighbours the first."""
        return self.period is not None and math.isclose(len(self) * self.step, self.period)

    def halved(self) -> Reals:
        """Points half a resolution cell apart across the whole axis, or its own if those are closer."""
        if len(self) == 1 or self.step <= 0.51 * self.resolution:
            return self.values
        half = self.resolution / 2
        before, after = (0, self.step - half) if self.wraps else (half, 2 * half)
        return np.arange(self.values[0] - before, self.values[-1] + after + half / 2, half)

    def difference(self, first: Reals, second: Reals) -> Reals:
        """`first - second`, the short way round on a periodic axis."""
        gap = first - second
        return gap if self.period is None else gap - self.period * np.rint(gap / self.period)

    def folded(self, values: Reals, *, signed: bool = True) -> Reals:
        """Where `values` appear: at their alias among the cells, if they have one there.

        The rest keep their place as far out as the periods that hold cells, so that a window moves nothing.
        The first period is centred on 0 if `signed`, and otherwise starts there.
        """
        if self.period is None:
            return values
        low, high = self.edges
        nearest = np.floor((values - (low + high - self.period) / 2) / self.period)
        if self.wraps:
            return values - self.period * nearest
        start = -self.period / 2 if signed else 0
        own, searched = (np.floor((each - start) / self.period) for each in (values, self.values[[0, -1]]))
        excess = own - np.clip(own, min(searched[0], 0), max(searched[1], 0))
        choices = values, values - self.period * nearest
        inside = [(low <= choice) & (choice <= high) for choice in choices]
        return np.select(inside, choices, values - self.period * excess)


@dataclass(frozen=True, eq=False)
class Grid:
    """Three axes. Cells are numbered in C order; a position is a row (sin_azimuth, delay, doppler)."""

    sin_azimuth: Axis
    delay: Axis
    doppler: Axis

    def __post_init__(self) -> None:
        require_fits("A grid", *self.shape, mend=NARROW_THE_GRID)

    def __iter__(self) -> Iterator[Axis]:
        return iter((self.sin_azimuth, self.delay, self.doppler))

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        return len(self.sin_azimuth), len(self.delay), len(self.doppler)

    @cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def steps(self) -> Reals:
        return np.array([axis.step for axis in self])

    @cached_property
    def resolutions(self) -> Reals:
        return np.array([axis.resolution for axis in self])

    @cached_property
    def reach(self) -> Reals:
        """The lowest and the highest position that a search may move to: two cells past any open end."""
        margins = [math.inf if axis.wraps else 2 * axis.resolution for axis in self]
        return np.array([[axis.values[0] for axis in self], [axis.values[-1] for axis in self]]) + np.outer(
            [-1, 1], margins
        )

    def positions(self, cells: Indices) -> Reals:
        """The centres of numbered cells."""
        centres = np.empty((len(cells), 3))
        for column, axis, index in zip(centres.T, self, np.unravel_index(cells, self.shape), strict=True):
            column[:] = axis.values[index]
        return centres

    def offsets(self, first: Reals, second: Reals) -> Reals:
        """`first - second` in cells, the short way round. Positions lie along the last axis and broadcast."""
        gaps = [axis.difference(first[..., i], second[..., i]) for i, axis in enumerate(self)]
        return np.stack(gaps, axis=-1) / self.steps

    def folded(self, positions: Reals) -> Reals:
        """Where positions past the unambiguous limits appear."""
        sin_azimuth, delay, doppler = positions.T
        visible = self.sin_azimuth.difference(sin_azimuth, np.zeros(1))
        return np.stack(
            [visible, self.delay.folded(delay, signed=False), self.doppler.folded(doppler)], axis=-1
        )

    def contains(self, positions: Reals) -> NDArray[np.bool_]:
        low, high = np.transpose([axis.edges for axis in self])
        inside = (positions >= low) & (positions <= high) | [axis.wraps for axis in self]
        return inside.all(axis=-1)


def centred(cells: int) -> range:
    """Whole numbers with 0 in the middle, as an FFT orders its shifted bins."""
    return range(-(cells // 2), cells - cells // 2)


def azimuth_axis(array: AntennaArray, sin_azimuths: ArrayLike | None, default_cells: int) -> Axis:
    """A resolution cell is the paper's 2 / antennas, or less if the array is wider than the paper's."""
    span = max(len(array.tx) * len(array.rx), float(np.ptp(array.tx) + np.ptp(array.rx)))
    values = even_azimuths(default_cells) if sin_azimuths is None else sin_azimuths
    axis = Axis.of("sin_azimuths", values, 2 / span, period=2 if array.on_half_wavelengths else None)
    if max(-axis.values[0], axis.values[-1]) > 1 + 1e-9:
        raise InputError("sin_azimuths must lie between -1 and 1. For angles, pass sin(radians(degrees)).")
    return axis


def even_azimuths(cells: int) -> Reals:
    """Equal steps of sin(azimuth) across the half plane, one of them at broadside."""
    require_fits("An azimuth axis", cells, mend=NARROW_THE_GRID)
    return (np.arange(cells) - cells // 2) * 2 / cells

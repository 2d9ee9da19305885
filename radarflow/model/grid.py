"""The cells in direction, delay and Doppler that a radar searches."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sized
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from . import checks
from .checks import Indices, Reals
from .limits import require_fits

AXES = "sin_azimuth", "delay", "doppler", "sin_elevation"
ANGULAR = slice(0, None, 3)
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
    """Three axes, and a fourth for a planar array. A position is a row with a column for each, in this order.

    Cells are numbered in C order. The two sines are direction cosines, sin(azimuth)·cos(elevation) across and
    sin(elevation) up, so real directions fill a disc. The cells that touch it are `visible`, and the others
    are never searched. Each visible direction is a beam, and correlators work on cubes of `beam_shape`. On a
    line the beams are just the azimuths.
    """

    sin_azimuth: Axis
    delay: Axis
    doppler: Axis
    sin_elevation: Axis | None = None

    def __post_init__(self) -> None:
        require_fits("A grid", *self.shape, mend=NARROW_THE_GRID)
        if self.planar and not self.visible.any():
            raise InputError(
                "No direction on the grid is a real one, whose sines have squares that add up to 1 or less. "
                "Move the azimuths or the elevations toward broadside."
            )

    def __iter__(self) -> Iterator[Axis]:
        axes = self.sin_azimuth, self.delay, self.doppler
        return iter(axes if self.sin_elevation is None else (*axes, self.sin_elevation))

    @property
    def planar(self) -> bool:
        return self.sin_elevation is not None

    @property
    def names(self) -> tuple[str, ...]:
        """Each axis's name. A radar takes its values as the plural."""
        return AXES[: len(self.shape)]

    @property
    def angular(self) -> slice:
        """The columns of a position that hold its direction."""
        return ANGULAR

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self))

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
        values, starts = self._joined_axes
        return values.take(np.array(np.unravel_index(cells, self.shape)).T + starts)

    def position(self, **coordinates: Any) -> Reals:
        """Positions from columns named as the axes, which broadcast. Those left out are 0.

        A line array has no column for `sin_elevation`, and leaves it out.
        """
        return (
            np.stack(np.broadcast_arrays(*(coordinates.get(name, 0.0) for name in self.names)), axis=-1) + 0.0
        )

    def offsets(self, first: Reals, second: Reals) -> Reals:
        """`first - second` in cells, the short way round. Positions lie along the last axis and broadcast."""
        gaps = [axis.difference(first[..., i], second[..., i]) for i, axis in enumerate(self)]
        return np.stack(gaps, axis=-1) / self.steps

    def folded(self, positions: Reals) -> Reals:
        """Where positions past the unambiguous limits appear."""
        folded = np.empty(positions.shape)
        for column, (axis, name) in enumerate(zip(self, self.names, strict=True)):
            values = positions[..., column]
            if name.startswith("sin"):
                folded[..., column] = axis.difference(values, np.zeros(1))
            else:
                folded[..., column] = axis.folded(values, signed=name != "delay")
        return folded

    def contains(self, positions: Reals) -> NDArray[np.bool_]:
        low, high = np.transpose([axis.edges for axis in self])
        inside = (positions >= low) & (positions <= high) | [axis.wraps for axis in self]
        if not self.planar:
            return inside.all(axis=-1)
        return inside.all(axis=-1) & self._touch_the_disc(self.folded(positions)[..., self.angular])

    @cached_property
    def visible(self) -> NDArray[np.bool_]:
        """Which directions are searched, with the axes (azimuth) or (azimuth, elevation)."""
        if self.sin_elevation is None:
            return np.ones(self.shape[0], bool)
        sines = np.meshgrid(self.sin_azimuth.values, self.sin_elevation.values, indexing="ij")
        return self._touch_the_disc(np.stack(sines, axis=-1))

    @cached_property
    def directions(self) -> Reals:
        """Each beam's direction cosines, as a row."""
        if self.sin_elevation is None:
            return self.sin_azimuth.values[:, None]
        across, up = self._beams
        return np.column_stack([self.sin_azimuth.values[across], self.sin_elevation.values[up]])

    @cached_property
    def beam_shape(self) -> tuple[int, int, int]:
        return len(self.directions), len(self.delay), len(self.doppler)

    @cached_property
    def visible_size(self) -> int:
        """How many cells are searched."""
        return math.prod(self.beam_shape)

    def direction_index(self, cells: Indices) -> tuple[Indices, ...]:
        """Where numbered cells lie in a table shaped as `visible`."""
        azimuths = cells // (self.size // self.shape[0])
        return (azimuths, cells % self.shape[3]) if self.planar else (azimuths,)

    def from_beams(self, values: NDArray[Any]) -> NDArray[Any]:
        """Spread a first axis of beams over azimuth, which stays first, and elevation, which goes last."""
        if not self.planar:
            return values
        spread = np.zeros((self.shape[0], *values.shape[1:], self.shape[3]), values.dtype)
        across, up = self._beams
        spread[across, ..., up] = values
        return spread

    def to_beams(self, values: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `from_beams`."""
        return values[self._beams[0], ..., self._beams[1]] if self.planar else values

    def from_beam_cells(self, cells: Indices) -> Indices:
        """The grid's numbers for cells that are numbered in `beam_shape`."""
        if not self.planar:
            return cells
        per_beam = self.shape[1] * self.shape[2]
        (beam, rest), (across, up) = np.divmod(cells, per_beam), self._beams
        return (across[beam] * per_beam + rest) * self.shape[3] + up[beam]

    def to_beam_cells(self, cells: Indices) -> Indices:
        """The inverse of `from_beam_cells`, for visible cells."""
        if not self.planar:
            return cells
        per_beam = self.shape[1] * self.shape[2]
        return self._beam_numbers[self.direction_index(cells)] * per_beam + cells // self.shape[3] % per_beam

    @cached_property
    def _joined_axes(self) -> tuple[Reals, Indices]:
        """All the axes' values in one row, and where each axis starts."""
        return np.concatenate([axis.values for axis in self]), np.array([0, *accumulate(self.shape[:-1])])

    @cached_property
    def _beams(self) -> tuple[Indices, ...]:
        return self.visible.nonzero()

    @cached_property
    def _beam_numbers(self) -> Indices:
        return self.from_beams(np.arange(len(self.directions)))

    def _touch_the_disc(self, directions: Reals) -> NDArray[np.bool_]:
        nearest = np.maximum(np.abs(directions) - self.steps[self.angular] / 2, 0)
        return np.sum(nearest**2, axis=-1) < 1


def centred(cells: int) -> range:
    """Whole numbers with 0 in the middle, as an FFT orders its shifted bins."""
    return range(-(cells // 2), cells - cells // 2)


def even_azimuths(cells: int) -> Reals:
    """Equal steps of sin(azimuth) across the half plane, one of them at broadside."""
    require_fits("An azimuth axis", cells, mend=NARROW_THE_GRID)
    return (np.arange(cells) - cells // 2) * 2 / cells

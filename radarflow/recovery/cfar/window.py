"""The cells around each cell from which a CFAR detector learns the local level."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...model.checks import Indices
from ...model.grid import Axis, Grid
from ...model.radar import Radar
from ...model.tapers import Taper, widening

MAX_WINDOW_CELLS = 1500


class Window:
    """A box that reaches `guard + training` cells each way, without the box that reaches `guard`.

    On each axis it takes every `stride`-th cell, and it leaves out the `silent` directions.

    Cells are numbered in the grid's `beam_shape`, so a step among the beams may go both across and up.
    `tables[axis][index, step]` is the index that a step leads to, or -1 past an open edge. A row of `steps`
    names one cell of the window by its step on each axis.
    """

    def __init__(
        self,
        grid: Grid,
        guard: int,
        training: int,
        strides: Sequence[int] | None = None,
        silent: NDArray[np.bool_] | None = None,
    ) -> None:
        self.shape, strides = grid.beam_shape, strides or [1] * len(grid.shape)
        shifts = [_shifts(axis, guard + training, n) for axis, n in zip(grid, strides, strict=True)]
        if (size := math.prod(map(len, shifts))) > MAX_WINDOW_CELLS:
            raise InputError(
                f"guard {guard} and training {training} make a window of {size:,} cells, and the limit is "
                f"{MAX_WINDOW_CELLS:,}. Lower them: they count cells to each side, on every axis."
            )
        tables = list(map(_table, grid, shifts))
        guarded = [np.abs(shift) <= guard * stride for shift, stride in zip(shifts, strides, strict=True)]
        if grid.planar:
            tables[0] = _among_beams(grid, tables[0], tables.pop())
            guarded[0] = np.outer(guarded[0], guarded.pop()).ravel()
        beams, delays, dopplers = tables
        if silent is not None:
            beams[grid.to_beams(silent)[beams]] = -1
        self.tables = beams, delays, dopplers
        self.steps = np.ascontiguousarray(np.argwhere(~_outer(*guarded)))
        self._reached = [(table >= 0).sum(axis=1) for table in self.tables]
        self._guarded = [(t[:, near] >= 0).sum(axis=1) for t, near in zip(self.tables, guarded, strict=True)]

    @classmethod
    def on(cls, radar: Radar, guard: int, training: int, taper: Taper = "none") -> Self:
        """The window that takes one cell from each resolution cell, which a taper widens."""
        widths = radar.grid.resolutions.copy()
        widths[1:3] *= [widening(taper) if radar.units.dechirped else 1, widening(taper)]
        strides = [max(1, round(cells)) for cells in widths / radar.grid.steps]
        # Where transmitters cancel, there is no noise either.
        return cls(radar.grid, guard, training, strides, silent=radar.inverse_norms == 0)

    def sizes(self) -> Indices:
        """Each number of cells that the window holds somewhere on the grid."""
        kinds = [
            np.array(list(set(zip(*pair, strict=True))))
            for pair in zip(self._reached, self._guarded, strict=True)
        ]
        return np.unique(_outer(*(kind[:, 0] for kind in kinds)) - _outer(*(kind[:, 1] for kind in kinds)))

    def around(self, cells: Indices) -> Indices:
        """One row for each cell: the numbers of its window's cells, or -1 for those past an edge."""
        places = np.unravel_index(cells, self.shape)
        a, d, f = (t[i][:, step] for t, i, step in zip(self.tables, places, self.steps.T, strict=True))
        return np.where((a | d | f) < 0, -1, (a * self.shape[1] + d) * self.shape[2] + f)


def _shifts(axis: Axis, reach: int, stride: int) -> Indices:
    """On a short axis that wraps, the two sides stop before they meet, so that no cell counts twice."""
    before, after = ((len(axis) - 1) // 2, len(axis) // 2) if axis.wraps else (len(axis) - 1,) * 2
    return stride * np.arange(-min(reach, before // stride), min(reach, after // stride) + 1)


def _table(axis: Axis, shifts: Indices) -> Indices:
    reached = np.arange(len(axis))[:, None] + shifts
    return (
        reached % len(axis) if axis.wraps else np.where((reached < 0) | (reached >= len(axis)), -1, reached)
    )


def _among_beams(grid: Grid, across: Indices, up: Indices) -> Indices:
    """One table from those of azimuth and elevation, with a step for each pair of theirs."""
    numbers = grid.from_beams(np.arange(1, grid.beam_shape[0] + 1))
    numbers = np.pad(numbers, (0, 1)) - 1  # so an index of -1 finds -1, as a direction off the disc does
    azimuths, elevations = grid.visible.nonzero()
    return numbers[across[azimuths, :, None], up[elevations, None]].reshape(len(azimuths), -1)


def _outer(first: NDArray, second: NDArray, third: NDArray) -> NDArray:
    return first[:, None, None] * second[:, None] * third

"""The CFAR test itself: each cell's power against the level in the window around it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...model.checks import Indices, Reals
from ...model.kernels.compiler import inlined, kernel
from ..significance import ROUNDING
from .factors import averaging_factor, ordered_factor
from .window import Window

_BATCH_VALUES = 1 << 20


class Passed(NamedTuple):
    cells: Indices
    levels: Reals
    """The mean or the quantile of each one's training cells."""
    thresholds: Reals


class SlidingTest:
    """A factor and a rank for each number of training cells. Rank 0 is the mean.

    `pfa` is the rate among independent cells, each the sum of `looks` powers. A peak beats its `neighbours`.
    """

    def __init__(
        self, window: Window, neighbours: Window, pfa: float, rank: float | None, looks: int = 1
    ) -> None:
        self.window, self.neighbours = window, neighbours
        sizes = window.sizes().tolist()
        if not sizes[-1]:
            raise InputError(
                f"guard leaves no training cells on a grid of {window.shape}. "
                "Lower it, widen the grid, or use the method 'matched'."
            )
        self.notes = (
            () if sizes[0] else ("Some cells have no training cells and were not tested. Lower guard.",)
        )
        self.factors, self.ranks = np.full(sizes[-1] + 1, np.inf), np.zeros(sizes[-1] + 1, np.intp)
        for size in filter(None, sizes):
            if rank is None:
                self.factors[size] = averaging_factor(size, pfa, looks)
            else:
                self.ranks[size] = place = max(1, math.ceil(round(rank * size, 9)))
                self.factors[size] = ordered_factor(size, place, pfa, looks)

    def passed(self, power: NDArray[Any], peak_picking: bool) -> Passed:
        """`power` is that of a frame with unit energy, so that single precision cannot overflow."""
        window, near = self.window, self.neighbours
        power = np.ascontiguousarray(power, np.float32).reshape(window.shape)
        rivals = near.steps if peak_picking else near.steps[:0]
        cells = np.flatnonzero(
            _passing(
                power, ROUNDING, near.tables, rivals, window.tables, window.steps, self.factors, self.ranks
            )
        )
        levels, factors, flat = np.empty(len(cells)), np.empty(len(cells)), power.ravel()
        step = _BATCH_VALUES // len(window.steps)
        for batch in (slice(start, start + step) for start in range(0, len(cells), step)):
            around = window.around(cells[batch])
            sizes = (around >= 0).sum(axis=1)
            if self.ranks.any():
                ordered = np.sort(np.where(around >= 0, flat[around], np.inf))
                levels[batch] = ordered[np.arange(len(sizes)), self.ranks[sizes] - 1]
            else:
                levels[batch] = flat[around].sum(axis=1, where=around >= 0) / sizes
            factors[batch] = self.factors[sizes]
        return Passed(cells, np.maximum(levels, ROUNDING), np.maximum(levels * factors, ROUNDING))


@inlined
def _step(tables: Any, steps: Indices, row: int, a: int, d: int, f: int) -> tuple[int, int, int]:
    return tables[0][a, steps[row, 0]], tables[1][d, steps[row, 1]], tables[2][f, steps[row, 2]]


@kernel
def _passing(
    power: NDArray[np.float32],
    floor: float,
    near_tables: Any,
    near_steps: Indices,
    tables: Any,
    steps: Indices,
    factors: Reals,
    ranks: Indices,
) -> NDArray[np.bool_]:
    """The cells above their threshold that no neighbour beats. Of equal neighbours, the first wins."""
    passed = np.zeros(power.shape, np.bool_)
    values = np.empty(len(steps), np.float32)
    least_factor, most_over = np.inf, 0
    for size in range(len(factors)):
        if factors[size] < np.inf:
            least_factor, most_over = min(least_factor, factors[size]), max(most_over, size - ranks[size])
    for a in range(power.shape[0]):
        for d in range(power.shape[1]):
            for f in range(power.shape[2]):
                own = power[a, d, f]
                beaten = own <= floor
                row = 0
                while row < len(near_steps) and not beaten:
                    i, j, k = _step(near_tables, near_steps, row, a, d, f)
                    if (i | j | k) >= 0:
                        beaten = power[i, j, k] > own or (power[i, j, k] == own and (i, j, k) < (a, d, f))
                    row += 1
                if beaten:
                    continue
                size, total, over, ceiling = 0, 0.0, 0, own / least_factor
                for row in range(len(steps)):
                    i, j, k = _step(tables, steps, row, a, d, f)
                    if (i | j | k) >= 0:
                        values[size] = power[i, j, k]
                        total += values[size]
                        over += values[size] > ceiling
                        size += 1
                        beaten = over > most_over if ranks[-1] else total > ceiling * len(steps)
                        if beaten:  # whatever the other cells hold
                            break
                if beaten or not size:
                    continue
                # The k-th smallest is under a level just when k cells are, so nothing needs sorting.
                level, under = own / factors[size], 0
                for row in range(size):
                    under += values[row] < level
                passed[a, d, f] = under >= ranks[size] if ranks[size] else total < level * size
    return passed

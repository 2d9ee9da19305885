"""Keeping the strongest cells of a correlation as it streams by, in bounded memory."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Complexes, Indices, Reals
from ..radar import Peaks
from ..threads import over_ranges
from .compiler import kernel

Singles = NDArray[np.float32]

# A shortlist's state, as indices into one small array that kernels update in place.
COUNT, FLOOR, ENERGY = range(3)
Shortlist = tuple[Indices, Singles, Reals]


def strongest_cells(
    prepare: Callable[[NDArray[np.complex64]], Any],
    scan: Callable[[Any, int, int, Shortlist], None],
    shape: tuple[int, int, int],
    samples: Complexes,
    threshold: float,
    limit: int,
    azimuth_step: int = 1,
) -> Peaks:
    """Run `scan(prepare(samples), first azimuth, stop, shortlist)` over the grid and merge the shortlists."""
    size = math.prod(shape)
    limit = min(limit, size)
    scale = math.sqrt(np.vdot(samples, samples).real)
    if scale == 0:
        return Peaks(np.empty(0, np.int64), np.empty(0), 0.0)
    # At unit norm, single precision can neither overflow nor underflow.
    prepared = prepare(np.multiply(samples, 1 / scale, out=np.empty(samples.shape, np.complex64)))

    def search(start: int, stop: int) -> Shortlist:
        shortlist = empty_shortlist(float(threshold / scale), int(limit))
        scan(prepared, start, stop, shortlist)
        return shortlist

    (cells, powers, state), *others = over_ranges(search, shape[0], size, azimuth_step)
    for other in others:
        _merge(cells, powers, state, *other)
    return Peaks(*ranked(cells, powers, state, scale), state[ENERGY] * scale**2 / size)


@kernel
def empty_shortlist(threshold: float, limit: int) -> Shortlist:
    """For a frame of unit norm, with which nothing correlates by more than 1."""
    state = np.empty(3)
    state[COUNT], state[FLOOR], state[ENERGY] = 0, min(threshold, 2.0) ** 2, 0
    return np.empty(2 * limit + 2, np.int64), np.empty(2 * limit + 2, np.float32), state


@kernel
def offer(cells: Indices, powers: Singles, state: Reals, cell: int, power: np.float32) -> None:
    """Add a cell that passes the floor. A full list drops its weaker half, which raises the floor."""
    if power <= state[FLOOR]:
        return
    count = int(state[COUNT])
    cells[count], powers[count] = cell, power
    count += 1
    state[COUNT] = count
    if count == len(cells):
        _halve(cells, powers, state)


@kernel
def offer_row(
    cells: Indices, powers: Singles, state: Reals, first: int, stride: int, row: Singles, length: int
) -> None:
    """`offer` for cells `stride` apart. Each is written, and then counted or not, which needs no branch."""
    count, floor = int(state[COUNT]), np.float32(state[FLOOR])
    for at in range(length):
        cells[count], powers[count] = first + at * stride, row[at]
        count += row[at] > floor
        if count == len(cells):
            _halve(cells, powers, state)
            count, floor = int(state[COUNT]), np.float32(state[FLOOR])
    state[COUNT] = count


@kernel
def _halve(cells: Indices, powers: Singles, state: Reals) -> None:
    """Ties go to the cell offered first, so the result does not depend on how the grid was split."""
    keep = len(cells) // 2 - 1
    # Positive floats are in the order of their bits, so the strongest to be dropped is found bit by bit.
    bits, floor = powers.view(np.int32), np.int32(0)
    for place in range(30, -1, -1):
        trial = np.int32(floor | 1 << place)
        floor = trial if _count_from(bits, trial) > keep else floor
    count, ties = 0, keep - _count_from(bits, np.int32(floor + 1))
    for i in range(len(cells)):
        is_kept = bits[i] > floor
        if bits[i] == floor:
            is_kept, ties, state[FLOOR] = ties > 0, ties - 1, powers[i]
        cells[count], powers[count] = cells[i], powers[i]
        count += is_kept
    state[COUNT] = count


@kernel
def _count_from(values: NDArray[np.int32], lowest: np.int32) -> np.int32:
    count = np.int32(0)
    for i in range(len(values)):
        count = np.int32(count + (values[i] >= lowest))
    return count


@kernel
def offer_tile(
    tile: NDArray[Any],
    first: int,
    strides: tuple[int, int, int],
    cells: Indices,
    powers: Singles,
    state: Reals,
) -> None:
    """Offer a three-axis block of correlations. Element (i, j, k) is cell `first + (i, j, k) · strides`."""
    for i in range(tile.shape[0]):
        for j in range(tile.shape[1]):
            row = tile[i, j]
            floor, energy, above = np.float32(state[FLOOR]), np.float32(0), np.int32(0)
            for k in range(len(row)):
                power = np.float32(row[k].real * row[k].real + row[k].imag * row[k].imag)
                energy += power
                above = np.int32(above | (power >= floor))
            state[ENERGY] += energy
            if above:
                for k in range(len(row)):
                    power = np.float32(row[k].real * row[k].real + row[k].imag * row[k].imag)
                    if power > state[FLOOR]:
                        cell = first + i * strides[0] + j * strides[1] + k * strides[2]
                        offer(cells, powers, state, cell, power)


@kernel
def _merge(
    cells: Indices, powers: Singles, state: Reals, more_cells: Indices, more_powers: Singles, more: Reals
) -> None:
    state[ENERGY] += more[ENERGY]
    for i in range(int(more[COUNT])):
        offer(cells, powers, state, more_cells[i], more_powers[i])


@kernel
def ranked(cells: Indices, powers: Singles, state: Reals, scale: float) -> tuple[Indices, Reals]:
    """The better half of a shortlist, strongest first, and earliest first among equals."""
    count = int(state[COUNT])
    gap = count // 2
    while gap:  # Shell's sort: np.argsort would take seconds to compile
        for i in range(gap, count):
            cell, power, j = cells[i], powers[i], i
            while j >= gap and (
                powers[j - gap] < power or (powers[j - gap] == power and cells[j - gap] > cell)
            ):
                cells[j], powers[j], j = cells[j - gap], powers[j - gap], j - gap
            cells[j], powers[j] = cell, power
        gap = 1 if gap == 2 else gap * 5 // 11
    magnitudes = np.empty(min(count, len(cells) // 2 - 1))
    for i in range(len(magnitudes)):
        magnitudes[i] = math.sqrt(powers[i]) * scale
    return cells[: len(magnitudes)], magnitudes

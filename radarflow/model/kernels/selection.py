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
        state = np.array([0, min(threshold / scale, 2) ** 2, 0], float)
        shortlist = np.empty(2 * limit + 2, np.int64), np.empty(2 * limit + 2, np.float32), state
        scan(prepared, start, stop, shortlist)
        return shortlist

    (cells, powers, state), *others = over_ranges(search, shape[0], size, azimuth_step)
    for other in others:
        _merge(cells, powers, state, *other)
    return Peaks(*_ranked(cells, powers, state, scale), state[ENERGY] * scale**2 / size)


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
def _halve(cells: Indices, powers: Singles, state: Reals) -> None:
    """Ties go to the cell offered first, so the result does not depend on how the grid was split."""
    keep = len(cells) // 2 - 1
    floor = _largest(powers.copy(), keep)
    ties = keep
    for power in powers:
        ties -= power > floor
    count = 0
    for i in range(len(cells)):
        if powers[i] > floor or (powers[i] == floor and ties > 0):
            ties -= powers[i] == floor
            cells[count], powers[count] = cells[i], powers[i]
            count += 1
    state[COUNT], state[FLOOR] = count, floor


@kernel
def _largest(values: Singles, rank: int) -> float:
    """The value with `rank` others before it in falling order. Quickselect; np.partition compiles slowly."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return values[rank]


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
def _ranked(cells: Indices, powers: Singles, state: Reals, scale: float) -> tuple[Indices, Reals]:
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

"""Sums of shifted, weighted rows of complex numbers: the inner loop of the fastest correlators.

Rows lie in one flat single-precision array. Each is `span` real parts followed by `span` imaginary parts.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Indices, Reals
from .compiler import inlined, kernel
from .selection import ENERGY, FLOOR, Singles, offer_row
from .simd import LANES, any_above, load, splat, store, total

Weights = NDArray[np.complex64]
Pair = tuple[Any, Any]  # a vector of real parts and one of imaginary parts


@kernel
def sum_rows(
    rows: Singles, span: int, weights: Weights, starts: Indices, width: int, sums: Singles, sums_span: int
) -> None:
    """sums[out, :width] = Σ_tap weights[out, tap] · rows[starts[out, tap] ...], in whole vectors."""
    for out in range(len(weights)):
        _sum_row(rows, span, weights, starts, out, width, sums, 2 * sums_span * out, sums_span)


@inlined
def _sum_row(
    rows: Singles,
    span: int,
    weights: Weights,
    starts: Indices,
    out: int,
    width: int,
    sums: Singles,
    to: int,
    sums_span: int,
) -> None:
    """Four vectors at a time share each weight, and keep enough sums going that none waits for another.

    A vector left over would be slow alone, so it joins four as a fifth.
    """
    at, left = 0, (width + LANES - 1) // LANES
    while left >= 4:
        has_fifth = left % 4 != 0
        a = b = c = d = e = splat(0), splat(0)
        for tap in range(weights.shape[1]):
            start, weight = starts[out, tap] + at, weights[out, tap]
            a = _add_tap(a, weight, rows, start, span)
            b = _add_tap(b, weight, rows, start + LANES, span)
            c = _add_tap(c, weight, rows, start + 2 * LANES, span)
            d = _add_tap(d, weight, rows, start + 3 * LANES, span)
            if has_fifth:
                e = _add_tap(e, weight, rows, start + 4 * LANES, span)
        _put(a, sums, to + at, sums_span)
        _put(b, sums, to + at + LANES, sums_span)
        _put(c, sums, to + at + 2 * LANES, sums_span)
        _put(d, sums, to + at + 3 * LANES, sums_span)
        if has_fifth:
            _put(e, sums, to + at + 4 * LANES, sums_span)
        at, left = at + (4 + has_fifth) * LANES, left - 4 - has_fifth
    while at < width:
        a = splat(0), splat(0)
        for tap in range(weights.shape[1]):
            a = _add_tap(a, weights[out, tap], rows, starts[out, tap] + at, span)
        _put(a, sums, to + at, sums_span)
        at += LANES


@kernel
def _add_tap(sums: Pair, weight: complex, rows: Singles, start: int, span: int) -> Pair:
    real, imag = load(rows, start), load(rows, start + span)
    weight_real, weight_imag = splat(weight.real), splat(weight.imag)
    return (
        sums[0] + weight_real * real - weight_imag * imag,
        sums[1] + weight_real * imag + weight_imag * real,
    )


@kernel
def _put(value: Pair, rows: Singles, start: int, span: int) -> None:
    store(rows, start, value[0])
    store(rows, start + span, value[1])


@kernel
def split(values: Weights, rows: Singles, span: int) -> None:
    for i in range(values.shape[0]):
        real, imag, row = rows[2 * span * i :], rows[2 * span * i + span :], values[i]
        for j in range(len(row)):
            real[j], imag[j] = row[j].real, row[j].imag


@kernel
def join(rows: Singles, span: int, values: Weights) -> None:
    for i in range(values.shape[0]):
        real, imag, row = rows[2 * span * i :], rows[2 * span * i + span :], values[i]
        for j in range(len(row)):
            row[j] = np.complex64(complex(real[j], imag[j]))


@kernel
def repeat_start(rows: Singles, span: int, period: int) -> None:
    """Continue each row periodically to its end."""
    for start in range(0, len(rows), span):
        if period < 2 * LANES:
            for at in range(start + period, start + span):
                rows[at] = rows[at - period]
        else:
            for at in range(start + period, start + span - LANES, LANES):
                store(rows, at, load(rows, at - period))
            store(rows, start + span - LANES, load(rows, start + span - LANES - period))


@kernel
def row_and_mask(width: int) -> tuple[Singles, Singles]:
    """Room for one row in whole vectors, and ones in the lanes that are part of it."""
    mask = np.zeros((width + LANES - 1) // LANES * LANES, np.float32)
    mask[:width] = 1
    return np.empty(2 * len(mask), np.float32), mask


@kernel
def offer_sums(
    rows: Singles,
    span: int,
    weights: Weights,
    starts: Indices,
    mask: Singles,
    row: Singles,
    first: int,
    strides: tuple[int, int],
    cells: Indices,
    powers: Singles,
    state: Reals,
) -> None:
    """Offer what `sum_rows` gives to a shortlist: sums[out, at] is cell `first + (out, at) · strides`.

    The whole loop is one function: in a helper, Numba would count references to each array for each row.
    """
    energy = splat(0)
    for out in range(len(weights)):
        _sum_row(rows, span, weights, starts, out, len(mask), row, 0, len(mask))
        floor, passed = splat(state[FLOOR]), False
        for at in range(0, len(mask), LANES):
            real, imag = load(row, at), load(row, len(mask) + at)
            power = (real * real + imag * imag) * load(mask, at)
            energy = energy + power
            passed |= any_above(power, floor)
            store(row, at, power)
        if passed:
            offer_row(cells, powers, state, first + out * strides[0], strides[1], row, len(mask))
    state[ENERGY] += total(energy)

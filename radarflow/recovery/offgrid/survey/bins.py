"""Compiled loops over a spectrum whose axes are (row, column, antenna). Rows and columns wrap round."""

import numpy as np

from ....model.checks import Complexes, Indices, Reals
from ....model.kernels.compiler import inlined, kernel
from ....model.kernels.rows import Weights
from ....model.kernels.selection import Singles
from ....model.kernels.simd import LANES, conjugated, load, splat, swapped, total

_IN_A_LINE = 8  # values in one line of the cache


@kernel
def antennas_last(samples: Complexes, factor: float) -> Weights:
    """In single precision, times `factor`. NumPy's own transposition misses the cache on a large frame."""
    antennas, rows, columns = samples.shape
    values = np.empty((rows, columns, antennas), np.complex64)
    for row in range(rows):
        for first in range(0, antennas, _IN_A_LINE):
            for column in range(columns):
                for antenna in range(first, min(first + _IN_A_LINE, antennas)):
                    sample = samples[antenna, row, column]
                    values[row, column, antenna] = complex(factor * sample.real, factor * sample.imag)
    return values


@kernel
def under_hann(spectrum: Weights, down: bool, across: bool) -> Weights:
    """A Hann window on either axis is three taps, here of unit norm."""
    rows, columns, antennas = spectrum.shape
    parts = spectrum.reshape(rows, columns * antennas).view(np.float32)
    windowed = np.empty_like(spectrum)
    sums = windowed.reshape(rows, columns * antennas).view(np.float32)
    length, step = parts.shape[1], 2 * antennas
    line = np.empty(length + 2 * step, np.float32)
    middle, after = line[step:], line[2 * step :]
    for row in range(rows):
        above, here, below, out = parts[row - 1], parts[row], parts[(row + 1) % rows], sums[row]
        centre, side = _taps(down)
        for i in range(length):
            middle[i] = centre * here[i] - side * (above[i] + below[i])
        for i in range(step):
            line[i], middle[length + i] = line[length + i], middle[i]
        centre, side = _taps(across)
        for i in range(length):
            out[i] = centre * middle[i] - side * (line[i] + after[i])
    return windowed


@inlined
def _taps(windowed: bool) -> tuple[np.float32, np.float32]:
    return np.float32(2 / 6**0.5 if windowed else 1), np.float32(1 / 6**0.5 if windowed else 0)


@kernel
def antenna_power(spectrum: Weights) -> Singles:
    rows, columns, antennas = spectrum.shape
    parts = spectrum.reshape(rows * columns, antennas).view(np.float32)
    power, whole = np.empty(len(parts), np.float32), 2 * antennas // LANES * LANES
    for cell in range(len(parts)):
        lanes = splat(0)
        for at in range(2 * antennas * cell, 2 * antennas * cell + whole, LANES):
            lanes = lanes + load(parts, at) * load(parts, at)
        squares = total(lanes)
        for i in range(whole, 2 * antennas):
            squares += parts[cell, i] * parts[cell, i]
        power[cell] = squares
    return power.reshape(rows, columns)


@kernel
def roughly(spectrum: Weights, places: Reals) -> Weights:
    """Each antenna's value at places that lie on a bin or halfway to the next, as the scan reads them."""
    rows, columns, antennas = spectrum.shape
    values = np.zeros((len(places), antennas), np.complex64)
    for k in range(len(places)):
        row, column = int(places[k, 0]), int(places[k, 1])
        for i in range(1 + (places[k, 0] > row)):
            for j in range(1 + (places[k, 1] > column)):
                sign = np.float32(1 if i == j else -1)
                for antenna in range(antennas):
                    values[k, antenna] += sign * spectrum[(row + i) % rows, (column + j) % columns, antenna]
    return values


@kernel
def along_lines(
    spectrum: Weights, places: Reals, beams: Weights, axis: int, steps: Indices, gaps: Reals
) -> Singles:
    """The power in each place's beam so many `steps` to either side along an axis, beyond its own gap."""
    rows, columns, length = spectrum.shape[0], spectrum.shape[1], spectrum.shape[axis]
    powers = np.empty((len(places), 2 * len(steps)), np.float32)
    for k in range(len(places)):
        row, column = round(places[k, 0]) % rows, round(places[k, 1]) % columns
        for i in range(powers.shape[1]):
            step = min(steps[i // 2] + round(gaps[k]), length // 2)
            step = step - length if i % 2 else -step  # an index below 0 wraps round by itself
            value = in_beam(spectrum, row + step * (1 - axis), column + step * axis, beams, k)
            powers[k, i] = value.real**2 + value.imag**2
    return powers


@inlined
def in_beam(spectrum: Weights, row: int, column: int, beams: Weights, beam: int) -> np.complex64:
    """Both arrays must be contiguous. An index below 0 wraps round."""
    rows, columns, antennas = spectrum.shape
    cell = (row + rows * (row < 0)) * columns + column + columns * (column < 0)
    whole, straight, crossed = antennas - antennas % (LANES // 2), splat(0), splat(0)
    for at in range(0, whole, LANES // 2):
        values, weights = load(spectrum, cell * antennas + at), load(beams, beam * antennas + at)
        straight, crossed = straight + values * weights, crossed + values * swapped(weights)
    value = np.complex64(complex(total(conjugated(straight)), total(crossed)))
    for antenna in range(whole, antennas):
        value += spectrum[row, column, antenna] * beams[beam, antenna]
    return value

"""Reading a spectrum between its bins, with compiled loops. A place is (row, column), and both wrap round."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....model.arrays import phasors
from ....model.checks import Complexes, Indices, Reals
from ....model.kernels.compiler import inlined, kernel
from ....model.kernels.multiples import add_multiple
from ....model.kernels.rows import Weights
from .bins import in_beam

_TAPS = 4  # bins to each side of a place, which hold 95% or more of an untapered echo's energy
_FINE, _REACH = 128, 144  # steps in a bin, and to each side, in the table of weights
_STRIDE, _TRIES = 16, 5  # a climb tries so many places to each side, so many of those steps apart


class Interpolator(NamedTuple):
    """The weights on nearby bins that read one axis, with a row for each fine step from a bin."""

    taps: Indices
    weights: Weights
    """Of unit norm."""
    echoes: Complexes
    """What a unit echo at each step puts in the bins."""
    moves: bool


@lru_cache(maxsize=16)
def interpolator(length: int, windowed: bool) -> Interpolator:
    taps = np.arange(-_TAPS, _TAPS + 1) if length > 2 * _TAPS else np.arange(length) - length // 2
    times, shifts = np.arange(length) / length, np.arange(-_REACH, _REACH + 1) / _FINE
    tones, bins = phasors(shifts, times), phasors(times, -taps.astype(float)) / length
    matched = tones @ (bins * np.sin(np.pi * times[:, None]) ** (2 * windowed))
    weights = matched.conj() / np.linalg.norm(matched, axis=1, keepdims=True)
    return Interpolator(taps, weights.astype(np.complex64), tones @ bins, length > 1)


@kernel
def read(
    spectrum: Weights, down: Interpolator, across: Interpolator, moving_only: bool, places: Reals
) -> tuple[Weights, Reals]:
    """Each antenna's value at each place, and the share of an echo's amplitude that this keeps."""
    antennas = spectrum.shape[2]
    values, gains = np.zeros((len(places), antennas), np.complex64), np.empty(len(places))
    rows, columns = np.empty_like(down.taps), np.empty_like(across.taps)
    for k in range(len(places)):
        high = _locate(places[k, 0], down.taps, spectrum.shape[0], rows)
        wide = _locate(places[k, 1], across.taps, spectrum.shape[1], columns)
        scale = np.float32(max(_kept(down.weights, high, rows, moving_only), 1e-12) ** -0.5)
        gain_down = gain_across = 0j
        for j in range(len(columns)):
            gain_across += across.weights[wide, j] * across.echoes[wide, j]
        for i, row in enumerate(rows):
            if row or not moving_only:
                share = scale * down.weights[high, i]
                gain_down += share * down.echoes[high, i]
                for j, column in enumerate(columns):
                    start = (row * spectrum.shape[1] + column) * antennas
                    add_multiple(
                        values, k * antennas, spectrum, start, antennas, share * across.weights[wide, j]
                    )
        gains[k] = abs(gain_down * gain_across)
    return values, gains


@kernel
def climb(
    spectrum: Weights,
    down: Interpolator,
    across: Interpolator,
    moving_only: bool,
    places: Reals,
    beams: Weights,
) -> tuple[Reals, NDArray[np.bool_]]:
    """Each place moved to its peak nearby, in the beam that its row of antenna weights forms.

    Also whether that is a peak, and not as far as the search went up another's slope.
    """
    moved, summits = places.copy(), np.ones(len(places), np.bool_)
    rows, columns = np.empty_like(down.taps), np.empty_like(across.taps)
    patch = np.empty((len(rows), len(columns)), np.complex64)
    line, powers = np.empty(2 * _TAPS + 1, np.complex64), np.empty(2 * _TRIES + 1)
    for k in range(len(places)):
        high = _locate(places[k, 0], down.taps, spectrum.shape[0], rows)
        wide = _locate(places[k, 1], across.taps, spectrum.shape[1], columns)
        for i, row in enumerate(rows):
            for j, column in enumerate(columns):
                patch[i, j] = in_beam(spectrum, row, column, beams, k)
        # An echo is a product of the two axes, so they can take turns.
        up = along = 0
        shift_up = shift_along = 0.0
        for _ in range(2):
            if down.moves:
                _collapse(patch, across.weights, wide + _STRIDE * along, line)
                up, shift_up = _best_try(line, down.weights, high, rows, moving_only, powers)
            if across.moves:
                _collapse(patch.T, down.weights, high + _STRIDE * up, line)
                along, shift_along = _best_try(line, across.weights, wide, columns, False, powers)
        moved[k, 0] += shift_up
        moved[k, 1] += shift_along
        summits[k] = max(abs(up), abs(along)) < _TRIES
    return moved, summits


@inlined
def _collapse(patch: Weights, weights: Weights, step: int, line: Weights) -> None:
    for i in range(patch.shape[0]):
        value = np.complex64(0)
        for j in range(patch.shape[1]):
            value += patch[i, j] * weights[step, j]
        line[i] = value


@inlined
def _best_try(
    line: Weights, weights: Weights, step: int, bins: Indices, moving_only: bool, powers: Reals
) -> tuple[int, float]:
    """The best try round a `step`, counted from it, and the shift in bins at which a parabola peaks there."""
    best, meets_static = 0, moving_only and (bins[0] == 0 or bins[0] > bins[-1])
    for t in range(len(powers)):
        tried, value = step + _STRIDE * (t - _TRIES), np.complex64(0)
        for i in range(len(bins)):
            value += weights[tried, i] * line[i]
        powers[t] = value.real**2 + value.imag**2
        if meets_static:
            powers[t] /= max(_kept(weights, tried, bins, moving_only), 0.2)
        if powers[t] > powers[best]:
            best = t
    middle = min(max(best, 1), len(powers) - 2)
    before, at, after = powers[middle - 1], powers[middle], powers[middle + 1]
    vertex = (after - before) / max(2 * (2 * at - before - after), 1e-30)
    return best - _TRIES, (middle - _TRIES + min(max(vertex, -1), 1)) * _STRIDE / _FINE


@inlined
def _locate(place: float, taps: Indices, length: int, bins: Indices) -> int:
    """Fill in the bins round a place, and give its row in the table of weights."""
    centre = round(place)
    for i in range(len(taps)):
        bins[i] = (centre + taps[i]) % length
    return round((place - centre) * _FINE) + _REACH


@inlined
def _kept(weights: Weights, step: int, rows: Indices, moving_only: bool) -> float:
    """The share of the weights' energy that does not fall on a static row that has been taken out."""
    kept = 1.0
    for i in range(len(rows) * moving_only):
        if not rows[i]:
            kept -= weights[step, i].real ** 2 + weights[step, i].imag ** 2
    return kept

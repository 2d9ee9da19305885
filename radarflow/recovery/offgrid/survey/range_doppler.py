"""An FMCW frame's range-Doppler spectrum, and two ways to look at it.

A Hann window holds a strong return's sidelobes down and costs 3.5 dB. Without one, and with the static row
taken out, a weak mover keeps that. One plain FFT serves both views: in the spectrum a window is three taps,
and a place between bins is a short interpolation.

A place is (row, column): the frequency along the chirps, which is minus the Doppler, and the range bin.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ....model.arrays import phasors
from ....model.checks import Complexes, Indices, Reals
from ....model.fmcw import FmcwRadar

Array = NDArray[Any]

SHORTEST_WINDOW = 8  # on a shorter axis, a window's main lobe would fill most of it
_TAPS = 4  # bins to each side of a place, which hold 95% or more of an untapered echo's energy
_SHIFTS = np.arange(-5, 6) / 8
_FINE_SHIFTS, _REACH = 128, 144  # steps in a bin, and to each side, in the table of weights
_STRONG = 100  # over the median; a weaker return's sidelobes are soon lost in the noise
_ROUNDED = 0.15  # of the axis, at each end


def spectrum_of(radar: FmcwRadar, samples: Complexes, scale: float) -> Array:
    """Axes (row, column, antenna), at the samples' noise level over `scale`.

    An axis on which the grid has one cell is held there, and has one bin.
    """
    values = np.empty((*radar.shape[1:], len(samples)), np.complex64)
    np.multiply(samples.transpose(1, 2, 0), 1 / scale, out=values, casting="same_kind")
    for axis, cells in enumerate((-radar.grid.doppler.values, radar.grid.delay.values)):
        if len(cells) == 1 < (length := values.shape[axis]):
            tone = phasors(-cells, np.arange(length) / length) / math.sqrt(length)
            values = np.moveaxis(np.tensordot(tone.astype(np.complex64), values, (1, axis)), 0, axis)
    return np.ascontiguousarray(scipy.fft.fft2(values, axes=(0, 1), norm="ortho", overwrite_x=True))


class View:
    """The spectrum under a Hann window, or else with no window and nothing that stands still."""

    def __init__(self, spectrum: Array, *, tapered: bool) -> None:
        self.tapered = tapered
        self.shape = spectrum.shape[:2]
        self.windowed = [tapered and length >= SHORTEST_WINDOW for length in self.shape]
        self.moving_only = not tapered and len(spectrum) >= SHORTEST_WINDOW
        if not tapered:
            spectrum = spectrum.copy()
            spectrum[: int(self.moving_only)] = 0
            _shorten_ridges(spectrum)
        self._kernels = [_kernel(*axis) for axis in zip(self.shape, self.windowed, strict=True)]
        self._spectrum = self.bins = spectrum
        for axis in np.flatnonzero(self.windowed).tolist():
            self.bins = _difference(_difference(self.bins, axis, 1), axis, -1)
        if any(self.windowed):
            self.bins *= np.float32(6 ** (-sum(self.windowed) / 2))
        self.power = antenna_power(self.bins)

    def lattices(self) -> Iterator[tuple[tuple[float, float], Array, float]]:
        """Maps that together miss little of any echo: each with its shift in bins and its noise power."""
        yield (0, 0), self.bins, 1
        if not self.tapered:  # a difference of neighbours holds 81% of an echo that lies between them
            down, across = (length > 1 for length in self.shape)
            if across:
                yield (0, 0.5), _difference(self.bins, 1, 1), 2
            if down:
                yield (0.5, 0), (between_rows := _difference(self.bins, 0, 1)), 2
            if down and across:
                yield (0.5, 0.5), _difference(between_rows, 1, 1), 4

    def at(self, rows: Indices, columns: Indices) -> Array:
        return self.bins[rows % self.shape[0], columns % self.shape[1]]

    def climbed(self, places: Reals, beams: Array) -> tuple[Reals, NDArray[np.bool_]]:
        """Each place moved to its peak nearby, in the beam that its row of antenna weights forms.

        Also whether that is a peak, and not as far as the search went up another's slope.
        """
        shifts, kept, patches = self._patches(places)
        down, across = (kernel.around(shifts[:, i]) for i, kernel in enumerate(self._kernels))
        beamed = (patches @ beams[:, :, None]).reshape(len(places), down.shape[2], across.shape[2])
        surface = np.abs(down @ beamed @ across.swapaxes(1, 2)) ** 2
        moves, summit = _summits(surface / np.maximum(np.abs(down) ** 2 @ kept[:, :, None], 0.2))
        return places + moves, summit

    def read(self, places: Reals) -> tuple[Array, Reals]:
        """Each antenna's value between the bins, and the share of an echo's amplitude that this keeps."""
        shifts, kept, patches = self._patches(places)
        (down, echo_down), (across, echo_across) = (k.at(shifts[:, i]) for i, k in enumerate(self._kernels))
        down *= kept / np.maximum(np.linalg.norm(down * kept, axis=1, keepdims=True), 1e-6)
        weights = (down[:, :, None] * across[:, None, :]).reshape(len(places), 1, patches.shape[1])
        gains = np.abs((down * echo_down).sum(axis=1) * (across * echo_across).sum(axis=1))
        return (weights @ patches)[:, 0], gains

    def _patches(self, places: Reals) -> tuple[Reals, Array, Array]:
        """Each place's shift from the nearest bin, which rows around that are kept, and their bins."""
        centres = np.rint(places).astype(int)
        rows, columns = ((centres[:, [i]] + k.taps) % self.shape[i] for i, k in enumerate(self._kernels))
        bins = (rows[:, :, None] * self.shape[1] + columns[:, None]).reshape(
            -1, rows.shape[1] * columns.shape[1]
        )
        patches = self._spectrum.reshape(-1, self._spectrum.shape[2]).take(bins, axis=0)
        return places - centres, (rows != 0) | (not self.moving_only), patches

    def sidelobes(self, axis: int, distance: Reals) -> Reals:
        """A bound on an echo's amplitude so many bins from its peak, as a share of the peak."""
        if self.windowed[axis]:
            return 1 / np.maximum(np.pi * distance * (distance**2 - 1), 1 + distance**2 / 2)
        return 1 / np.maximum(np.pi * distance, 1)


def antenna_power(values: Array) -> Array:
    """The sum over the last axis of |values|²."""
    parts = values.view(values.real.dtype)
    return np.einsum("...i,...i->...", parts, parts)


class _Kernel:
    """The weights on nearby bins that read one axis of the spectrum between its bins."""

    def __init__(self, length: int, windowed: bool) -> None:
        self.taps = np.arange(-_TAPS, _TAPS + 1) if length > 2 * _TAPS else np.arange(length) - length // 2
        times, shifts = np.arange(length) / length, np.arange(-_REACH, _REACH + 1) / _FINE_SHIFTS
        tones, bins = phasors(shifts, times), phasors(times, -self.taps.astype(float)) / length
        matched = tones @ (bins * np.sin(np.pi * times[:, None]) ** (2 * windowed))
        self._weights = (matched.conj() / np.linalg.norm(matched, axis=1, keepdims=True)).astype(np.complex64)
        self._echoes = tones @ bins
        self._tried = _SHIFTS if length > 1 else np.zeros(1)

    def around(self, shifts: Reals) -> Complexes:
        """For each shift, the weights of a row of others about it."""
        return self._weights[self._nearest(shifts[:, None] + self._tried)]

    def at(self, shifts: Reals) -> tuple[Complexes, Complexes]:
        """Weights of unit norm, and what a unit echo at each shift puts in the bins."""
        nearest = self._nearest(shifts)
        return self._weights[nearest], self._echoes[nearest]

    @staticmethod
    def _nearest(shifts: Reals) -> Indices:
        return np.rint(shifts * _FINE_SHIFTS).astype(int) + _REACH


_kernel = lru_cache(maxsize=16)(_Kernel)


def _summits(surface: Array) -> tuple[Reals, NDArray[np.bool_]]:
    """The shifts at which each surface is highest, by a parabola on each axis, and whether that is inside."""
    each = np.arange(len(surface))
    flat = surface.reshape(len(surface), math.prod(surface.shape[1:]))
    best = np.unravel_index(flat.argmax(axis=1), surface.shape[1:])
    shifts, inside = np.zeros((len(surface), 2)), np.ones(len(surface), bool)
    for axis, cut in enumerate((surface[each, :, best[1]], surface[each, best[0]])):
        if cut.shape[1] > 1:
            middle = np.clip(best[axis], 1, len(_SHIFTS) - 2)
            offsets = vertex(*(cut[each, middle + step] for step in (-1, 0, 1)))
            shifts[:, axis] = _SHIFTS[middle] + offsets * (_SHIFTS[1] - _SHIFTS[0])
            inside &= middle == best[axis]
    return shifts, inside


def vertex(before: Array, at: Array, after: Array) -> Array:
    """Where a parabola through three even points peaks, in steps from the middle one and no more than one."""
    return np.clip((after - before) / np.maximum(2 * (2 * at - before - after), 1e-30), -1, 1)


def _shorten_ridges(spectrum: Array) -> None:
    """Round off the ends of the chirps, or of the frame, but only on lines that hold a strong return.

    Its sidelobes then fade within a few bins and do not run across the whole map, for 0.5 dB on those lines.
    """
    power = antenna_power(spectrum)
    strong = power > _STRONG * np.median(power[:: 1 + len(power) // 16])
    for axis, length in enumerate(power.shape):
        if length >= 4 * SHORTEST_WINDOW:
            from_ends = np.minimum(np.arange(length), np.arange(length, 0, -1)) / (_ROUNDED * length)
            window = np.sin(np.pi / 2 * np.minimum(from_ends, 1)) ** 2
            window = (window / np.sqrt(np.mean(window**2))).astype(np.float32)[:, None]
            lines, chosen = np.moveaxis(spectrum, axis, 1), strong.any(axis=axis)
            lines[chosen] = scipy.fft.fft(scipy.fft.ifft(lines[chosen], axis=1) * window, axis=1)


def _difference(values: Array, axis: int, step: int) -> Array:
    """Each bin minus its neighbour, round the axis."""
    neighbours = np.roll(values, -step, axis)
    return np.subtract(values, neighbours, out=neighbours)

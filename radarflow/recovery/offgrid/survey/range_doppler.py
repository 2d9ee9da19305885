"""An FMCW frame's range-Doppler spectrum, and two ways to look at it.

A Hann window holds a strong return's sidelobes down and costs 3.5 dB. Without one, and with the static row
taken out, a weak mover keeps that. One plain FFT serves both views: in the spectrum a window is three taps,
and a place between bins is a short interpolation.

A place is (row, column): the frequency along the chirps, which is minus the Doppler, and the range bin.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ....model.arrays import phasors
from ....model.checks import Complexes, Reals
from ....model.fmcw import FmcwRadar
from .between import climb, interpolator, read
from .bins import antenna_power, antennas_last, under_hann

Array = NDArray[Any]

SHORTEST_WINDOW = 8  # on a shorter axis, a window's main lobe would fill most of it
_STRONG = 100  # over the median; a weaker return's sidelobes are soon lost in the noise
_ROUNDED = 0.15  # of the axis, at each end


def spectrum_of(radar: FmcwRadar, samples: Complexes, scale: float) -> Array:
    """Axes (row, column, antenna), at the samples' noise level over `scale`.

    An axis on which the grid has one cell is held there, and has one bin.
    """
    values = antennas_last(samples, 1 / scale)
    for axis, cells in enumerate((-radar.grid.doppler.values, radar.grid.delay.values)):
        if len(cells) == 1 < (length := values.shape[axis]):
            tone = phasors(-cells, np.arange(length) / length) / math.sqrt(length)
            values = np.moveaxis(np.tensordot(tone.astype(np.complex64), values, (1, axis)), 0, axis)
    return np.ascontiguousarray(scipy.fft.fft2(values, axes=(0, 1), norm="ortho", overwrite_x=True))


class View:
    """The spectrum under a Hann window, or else with no window and nothing that stands still."""

    def __init__(self, spectrum: Array, *, tapered: bool) -> None:
        self.tapered = tapered
        self.shape = rows, columns = spectrum.shape[:2]
        self.windowed = tapered and rows >= SHORTEST_WINDOW, tapered and columns >= SHORTEST_WINDOW
        self.moving_only = not tapered and rows >= SHORTEST_WINDOW
        if not tapered:
            spectrum = spectrum.copy()
            spectrum[: int(self.moving_only)] = 0
            _shorten_ridges(spectrum)
        down, across = map(interpolator, self.shape, self.windowed)
        self._interpolators = down, across
        self._spectrum = spectrum
        self.bins = under_hann(spectrum, *self.windowed) if any(self.windowed) else spectrum
        self.power = antenna_power(self.bins)

    def climbed(self, places: Reals, beams: Array) -> tuple[Reals, NDArray[np.bool_]]:
        return climb(
            self._spectrum, *self._interpolators, self.moving_only, places, np.ascontiguousarray(beams)
        )

    def read(self, places: Reals) -> tuple[Array, Reals]:
        return read(self._spectrum, *self._interpolators, self.moving_only, places)


def median(rows: Array) -> Array:
    """Along the last axis. NumPy sorts short rows faster than it takes their median."""
    ordered, count = np.sort(rows), rows.shape[-1]
    return (ordered[..., count // 2] + ordered[..., (count - 1) // 2]) / 2


def _shorten_ridges(spectrum: Array) -> None:
    """Round off the ends of the chirps, or of the frame, but only on lines that hold a strong return.

    Its sidelobes then fade within a few bins and do not run across the whole map, for 0.5 dB on those lines.
    """
    power = antenna_power(spectrum)
    strong = power > _STRONG * median(power[:: 1 + len(power) // 16].ravel())
    for axis, length in enumerate(power.shape):
        if length >= 4 * SHORTEST_WINDOW:
            lines, chosen = np.moveaxis(spectrum, axis, 1), strong.any(axis=axis)
            signals = scipy.fft.ifft(lines[chosen], axis=1, overwrite_x=True)
            signals *= _rounded_ends(length)
            lines[chosen] = scipy.fft.fft(signals, axis=1, overwrite_x=True)


@lru_cache(maxsize=8)
def _rounded_ends(length: int) -> Array:
    from_ends = np.minimum(np.arange(length), np.arange(length, 0, -1)) / (_ROUNDED * length)
    window = np.sin(np.pi / 2 * np.minimum(from_ends, 1)) ** 2
    return (window / np.sqrt(np.mean(window**2))).astype(np.complex64)[:, None]

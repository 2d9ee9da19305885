"""The FMCW radar's correlator: a transform over samples, one over chirps, and then beamforming."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..arrays import phasors
from ..checks import Complexes, Reals
from ..grid import NARROW_THE_GRID
from ..limits import require_fits
from ..radar import Peaks
from ..threads import over_ranges
from .selection import Shortlist, offer_tile, strongest_cells

if TYPE_CHECKING:
    from ..fmcw import FmcwRadar

Array = NDArray[Any]

_PADDINGS = 1, 2, 4
_TILE_VALUES = 1 << 15
_FEW_BINS = 16


class _Fourier:
    """X[k] = Σ_n x[n]·exp(-2πi·cycles[k]·n/length) along one axis: a padded FFT if that gives those bins."""

    def __init__(self, length: int, cycles: Reals, axis: int, dtype: type) -> None:
        self._length, self._axis = length, axis
        whole = (padding for padding in _PADDINGS if not (cycles * padding % 1).any())
        self._size = length * next(whole, 0) if len(cycles) > _FEW_BINS else 0
        if self._size:
            self._bins = np.rint(cycles * self._size / length).astype(np.int64) % self._size
            self._all_in_order = np.array_equal(self._bins, np.arange(self._size))
        else:
            require_fits("A table of frequencies", length, len(cycles), mend=NARROW_THE_GRID)
            self._matrix: Array = phasors(np.arange(length) / length, -cycles).astype(dtype)

    def apply(self, values: Array) -> Array:
        if not self._size:
            return self._times(values, self._matrix)
        spectrum = scipy.fft.fft(values, self._size, self._axis, overwrite_x=True)
        return spectrum if self._all_in_order else spectrum.take(self._bins, self._axis)

    def adjoint(self, values: Array) -> Array:
        if not self._size:
            return self._times(values, self._matrix.conj().T)
        values = np.moveaxis(values, self._axis, 0)
        spectrum = np.zeros((self._size, *values.shape[1:]), values.dtype)
        for first in range(0, len(values), turn := self._bins_in_a_turn()):
            spectrum[self._bins[first : first + turn]] += values[first : first + turn]
        signal = scipy.fft.ifft(spectrum, axis=0, norm="forward", overwrite_x=True)
        return np.moveaxis(signal[: self._length], 0, self._axis)

    def _bins_in_a_turn(self) -> int:
        """How many bins can be added at once: an axis longer than its period repeats some."""
        return len(self._bins) if len(np.unique(self._bins)) == len(self._bins) else 1

    def _times(self, values: Array, matrix: Array) -> Array:
        return np.moveaxis(np.moveaxis(values, self._axis, -1) @ matrix, -1, self._axis)


class DechirpedCorrelator:
    def __init__(self, radar: FmcwRadar, dtype: type) -> None:
        sin_azimuths, delays, dopplers = (axis.values for axis in radar.grid)
        self._dtype, self._shape = dtype, radar.grid.shape
        self._to_delays = _Fourier(radar.samples, delays, 2, dtype)
        self._to_dopplers = _Fourier(radar.chirps, -dopplers, 1, dtype)
        self._undo_motion: Array = phasors(radar.lags, dopplers).astype(dtype)[:, :, None]
        self._steering: Array = (phasors(sin_azimuths, radar.virtual) / np.sqrt(radar.gain)).astype(dtype)

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        return strongest_cells(self._maps, self._scan, self._shape, samples, threshold, limit)

    def correlate(self, samples: Array) -> Array:
        maps = np.ascontiguousarray(self._maps(samples).transpose(0, 2, 1)).reshape(len(samples), -1)
        cube: Array = np.empty((self._shape[0], maps.shape[1]), self._dtype)
        over_ranges(lambda a, b: np.matmul(self._steering[a:b], maps, out=cube[a:b]), len(cube), cube.size)
        return cube.reshape(self._shape)

    def synthesize(self, cube: Array) -> Array:
        maps = self._steering.conj().T @ cube.reshape(len(cube), -1).astype(self._dtype, copy=False)
        maps = maps.reshape(-1, *self._shape[1:]).transpose(0, 2, 1) * self._undo_motion.conj()
        return self._to_delays.adjoint(self._to_dopplers.adjoint(maps))

    def _maps(self, samples: Array) -> Array:
        """Each antenna's map, with axes (antenna, Doppler, delay)."""
        maps = self._to_dopplers.apply(self._to_delays.apply(samples.astype(self._dtype)))
        maps *= self._undo_motion
        return maps

    def _scan(self, maps: Array, start: int, stop: int, shortlist: Shortlist) -> None:
        _, delays, dopplers = self._shape
        step = max(1, _TILE_VALUES // (delays * (stop - start)))
        for first in range(0, dopplers, step):
            tile = self._steering[start:stop] @ maps[:, first : first + step].reshape(len(maps), -1)
            corner, strides = start * delays * dopplers + first, (delays * dopplers, 1, dopplers)
            offer_tile(tile.reshape(stop - start, -1, delays), corner, strides, *shortlist)

"""The FMCW radar's correlator: a transform over samples, one over chirps, and then beamforming."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..arrays import phasors, steering
from ..checks import Complexes, Indices, Reals
from ..grid import NARROW_THE_GRID
from ..limits import require_fits
from ..radar import Peaks
from ..threads import over_ranges
from .compiler import kernel
from .rows import Weights, offer_sums, row_and_mask, split
from .selection import Shortlist, Singles, strongest_cells

if TYPE_CHECKING:
    from ..fmcw import FmcwRadar

Array = NDArray[Any]

_PADDINGS = 1, 2, 4
_FEW_BINS = 16
_BEAMS_AT_ONCE = 32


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
        delays, dopplers = radar.grid.delay.values, radar.grid.doppler.values
        self._dtype, self._shape = dtype, radar.grid.beam_shape
        self._to_delays = _Fourier(radar.samples, delays, 2, dtype)
        self._to_dopplers = _Fourier(radar.chirps, -dopplers, 1, dtype)
        self._undo_motion: Array = phasors(radar.lags, dopplers).astype(dtype)[:, :, None]
        beams = steering(radar.grid.directions, radar.virtual_places)
        self._steering: Array = (beams / np.sqrt(radar.gain)).astype(dtype)

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        return strongest_cells(self._maps, self._scan, self._shape, samples, threshold, limit)

    def correlate(self, samples: Array) -> Array:
        maps = self._maps(samples.astype(self._dtype)).transpose(0, 2, 1)
        maps = np.multiply(maps, self._undo_motion.transpose(0, 2, 1), order="C").reshape(len(samples), -1)
        cube: Array = np.empty((self._shape[0], maps.shape[1]), self._dtype)

        def beamform(start: int, stop: int) -> None:
            for first in range(start, stop, _BEAMS_AT_ONCE):
                beams = slice(first, first + _BEAMS_AT_ONCE)
                np.matmul(self._steering[beams], maps, out=cube[beams])

        over_ranges(beamform, len(cube), cube.size, _BEAMS_AT_ONCE)
        return cube.reshape(self._shape)

    def synthesize(self, cube: Array) -> Array:
        maps = self._steering.conj().T @ cube.reshape(len(cube), -1).astype(self._dtype, copy=False)
        maps = maps.reshape(-1, *self._shape[1:]).transpose(0, 2, 1) * self._undo_motion.conj()
        return self._to_delays.adjoint(self._to_dopplers.adjoint(maps))

    def _maps(self, samples: Array) -> Array:
        """Each antenna's map, with axes (antenna, Doppler, delay). The samples are overwritten."""
        return self._to_dopplers.apply(self._to_delays.apply(samples))

    def _scan(self, maps: Array, start: int, stop: int, shortlist: Shortlist) -> None:
        factors = maps, self._steering, self._undo_motion[:, :, 0]
        maps, weights, undo_motion = (np.ascontiguousarray(factor, np.complex64) for factor in factors)
        _scan(maps, weights, undo_motion, start, stop, *shortlist)


@kernel
def _scan(
    maps: Weights,
    steering: Weights,
    undo_motion: Weights,
    first: int,
    stop: int,
    cells: Indices,
    powers: Singles,
    state: Reals,
) -> None:
    antennas, dopplers, delays = maps.shape
    row, mask = row_and_mask(delays)
    span = len(mask)
    channels = np.zeros(2 * span * antennas, np.float32)
    starts = np.empty((stop - first, antennas), np.int64)
    weights = np.empty((stop - first, antennas), np.complex64)
    strides = delays * dopplers, dopplers
    for doppler in range(dopplers):
        for antenna in range(antennas):
            split(maps[antenna, doppler : doppler + 1], channels[2 * span * antenna :], span)
            for out in range(stop - first):
                starts[out, antenna] = 2 * span * antenna
                weights[out, antenna] = steering[first + out, antenna] * undo_motion[antenna, doppler]
        corner = first * strides[0] + doppler
        offer_sums(channels, span, weights, starts, mask, row, corner, strides, cells, powers, state)

"""The correlator for any code and any grid.

Write a Doppler as f = ρ + periods·g with g whole and 0 ≤ ρ < periods. Removing ρ and adding up the periods
leaves N samples whose spectrum is B_ρ, and g only shifts that spectrum. So for the beam toward β, whose code
has the spectrum S_β,

    (Ãᴴy)[β, τ, f] = (1/N) · Σ_m B_{ρ,β}[m + g] · conj(S_β[m]) · exp(2πi·τ·fftfreq[m])

The last sum is a matrix product for short codes or few delays, and an FFT otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..arrays import phasors
from ..checks import Complexes, Indices
from ..grid import NARROW_THE_GRID
from ..limits import require_fits
from ..radar import Peaks
from ..threads import over_ranges
from .compiler import kernel
from .selection import Shortlist, offer_tile, strongest_cells

if TYPE_CHECKING:
    from ..coded import CodedRadar

Array = NDArray[Any]

_TILE_VALUES = 1 << 15  # a tile and its transform stay in the second-level cache
_MAX_MATRIX_VALUES = 1 << 23


class _DelayTransform:
    """From a product of spectra to the grid's delays, along the last axis."""

    def __init__(self, length: int, delays: Array, dtype: type) -> None:
        frequencies = np.fft.fftfreq(length)
        whole = np.floor(np.round(delays, 12))
        fractions, group = np.unique(np.round(delays - whole, 12), return_inverse=True)
        # Measured costs, in the matrix product's multiply-adds; other lengths need Bluestein's three FFTs.
        fft_cost = (5 if scipy.fft.next_fast_len(length) == length else 18) * math.log2(length + 1)
        self.matrix: Array | None = None
        if len(delays) <= len(fractions) * fft_cost and len(delays) * length <= _MAX_MATRIX_VALUES:
            self.matrix = phasors(frequencies, delays).astype(dtype)
            return
        require_fits("A table of fractional delays", len(fractions), length, mend=NARROW_THE_GRID)
        self.ramps: Array = phasors(fractions, frequencies).astype(dtype)
        self.picks = group * length + whole.astype(np.int64) % length
        self.plain = np.array_equal(delays, np.arange(length))

    @cached_property
    def _adjoint_matrix(self) -> Array:
        assert self.matrix is not None
        return np.ascontiguousarray(self.matrix.conj().T)

    def apply(self, rows: Array) -> Array:
        if self.matrix is not None:
            return rows @ self.matrix
        if self.plain:
            return scipy.fft.ifft(rows, norm="forward", overwrite_x=True)
        shifted = scipy.fft.ifft(rows[:, None, :] * self.ramps, norm="forward", overwrite_x=True)
        return shifted.reshape(len(rows), -1).take(self.picks, axis=1)

    def adjoint(self, rows: Array) -> Array:
        if self.matrix is not None:
            return rows @ self._adjoint_matrix
        spread = np.zeros((len(rows), self.ramps.size), rows.dtype)
        np.add.at(spread.T, self.picks, rows.T)
        return (scipy.fft.fft(spread.reshape(len(rows), *self.ramps.shape)) * self.ramps.conj()).sum(axis=1)


class _Plan:
    """Everything that does not depend on the array, so that a new array each frame can reuse it."""

    def __init__(self, length: int, periods: int, delays: Array, dopplers: Array, dtype: type) -> None:
        turns = np.floor(np.round(dopplers / periods, 12))
        residues, self.residue_of = np.unique(np.round(dopplers - turns * periods, 12), return_inverse=True)
        require_fits("A table of Dopplers", len(residues), max(length, periods), mend=NARROW_THE_GRID)
        self.shifts = turns.astype(np.int64) % length
        self.fold: Array = phasors(-residues, np.arange(periods) / periods).astype(dtype)
        self.untwist: Array = phasors(-residues, np.arange(length) / (periods * length)).astype(dtype)
        self.to_delays = _DelayTransform(length, delays, dtype)


@lru_cache(maxsize=8)
def _plan(length: int, periods: int, delay_axis: bytes, doppler_axis: bytes, dtype: type) -> _Plan:
    return _Plan(length, periods, np.frombuffer(delay_axis), np.frombuffer(doppler_axis), dtype)


class SpectralCorrelator:
    def __init__(self, radar: CodedRadar, dtype: type) -> None:
        grid, length = radar.grid, radar.waveforms.shape[1]
        axes = grid.delay.values.tobytes(), grid.doppler.values.tobytes()
        self._plan = _plan(length, radar.periods, *axes, dtype)
        self._dtype = dtype
        self._shape = grid.beam_shape
        self._folded_shape = radar.shape[0], radar.periods, length
        require_fits(
            "The receivers' spectra", radar.shape[0], *self._plan.untwist.shape, mend=NARROW_THE_GRID
        )
        self._steering: Array = radar.receive_steering.conj().astype(dtype)
        self._codes: Array = (radar.transmit_steering @ radar.spectra / length).conj().astype(dtype)
        _, delays, dopplers = grid.beam_shape
        tile_rows = max(64, _TILE_VALUES // max(delays, length))
        step = math.ceil(dopplers / math.ceil(dopplers / tile_rows))
        self._doppler_ranges = [slice(first, first + step) for first in range(0, dopplers, step)]
        self._azimuth_step = max(1, tile_rows // dopplers)

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        return strongest_cells(
            self._spectra, self._scan, self._shape, samples, threshold, limit, self._azimuth_step
        )

    def correlate(self, samples: Array) -> Array:
        spectra = self._spectra(samples)
        cube: Array = np.empty(self._shape, self._dtype)

        def fill(start: int, stop: int) -> None:
            for azimuths, dopplers, tile in self._tiles(spectra, start, stop):
                cube[azimuths, :, dopplers] = tile.transpose(0, 2, 1)

        over_ranges(fill, len(cube), cube.size, self._azimuth_step)
        return cube

    def synthesize(self, cube: Array) -> Array:
        plan, (receivers, _, length) = self._plan, self._folded_shape
        spectra: Array = np.zeros((receivers, plan.untwist.size), self._dtype)
        for azimuths in self._azimuth_ranges(0, self._shape[0]):
            codes = self._codes[azimuths]
            beams: Array = np.zeros((len(codes), *plan.untwist.shape), self._dtype)
            for dopplers in self._doppler_ranges:
                tile: Array = np.ascontiguousarray(
                    cube[azimuths, :, dopplers].transpose(0, 2, 1), self._dtype
                )
                products = plan.to_delays.adjoint(tile.reshape(-1, self._shape[1]))
                products = products.reshape(len(codes), -1, length)
                _spread(products, codes, plan.residue_of[dopplers], plan.shifts[dopplers], beams)
            spectra += self._steering[azimuths].conj().T @ beams.reshape(len(codes), -1)
        folded = scipy.fft.ifft(spectra.reshape(receivers, -1, length), norm="forward") * plan.untwist.conj()
        return (plan.fold.conj().T @ folded).reshape(receivers, -1)

    def _spectra(self, samples: Array) -> Array:
        """B, with axes (receiver, residue and frequency)."""
        folded = self._plan.fold @ samples.astype(self._dtype).reshape(self._folded_shape)
        return scipy.fft.fft(folded * self._plan.untwist, overwrite_x=True).reshape(len(folded), -1)

    def _scan(self, spectra: Array, start: int, stop: int, shortlist: Shortlist) -> None:
        _, delays, dopplers = self._shape
        for azimuth_range, doppler_range, tile in self._tiles(spectra, start, stop):
            first = azimuth_range.start * delays * dopplers + doppler_range.start
            offer_tile(tile, first, (delays * dopplers, 1, dopplers), *shortlist)

    def _azimuth_ranges(self, start: int, stop: int) -> Iterator[slice]:
        step = self._azimuth_step
        return (slice(first, min(first + step, stop)) for first in range(start, stop, step))

    def _tiles(self, spectra: Array, start: int, stop: int) -> Iterator[tuple[slice, slice, Array]]:
        """Pieces of the cube, with axes (azimuth, Doppler, delay)."""
        plan = self._plan
        for azimuths in self._azimuth_ranges(start, stop):
            codes = self._codes[azimuths]
            beams = (self._steering[azimuths] @ spectra).reshape(len(codes), *plan.untwist.shape)
            for dopplers in self._doppler_ranges:
                products = _multiply(beams, codes, plan.residue_of[dopplers], plan.shifts[dopplers])
                tile = plan.to_delays.apply(products.reshape(-1, codes.shape[1]))
                yield azimuths, dopplers, tile.reshape(len(codes), -1, self._shape[1])


@kernel
def _multiply(beams: Array, codes: Array, residues: Indices, shifts: Indices) -> Array:
    length = codes.shape[1]
    products = np.empty((len(codes), len(shifts), length), codes.dtype)
    twice = np.empty((beams.shape[1], 2 * length), codes.dtype)  # so that a shifted row never wraps
    for azimuth in range(len(codes)):
        code = codes[azimuth]
        for residue in range(len(twice)):
            for m in range(length):
                twice[residue, m] = twice[residue, length + m] = beams[azimuth, residue, m]
        for doppler in range(len(shifts)):
            beam, product = twice[residues[doppler], shifts[doppler] :], products[azimuth, doppler]
            for m in range(length):
                product[m] = beam[m] * code[m]
    return products


@kernel
def _spread(products: Array, codes: Array, residues: Indices, shifts: Indices, beams: Array) -> None:
    """The adjoint of `_multiply`, added into `beams`."""
    length = codes.shape[1]
    for azimuth in range(len(codes)):
        code = codes[azimuth]
        twice = np.zeros((beams.shape[1], 2 * length), codes.dtype)
        for doppler in range(len(shifts)):
            beam, product = twice[residues[doppler], shifts[doppler] :], products[azimuth, doppler]
            for m in range(length):
                beam[m] += product[m] * code[m].conjugate()
        for residue in range(len(twice)):
            for m in range(length):
                beams[azimuth, residue, m] += twice[residue, m] + twice[residue, length + m]

"""The correlator for codes that are chirps, as Kerdock and Zadoff-Chu codes are.

Delaying a chirp only shifts its frequency: u_k[l - τ] = u_k[l] · w_k(τ) · exp(-2πi·c_k·τ·l/N) for a whole
number c_k. With Y_{β,k} the spectrum of the beam toward β after multiplying by conj(u_k),

    (Ãᴴy)[β, τ, f] = Σ_k conj(w_k(τ)) · Y_{β,k}[f - c_k·τ·periods]

which is one multiply-add a transmitter for each cell. Beamforming, that sum, and their two adjoints are all
sums of shifted, weighted rows, so the inner loop in `rows` serves the four.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..checks import Complexes, Indices, Reals
from ..limits import MAX_VALUES
from ..radar import Peaks
from ..threads import over_ranges
from .compiler import kernel
from .rows import Weights, join, offer_sums, repeat_start, row_and_mask, split, sum_rows
from .selection import Shortlist, Singles, empty_shortlist, ranked, strongest_cells
from .simd import LANES, padded

if TYPE_CHECKING:
    from ..coded import CodedRadar

_MAX_OVERSAMPLING = 8
_DFT_MATRIX_LIMIT = 160  # up to this length a matrix product beats the FFT of a prime

ScanTables = tuple[Weights, Weights, Weights, Weights, Indices, int, int]


class _Plan:
    """Everything that does not depend on the array, so that a new array each frame can reuse it."""

    def __init__(
        self, codes: Complexes, rates: Indices, periods: int, delays: Indices, dopplers: Reals, fineness: int
    ) -> None:
        transmitters, length = codes.shape
        self.frame = periods * length
        self.bins = fineness * self.frame
        self.dopplers = len(dopplers)
        # A spectrum is stored with its start repeated at the end, so that no read has to wrap.
        self.span = padded(self.bins) + padded(self.dopplers)
        first_doppler = np.exp(-2j * np.pi * dopplers[0] * np.arange(self.frame) / self.frame)
        self.dechirp = (np.tile(codes.conj(), periods) * first_doppler)[:, None, :].astype(np.complex64)
        self.weights = np.ascontiguousarray((codes[:, -delays % length].T / codes[:, 0]).conj(), np.complex64)
        self.shifts = (-np.outer(delays % length, rates) % length) * periods * fineness
        self.starts = self.shifts + 2 * self.span * np.arange(transmitters)
        self.dft = None
        if self.bins <= _DFT_MATRIX_LIMIT:
            self.dft = scipy.fft.fft(np.eye(self.frame), self.bins).astype(np.complex64)

    @cached_property
    def adjoint_taps(self) -> tuple[Weights, Indices]:
        rows = 2 * (self.bins + padded(self.bins)) * np.arange(len(self.shifts))
        return np.ascontiguousarray(self.weights.conj().T), np.ascontiguousarray(
            -self.shifts.T % self.bins + rows
        )

    def spectra(self, samples: NDArray[Any]) -> Weights:
        """Axes (transmitter, receiver, bin); bin 0 is the grid's first Doppler."""
        mixed = self.dechirp * samples.astype(np.complex64, copy=False)
        if self.dft is None:
            return scipy.fft.fft(mixed, self.bins, overwrite_x=True)
        return (mixed.reshape(-1, self.frame) @ self.dft).reshape(*mixed.shape[:2], self.bins)

    def samples(self, spectra: Weights) -> Weights:
        """The adjoint of `spectra`."""
        mixed = scipy.fft.ifft(spectra, norm="forward", overwrite_x=True)[..., : self.frame]
        return (mixed * self.dechirp.conj()).sum(axis=0)


@lru_cache(maxsize=8)
def _plan(
    waveforms: bytes, length: int, periods: int, delay_axis: bytes, doppler_axis: bytes
) -> _Plan | None:
    codes = np.frombuffer(waveforms, complex).reshape(-1, length)
    delays, dopplers = np.frombuffer(delay_axis), np.frombuffer(doppler_axis)
    if len(dopplers) < LANES // 2 or (delays != np.rint(delays)).any() or not codes.all() or length < 3:
        return None
    fineness = round(1 / (dopplers[1] - dopplers[0]))
    if not 1 <= fineness <= _MAX_OVERSAMPLING or np.abs(np.diff(dopplers) * fineness - 1).max() > 1e-12:
        return None
    if len(dopplers) > fineness * periods * length:
        return None
    one_step = np.roll(codes, 1, axis=1) / codes
    rates = np.rint(np.angle(one_step[:, 0] / one_step[:, 1]) * length / (2 * np.pi)).astype(np.int64)
    ramps = np.exp(-2j * np.pi * (np.outer(rates, np.arange(length)) % length) / length)
    if np.abs(one_step - one_step[:, :1] * ramps).max() > 1e-7 / length:
        return None
    return _Plan(codes, rates, periods, delays.astype(np.int64), dopplers, fineness)


class ChirpCorrelator:
    def __init__(self, radar: CodedRadar, plan: _Plan) -> None:
        self._plan = plan
        self._shape = radar.grid.beam_shape
        pairs = radar.transmit_steering[:, :, None] * radar.receive_steering[:, None, :]
        self._steering = pairs.astype(np.complex64).conj()

    @classmethod
    def if_possible(cls, radar: CodedRadar) -> ChirpCorrelator | None:
        """Needs chirp codes, whole delays, and Dopplers in even steps of 1, 1/2, 1/3 ... of a bin."""
        transmitters, length = radar.waveforms.shape
        delays, dopplers = radar.grid.delay.values, radar.grid.doppler.values
        if transmitters > 4 * np.log2(length + 1):  # a transform over delay is then cheaper
            return None
        tables = max(transmitters * radar.shape[0], len(delays)) * max(
            radar.shape[1], radar.grid.beam_shape[0]
        )
        if _MAX_OVERSAMPLING * tables > MAX_VALUES:
            return None
        plan = _plan(radar.waveforms.tobytes(), length, radar.periods, delays.tobytes(), dopplers.tobytes())
        return None if plan is None else cls(radar, plan)

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        return strongest_cells(self._plan.spectra, self._scan, self._shape, samples, threshold, limit)

    @property
    def tables(self) -> ScanTables | None:
        """What `peaks_in_a_kernel` takes, if the frame is short enough for it."""
        plan = self._plan
        if plan.dft is None:
            return None
        return plan.dechirp, plan.dft, self._steering, plan.weights, plan.starts, plan.span, plan.dopplers

    def correlate(self, samples: NDArray[Any]) -> Weights:
        plan, spectra = self._plan, self._plan.spectra(samples)
        cube = np.empty(self._shape, np.complex64)

        def fill(start: int, stop: int) -> None:
            _fill(spectra, self._steering[start:stop], plan.weights, plan.starts, plan.span, cube[start:stop])

        over_ranges(fill, len(cube), cube.size)
        return cube

    def synthesize(self, cube: NDArray[Any]) -> Weights:
        plan = self._plan
        cube = np.ascontiguousarray(cube, np.complex64)
        return plan.samples(_gather(cube, self._steering, *plan.adjoint_taps, plan.bins))

    def _scan(self, spectra: Weights, start: int, stop: int, shortlist: Shortlist) -> None:
        plan = self._plan
        taps = plan.weights, plan.starts, plan.span
        _scan(spectra, self._steering, *taps, plan.dopplers, start, stop, *shortlist)


@kernel
def peaks_in_a_kernel(
    tables: ScanTables, samples: Complexes, norm: float, threshold: float, limit: int
) -> tuple[Indices, Reals]:
    """The cells and magnitudes of `ChirpCorrelator.peaks`, for compiled callers and on one thread."""
    dechirp, dft, steering, weights, starts, span, dopplers = tables
    transmitters, (receivers, frame) = len(dechirp), samples.shape
    mixed = np.empty((transmitters * receivers, frame), np.complex64)
    for receiver in range(receivers):
        for at in range(frame):
            unit = np.complex64(samples[receiver, at] * (1 / norm))
            for transmitter in range(transmitters):
                mixed[transmitter * receivers + receiver, at] = dechirp[transmitter, 0, at] * unit
    spectra = np.dot(mixed, dft).reshape(transmitters, receivers, dft.shape[1])
    cells, powers, state = empty_shortlist(threshold / norm, limit)
    first: Any = np.int64(0)  # for a literal 0, Numba would compile the scan again
    _scan(spectra, steering, weights, starts, span, dopplers, first, len(steering), cells, powers, state)
    return ranked(cells, powers, state, norm)


@kernel
def _channel_rows(spectra: Weights) -> tuple[Singles, Indices]:
    """The spectra as split rows, and where each (transmitter, receiver) starts."""
    transmitters, receivers, bins = spectra.shape
    span = (bins + LANES - 1) // LANES * LANES
    rows = np.zeros(2 * span * transmitters * receivers, np.float32)
    split(spectra.reshape(transmitters * receivers, bins), rows, span)
    return rows, np.arange(0, len(rows), 2 * span).reshape(transmitters, receivers)


@kernel
def _beamform(
    channels: Singles, starts: Indices, steering: Weights, bins: int, beam: Singles, span: int
) -> None:
    sum_rows(channels, len(channels) // (2 * starts.size), steering, starts, bins, beam, span)
    repeat_start(beam, span, bins)


@kernel
def _scan(
    spectra: Weights,
    steering: Weights,
    weights: Weights,
    starts: Indices,
    span: int,
    dopplers: int,
    first: int,
    stop: int,
    cells: Indices,
    powers: Singles,
    state: Reals,
) -> None:
    channels, channel_starts = _channel_rows(spectra)
    beam = np.zeros(2 * span * len(spectra), np.float32)
    row, mask = row_and_mask(dopplers)
    for azimuth in range(first, stop):
        _beamform(channels, channel_starts, steering[azimuth], spectra.shape[2], beam, span)
        corner = azimuth * len(weights) * dopplers
        offer_sums(beam, span, weights, starts, mask, row, corner, (dopplers, 1), cells, powers, state)


@kernel
def _fill(
    spectra: Weights, steering: Weights, weights: Weights, starts: Indices, span: int, cube: Weights
) -> None:
    channels, channel_starts = _channel_rows(spectra)
    beam = np.zeros(2 * span * len(spectra), np.float32)
    plane_span = cube.shape[2] + LANES
    plane = np.empty(2 * plane_span * cube.shape[1], np.float32)
    for azimuth in range(len(cube)):
        _beamform(channels, channel_starts, steering[azimuth], spectra.shape[2], beam, span)
        sum_rows(beam, span, weights, starts, cube.shape[2], plane, plane_span)
        join(plane, plane_span, cube[azimuth])


@kernel
def _gather(cube: Weights, steering: Weights, weights: Weights, starts: Indices, bins: int) -> Weights:
    """The adjoint of `_fill`."""
    azimuths, transmitters, receivers = steering.shape
    beam_span = (bins + LANES - 1) // LANES * LANES
    span = bins + beam_span
    plane = np.zeros(2 * span * cube.shape[1], np.float32)
    beams = np.empty((azimuths, 2 * beam_span * transmitters), np.float32)
    for azimuth in range(azimuths):
        split(cube[azimuth], plane, span)
        repeat_start(plane, span, bins)
        sum_rows(plane, span, weights, starts, bins, beams[azimuth], beam_span)

    pairs = transmitters * receivers
    unsteer, beam_starts = np.empty((pairs, azimuths), np.complex64), np.empty((pairs, azimuths), np.int64)
    for pair in range(pairs):
        transmitter, receiver = divmod(pair, receivers)
        for azimuth in range(azimuths):
            unsteer[pair, azimuth] = steering[azimuth, transmitter, receiver].conjugate()
            beam_starts[pair, azimuth] = 2 * beam_span * (azimuth * transmitters + transmitter)
    channels = np.empty(2 * beam_span * pairs, np.float32)
    sum_rows(beams.reshape(beams.size), beam_span, unsteer, beam_starts, bins, channels, beam_span)
    spectra = np.empty((pairs, bins), np.complex64)
    join(channels, beam_span, spectra)
    return spectra.reshape(transmitters, receivers, bins)

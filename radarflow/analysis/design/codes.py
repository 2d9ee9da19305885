"""What a coded radar's structure gives in closed form, or nearly."""

import math

import numpy as np

from ...model.arrays import phasors, steering
from ...model.checks import Complexes
from ...model.coded import CodedRadar
from ...model.grid import Axis
from .rows import SKIPPED, Estimate

AMBIGUITY_WORK = 2e7
BLOCK_WORK = 3e8
_OVERSAMPLING = 8


def in_whole_steps(axis: Axis) -> bool:
    """Whether the cells are evenly spaced whole numbers."""
    return bool((axis.values == np.rint(axis.values)).all() and not np.diff(axis.values, 2).any())


def squared_norm_by_blocks(radar: CodedRadar, *, normalized: bool) -> Estimate | None:
    """‖A‖², if the grid has every whole delay and only whole Dopplers.

    The sum over delays then makes AAᴴ block diagonal in frequency. A bin's block is Σ_β w·a_R(β)·a_R(β)ᴴ,
    where w is the power that the Doppler shifts of the beam at β put into that bin.
    """
    grid, (receivers, frame) = radar.grid, radar.shape
    if not (in_whole_steps(grid.delay) and in_whole_steps(grid.doppler)):
        return None
    if not grid.delay.wraps or grid.delay.step != 1:
        return None
    bins = 1 if grid.doppler.wraps and grid.doppler.step == 1 else frame  # then all blocks are the same
    azimuths = grid.beam_shape[0]
    if azimuths * frame * 30 + bins * receivers**2 * (azimuths + 4 * receivers) > BLOCK_WORK:
        return None
    lines = np.zeros((azimuths, frame))
    lines[:, :: radar.periods] = radar.periods * np.abs(np.fft.fft(radar.beams)) ** 2
    shifts = np.bincount(grid.doppler.values.astype(int) % frame, minlength=frame)
    power = np.fft.irfft(np.fft.rfft(lines) * np.fft.rfft(shifts), frame)[:, :bins]
    phases = radar.receive_steering if normalized else steering(grid.directions, radar.rx_places)
    largest = 0.0
    for part in np.array_split(power, min(bins, 1 + bins * azimuths * receivers // 2**20), axis=1):
        blocks = (phases.T * part.T[:, None, :]) @ phases.conj()
        largest = max(largest, float(np.linalg.eigvalsh(blocks).max()))
    return Estimate(largest)


def are_distinct_kerdock(codes: Complexes) -> bool:
    """Whether each code is a periodic chirp of odd prime length, and no two share a rate."""
    p = codes.shape[1]
    if p < 3 or any(p % factor == 0 for factor in range(2, math.isqrt(p) + 1)) or not codes.all():
        return False
    curvature = np.roll(codes, 1, axis=1) / codes * np.roll(codes, -1, axis=1) / codes
    rates = np.rint(np.angle(curvature[:, 0]) * p / (2 * np.pi)) % p
    chirps = np.allclose(curvature, np.exp(2j * np.pi * rates / p)[:, None], rtol=0, atol=1e-4)
    return bool(chirps) and len(set(rates)) == len(codes)


def peak_ambiguity(codes: Complexes) -> Estimate:
    """The largest periodic auto- or cross-ambiguity of the normalised codes, their own peaks aside."""
    count, length = codes.shape
    shifts = min(length, int(AMBIGUITY_WORK // (count * (count + 1) / 2 * (length + 100))))
    if not shifts:
        return SKIPPED
    norms = np.linalg.norm(codes, axis=1, keepdims=True)
    codes = codes / np.where(norms > 0, norms, 1)
    largest = 0.0
    for shift in range(shifts):
        delayed = np.roll(codes, shift, axis=1).conj()
        for index, code in enumerate(codes):
            cuts = np.abs(np.fft.fft(code * delayed[index:]))
            if not shift:
                cuts[0, 0] = 0
            largest = max(largest, float(cuts.max()))
        if largest > 1 - 1e-9:
            return Estimate(1.0)
    if shifts == length:
        return Estimate(largest)
    return Estimate(largest, "at least", f"From {shifts:,} of {length:,} delays.")


def peak_to_average_db(codes: Complexes, *, between_samples: bool = False) -> Estimate:
    """The worst transmitter's ratio. Between samples, the code is taken to be band-limited."""
    codes = codes[codes.any(axis=1)]
    peaks = np.abs(codes).max(axis=1)
    if between_samples:
        if codes.size * _OVERSAMPLING > AMBIGUITY_WORK:
            return Estimate(None, "skipped", "The codes are too long.")
        spectra, frequencies = np.fft.fft(codes), np.fft.fftfreq(codes.shape[1])
        for ramp in phasors(np.arange(1, _OVERSAMPLING) / _OVERSAMPLING, frequencies):
            peaks = np.maximum(peaks, np.abs(np.fft.ifft(spectra * ramp)).max(axis=1))
    ratio = (peaks**2 / np.mean(np.abs(codes) ** 2, axis=1)).max()
    return Estimate(abs(round(10 * math.log10(ratio), 9)))

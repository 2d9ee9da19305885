"""Bring an FMCW radar's samples into the form that the model takes: complex, and evenly spaced in time.

Both steps are filters, and a filter that runs off the end of a short series leaves ghosts about 25 dB below
each target. So each series is first continued both ways by linear prediction, which a sum of tones obeys.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError
from radarflow.model.checks import Complexes, Reals
from radarflow.model.frames import Chirps

_RANGE_TONES = 48  # the most that are predicted in a chirp, a real one counting twice
_DOPPLER_TONES = 12  # and in one range bin
_SERIES_FITTED = 128
_FEWEST_LOOPS = 3  # fewer show too little of the motion to correct for it


def halved(chirps: Chirps) -> Chirps:
    """What chirps of real samples are after `complex_from_real`: the same range bins, but half as many."""
    if chirps.samples < 2:
        raise InputError("A chirp of real samples needs at least 2 of them.")
    return replace(chirps, samples=chirps.samples // 2, sample_rate_hz=chirps.sample_rate_hz / 2)


def complex_from_real(samples: NDArray[Any]) -> Complexes:
    """Half as many complex samples along the last axis, with no mirror image and the same noise level."""
    half = samples.shape[-1] // 2
    series = samples[..., : 2 * half].reshape(1, -1, 2 * half).astype(float)
    spectra = np.fft.rfft(_continued(series, min(half, _RANGE_TONES)))[..., :-1]
    spectra[..., 0] /= 2  # the mirror image owns the other half of a constant
    return (np.fft.ifft(spectra)[..., half : 2 * half] / np.sqrt(2)).reshape(*samples.shape[:-1], half)


def in_even_turns(cube: Complexes, starts: Reals, codes: Reals) -> Complexes:
    """The frame that transmitters would have given had they taken evenly spaced turns.

    `cube` is (chirps of a loop, receivers, loops, samples). Chirp c starts `starts[c]` of the way through its
    loop, and transmitter t sends it with the sign `codes[c, t]`. The result's first axis is the transmitters.
    It holds for Doppler shifts within half the loops' rate, and keeps the noise level.
    """
    turns, receivers, loops, samples = cube.shape
    decoder = np.linalg.inv(codes)
    decoder /= np.sqrt(np.sum(decoder**2) / turns)
    if loops < _FEWEST_LOOPS:
        return np.tensordot(decoder, cube, 1)
    by_range = np.moveaxis(np.fft.fft(cube), -1, 0).reshape(samples, -1, loops)
    spectra = np.fft.fft(_continued(by_range, min(loops // 2, _DOPPLER_TONES)))
    turn = 2j * np.pi * np.fft.fftfreq(3 * loops)
    delays = np.arange(turns)[:, None] / turns - starts
    mixer = decoder[..., None] * np.exp(delays[..., None] * turn)
    spectra = np.einsum("tcf,ncrf->trfn", mixer, spectra.reshape(samples, turns, receivers, -1))
    return np.fft.ifft(np.fft.ifft(spectra, axis=2)[:, :, loops : 2 * loops])


def _continued(series: NDArray[Any], order: int) -> NDArray[Any]:
    """(groups, members, length) made three times as long, and faded out. A group shares its tones."""
    groups, members, length = series.shape
    step = -(-members // _SERIES_FITTED) | 1  # odd, so that it meets every receiver
    weights = _predictor(series[:, ::step], order)[:, None]
    whole = np.zeros((groups, 3 * length, members), series.dtype)
    whole[:, length : 2 * length] = series.swapaxes(1, 2)
    forward, backward = np.ascontiguousarray(weights[..., ::-1]), weights.conj()
    for done in range(length):
        after, before = 2 * length + done, length - 1 - done
        whole[:, after] = (forward @ whole[:, after - order : after])[:, 0]
        whole[:, before] = (backward @ whole[:, before + 1 : before + 1 + order])[:, 0]
    fade = np.sin(np.pi / 2 * (np.arange(length) + 0.5) / length) ** 2
    return whole.swapaxes(1, 2) * np.concatenate([fade, np.ones(length), fade[::-1]])


def _predictor(series: NDArray[Any], order: int) -> NDArray[Any]:
    """Each group's weights for the last `order` samples, newest first. Burg's method keeps them stable."""
    ahead = behind = series
    taps = np.zeros((len(series), order + 1), series.dtype)
    taps[:, 0] = 1
    for stage in range(1, order + 1):
        ahead, behind = ahead[..., 1:], behind[..., :-1]
        power = (np.abs(ahead) ** 2 + np.abs(behind) ** 2).sum(axis=(1, 2))
        reflection = -2 * (ahead * behind.conj()).sum(axis=(1, 2)) / np.maximum(power, 1e-300)
        taps[:, : stage + 1] += reflection[:, None] * taps[:, stage::-1].conj()
        reflection = reflection[:, None, None]
        ahead, behind = ahead + reflection * behind, behind + reflection.conj() * ahead
    return -taps[:, 1:]

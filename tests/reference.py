"""The signal model written out from its formula, and random problems to try it on."""

from typing import NamedTuple

import numpy as np

import radarflow as rf


def column(radar, sin_azimuth, delay, doppler):
    """One target's samples. A fractional delay is a sum over the code's harmonics."""
    length = radar.waveforms.shape[1]
    time = np.arange(radar.periods * length)
    if float(delay).is_integer():
        delayed = radar.waveforms[:, (time - int(delay)) % length]
    else:
        harmonics = np.fft.fftfreq(length)
        coefficients = radar.waveforms @ np.exp(-2j * np.pi * np.outer(np.arange(length), harmonics)) / length
        delayed = coefficients @ np.exp(2j * np.pi * np.outer(harmonics, time - delay))
    sent = np.exp(2j * np.pi * radar.array.tx * sin_azimuth) @ delayed
    moving = sent * np.exp(2j * np.pi * doppler * time / len(time))
    return np.outer(np.exp(2j * np.pi * radar.array.rx * sin_azimuth), moving)


def dense_matrix(radar):
    azimuths, delays, dopplers = (axis.values for axis in radar.grid)
    return np.array([column(radar, b, t, f).ravel() for b in azimuths for t in delays for f in dopplers]).T


def gaussian(rng, shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


class Problem(NamedTuple):
    radar: rf.CodedRadar
    samples: np.ndarray
    noise_std: float
    positions: np.ndarray
    amplitudes: np.ndarray


def problem(seed, targets, snr_db, *, size=(6, 6, 37), family=rf.kerdock, between_cells=False, **options):
    """Unit targets on a random array, with the noise stated per sample."""
    rng = np.random.default_rng(seed)
    transmitters, receivers, length = size
    array = rf.AntennaArray.random(transmitters, receivers, rng)
    radar = rf.CodedRadar(family(length, count=transmitters), array, **options)
    positions = radar.grid.positions(rng.choice(radar.grid.size, targets, replace=False))
    if between_cells:
        positions += rng.uniform(0, 1, positions.shape) * radar.grid.steps
    amplitudes = np.exp(2j * np.pi * rng.random(targets))
    clean = radar.echo(*positions.T, amplitudes)
    noise_std = np.sqrt(np.mean(np.abs(clean) ** 2) if targets else 1) * 10 ** (-snr_db / 20)
    return Problem(radar, clean + noise_std * gaussian(rng, clean.shape), noise_std, positions, amplitudes)


def as_set(positions):
    return {tuple(row) for row in np.round(positions, 9)}

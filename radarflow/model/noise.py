"""Receiver noise, and the two ways to state its level as a signal-to-noise ratio."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from .checks import Complexes, Reals
from .frames import Echo
from .radar import Radar

SnrDefinition = Literal["per_sample", "per_target"]


def signal_power(echo: Echo) -> float:
    """The targets' mean power in one sample."""
    if echo.signal_power is not None:
        return echo.signal_power
    return float(np.vdot(echo.samples, echo.samples).real) / echo.samples.size


def noise_std_for(echo: Echo, snr_db: float, definition: SnrDefinition = "per_sample") -> float:
    """σ such that the SNR is mean|Ax|²/σ² (per sample), or a mean target's echo energy over σ² (per target).

    A frame with no targets gets the noise that one target of amplitude 1 would.
    """
    if definition == "per_sample":
        reference = signal_power(echo) or echo.radar.gain / echo.samples.size
    else:
        powers = np.abs(echo.truth.amplitude) ** 2 if echo.truth is not None else np.zeros(0)
        reference = echo.radar.gain * (float(powers.mean()) if powers.any() else 1.0)
    return math.sqrt(reference) * 10 ** (-snr_db / 20)


def circular_gaussian(rng: np.random.Generator, shape: tuple[int, ...]) -> Complexes:
    """Independent complex values with E|w|² = 1."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * math.sqrt(0.5)


def noise_spectrum(radar: Radar, tilt_db: float = 0.0, bandwidth: float | None = None) -> Reals:
    """The noise's power in each bin of an FFT along fast time, with a mean of 1.

    It rises by `tilt_db` from 0 Hz to the band's edge, and passes a fourth-order Butterworth filter whose
    corner is at the share `bandwidth` of that way. De-chirped samples have one edge, at the greatest range.
    """
    length = radar.shape[-1]
    way = np.arange(length) / length if radar.units.dechirped else 2 * np.abs(np.fft.fftfreq(length))
    powers = 10 ** (tilt_db * way / 10)
    if bandwidth is not None:
        powers /= 1 + (way / bandwidth) ** 8
    return powers / powers.mean()


def with_noise(echo: Echo, noise_std: float, rng: np.random.Generator, spectrum: Reals | None = None) -> Echo:
    """White, unless it has a `spectrum`. A recording's own noise is unknown, so its total stays unknown."""
    noise = circular_gaussian(rng, echo.samples.shape)
    if spectrum is not None:
        noise = np.fft.ifft(np.fft.fft(noise) * np.sqrt(spectrum))
    return replace(
        echo,
        samples=echo.samples + noise_std * noise,
        noise_std=None if echo.noise_std is None else math.hypot(echo.noise_std, noise_std),
        signal_power=signal_power(echo),
    )

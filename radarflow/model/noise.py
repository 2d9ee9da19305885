"""Receiver noise, and the two ways to state its level as a signal-to-noise ratio."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from .checks import Complexes
from .frames import Echo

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


def with_noise(echo: Echo, noise_std: float, rng: np.random.Generator) -> Echo:
    """A recording's own noise is unknown, so its total stays unknown."""
    return replace(
        echo,
        samples=echo.samples + noise_std * circular_gaussian(rng, echo.samples.shape),
        noise_std=None if echo.noise_std is None else math.hypot(echo.noise_std, noise_std),
        signal_power=signal_power(echo),
    )

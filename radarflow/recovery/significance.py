"""Judging a fit when the noise level is unknown."""

import math
from typing import Any

import numpy as np
from scipy.special import gammaln

from ..model.checks import Complexes
from ..model.radar import Radar

ROUNDING = 1e-13  # the share of a frame's energy that arithmetic alone leaves unexplained
_FEW_CELLS = 64


def energy(values: Complexes) -> float:
    return float(np.vdot(values, values).real)


def surprise(unexplained: Any, targets: Any, samples: float, cells: float) -> Any:
    """-ln of how many sets of `targets` cells would leave only this share of pure noise unexplained.

    Any fit improves as it grows, but beyond the true targets it improves no faster than chance, so this peaks
    at the true number.
    """
    chance = (samples - targets) * np.log(np.maximum(unexplained, ROUNDING))
    return -chance - _ln_choose(samples - 1, targets - 1) - _ln_choose(cells, targets)


def independent_samples(radar: Radar, samples: Complexes) -> float:
    """How many white samples would spread the frame's energy over the cells as thinly as it is spread.

    Noise that is strong in the waveforms' band has fewer, and so fits any set of cells better by chance.
    """
    total = energy(samples)
    if radar.grid.visible_size < _FEW_CELLS or not total:
        return samples.size
    return total / max(radar.fast.peaks(samples, math.inf, 1).mean_power, 1e-3 * total / samples.size)


def freedom(radar: Radar) -> int:
    """How many independent values a noise level is read from."""
    samples = math.prod(radar.shape)
    return samples if radar.grid.visible_size < _FEW_CELLS else min(samples, radar.grid.visible_size)


def noise_level(radar: Radar, residual: Complexes, fitted: float, mean_power: float | None = None) -> float:
    """The white noise that would disturb the correlations as `residual` does, after `fitted` unknowns.

    It is read from the correlations, whose `mean_power` a caller may already know, because coloured noise
    can be stronger or weaker in the waveforms' band than overall. A tiny grid has too few to average.
    """
    if radar.grid.visible_size < _FEW_CELLS:
        mean_power = energy(residual) / residual.size
    elif mean_power is None:
        mean_power = radar.fast.peaks(residual, math.inf, 1).mean_power
    return math.sqrt(mean_power * freedom(radar) / max(freedom(radar) - fitted, 1))


def exceeds(measured: float, noise_std: float, radar: Radar) -> bool:
    """Whether a measured level is above `noise_std` by more than chance."""
    return measured**2 > noise_std**2 * (1.1 + 4 / math.sqrt(freedom(radar)))


def _ln_choose(n: float, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

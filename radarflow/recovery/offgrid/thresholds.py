"""Thresholds on |correlation|² / σ² that give a wanted rate of false reports between cells."""

import itertools
import math
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.polynomial.hermite_e import hermeval

from ...model.radar import Radar
from ..significance import freedom
from ..thresholds import cell_pfa
from .refinement import Linearization

_PROBES = 12
_IRRATIONALS = 0.6180340, 0.7548777, 0.5698403, 0.4142136
_RUNAWAY = 0.18  # fitted on noise alone

Counting = Literal["peaks", "known noise", "estimated noise"]


def with_estimated_noise(threshold: float, values: float) -> float:
    """The threshold that keeps the same rate when σ² is itself a mean of so many values."""
    values = max(values, 1)
    return values * math.expm1(min(threshold / values, 100))


@lru_cache(maxsize=6)
def continuous_threshold(radar: Radar, pfa: float | None, counting: Counting) -> float:
    """The level that noise's peaks pass, anywhere between the cells, `pfa` times for each cell of the grid.

    The expected number of peaks is the expected Euler characteristic of a χ² field's excursion set (Worsley),
    which needs only the searched volume, measured in the field's own correlation lengths.
    """
    wanted = cell_pfa(radar, pfa) * radar.grid.visible_size
    volumes = _intrinsic_volumes(radar)
    weights = [volume / (2 * math.pi) ** (k / 2) for k, volume in enumerate(volumes)]

    def excess(threshold: float) -> float:
        peaks = hermeval(math.sqrt(2 * threshold), weights)
        allowed = wanted * _peaks_a_report(counting, wanted * threshold**2 / freedom(radar))
        return math.log(max(peaks, 1e-300)) - math.log(allowed) - threshold

    # The highest crossing is the one meant; below 3, peaks run together and the count means nothing.
    high = max(4.0, math.log(max(volumes) + 1) - math.log(wanted) + 15)
    low = next((float(level) for level in [*range(int(high), 3, -4), 3] if excess(level) > 0), None)
    if low is None:
        return 3.0
    high += 200
    while high - low > 1e-5:  # importing scipy.optimize would take longer than many frames
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    return low


def _peaks_a_report(counting: Counting, coupling: float) -> float:
    """Fitting a false report takes its energy out of the frame, which matters if there are several.

    At a known noise level that makes the next one less likely. It also lowers an estimated level, and there
    makes the next one likelier.
    """
    if counting == "known noise":
        return math.expm1(min(coupling, 50)) / coupling
    return 1 / (1 + _RUNAWAY * coupling) if counting == "estimated noise" else 1


@lru_cache(maxsize=2)
def _intrinsic_volumes(radar: Radar) -> list[float]:
    grid, axes = radar.grid, len(radar.grid.shape)
    # Multiples of irrational numbers spread the probes evenly over all axes.
    spread = np.outer(np.arange(1, _PROBES + 1), _IRRATIONALS[:axes]) % 1
    low, high = np.transpose([axis.edges for axis in grid])
    metrics = Linearization(radar, low + spread * (high - low)).metrics()
    spans = (high - low) / grid.resolutions
    measured = [axis for axis in range(axes) if metrics[:, axis, axis].mean() > 1e-9]
    closed = {index for index, axis in enumerate(grid) if axis.wraps and index in measured}
    volumes = [0.0] * (axes + 1)
    for size in range(len(measured) + 1):
        for face in map(list, itertools.combinations(measured, size)):
            if closed.issubset(face):  # an axis that wraps has no ends
                determinants = np.abs(np.linalg.det(metrics[:, face][:, :, face]))
                volumes[size] += float(np.sqrt(determinants).mean() * spans[face].prod())
    volumes[0] = max(volumes[0], 1e-9)
    return volumes

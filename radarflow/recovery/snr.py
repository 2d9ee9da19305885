"""The signal-to-noise ratio of each report, and the noise level that is reported with them."""

import math
import sys

import numpy as np

from ..model.checks import Complexes, Reals
from ..model.frames import Detections, Targets
from .results import selection

_ROUNDING = sys.float_info.epsilon
_BATCH_VALUES = 1 << 21


def rms(samples: Complexes) -> float:
    return math.sqrt(np.vdot(samples, samples).real / samples.size)


def with_snr(
    found: Detections, samples: Complexes, given_noise_std: float | None, known_rms: float = 0
) -> Detections:
    """A method may raise its noise level to cover clutter, but the frame holds no more noise than its RMS."""
    whole = known_rms or rms(samples)
    snr_db = found.snr_db
    if snr_db is None:  # even a frame without noise has rounding errors, which keep the ratio finite
        snr_db = _snr_db(found, max(found.noise_std, _ROUNDING * whole, sys.float_info.min))
    noise_std = max(min(found.noise_std, whole), given_noise_std or 0.0)
    return selection(found, None, snr_db=snr_db, noise_std=noise_std)


def _snr_db(found: Detections, noise_std: float) -> Reals:
    """The energy of each report's echo over the noise power of one sample."""
    sizes = np.maximum(
        np.abs(found.amplitude) * echo_norms(found), max(_ROUNDING * noise_std, sys.float_info.min)
    )
    return 20 * (np.log10(sizes) - math.log10(noise_std))


def echo_norms(found: Targets) -> Reals:
    """The norm of a unit echo from each report's direction."""
    radar, grid = found.radar, found.radar.grid
    if not grid.planar:
        return np.interp(found.sin_azimuth, grid.sin_azimuth.values, radar.column_norms)
    # The disc's rim leaves no table to interpolate in. Many reports share few directions.
    directions, which = np.unique(found.positions[:, grid.angular], axis=0, return_inverse=True)
    positions = grid.position(sin_azimuth=directions[:, 0], sin_elevation=directions[:, 1])
    batches = np.array_split(positions, len(positions) * sum(radar.shape) // _BATCH_VALUES + 1)
    return np.concatenate([radar.atoms(batch).norms() for batch in batches])[which.ravel()]

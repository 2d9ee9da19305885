"""The signal-to-noise ratio of each report, and the noise level that is reported with them."""

import math
import sys

import numpy as np

from ..model.checks import Complexes, Reals
from ..model.frames import Detections
from .results import selection

_ROUNDING = sys.float_info.epsilon


def rms(samples: Complexes) -> float:
    return math.sqrt(np.vdot(samples, samples).real / samples.size)


def with_snr(found: Detections, samples: Complexes, given_noise_std: float | None) -> Detections:
    """A method may raise its noise level to cover clutter, but the frame holds no more noise than its RMS."""
    whole = rms(samples)
    snr_db = found.snr_db
    if snr_db is None:  # even a frame without noise has rounding errors, which keep the ratio finite
        snr_db = _snr_db(found, max(found.noise_std, _ROUNDING * whole, sys.float_info.min))
    noise_std = max(min(found.noise_std, whole), given_noise_std or 0.0)
    return selection(found, None, snr_db=snr_db, noise_std=noise_std)


def _snr_db(found: Detections, noise_std: float) -> Reals:
    """The energy of each report's echo over the noise power of one sample."""
    radar = found.radar
    norms = np.interp(found.sin_azimuth, radar.grid.sin_azimuth.values, radar.column_norms)
    sizes = np.maximum(np.abs(found.amplitude) * norms, max(_ROUNDING * noise_std, sys.float_info.min))
    return 20 * (np.log10(sizes) - math.log10(noise_std))

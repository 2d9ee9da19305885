"""Whether an FMCW frame may be ideal points in white noise, for which a joint fit is better than a survey."""

import math

import numpy as np
import scipy.fft

from ...model.atoms import Atoms
from ...model.tapers import weights
from .refinement import Fit
from .survey import Survey

_CLEAR_SNR = 1000  # a reflector this strong shows an array's errors
_MISFIT = 4.0
_STRAY_BINS = 24
_TILTED = 1.4  # white noise reads about 1.15
_BAND = 9  # range bins; a target that is still unfound fills fewer than half of them


def is_plainly_real(scene: Survey) -> bool:
    """Whether the noise is coloured, strong returns defy the array's model, or much belongs to no point."""
    if scene.tilt > _TILTED:
        return True
    misfits = scene.misfits[scene.snrs > _CLEAR_SNR]
    flawed = int((misfits > _MISFIT).sum())
    return flawed >= max(2, len(misfits) / 2) or scene.unclaimed > _STRAY_BINS + 2 * len(scene.positions)


def migrates(fit: Fit) -> bool:
    """Whether the residual holds the term that range migration would add to the targets' echoes."""
    across, slow, fast = fit.atoms.factors
    slow, fast = (
        rows * (np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2) / rows.shape[1] for rows in (slow, fast)
    )
    crossed = fit.positions[:, 2] * fit.radar.units.delay_per_doppler
    term = Atoms(across, slow, fast).combine(2j * np.pi * crossed * fit.amplitudes)
    expected, seen = np.vdot(term, term).real, np.vdot(term, fit.residual).real
    # The term is the first of a series, and a fit of amplitudes takes up part of the rest.
    share = 0.4 / (1 + np.abs(crossed).max() ** 2) ** 2
    noise = fit.misfit / fit.residual.size
    return bool(
        seen > share * expected and seen**2 > 5 * noise * expected and seen**2 > 0.3 * expected * _excess(fit)
    )


def is_coloured(fit: Fit) -> bool:
    """Whether the residual is stronger in some band of ranges than chance allows."""
    from scipy.ndimage import median_filter  # slow to import, and a real frame never comes here

    profile = _range_profile(fit)
    lines = fit.residual.size // len(profile)
    bands = median_filter(profile, _BAND, mode="wrap")
    return bool(bands.max() > np.median(profile) * (1.1 + 3.5 / math.sqrt(lines)))


def _excess(fit: Fit) -> float:
    """The residual's energy beyond its noise's."""
    return fit.misfit - float(np.median(_range_profile(fit))) * fit.residual.size


def _range_profile(fit: Fit) -> np.ndarray:
    spectra = scipy.fft.fft(fit.residual * weights("hann", fit.residual.shape[-1]), norm="ortho")
    return (spectra.real**2 + spectra.imag**2).mean(axis=(0, 1))

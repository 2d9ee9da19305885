"""A mean over chirps or periods that lets no moving target through."""

import numpy as np

from ...model.checks import Complexes

# Subtracting a mean with this noise gain leaves as much noise at zero Doppler as there is at any other.
_MAX_NOISE_GAIN = 2.0
_MAX_LENGTH = 256  # the cost grows with its cube, so longer frames are averaged in groups first
_LOADINGS = np.logspace(-13, 1, 57)


def nulling_mean(repeats: Complexes) -> Complexes:
    """The mean along the middle of three axes, by weights that sum to 1 and null the movers' Dopplers.

    A plain mean holds a sidelobe of each mover, which its subtraction leaves as a ghost at zero Doppler.
    """
    antennas, count, samples = repeats.shape
    if (group := -(-count // _MAX_LENGTH)) > 1:
        repeats = repeats[:, : count - count % group].reshape(antennas, -1, group, samples).mean(axis=2)
    return (_weights(repeats) @ repeats)[:, None]


def _weights(repeats: Complexes) -> Complexes:
    """Capon's minimum-variance weights, trained on the changes from one repeat to the next.

    Those hold every mover at its own Doppler and nothing still, so the weights cannot cancel the clutter
    that they are to measure. Shifted and reversed copies part two movers that share a range and an azimuth.
    """
    count = repeats.shape[1]
    if count < 3:
        return np.full(count, 1 / count, complex)
    changes = np.diff(repeats.swapaxes(0, 1), axis=0).reshape(count - 1, -1)
    products = changes.conj() @ changes.T
    shifts = max(1, count // 8)
    length = count - shifts
    covariance = np.sum([products[i : i + length, i : i + length] for i in range(shifts)], axis=0)
    powers, vectors = np.linalg.eigh(covariance + covariance[::-1, ::-1].conj())
    powers = np.maximum(powers, 0) / (powers[-1] or 1)

    filters = vectors @ (vectors.sum(axis=0).conj()[:, None] / (powers[:, None] + _LOADINGS))
    weights = np.zeros((count, len(_LOADINGS)), complex)
    for shift in range(shifts + 1):
        weights[shift : shift + length] += filters
    weights /= weights.sum(axis=0)
    noise_gains = count * (np.abs(weights) ** 2).sum(axis=0)
    return weights[:, np.argmax(noise_gains <= _MAX_NOISE_GAIN)]

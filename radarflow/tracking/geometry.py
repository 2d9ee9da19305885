"""Between states in metres and the positions that a radar measures."""

import numpy as np

from ..model.checks import Reals
from ..model.radar import Radar
from .motion import Motion

_NEAREST = 0.25  # range cells; on the array itself a target has no direction
_LEAST_COSINE = 0.1  # at endfire, a step in the sine is an endless step in the angle


def dimensions(radar: Radar) -> int:
    return 3 if radar.grid.planar else 2


def observed(radar: Radar, states: Reals) -> tuple[Reals, Reals]:
    """Each state's position, and the derivatives of that by the state, in resolution cells."""
    size, units = dimensions(radar), radar.units
    places, velocities = states[:, :size], states[:, size : 2 * size]
    ranges = np.maximum(np.linalg.norm(places, axis=1, keepdims=True), 1e-3 * units.metres_per_delay)
    sight = places / ranges
    turning = (np.eye(size) - sight[:, :, None] * sight[:, None]) / ranges[:, None]

    positions, slopes = np.empty((len(states), size + 1)), np.zeros((len(states), size + 1, 3 * size))
    positions[:, radar.grid.angular] = sight[:, ::2]
    slopes[:, radar.grid.angular, :size] = turning[:, ::2]
    positions[:, 1] = ranges[:, 0] / units.metres_per_delay
    slopes[:, 1, :size] = sight / units.metres_per_delay
    positions[:, 2] = (sight * velocities).sum(axis=1) / units.range_rate_per_doppler
    slopes[:, 2, :size] = (turning @ velocities[..., None])[..., 0] / units.range_rate_per_doppler
    slopes[:, 2, size : 2 * size] = sight / units.range_rate_per_doppler
    return positions, slopes / radar.grid.resolutions[:, None]


def first_states(radar: Radar, motion: Motion, positions: Reals, variances: Reals) -> tuple[Reals, Reals]:
    """States and covariances from one sighting each, whose `variances` are in resolution cells."""
    size, grid, units = dimensions(radar), radar.grid, radar.units
    variances = variances * grid.resolutions**2
    sines = positions[:, grid.angular]
    sines = sines / np.maximum(np.linalg.norm(sines, axis=1, keepdims=True) / (1 - _LEAST_COSINE**2 / 2), 1)
    sight = np.insert(sines, 1, np.sqrt(1 - (sines**2).sum(axis=1)), axis=1)
    ranges = np.maximum(positions[:, 1:2], _NEAREST) * units.metres_per_delay
    rates = positions[:, 2:3] * units.range_rate_per_doppler

    by_sine = np.insert(np.tile(np.eye(size - 1), (len(sines), 1, 1)), 1, -sines / sight[:, 1:2], axis=1)
    sideways = (by_sine * variances[:, None, grid.angular]) @ by_sine.swapaxes(1, 2)
    along = sight[:, :, None] * sight[:, None]
    covariances = np.zeros((len(sines), 3 * size, 3 * size))
    place, velocity, acceleration = (slice(k * size, (k + 1) * size) for k in range(3))
    covariances[:, place, place] = (
        sideways * ranges[:, None] ** 2 + along * variances[:, 1, None, None] * units.metres_per_delay**2
    )
    covariances[:, velocity, velocity] = along * variances[
        :, 2, None, None
    ] * units.range_rate_per_doppler**2 + (np.eye(size) - along) * np.maximum(
        motion.speed_mps**2, rates[:, None] ** 2
    )
    covariances[:, acceleration, acceleration] = np.eye(size) * motion.acceleration_variance
    return np.hstack([sight * ranges, sight * rates, 0 * sight]), covariances

"""How targets move between frames: Singer's model, in which an acceleration lasts for a while and then fades.

A state is a row of places, then velocities, then accelerations, in two dimensions or three.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from ..model.checks import Reals
from ..model.radar import Radar

_USUAL_ACCELERATIONS = 1.0, 50.0  # m/s², from a stroll to 5 g
_SHORTEST_MANOEUVRE_S = 1.0
_JOLT = 4.0  # times the usual acceleration


@dataclass(frozen=True)
class Motion:
    speed_mps: float
    """The standard deviation of a new target's speed across the line of sight, which no frame measures."""
    acceleration_mps2: float
    """The RMS size of the acceleration in the horizontal plane."""

    @classmethod
    def seen_by(cls, radar: Radar, acceleration_mps2: float | None) -> Motion:
        """A radar is built for its targets: they use a part of its speeds, and turn within its range."""
        units, grid = radar.units, radar.grid
        fastest = max(map(abs, grid.doppler.edges)) * abs(units.range_rate_per_doppler)
        farthest = max(map(abs, grid.delay.edges)) * units.metres_per_delay
        speed = fastest / 5
        usual = float(np.clip(4 * speed**2 / farthest, *_USUAL_ACCELERATIONS))
        return cls(speed, acceleration_mps2 or usual)

    @property
    def acceleration_variance(self) -> float:
        """Along each axis."""
        return self.acceleration_mps2**2 / 2

    def jolt(self, seconds: float, dimensions: int) -> Reals:
        """The covariance of a hard manoeuvre that began a few frames of `seconds` ago."""
        lag = min(4 * seconds, _SHORTEST_MANOEUVRE_S)
        change = np.array([lag**2 / 2, lag, 1])
        return np.kron(np.outer(change, change), np.eye(dimensions)) * _JOLT**2 * self.acceleration_variance

    def predict(self, states: Reals, covariances: Reals, seconds: float) -> tuple[Reals, Reals]:
        transition, noise = _matrices(self, round(seconds, 9), states.shape[1] // 3)
        return states @ transition.T, transition @ covariances @ transition.T + noise


@lru_cache(maxsize=8)
def _matrices(motion: Motion, seconds: float, dimensions: int) -> tuple[Reals, Reals]:
    """By Van Loan's method over a short step, which is then doubled, since it overflows on a long one."""
    lasts = max(2 * motion.speed_mps / motion.acceleration_mps2, _SHORTEST_MANOEUVRE_S)
    drift = np.array([[0, 1, 0], [0, 0, 1], [0, 0, -1 / lasts]])
    doublings = int(seconds).bit_length()
    both = expm(np.block([[-drift, np.diag([0, 0, 1])], [0 * drift, drift.T]]) * seconds / 2**doublings)
    transition = both[3:, 3:].T
    noise = transition @ both[:3, 3:] * (2 * motion.acceleration_variance / lasts)
    for _ in range(doublings):
        transition, noise = transition @ transition, transition @ noise @ transition.T + noise
    return np.kron(transition, np.eye(dimensions)), np.kron(noise, np.eye(dimensions))

"""How targets move. The array lies along x at the origin and looks along y.

A point on the ground is the number x + iy, and a target has a height above it.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .checks import Complexes, Reals


class State(NamedTuple):
    """One target at one moment."""

    place: complex
    velocity: complex
    rcs_m2: float
    swerling: int
    height_m: float = 0.0
    climb_mps: float = 0.0


class Mover(Protocol):
    def at(self, time_s: float) -> State | None:
        """The target's state, or None before its birth and after its death."""


def toward(bearing_deg: Any) -> Any:
    """The unit step on a bearing: 0 is along broadside, and 90 to the right."""
    return 1j * np.exp(-1j * np.radians(bearing_deg))


def along_arc(start: Any, velocity: Any, turn_rate: Any, seconds: Any) -> Any:
    """Where a steady turn of `turn_rate` rad/s to the right leads. The chord's sinc needs no case for 0."""
    turned = turn_rate * seconds
    return start + velocity * seconds * np.sinc(turned / (2 * np.pi)) * np.exp(-0.5j * turned)


@dataclass(frozen=True)
class Arc:
    """Steady speed, turn and climb, from the state at birth."""

    first: State
    turn_rate: float
    birth_s: float
    death_s: float

    def at(self, time_s: float) -> State | None:
        if not self.birth_s <= time_s < self.death_s:
            return None
        age, place, velocity = time_s - self.birth_s, self.first.place, self.first.velocity
        return self.first._replace(
            place=complex(along_arc(place, velocity, self.turn_rate, age)),
            velocity=velocity * cmath.exp(-1j * self.turn_rate * age),
            height_m=self.first.height_m + self.first.climb_mps * age,
        )


@dataclass(frozen=True, eq=False)
class Route:
    """Straight legs between two or more waypoints, whose times rise."""

    times_s: Reals
    places: Complexes
    rcs_m2: Reals
    swerling: int = 0
    heights_m: Reals | None = None

    def at(self, time_s: float) -> State | None:
        times = self.times_s
        slack = 1e-12 * abs(time_s)  # a frame's time is a rounded product
        if not times[0] - slack <= time_s <= times[-1] + slack:
            return None
        leg = min(max(int(times.searchsorted(time_s, "right")), 1), len(times) - 1) - 1

        def value_and_rate(values: Any) -> tuple[Any, Any]:
            rate = (values[leg + 1] - values[leg]) / (times[leg + 1] - times[leg])
            return values[leg] + rate * (time_s - times[leg]), rate

        upward = (0.0, 0.0) if self.heights_m is None else value_and_rate(self.heights_m)
        return State(*value_and_rate(self.places), self.rcs_m2[leg], self.swerling, *upward)


@dataclass(frozen=True)
class Traffic:
    """The rules for random targets, which fly level. Each pair is the least and the most."""

    range_m: tuple[float, float]
    azimuth_deg: tuple[float, float]
    speed_mps: tuple[float, float]
    rcs_m2: tuple[float, float]
    turn_deg_per_s: float
    swerling: int
    elevation_deg: tuple[float, float] = 0.0, 0.0

    def draw(self, rng: np.random.Generator, birth_s: float, lifetime_s: float) -> Arc:
        """Of several paths at one speed, the first that stays longest in the sector. It ends on leaving."""
        tries, steps = 48, 64
        speed, rcs_m2 = rng.uniform(*self.speed_mps), math.exp(rng.uniform(*np.log(self.rcs_m2)))
        starts = rng.uniform(*self.range_m, tries) * toward(rng.uniform(*self.azimuth_deg, tries))
        velocities = speed * toward(rng.uniform(0, 360, tries))
        turns = math.radians(self.turn_deg_per_s) * rng.uniform(-1, 1, tries) * rng.integers(2, size=tries)
        elevations = np.radians(rng.uniform(*self.elevation_deg, tries))
        starts, heights = starts * np.cos(elevations), np.abs(starts) * np.sin(elevations)

        ages = np.linspace(0, lifetime_s, steps + 1)[1:, None]
        stays = self._holds(along_arc(starts, velocities, turns, ages), heights).cumprod(axis=0).sum(axis=0)
        best = stays.argmax()
        first = State(starts[best], velocities[best], rcs_m2, self.swerling, heights[best])
        return Arc(first, turns[best], birth_s, birth_s + lifetime_s * max(stays[best], 1) / steps)

    def _holds(self, places: Complexes, heights: Reals) -> Any:
        seen = zip(polar(places, heights), (self.range_m, self.azimuth_deg, self.elevation_deg), strict=True)
        return np.all([(low <= values) & (values <= high) for values, (low, high) in seen], axis=0)


def polar(places: Complexes, heights: Reals) -> tuple[Reals, Reals, Reals]:
    """The slant range, and the azimuth and the elevation in degrees."""
    ground = np.abs(places)
    azimuth, elevation = np.arctan2(places.real, places.imag), np.arctan2(heights, ground)
    return np.hypot(ground, heights), np.degrees(azimuth), np.degrees(elevation)

"""Every live track, tentative or confirmed, as rows of arrays; and the Kalman step that all updates share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Complexes, Indices, Reals
from ..model.radar import Radar
from .geometry import first_states, observed
from .motion import Motion

RIVAL_LOBES = 8
_DRIFT_FRAMES = 4
_DRIFT_BY_CHANCE = 1.2  # a little over three standard deviations of that mean
_SCATTER_AT_FIRST = 0.15  # resolution cells


class Sightings(NamedTuple):
    """Targets as one frame shows them."""

    positions: Reals
    variances: Reals
    """In resolution cells."""
    amplitudes: Complexes
    snrs: Reals

    @classmethod
    def none(cls, radar: Radar) -> Sightings:
        rows = np.empty((0, len(radar.grid.shape)))
        return cls(rows, rows, np.empty(0, complex), np.empty(0))

    def only(self, rows: Any) -> Sightings:
        return Sightings(*(column[rows] for column in self))


class Forecast(NamedTuple):
    """Where the radar should see each track. All but `positions` are in resolution cells."""

    positions: Reals
    slopes: Reals
    covariances: Reals


@dataclass(eq=False)
class Bank:
    states: Reals
    covariances: Reals
    ids: Indices
    """0 until the track is confirmed."""
    evidence: Reals
    """The log-likelihood ratio of a target to none, over the frames since the track started."""
    seen: NDArray[np.bool_]
    """Whether the latest frame showed the target."""
    frames: Indices
    ages_s: Reals
    amplitudes: Complexes
    powers: Reals
    """The running mean of |amplitude|²."""
    snrs: Reals
    scatter: Reals
    """The variance of the track's reports beyond what their detector states, on each axis."""
    origins: Reals
    """The position at which the track was first seen."""
    travels: Reals
    """How far its delay should have moved since then, by its Doppler."""
    moving: NDArray[np.bool_]
    """Whether the track has ever been shown to move."""
    drifts: Reals
    """The running mean of its corrections on each axis, in their own standard deviations."""
    rivals: Reals
    """The log-likelihood by which each of its grating lobes leads it."""

    @classmethod
    def started(cls, radar: Radar, motion: Motion, found: Sightings) -> Bank:
        count, scatter = len(found.positions), np.full(found.positions.shape, _SCATTER_AT_FIRST**2)
        return cls(
            *first_states(radar, motion, found.positions, found.variances + scatter),
            ids=np.zeros(count, np.int64),
            evidence=np.zeros(count),
            seen=np.ones(count, bool),
            frames=np.zeros(count, np.int64),
            ages_s=np.zeros(count),
            amplitudes=found.amplitudes.astype(complex),
            powers=np.abs(found.amplitudes) ** 2,
            snrs=found.snrs.astype(float),
            scatter=scatter,
            origins=found.positions.astype(float),
            travels=np.zeros(count),
            moving=np.zeros(count, bool),
            drifts=np.zeros(scatter.shape),
            rivals=np.zeros((count, RIVAL_LOBES)),
        )

    def __len__(self) -> int:
        return len(self.states)

    def keep(self, rows: Any) -> None:
        vars(self).update({name: column[rows] for name, column in vars(self).items()})

    def extend(self, other: Bank) -> None:
        vars(self).update(
            {name: np.concatenate([mine, vars(other)[name]]) for name, mine in vars(self).items()}
        )

    def predict(self, motion: Motion, seconds: float) -> None:
        # Corrections that keep to one side mean that a manoeuvre has begun.
        alarms = np.clip((np.abs(self.drifts).max(axis=1) - _DRIFT_BY_CHANCE) / _DRIFT_BY_CHANCE, 0, 1)
        covariances = self.covariances + alarms[:, None, None] * motion.jolt(
            seconds, self.states.shape[1] // 3
        )
        self.states, self.covariances = motion.predict(self.states, covariances, seconds)
        self.drifts *= 1 - 1 / _DRIFT_FRAMES
        self.ages_s += seconds
        self.frames += 1
        self.seen[:] = False
        self.amplitudes[:] = 0

    def forecast(self, radar: Radar) -> Forecast:
        positions, slopes = observed(radar, self.states)
        covariances = slopes @ self.covariances @ slopes.swapaxes(1, 2)
        return Forecast(positions, slopes, covariances + 1e-12 * np.eye(positions.shape[1]))

    def correct(self, rows: Indices, forecast: Forecast, shifts: Reals, covariances: Reals) -> None:
        """Carry what is now known of some tracks' positions over to their states.

        `shifts` are the new means less the forecast, and `covariances` the new ones, in resolution cells.
        """
        prior = forecast.covariances[rows]
        gains = np.linalg.solve(prior, forecast.slopes[rows] @ self.covariances[rows]).swapaxes(1, 2)
        self.states[rows] += (gains @ shifts[..., None])[..., 0]
        updated = self.covariances[rows] - gains @ (prior - covariances) @ gains.swapaxes(1, 2)
        expected = np.sqrt(np.maximum((prior - covariances).diagonal(axis1=1, axis2=2), 1e-20))
        self.drifts[rows] += np.clip(shifts / expected, -5, 5) / _DRIFT_FRAMES
        self.covariances[rows] = (updated + updated.swapaxes(1, 2)) / 2

    def average(self, name: str, rows: Indices, values: Reals, frames: int = 10) -> None:
        """Bring a column's running mean up to date."""
        column = vars(self)[name]
        column[rows] += ((values - column[rows]).T / np.minimum(self.frames[rows] + 1, frames)).T

"""One frame's work on the bank of tracks, from samples or from reports."""

from __future__ import annotations

import copy
import math

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Complexes, Indices, Reals
from ..model.frames import Detections
from ..model.radar import Radar
from ..recovery.offgrid.ambiguity import ambiguity_of
from . import association, joint, life, lobes, stillness
from .bank import Bank, Forecast, Sightings
from .births import Residuals
from .motion import Motion

MAX_TRACKS = 1000
MAX_FITTED_TRACKS = 400  # the joint fit's cost grows with the cube of their number
_TRACKS_A_SAMPLE = 0.85
_VAGUE, _LOST = 0.5, 5.0  # a forecast's deviation, in widths of the main lobe
_FAR_OVER_THE_NOISE, _LONG = 10.0, 20  # in power, and in frames
_MISSED = math.log(0.2)


class Chain:
    """Predict, update, confirm, end and start. `radar` has no calibration."""

    def __init__(self, radar: Radar, motion: Motion) -> None:
        self.radar, self.motion, self.bank = radar, motion, Bank.started(radar, motion, Sightings.none(radar))
        self.residuals = Residuals(radar)
        self.level = 0.0
        """The power per sample that the tracks left unexplained."""
        self._full, self._frames_unexplained = False, 0
        self._widths = ambiguity_of(radar).widths / radar.grid.resolutions
        self._high_lobes = lobes.high_lobes(radar)
        self._last_id, self._clock_s = 0, 0.0
        self._strays = 1.0
        self._pinned = stillness.Pinned(radar)
        middle, unit = radar.grid.position(delay=[np.mean(radar.grid.delay.edges)]), np.ones(1)
        self._newcomer = Bank.started(radar, motion, Sightings(middle, 0 * middle, unit + 0j, unit))

    @property
    def crowded(self) -> bool:
        return self._full or self.residuals.hold_a_crowd or self._frames_unexplained >= _LONG

    def predict(self, seconds: float) -> None:
        radar, bank = self.radar, self.bank
        self._clock_s += seconds
        bank.predict(self.motion, seconds)
        forecast = bank.forecast(radar)
        metres = forecast.positions[:, 2] * radar.units.range_rate_per_doppler * seconds
        bank.travels += metres / radar.units.metres_per_delay
        bank.keep(np.sort(self._deviations(forecast), axis=1)[:, -2] < _LOST)

    def can_follow_over(self, seconds: float) -> bool:
        """Whether a new track's forecast would still lie on its echo's main lobe, where a fit can start."""
        probe = copy.copy(self._newcomer)
        probe.states, probe.covariances = self.motion.predict(probe.states, probe.covariances, seconds)
        return bool(self._deviations(probe.forecast(self.radar)).max() < _VAGUE)

    def take_samples(self, samples: Complexes, noise_std: float | None) -> Sightings:
        """Returns where tracks started."""
        radar, bank = self.radar, self.bank
        forecast, evidence = bank.forecast(radar), np.full(len(bank), _MISSED)
        room = min(max(int(_TRACKS_A_SAMPLE * samples.size), 1), MAX_FITTED_TRACKS)
        rows = np.flatnonzero(self._deviations(forecast).max(axis=1) < _VAGUE)[:room]
        background = self.residuals.background(self.level, noise_std and noise_std**2)
        echoes, self.level, evidence[rows], clear = joint.update(
            radar, bank, forecast, rows, samples, background
        )
        unexplained = noise_std and self.level > _FAR_OVER_THE_NOISE * noise_std**2
        self._frames_unexplained = self._frames_unexplained + 1 if unexplained else 0
        if len(self._high_lobes):
            lobes.hop(bank, self.motion, rows, echoes, self.level, self._high_lobes)
        found = self.residuals.search(echoes, self.level)
        vague = np.delete(np.arange(len(bank)), rows)
        _, reports = self._associate(forecast, vague, found, evidence)
        # While something lasts in the residual, a faint track may be part of an array's errors.
        allowed = np.ones(len(bank), bool)
        allowed[rows] = clear | (not self.residuals.are_alike)
        return self._finish(evidence, allowed, found, reports, room)

    def take_reports(self, reports: Detections) -> None:
        radar, bank, found = self.radar, self.bank, association.sightings_of(reports)
        found = found.only(np.argsort(-reports.score, kind="stable")[:MAX_TRACKS])
        found = found.only(~self._pinned.among(found, self._clock_s))
        evidence, allowed = np.full(len(bank), _MISSED), np.zeros(len(bank), bool)
        rows, used = self._associate(bank.forecast(radar), np.arange(len(bank)), found, evidence)
        allowed[rows] = stillness.judge(radar, bank, rows, found.only(used))
        self._strays += (max(len(found.positions) - len(used), 1) - self._strays) / 5
        self.level, self._frames_unexplained = reports.noise_std**2, 0
        self.residuals.forget()
        self._finish(evidence, allowed, found, used, MAX_TRACKS)

    def _associate(
        self, forecast: Forecast, rows: Indices, found: Sightings, evidence: Reals
    ) -> tuple[Indices, Indices]:
        """Update those of the tracks that have a report. Confirmed ones choose first."""
        radar, bank, free = self.radar, self.bank, np.arange(len(found.positions))
        tracks, reports = rows[:0], free[:0]
        for group in rows[bank.ids[rows] > 0], rows[bank.ids[rows] == 0]:
            if len(group) and len(free):
                paired, chosen, ratios = association.assign(
                    radar, bank, forecast, group, found.only(free), self._strays
                )
                association.update(radar, bank, forecast, paired, found.only(free[chosen]))
                evidence[paired] = ratios
                tracks, reports = np.append(tracks, paired), np.append(reports, free[chosen])
                free = np.delete(free, chosen)
        return tracks, reports

    def _finish(
        self, evidence: Reals, allowed: NDArray[np.bool_], found: Sightings, used: Indices, room: int
    ) -> Sightings:
        bank = self.bank
        life.weigh(bank, evidence)
        self._last_id = life.confirm(self.radar, bank, allowed, self._last_id)
        bank.keep(life.alive(bank))
        unused = np.delete(np.arange(len(found.positions)), used)
        self._full = len(bank) + len(unused) > room
        new = found.only(unused[: max(room - len(bank), 0)])
        if len(new.positions):
            bank.extend(Bank.started(self.radar, self.motion, new))
        return new

    def _deviations(self, forecast: Forecast) -> Reals:
        return np.sqrt(forecast.covariances.diagonal(axis1=1, axis2=2)) / self._widths

"""The tracker: predict, update, start, confirm and end, once per frame."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.frames import Detections, Echo
from ..model.radar import Radar
from .tracks import Tracks


class Tracker:
    """Follows targets from frame to frame."""

    def __init__(
        self,
        radar: Radar,
        frame_interval_s: float | None = None,
        noise_std: float | None = None,
        *,
        acceleration_mps2: float | None = None,
    ) -> None:
        from .bank import Bank
        from .motion import Motion

        self.radar, self.frame_interval_s, self.noise_std = radar, frame_interval_s, noise_std
        self._motion = Motion.seen_by(radar, acceleration_mps2)
        self._bank, self._last_id = Bank.empty(radar, self._motion), 0
        self._time_s: float | None = None

    def step(self, frame: Any, time_s: float | None = None) -> Tracks:
        from ..recovery.detect import detect
        from . import association, life
        from .bank import Bank
        from .geometry import observed

        radar, bank = self.radar, self._bank
        time_s = getattr(frame, "time_s", None) if time_s is None else time_s
        if time_s is None:
            time_s = 0.0 if self._time_s is None else self._time_s + (self.frame_interval_s or 0.04)
        bank.predict(self._motion, 0 if self._time_s is None else time_s - self._time_s)
        self._time_s = time_s
        echo = frame if isinstance(frame, Echo) else getattr(frame, "echo", None)
        if not isinstance(frame, Detections):
            frame = detect(radar, getattr(frame, "samples", frame), "offgrid", noise_std=self.noise_std)
        found, forecast = association.sightings_of(frame), bank.forecast(radar)
        rows, reports, ratios = association.assign(radar, bank, forecast, np.arange(len(bank)), found, 1e-4)
        association.update(radar, bank, forecast, rows, found.only(reports))
        evidence = np.full(len(bank), -2.0)
        evidence[rows] = ratios
        life.weigh(bank, evidence)
        self._last_id = life.confirm(bank, bank.seen, self._last_id)
        bank.keep(life.alive(bank))
        bank.extend(Bank.started(radar, self._motion, found.only(np.delete(np.arange(len(frame)), reports))))
        rows, size = np.flatnonzero(life.shown(bank)), bank.states.shape[1] // 3 * 2
        return Tracks(
            radar,
            observed(radar, bank.states[rows])[0],
            bank.amplitudes[rows],
            ids=bank.ids[rows],
            states=bank.states[rows, :size],
            covariance=bank.covariances[rows, :size, :size],
            snr_db=10 * np.log10(bank.snrs[rows]),
            age_s=bank.ages_s[rows],
            coasting=~bank.seen[rows],
            time_s=time_s,
            noise_std=frame.noise_std,
            echo=echo,
        )

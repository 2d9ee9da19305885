"""From echoes or reports to tracks."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from radarflow.analysis.views.space import rulers_of
from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.model.frames import Detections, Echo
from radarflow.tracking import tracker as library
from radarflow.tracking.tracks import Tracks


class Tracker(Block):
    """Follow targets from frame to frame, and give each a lasting id, a position and a velocity.

    Wire in echoes, and the tracks guide the recovery, which then holds more and weaker targets than any one
    frame shows. Wire in a detector's reports for the classical chain: a Kalman filter and an assignment.
    """

    category = "Detectors"
    keeps_state = True

    acceleration_mps2: float | None = setting(
        None,
        unit="m/s^2",
        above=0,
        maximum=1e9,
        help="How hard targets manoeuvre, as an RMS acceleration. By default it follows from the radar.",
    )
    frame_interval_s: float | None = setting(
        None, unit="s", minimum=1e-12, maximum=1e5, help="The time between frames that carry no time."
    )
    noise_std: float | None = setting(
        None,
        above=0,
        maximum=1e100,
        help="The noise level of echoes. By default their own, or else an estimate.",
    )
    estimate_noise: bool = setting(False, help="Estimate the noise even where the echo states its level.")

    _tracker: library.Tracker | None = None
    _time_s = 0.0
    _ids_before = _last_id = _frames = _shown = _crowded = 0

    def unused_settings(self, wired: Collection[str]) -> dict[str, str]:
        return {} if self.noise_std is None else {"estimate_noise": "while noise_std is set"}

    def start(self) -> None:
        self._tracker = None
        self._last_id = self._frames = self._shown = self._crowded = 0

    def _require_time(self, frame: Echo | Detections) -> None:
        if frame.time_s is None and self.frame_interval_s is None:
            raise InputError(
                f"These frames carry no time. Set {self._label}.frame_interval_s to the seconds between them."
            )

    _rehearse = _require_time

    def process(self, frame: Echo | Detections) -> Tracks:
        self._require_time(frame)
        echo = frame if isinstance(frame, Echo) else frame.echo
        if self.estimate_noise and isinstance(frame, Echo):
            frame = replace(frame, noise_std=None)
        tracker = self._tracker_for(frame)
        tracker.frame_interval_s, tracker.noise_std = self.frame_interval_s, self.noise_std
        tracker.acceleration_mps2 = self.acceleration_mps2
        tracks = tracker.step(frame)
        tracks = replace(tracks, ids=tracks.ids + self._ids_before, echo=echo)
        for note in tracks.notes:
            self.warn(note)
        self._time_s, self._last_id = tracks.time_s, int(tracks.ids.max(initial=self._last_id))
        self._frames += 1
        self._shown += len(tracks)
        self._crowded += tracks.crowded
        return tracks

    def summary(self) -> dict[str, Any]:
        return {
            "tracks": self._last_id,
            "tracks_a_frame": self._shown / max(self._frames, 1),
            "frames_too_crowded": self._crowded,
        }

    def _tracker_for(self, frame: Echo | Detections) -> library.Tracker:
        """The one in use, or a new one if its tracks no longer apply. No id is used twice in a run."""
        if self._tracker is not None:
            reason = self._break_at(frame, self._tracker)
            if not reason:
                return self._tracker
            self.warn(reason)
        self._ids_before = self._last_id
        self._tracker = library.Tracker(frame.radar, acceleration_mps2=self.acceleration_mps2)
        return self._tracker

    def _break_at(self, frame: Echo | Detections, tracker: library.Tracker) -> str:
        if frame.time_s is not None and frame.time_s <= self._time_s:
            return "A frame is no later than the one before it, so the tracks start again."
        if frame.radar is tracker.radar:
            return ""
        if not frame.radar.takes_the_samples_of(tracker.radar):
            return 'The radar changed, so the tracks start again. In a channel, set array = "fixed".'
        if rulers_of(frame.radar) != rulers_of(tracker.radar):
            return "The cells that the radar searches changed, so the tracks start again."
        return ""

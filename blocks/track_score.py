"""From tracks to a tracker's score."""

import math
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from radarflow.analysis import gospa
from radarflow.analysis.means import MeanTally, Metric
from radarflow.analysis.views.score import TrackScoreView
from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.io.csv_writer import write_csv
from radarflow.model.frames import Detections
from radarflow.tracking.tracks import Tracks

from ._tallying import JudgingSink

_GOSPA = {
    "gospa": Metric("GOSPA (cells)", root=True),
    "gospa_localisation": Metric("GOSPA's localisation part (cells)", root=True),
    "gospa_missed": Metric("GOSPA's missed part (cells)", root=True),
    "gospa_false": Metric("GOSPA's false part (cells)", root=True),
}
_METRICS = {
    "pd": Metric("Share of targets found", share=True),
    "false_tracks_a_frame": Metric("False tracks per frame"),
    **_GOSPA,
    "time_to_confirm_s": Metric("Time to confirm (s)"),
    "id_switches": Metric("Id switches in a run"),
}


class TrackScoreSink(JudgingSink):
    """Score tracks against the truth: Pd, false tracks, GOSPA, time to confirm and id switches.

    The gate is GOSPA's cutoff. Frames that are skipped still count toward the time to confirm.
    It scores a detector's reports too, for comparison. They have no ids, and so lack the last two.
    """

    type_name = "track_score"
    view_type = TrackScoreView
    keeps_state = True

    confidence: float = setting(
        0.95, minimum=0.5, below=1, help="The level of a study's confidence intervals."
    )

    @cached_property
    def _sums(self) -> gospa.TrackTally:
        return gospa.TrackTally(self.gate)

    @property
    def _counts(self) -> gospa.TrackTally:
        return self._sums

    def start(self) -> None:
        self._sums = gospa.TrackTally(self.gate)

    def process(self, tracks: Tracks | Detections) -> None:
        truth = tracks.truth
        if truth is None:
            raise InputError(
                "A track score needs the true targets, and these frames come with none, as from a recording. "
                "Use a simulated scene, or list the tracks with a track_table."
            )
        if isinstance(tracks, Detections):
            truth = replace(truth, ids=None)
        elif truth.ids is None and len(truth):
            self.warn("The true targets have no ids, so time to confirm and id switches are not counted.")
        if self.gate != self._sums.gate:
            self.warn("The gate changed, so the score holds only the frames since then.")
            self.start()
        self._sums.add(cast(Tracks, tracks), truth, settling=self.frame < self.skip_frames)

    def score(self) -> gospa.TrackScore:
        """The score of the frames so far. Any thread may ask, during a run too."""
        return self._sums.score(self.confidence)

    @property
    def tally(self) -> MeanTally:
        """The run so far as one trial, because its frames are not independent. A study merges these."""
        score, tally = self.score(), MeanTally(_METRICS)
        if score.frames:
            tally.add(
                pd=(score.found, score.targets),
                false_tracks_a_frame=(score.false_tracks, score.frames),
                time_to_confirm_s=(
                    score.confirmed and score.time_to_confirm_s * score.confirmed,
                    score.confirmed,
                ),
                id_switches=(score.id_switches, score.confirmed > 0),
                **{name: (getattr(score, name) ** 2 * score.frames, score.frames) for name in _GOSPA},
            )
        return tally

    def view(self) -> TrackScoreView | None:
        return TrackScoreView(self.score(), self.confidence) if self._sums.frames else None

    def finish(self) -> None:
        if self.frame < self.skip_frames and not self._sums.frames:
            self.warn("No frame was scored. Run for longer, or lower skip_frames.")

    def summary(self) -> dict[str, Any]:
        figures = TrackScoreView(self.score(), self.confidence).figures()
        return {
            name: figures[name] for name in ("targets", "found", *_METRICS) if math.isfinite(figures[name])
        }

    def save(self, folder: Path) -> list[Path]:
        path = folder / f"{self._label}.csv"
        write_csv(path, TrackScoreView(self.score(), self.confidence).columns())
        return [path]

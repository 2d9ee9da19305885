"""What the sinks that score detections against the truth share."""

from functools import cached_property
from typing import Generic, TypeVar

from radarflow.analysis.matching import DEFAULT_GATE
from radarflow.analysis.roc import RocTally
from radarflow.analysis.scoring import ScoreTally
from radarflow.analysis.views.block import DisplayBlock
from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.model.frames import Detections

Tally = TypeVar("Tally", RocTally, ScoreTally)


class JudgingSink(DisplayBlock):
    """A sink that pairs what was found with the true targets."""

    category = "Sinks"

    gate: float = setting(
        DEFAULT_GATE,
        unit="cells",
        above=0,
        maximum=100,
        help="How far a report may lie from its target. A change restarts the count.",
    )

    skip_frames: int = setting(
        0,
        unit="frames",
        minimum=0,
        help="Leave out a run's first frames, while a tracker or a filter settles.",
    )


class TallySink(JudgingSink, Generic[Tally]):
    """A sink that adds each frame's hits and misses to a tally."""

    _tally_type: type[Tally]

    @cached_property
    def tally(self) -> Tally:
        """The counts so far. Tallies of different frames merge."""
        return self._tally_type(self.gate)

    @property
    def _counts(self) -> Tally:
        return self.tally

    def start(self) -> None:
        self.tally = self._tally_type(self.gate)

    def _count(self, detections: Detections, what: str) -> None:
        truth = detections.truth
        if truth is None:
            raise InputError(
                f"{what} needs the true targets, and these detections come with none, as from a recording. "
                "Use a simulated channel, or list the detections with a detections_table."
            )
        if self.gate != self.tally.gate:
            self.warn("The gate changed, so the results hold only the frames since then.")
            self.start()
        if self.frame >= self.skip_frames:
            self.tally.add(detections, truth)

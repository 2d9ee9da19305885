"""What radarflow detect prints: its assumptions, and the first frames' strongest reports."""

from typing import Any

from radarflow.analysis.views.detections import DetectionsView
from radarflow.captures import Capture
from radarflow.graph import Block, Report
from radarflow.model.frames import Detections
from radarflow.wording import counted

from .summary import duration, show_files, show_table, skipped
from .terminal import say

_MOST_ROWS = 20
_MOST_OF_A_FRAME = 10


class Listing(Block):
    """Keep a screenful of reports."""

    def __init__(self, capture: Capture) -> None:
        super().__init__(name="listing")
        self._capture = capture
        self._said: set[str] = set()
        self._headings: list[str] = []
        self._rows: list[list[str]] = []
        self._count = 0

    def process(self, found: Detections) -> None:
        if not self.frame:  # a long run on a wrong assumption can then be stopped
            self.show_assumptions()
            strongest = f", the strongest at {found.range_m[0]:z,.2f} m" if len(found) else ""
            say(f"\nThe first frame has {counted(len(found), 'report')}{strongest}.")
        self._count += len(found)
        if listed := min(len(found), _MOST_OF_A_FRAME, _MOST_ROWS - len(self._rows)):
            columns = [each for each in DetectionsView.of(found).shown if each.heading != "Score"]
            self._headings = ["Frame", *(each.heading for each in columns)]
            self._rows += [[str(self.frame), *(each.text(row) for each in columns)] for row in range(listed)]

    def show_assumptions(self) -> None:
        if new := [sentence for sentence in self._capture.assumptions() if sentence not in self._said]:
            show_table("Assumed", [["-", sentence] for sentence in new])
            self._said.update(new)

    def show(self, report: Report) -> None:
        self.show_assumptions()
        found = f"{counted(self._count, 'report')} in {counted(report.frames, 'frame')}{skipped(report)}"
        title = (
            f"{found}, {'interrupted after' if report.interrupted else 'found in'} {duration(report.seconds)}"
        )
        _show_columns(title, self._headings, self._rows)
        if self._count > len(self._rows):
            say(f"  and {self._count - len(self._rows):,} more in detections.csv")
        if "tracker" in report.summaries:
            self._show_tracks(report.summaries["tracker"]["tracks"])
        show_files(report)

    def _show_tracks(self, count: int) -> None:
        table: Any = self._capture.flow["tracks"]
        if (view := table.view()) is not None:
            rows = [[each.text(row) for each in view.shown] for row in range(min(len(view), _MOST_ROWS))]
            title = f"{counted(count, 'track')} in all, {len(view):,} in the last frame"
            _show_columns(title, [each.heading for each in view.shown], rows)
            if len(view) > len(rows):
                say(f"  and {len(view) - len(rows):,} more in tracks.csv")


def _show_columns(title: str, headings: list[str], rows: list[list[str]]) -> None:
    table = [headings, *rows] if rows else []
    widths = [max(map(len, column)) for column in zip(*table, strict=False)]
    show_table(title, (map(str.rjust, row, widths) for row in table))

"""A detector's running score, as a short table."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..gospa import TrackScore
from ..scoring import Score
from .base import View
from .tables import cell_text, table_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNITS = {"deg": "°", "m": " m", "mps": " m/s"}


@dataclass(frozen=True, eq=False)
class ScoreView(View):
    score: Score
    confidence: float

    @property
    def frames(self) -> int:
        return self.score.frames

    @property
    def legend(self) -> str:
        return f"{100 * self.confidence:g}% interval  ·  CRB: Cramér–Rao bound"

    def rows(self) -> dict[str, str]:
        """Each figure in words, by its heading. Only a planar array has those of elevation."""
        score = self.score
        interval = f"{score.pd_low:.3f}–{score.pd_high:.3f}"
        rows = _found_rows(score) | {
            "Pd interval": interval if score.targets else "–",
            "False reports per frame": cell_text(score.false_reports_a_frame, ",.3f"),
        }
        for name, axis in score.axes.items():
            error = _significant(axis.error) + _UNITS[axis.unit] if math.isfinite(axis.error) else "–"
            rows[f"RMS {name.replace('_', '-')} error"] = error
        for name, axis in score.axes.items():
            rows[f"{name.replace('_', '-').capitalize()} error / CRB"] = cell_text(axis.ratio, ",.2f")
        return rows

    def columns(self) -> dict[str, Any]:
        return {name: [value] for name, value in self.score.columns().items()}

    def figure(self) -> Figure:
        return table_figure(f"Score. {self.legend}", ("Figure", "Value"), list(self.rows().items()))


@dataclass(frozen=True, eq=False)
class TrackScoreView(ScoreView):
    """A kind of `ScoreView`, so that the app sets trackers and detectors side by side in one table."""

    score: TrackScore  # type: ignore[assignment]

    @property
    def legend(self) -> str:
        return "GOSPA and its parts are RMS values, in cells"

    def figures(self) -> dict[str, float]:
        """Where no target ever had a track, there were no ids to switch."""
        return self.score.columns() | ({} if self.score.confirmed else {"id_switches": math.nan})

    def columns(self) -> dict[str, Any]:
        return {name: [value] for name, value in self.figures().items()}

    def rows(self) -> dict[str, str]:
        score = self.score
        wait = _significant(score.time_to_confirm_s) + " s" if score.confirmed else "–"
        return _found_rows(score) | {
            "False tracks per frame": cell_text(score.false_tracks_a_frame, ",.3f"),
            "Time to confirm": wait,
            "Id switches": cell_text(self.figures()["id_switches"], ",.0f"),
            "GOSPA": cell_text(score.gospa, ".3f"),
            "GOSPA: localisation": cell_text(score.gospa_localisation, ".3f"),
            "GOSPA: missed": cell_text(score.gospa_missed, ".3f"),
            "GOSPA: false": cell_text(score.gospa_false, ".3f"),
        }


def _found_rows(score: Score | TrackScore) -> dict[str, str]:
    return {
        "Frames": f"{score.frames:,}",
        "Targets found": f"{score.found:,} of {score.targets:,}",
        "Pd": cell_text(score.pd, ".3f"),
    }


def _significant(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

"""Results as short tables to read: as text in a terminal, and as HTML in a notebook."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import singledispatch
from html import escape
from typing import Any, NamedTuple

import numpy as np

from ...model.frames import Detections, Scene, Targets
from ...tracking.tracks import Tracks
from ...wording import counted
from ..clustering import Objects
from ..figures import roc_remark
from ..gospa import TrackScore
from ..roc_curve import RocCurve
from ..scoring import Score
from ..studies.columns import text_of, value_of, varying
from ..studies.metrics import PD_AT_PFA, falls_short, measure, offered
from ..studies.results import Point, StudyResult
from ..views.detections import Column, DetectionsView, form_for, physical_columns
from ..views.score import ScoreView, TrackScoreView
from ..views.track_table import tracks_view

MOST_ROWS = 30
_STUDY_PFA = 1e-4
_MOST_METRICS = 3
# A Windows console, or a log file, may have no way to write these.
_PLAIN = str.maketrans({"−": "-", "–": "-", "·": "|", "…": "...", "é": "e", "°": "deg"})


class Sheet(NamedTuple):
    """`line(i)` gives the cells of one of `length` rows, so that only those on show are worked out."""

    caption: str
    header: Sequence[str]
    length: int
    line: Callable[[int], Sequence[str]]

    def lines(self) -> list[Sequence[str]]:
        return [self.line(row) for row in range(min(self.length, MOST_ROWS))]

    @property
    def footer(self) -> str:
        return f"… and {self.length - MOST_ROWS:,} more" if self.length > MOST_ROWS else ""


def as_text(result: Any) -> str:
    sheet = sheet_of(result)
    cells = [[cell.translate(_PLAIN) for cell in line] for line in (sheet.header, *sheet.lines())]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = ["  ".join(map(str.rjust, line, widths)) for line in cells] if sheet.length else []
    return "\n".join(filter(None, [sheet.caption, *table, sheet.footer])).translate(_PLAIN)


def as_html(result: Any) -> str:
    sheet = sheet_of(result)

    def row(tag: str, cells: Sequence[str]) -> str:
        return "".join(["<tr>", *(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells), "</tr>"])

    body = "".join(row("td", line) for line in sheet.lines())
    table = (
        '<table class="dataframe" style="text-align: right">'
        f"<thead>{row('th', sheet.header)}</thead><tbody>{body}</tbody></table>"
    )
    footer = sheet.footer and f"<p>{sheet.footer}</p>"
    return f"<div><p>{escape(sheet.caption)}</p>{table if sheet.length else ''}{footer}</div>"


@singledispatch
def sheet_of(result: Any) -> Sheet:
    raise NotImplementedError(f"A {type(result).__name__} has no table.")


def _of_columns(caption: str, shown: Sequence[Column]) -> Sheet:
    header = [each.heading for each in shown]
    return Sheet(caption, header, len(shown[0].values), lambda row: [each.text(row) for each in shown])


def _of_view(view: DetectionsView) -> Sheet:
    return _of_columns(view.caption, view.shown)


@sheet_of.register
def _scene(scene: Scene) -> Sheet:
    return _of_view(DetectionsView.of_scene(scene))


@sheet_of.register
def _targets(targets: Targets) -> Sheet:
    caption = counted(len(targets), "target")
    if targets.radar is None:  # a detector's own reports get theirs later, and with it their units
        return Sheet(f"{caption}, with no radar yet", (), 0, lambda row: ())
    ids = [] if targets.ids is None else [Column("Target", targets.ids.astype(float), ".0f")]
    return _of_columns(caption, ids + physical_columns(targets, targets.radar.grid.planar))


@sheet_of.register
def _detections(found: Detections) -> Sheet:
    return _targets(found) if found.radar is None else _of_view(DetectionsView.of(found))


@sheet_of.register
def _objects(objects: Objects) -> Sheet:
    sizes = {"Depth (m)": objects.depth_m, "Width (m)": objects.width_m}
    shown = [
        *physical_columns(objects, objects.radar.grid.planar),
        *(Column(heading, values, form_for(values)) for heading, values in sizes.items()),
        Column("Reports", np.array([len(each) for each in objects.members], float), ",.0f"),
    ]
    return _of_columns("  ·  ".join([counted(len(objects), "object"), objects.method, *objects.notes]), shown)


@sheet_of.register
def _tracks(tracks: Tracks) -> Sheet:
    return _of_view(tracks_view(tracks))


@sheet_of.register
def _curve(curve: RocCurve) -> Sheet:
    """A row for each decade of Pfa that the cells can show, up to the first that the curve does not reach."""
    pfas = [pfa for power in range(-15, 0) if (pfa := 10.0**power) * curve.empty_cells >= 1]
    pfas = pfas[: sum(map(curve.reaches, pfas)) + 1] if curve.targets else []

    def line(row: int) -> list[str]:
        pfa = pfas[row]
        low, high = curve.interval_at(pfa)
        return [f"{pfa:.0e}", f"{curve.pd_at(pfa):.3f}", f"{low:.3f}–{high:.3f}", curve.shortfall(pfa)]

    caption = f"ROC of {counted(curve.frames, 'frame')} and {counted(curve.targets, 'target')}"
    header = "Pfa", "Pd", f"{100 * curve.confidence:g}% interval", ""
    return Sheet(caption + roc_remark(curve) * bool(curve.targets), header, len(pfas), line)


@sheet_of.register
def _score(score: Score | TrackScore) -> Sheet:
    if isinstance(score, Score):
        caption, figures = "Score  ·  CRB: Cramér–Rao bound", ScoreView(score, np.nan).rows()
    else:
        view = TrackScoreView(score, np.nan)
        caption, figures = f"Track score  ·  {view.legend}", view.rows()
    return Sheet(caption, ("Figure", "Value"), len(figures), list(figures.items()).__getitem__)


@sheet_of.register
def _point(point: Point) -> Sheet:
    return _study(StudyResult([point]))


@sheet_of.register
def _study(result: StudyResult) -> Sheet:
    points = result.points
    places = list(dict.fromkeys([*(place for point in points for place in point.values), *varying(points)]))
    metrics = list(dict.fromkeys(metric for point in points for metric in _headline(point)))

    def line(row: int) -> list[str]:
        point = points[row]
        swept = [text_of(value_of(point, place)) for place in places]
        return [point.experiment, *swept, f"{point.trials:,}", *(_figure(point, each) for each in metrics)]

    remarks = [
        counted(len(points), "point"),
        *["interrupted"] * result.interrupted,
        *[counted(len(result.warnings), "warning")] * bool(result.warnings),
        *["*: the ROC ends below this Pfa"] * any(falls_short(point, _STUDY_PFA) for point in points),
    ]
    names = ["pd_at_pfa_1e-4" if metric == PD_AT_PFA else metric for metric in metrics]
    return Sheet("  ·  ".join(remarks), ["experiment", *places, "trials", *names], len(points), line)


def _headline(point: Point) -> list[str]:
    return ["pd", "false_reports_a_frame"] if point.score else list(offered(point))[:_MOST_METRICS]


def _figure(point: Point, metric: str) -> str:
    value, low, high = measure(point, metric, _STUDY_PFA) if metric in offered(point) else [np.nan] * 3
    if not np.isfinite(value):
        return "–"
    interval = f" ({low:.3g} to {high:.3g})" * bool(np.isfinite([low, high]).all() and low < high)
    return f"{value:.3g}{'*' * falls_short(point, _STUDY_PFA)}{interval}"

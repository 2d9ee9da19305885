"""What a study's figures show: the `figures` tables of its file, and which points go into which picture."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ...errors import InputError
from ...wording import quote, suggest
from ..figures import DASHES, save_figure
from .columns import SINK, grouped, is_numeric, text_of, value_of, varying
from .metrics import METRICS, PD_AT_PFA, offered

if TYPE_CHECKING:
    from .results import Point

FORMATS = "png", "pdf", "svg"
_MOST_VALUES = {"dashes": len(DASHES), "panels": 12}  # past these, each value gets a figure of its own
_ROLES = "x", "y", "colour", "dashes", "panels"
_NEEDS = {"roc": (), "lines": ("x",), "map": ("x", "y")}
_HAS_NO_USE_FOR = {
    "roc": ("x", "y", "metric", "pfa", "log_x", "log_y"),
    "lines": ("y",),
    "map": ("colour", "dashes", "log_x", "log_y"),
}


class Plot(BaseModel):
    """One `figures` table. A column is a swept place, "case" or "sink".

    Points are never pooled: a column that varies and has no part here gets a figure for each of its values.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    kind: Literal["roc", "lines", "map"]
    name: str | None = Field(default=None, pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$")
    """The end of the file's name. By default, the kind."""
    title: str | None = None
    x: str | None = None
    y: str | None = None
    colour: str | None = None
    dashes: str | None = None
    panels: str | None = None
    where: dict[str, Any] = {}
    """Keep only the points with this value, or one of these values, in each column."""
    metric: str = PD_AT_PFA
    pfa: float = Field(default=1e-4, gt=0, lt=1)
    log_x: bool = False
    log_y: bool = False
    labels: dict[str, str] = {}
    """Words to show in place of a column's name or of a value."""

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key in _NEEDS[self.kind]:
            if getattr(self, key) is None:
                raise ValueError(f'a {self.kind} figure needs {key}, such as {key} = "noise.snr_db"')
        for key in _HAS_NO_USE_FOR[self.kind]:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"a {self.kind} figure has no use for {key}. Remove it")
        if len(set(self._columns())) < len(self._columns()):
            raise ValueError(f"give each of {', '.join(_ROLES)} a different column")
        return self

    def places(self) -> set[str]:
        """The swept columns that it names."""
        return {*self._columns(), *self.where} - {SINK}

    def _columns(self) -> list[str]:
        return [column for role in _ROLES if (column := getattr(self, role)) is not None]


def write_figures(
    folder: str | PathLike[str], experiment_name: str, plots: Sequence[Plot], points: Sequence[Point]
) -> list[Path]:
    """Write an experiment's figures in every format. With no `plots`, choose some to suit the sweep."""
    from .drawing import draw

    points = [point for point in points if point.experiment == experiment_name]
    files: list[Path] = []
    taken: set[str] = set()
    for plot in plots or default_plots(points):
        for page, part, fixed in pages(plot, points):
            stem = _free_stem([experiment_name, plot.name or plot.kind, *fixed.values()], taken)
            figure = draw(page, part, experiment_name, fixed)
            for suffix in FORMATS:
                files.append(Path(folder, f"{stem}.{suffix}"))
                save_figure(figure, files[-1])
    return files


def default_plots(points: Sequence[Point]) -> list[Plot]:
    """ROC curves, and Pd against the numeric sweep with the most values."""
    has_roc = any(point.roc for point in points)
    numeric = [column for column in varying(points) if is_numeric(points, column)]
    numeric.sort(key=lambda column: -len(grouped(points, column)))
    plots = [Plot(kind="roc")] if has_roc else []
    if points and (numeric or not has_roc):
        x = next(iter(numeric or varying(points)), SINK)
        metrics = [metric for point in points for metric in offered(point)]
        plots += [
            Plot(kind="lines", x=x, metric=each) for each in (PD_AT_PFA, "pd", *metrics) if each in metrics
        ][:1]
    return plots


def pages(plot: Plot, points: Sequence[Point]) -> Iterator[tuple[Plot, list[Point], dict[str, str]]]:
    """Each figure that a table asks for: the table completed, its points, and the values that they share."""
    chosen = _chosen(plot, points)
    spare = [column for column in varying(chosen) if column not in plot._columns()]
    if plot.kind != "map" and plot.colour is None and spare:
        plot = plot.model_copy(update={"colour": spare.pop()})
    for role, most in _MOST_VALUES.items():
        if len(grouped(chosen, getattr(plot, role))) > most:
            spare.append(getattr(plot, role))
            plot = plot.model_copy(update={role: None})
    for values, part in grouped(chosen, *spare).items():
        yield plot, part, dict(zip(spare, values, strict=True))


def _chosen(plot: Plot, points: Sequence[Point]) -> list[Point]:
    chosen = [point for point in points if plot.metric in offered(point)]
    if points and not chosen:
        if plot.metric not in METRICS:
            known = dict.fromkeys(metric for point in points for metric in offered(point))
            raise InputError(f"there is no metric {quote(plot.metric)}. {suggest(plot.metric, known)}")
        needs = "roc" if plot.metric == PD_AT_PFA else "score"
        raise InputError(
            f"A {plot.kind} figure of {plot.metric} needs a {needs}_sink, and the flow of "
            f"'{points[0].experiment}' has none. Add one, or change the figure."
        )
    for column, wanted in plot.where.items():
        texts = {text_of(value) for value in (wanted if isinstance(wanted, list) else ())} | {text_of(wanted)}
        kept = [point for point in chosen if text_of(value_of(point, column)) in texts]
        if chosen and not kept:
            present = ", ".join(text for (text,) in grouped(chosen, column))
            raise InputError(f"A figure asks for {column} = {text_of(wanted)}. Choose from {present}.")
        chosen = kept
    return chosen


def _free_stem(words: list[str], taken: set[str]) -> str:
    """Safe in any file system, those that ignore case included."""
    base = stem = re.sub(r"[^A-Za-z0-9_.+-]+", "_", "-".join(words)).lstrip(".")[:120]
    count = 1
    while stem.lower() in taken:
        count += 1
        stem = f"{base}~{count}"
    taken.add(stem.lower())
    return stem

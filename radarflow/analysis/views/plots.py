"""Views that are a few plots. A view describes them once, for the app and for the printed figure."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from ...model.checks import Reals
from ..figures import COLOURS, FAINT_INK, INK, quieten
from .base import View
from .layers import at_most
from .map_export import FIGURE_PIXELS, number_axis
from .space import DETECTION_COLOUR, Ruler

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PRINTED_POINTS = 2000


class Line(NamedTuple):
    label: str
    values: Reals
    """One for each cell of the plot's ruler."""
    colour: int | None
    """Its number among the series' colours. A line with none is a limit, and is dashed."""


class Marks(NamedTuple):
    label: str
    kind: Literal["detection", "truth", "fault"]
    points: Reals
    """Rows of (place across, value)."""


@dataclass(frozen=True, eq=False, repr=False)
class Plot:
    """Values along a ruler, as lines and marks; or along two, as a picture."""

    title: str
    across: Ruler
    value_title: str
    limits: tuple[float, float]
    lines: tuple[Line, ...] = ()
    marks: tuple[Marks, ...] = ()
    up: Ruler | None = None
    picture: Any = None
    """Values indexed [up, across]. It may be coarser than `up`. Columns of NaN are left blank."""
    caption: str = ""
    alarming: bool = False
    """Whether the caption is bad news."""

    def value_text(self, value: float) -> str:
        text = f"{value:z.1f} dB" if self.value_title.startswith("dB") else f"{value:z.5g}"
        return text.replace("-", "−") if math.isfinite(value) else "–"


@dataclass(frozen=True, eq=False, repr=False)
class PlotsView(View):
    plots: tuple[Plot, ...]
    table: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    """What was chosen for it, so that the app's controls can agree."""

    def columns(self) -> dict[str, Any]:
        return self.table

    def figure(self) -> Figure:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(3 + 4.5 * len(self.plots), 3.9), dpi=200, layout="constrained")
        panels = figure.subplots(1, len(self.plots), squeeze=False)[0]
        for panel, plot in zip(panels, self.plots, strict=True):
            _draw_lines(panel, plot) if plot.up is None else _draw_picture(panel, plot, plot.up)
            number_axis(panel.xaxis, plot.across)
            panel.set_xlim(0, len(plot.across))
            panel.set_title(plot.title, loc="left", fontsize=10, fontweight="bold")
            colour = DETECTION_COLOUR if plot.alarming else FAINT_INK
            panel.set_title(plot.caption, loc="right", fontsize=8.5, color=colour)
        if panels[0].images:
            figure.colorbar(panels[0].images[0], ax=panels, label=self.plots[0].value_title, pad=0.015)
        if handles := panels[0].get_legend_handles_labels()[0]:
            figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
        return figure


def outline(values: Reals, span: tuple[float, float], pixels: int) -> tuple[Reals, Reals]:
    """The places and values of a line within a span. Cells that share a pixel give their two extremes."""
    first, stop = max(math.floor(span[0]) - 1, 0), min(math.ceil(span[1]) + 1, len(values))
    seen = values[first:stop]
    if len(seen) == 1:
        return np.array([first, stop], float), seen.repeat(2)
    if len(seen) <= 2 * pixels:
        return np.arange(first, stop) + 0.5, seen
    edges = np.linspace(0, len(seen), pixels + 1).astype(np.intp)
    ends = [extreme.reduceat(seen, edges[:-1]) for extreme in (np.minimum, np.maximum)]
    return (first + (edges[:-1] + edges[1:]) / 2).repeat(2), np.column_stack(ends).ravel()


def round_limits(low: float, high: float, step: float = 5.0) -> tuple[float, float]:
    return step * math.floor(low / step), step * (math.floor(high / step) + 1)


def _draw_lines(panel: Axes, plot: Plot) -> None:
    for line in plot.lines:
        style: dict[str, Any] = (
            {"color": INK, "ls": "--"} if line.colour is None else {"color": COLOURS[line.colour]}
        )
        panel.plot(
            *outline(line.values, (0, len(plot.across)), _PRINTED_POINTS), lw=1, label=line.label, **style
        )
    for label, kind, points in plot.marks:
        marker, size = {"detection": ("o", 6), "truth": ("D", 8), "fault": ("x", 5)}[kind]
        colour = INK if kind == "truth" else DETECTION_COLOUR
        panel.plot(*points.T, marker, ms=size, mfc="none", mec=colour, label=label)
    panel.set(ylim=plot.limits, ylabel=plot.value_title)
    quieten(panel)


def _draw_picture(panel: Axes, plot: Plot, up: Ruler) -> None:
    low, high = plot.limits
    panel.imshow(
        np.maximum(at_most(plot.picture, 2 * FIGURE_PIXELS), low),
        cmap="viridis",
        vmin=low,
        vmax=high,
        origin="lower",
        extent=(0, len(plot.across), 0, len(up)),
        aspect="auto",
        interpolation="nearest",
    )
    number_axis(panel.yaxis, up)

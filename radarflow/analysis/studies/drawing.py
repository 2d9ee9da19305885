"""A study's figures: families of ROC curves, a metric against one swept value, and a map over two."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...wording import counted
from ..figures import COLOURS, DASHES, FAINT_INK, INK, NOT_REACHED, draw_roc, pfa_limits, quieten
from ..intervals import Estimate
from .columns import grouped, is_numeric, levels, text_of, value_of
from .metrics import PD_AT_PFA, described, falls_short, measure

if TYPE_CHECKING:
    from .plots import Plot
    from .results import Point

_MARKERS = "osD^vPX"
_PANELS_ACROSS = 3
_MOST_TICKS = 14
_HEADING_INCHES = 0.56
_UNITS = {"db": "dB", "hz": "Hz", "deg": "°", "m": "m", "mps": "m/s", "s": "s"}
_ACRONYMS = {"snr": "SNR", "pfa": "Pfa"}


def draw(plot: Plot, points: Sequence[Point], experiment: str, fixed: Mapping[str, str]) -> Figure:
    """One figure. `fixed` holds the swept values that all its points share, for the title."""
    panels = levels(points, plot.panels)
    across = 2 if len(panels) == 4 else min(len(panels), _PANELS_ACROSS)
    down = math.ceil(len(panels) / across)
    size = (6.8, 4.4) if len(panels) == 1 else (3.4 * across + 1.6, 2.9 * down + 1.1)
    figure = Figure(figsize=size, dpi=200)
    figure.set_layout_engine(
        "constrained", rect=(0, 0, 1, 1 - _HEADING_INCHES / size[1]), w_pad=0.1, h_pad=0.07
    )
    all_axes: list[Axes] = []
    for index, panel in enumerate(panels):
        first = all_axes[0] if all_axes else None
        axes = figure.add_subplot(down, across, index + 1, sharex=first, sharey=first)
        all_axes.append(axes)
        quieten(axes)
        part = grouped(points, plot.panels)[panel,]
        x_label, y_label = _PAINTERS[plot.kind](axes, plot, part, points)
        if plot.panels:
            axes.set_title(_phrase(plot, plot.panels, panel), size=10, color=INK, parse_math=False)
        if index + across >= len(panels):
            axes.set_xlabel(x_label, color=INK, parse_math=False)
        if index % across == 0:
            axes.set_ylabel(y_label, color=INK, parse_math=False)
        axes.tick_params(labelleft=index % across == 0)

    if plot.kind == "map":
        bar = figure.colorbar(all_axes[0].collections[0], ax=all_axes, pad=0.02)
        bar.set_label(_metric_label(plot, points), color=INK)
        bar.ax.tick_params(color=FAINT_INK, labelcolor=INK, labelsize=9)
    else:
        _legends(figure, plot, points, "outside right center")
    title = ", ".join([plot.title or experiment, *(_phrase(plot, *pair) for pair in fixed.items())])
    _heading(figure, title, _caption(plot, points))
    return figure


def draw_on(axes: Axes, plot: Plot, points: Sequence[Point]) -> None:
    """A figure of one panel, on the user's own axes."""
    quieten(axes)
    x_label, y_label = _PAINTERS[plot.kind](axes, plot, points, points)
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    if plot.title:
        axes.set_title(plot.title, parse_math=False)
    if plot.kind == "map":
        mesh = next(each for each in reversed(axes.collections) if each.get_array() is not None)
        axes.figure.colorbar(mesh, ax=axes, label=_metric_label(plot, points))
    else:
        _legends(axes, plot, points, "best")


def _roc(axes: Axes, plot: Plot, part: Sequence[Point], points: Sequence[Point]) -> tuple[str, str]:
    limits = pfa_limits(point.roc for point in points if point.roc)
    for (point, *_), colour, pattern in _series(plot, part, points):
        if point.roc:
            draw_roc(axes, point.roc, limits, colour, DASHES[pattern % len(DASHES)])
    return "Probability of false alarm, per cell", "Probability of detection"


def _lines(axes: Axes, plot: Plot, part: Sequence[Point], points: Sequence[Point]) -> tuple[str, str]:
    steps, numeric = levels(points, plot.x), is_numeric(points, plot.x)
    x = np.array(steps, float) if numeric else np.arange(len(steps))
    for series, colour, pattern in _series(plot, part, points):
        value, low, high = np.transpose([_estimate(plot, series, {plot.x: step}) for step in steps])
        style = _style(plot, colour, pattern)
        if _is_continuous(plot, points):
            axes.fill_between(x, low, high, color=style["color"], alpha=0.16, lw=0)
            axes.plot(x, value, **style)
        else:  # nothing lies between two names, so no line joins them
            axes.vlines(x, low, high, color=style["color"], alpha=0.6)
            axes.plot(x, value, **style)[0].set_linestyle("none")
        short = [_is_short(plot, series, {plot.x: step}) for step in steps]
        if any(short):
            axes.scatter(
                x[short], value[short], 24, "white", marker=style["marker"], edgecolors=colour, zorder=3
            )
    if plot.log_x and numeric and x[0] > 0:
        axes.set_xscale("log")
    elif not numeric or (len(steps) <= _MOST_TICKS and (np.diff(x) > np.ptp(x) / 25).all()):
        axes.set_xticks(x, [plot.labels.get(step, step) for step in steps], parse_math=False)
    if not numeric:
        axes.set_xlim(-0.5, len(steps) - 0.5)
    if plot.log_y and any(measure(point, plot.metric, plot.pfa).value > 0 for point in points):
        axes.set_yscale("log", nonpositive="mask")
    elif _is_share(plot, points):
        axes.set_ylim(-0.02, 1.03)
    return _column_label(plot, plot.x), _metric_label(plot, points)


def _map(axes: Axes, plot: Plot, part: Sequence[Point], points: Sequence[Point]) -> tuple[str, str]:
    xs, ys = levels(points, plot.x), levels(points, plot.y)
    cells = np.array([[_estimate(plot, part, {plot.x: x, plot.y: y}) for x in xs] for y in ys])
    value, low, high = cells.transpose(2, 0, 1)
    known = [v for point in points if math.isfinite(v := measure(point, plot.metric, plot.pfa).value)]
    scale = Normalize(0, 1) if _is_share(plot, points) or not known else Normalize(min(known), max(known))
    axes.grid(False)
    axes.pcolormesh(range(len(xs)), range(len(ys)), value, cmap="viridis", norm=scale, shading="nearest")
    roomy = len(xs) <= (7 if plot.panels else 12) and len(ys) <= (9 if plot.panels else 12)
    for (row, column), number in np.ndenumerate(value):
        text = format(number, ".2f" if _is_share(plot, points) else ".3g") if roomy else ""
        text += "*" * _is_short(plot, part, {plot.x: xs[column], plot.y: ys[row]})
        if text and math.isfinite(number):
            ink = "black" if scale(number) > 0.55 else "white"
            axes.text(column, row, text, ha="center", va="center", size=7.5, color=ink)
    for row, column in np.argwhere((low < 0.5) & (high > 0.5)):
        axes.fill_between(
            [column - 0.47, column + 0.47], row - 0.46, row + 0.46, facecolor="none", edgecolor="white", lw=1
        )
    for axis, steps in (axes.xaxis, xs), (axes.yaxis, ys):
        shown = range(0, len(steps), math.ceil(len(steps) / _MOST_TICKS))
        axis.set_ticks(shown, [plot.labels.get(steps[at], steps[at]) for at in shown], parse_math=False)
    return _column_label(plot, plot.x), _column_label(plot, plot.y)


_PAINTERS = {"roc": _roc, "lines": _lines, "map": _map}


def _series(
    plot: Plot, part: Sequence[Point], points: Sequence[Point]
) -> Iterator[tuple[list[Point], str, int]]:
    """Each line's points, its colour and the number of its pattern, which hold across panels."""
    colours, patterns = levels(points, plot.colour), levels(points, plot.dashes)
    for (colour, pattern), series in grouped(part, plot.colour, plot.dashes).items():
        number = colours.index(colour)
        yield series, _colour(number, len(colours)), patterns.index(pattern) if plot.dashes else number


def _is_continuous(plot: Plot, points: Sequence[Point]) -> bool:
    return is_numeric(points, plot.x) and len(levels(points, plot.x)) > 1


def _there(points: Sequence[Point], at: Mapping[str | None, str]) -> Iterator[Point]:
    return (each for each in points if all(text_of(value_of(each, key)) == text for key, text in at.items()))


def _estimate(plot: Plot, points: Sequence[Point], at: Mapping[str | None, str]) -> Estimate:
    return next((measure(point, plot.metric, plot.pfa) for point in _there(points, at)), Estimate())


def _is_short(plot: Plot, points: Sequence[Point], at: Mapping[str | None, str]) -> bool:
    return any(falls_short(point, plot.pfa) for point in _there(points, at))


def _colour(number: int, count: int) -> str:
    """A ramp takes over where the distinct colours would repeat."""
    if count <= len(COLOURS):
        return COLOURS[number]
    return to_hex(colormaps["viridis"](0.9 * number / (count - 1)))


def _style(plot: Plot, colour: str, pattern: int) -> dict[str, Any]:
    style = {"color": colour, "ls": (0, DASHES[pattern % len(DASHES)])}
    marker = _MARKERS[pattern % len(_MARKERS)] if plot.kind == "lines" else "none"
    return style | {"lw": 1.8, "marker": marker, "ms": 5.5, "mec": "white", "mew": 0.6}


def _legends(holder: Figure | Axes, plot: Plot, points: Sequence[Point], place: Any) -> None:
    """A heading for each column, then its values."""
    labels: list[str] = []
    handles, headings = [], []
    for column in filter(None, (plot.colour, plot.dashes)):
        headings.append(len(labels))
        handles.append(Line2D([], [], ls="none"))
        labels.append(_column_label(plot, column))
        values = levels(points, column)
        for number, level in enumerate(values):
            colour = _colour(number, len(values)) if column == plot.colour else INK
            pattern = 0 if plot.dashes and column == plot.colour else number
            handles.append(Line2D([], [], **_style(plot, colour, pattern)))
            labels.append(plot.labels.get(level, level))
    if not handles:
        return
    labels = [textwrap.fill(label, 18, max_lines=3, placeholder="…") for label in labels]
    columns = math.ceil(len(labels) / 16)
    legend = holder.legend(
        handles, labels, loc=place, frameon=False, fontsize=9, handlelength=2.6, ncols=columns
    )
    for index, text in enumerate(legend.get_texts()):
        text.set(parse_math=False, color=INK, fontweight="bold" if index in headings else "normal")


def _heading(figure: Figure, title: str, caption: str) -> None:
    width, height = figure.get_size_inches()
    size = min(12, max(6, 112 * width / len(title)))  # a long title shrinks to fit
    left = 0.12 / width
    figure.text(left, 1 - 0.28 / height, title, size=size, color=INK, weight="bold", parse_math=False)
    figure.text(left, 1 - 0.5 / height, caption, size=min(8.5, 128 * width / len(caption)), color=FAINT_INK)


def _caption(plot: Plot, points: Sequence[Point]) -> str:
    least, most = min(point.trials for point in points), max(point.trials for point in points)
    count = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    parts = [f"{count} trial{'s' * (most != 1)} a {'curve' if plot.kind == 'roc' else 'point'}"]
    if points[0].frames:
        parts[0] += f", each of {counted(points[0].frames, 'frame')}"
    curves = [point.roc for point in points if point.roc]
    level = f"{100 * curves[0].confidence:g}% " if curves else ""
    if _is_share(plot, points) and plot.kind == "map":
        parts.append(f"outlined: the {level}confidence interval holds 0.5")
    elif plot.kind != "map" and (_is_share(plot, points) or any(point.metrics for point in points)):
        mark = "shaded" if plot.kind == "roc" or _is_continuous(plot, points) else "bars"
        parts.append(f"{mark}: {level}confidence interval")
    if plot.kind == "roc" and any(curve.false_alarms[-1] for curve in curves):
        parts.append("dot: weakest report")
    elif plot.kind != "roc" and any(plot.pfa * curve.empty_cells < 1 for curve in curves):
        parts.append("too few trials to show this Pfa")
    if plot.kind == "roc":
        parts.append(NOT_REACHED)
    elif any(falls_short(point, plot.pfa) for point in points):
        parts.append(f"{'*' if plot.kind == 'map' else 'hollow'}: the ROC ends below this Pfa")
    return "  ·  ".join(parts)


def _is_share(plot: Plot, points: Sequence[Point]) -> bool:
    return described(plot.metric, points).share


def _metric_label(plot: Plot, points: Sequence[Point]) -> str:
    if plot.metric != PD_AT_PFA:
        return plot.labels.get(plot.metric, described(plot.metric, points).label)
    pfa = np.format_float_scientific(plot.pfa, trim="-", exp_digits=1)
    return plot.labels.get(plot.metric, f"Pd at Pfa {pfa}")


def _words_and_unit(plot: Plot, column: str | None) -> tuple[str, str]:
    """noise.snr_db reads as SNR in dB."""
    if column in plot.labels:
        return plot.labels[column], ""
    words = (column or "").rpartition(".")[2].split("_")
    unit = _UNITS[words.pop()] if len(words) > 1 and words[-1] in _UNITS else ""
    return " ".join(_ACRONYMS.get(word, word) for word in words), unit


def _column_label(plot: Plot, column: str | None) -> str:
    words, unit = _words_and_unit(plot, column)
    return words[:1].upper() + words[1:] + (f" ({unit})" if unit else "")


def _phrase(plot: Plot, column: str, level: str) -> str:
    """Such as "SNR 15 dB". The name of a case or a sink speaks for itself."""
    if level in plot.labels or column in ("case", "sink"):
        return plot.labels.get(level, level)
    words, unit = _words_and_unit(plot, column)
    return f"{words} {level} {unit}".strip()

"""Figures for print. They need no display and leave Matplotlib's global state alone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import cycle
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..io.atomic import atomic_write
from ..wording import counted
from .roc import RocCurve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

# Okabe and Ito's colours without the yellow. Dashes tell curves apart in grey as well.
COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"
DASHES = (), (5, 1.5), (1, 1.2), (5, 1.2, 1, 1.2)
INK, FAINT_INK, _RULE = "#222222", "#666666", "#E4E4E4"
NOT_REACHED = "thin: not reached"
_STEPS = 1500  # across the Pfa axis: finer than print, and a vector file stays small


def roc_figure(curves: Mapping[str, RocCurve], title: str = "Receiver operating characteristic") -> Figure:
    """Pd against Pfa for each labelled curve, with its confidence band.

    A dot marks the detector's weakest report. The line is thin after it: no threshold gave those Pfas.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.4), dpi=200, layout="constrained")
    axes = figure.add_subplot()
    limits = pfa_limits(curves.values())
    lines, labels = [], []
    for (label, curve), colour, dashes in zip(curves.items(), cycle(COLOURS), cycle(DASHES)):
        lines.append(draw_roc(axes, curve, limits, colour, dashes))
        labels.append(label + roc_remark(curve))

    _set_roc_scales(axes, limits)
    axes.set_xlabel("Probability of false alarm, per cell", color=INK)
    axes.set_ylabel("Probability of detection", color=INK)
    axes.set_title(title, loc="left", pad=22, color=INK, fontweight="bold", parse_math=False)
    caption = roc_caption(list(curves.values())) + f"  ·  {NOT_REACHED}" * bool(curves)
    axes.annotate(
        caption,
        (0, 1),
        (0, 7),
        xycoords="axes fraction",
        textcoords="offset points",
        color=FAINT_INK,
        size=8,
    )
    quieten(axes)
    if lines:
        legend = axes.legend(lines, labels, loc="best", fontsize=9, edgecolor=_RULE, handlelength=2.8)
        for text in legend.get_texts():
            text.set(parse_math=False, color=INK)
    return figure


def draw_roc(
    axes: Axes, curve: RocCurve, limits: tuple[float, float], colour: str, dashes: tuple[float, ...]
) -> Line2D:
    """One curve with its band and its dot, between two values of Pfa."""
    pfa = np.geomspace(*limits, _STEPS)
    at = curve.index_at(pfa)
    pd, (low, high) = curve.pd[at], curve.band(pfa)
    # Only the corners: level runs need no points.
    drawn = (np.diff([pd, low.round(3), high.round(3)], prepend=np.nan) != 0).any(axis=0)
    drawn[[pfa.searchsorted(curve.pfa_high[0]).clip(max=_STEPS - 1), -1]] = True
    shaded = drawn & (pfa >= curve.pfa_high[0])  # below, the cells are too few for any band to close
    axes.fill_between(pfa[shaded], low[shaded], high[shaded], step="post", color=colour, alpha=0.16, lw=0)
    end = np.clip(np.nan_to_num(curve.pfa[-1]), *limits)
    drawn &= pfa < end
    style: dict[str, Any] = {"color": colour, "ls": (0, dashes)}
    last = curve.pd_at(end)
    (line,) = axes.step([*pfa[drawn], end], [*pd[drawn], last], where="post", lw=1.8, **style)
    axes.plot([end, limits[1]], [last, last], lw=0.8, **style)
    if curve.false_alarms[-1]:
        axes.plot(curve.pfa[-1], curve.pd[-1], "o", color=colour, ms=6, mec="white", zorder=3)
    _set_roc_scales(axes, limits)
    return line


def save_figure(figure: Figure, path: str | PathLike[str]) -> None:
    """Write a figure atomically, in the format that the suffix names."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "pdf", "svg"):
        raise InputError(f"{path}: end a figure's name with .png, .pdf or .svg.")
    with atomic_write(path, "wb") as file:
        figure.savefig(file, format=kind, dpi="figure")


def pfa_limits(curves: Iterable[RocCurve]) -> tuple[float, float]:
    """From just below a single false alarm to the decade past the last one. At least 1e-5 to 1e-2."""
    low, high = 1e-5, 1e-2
    for curve in curves:
        if curve.empty_cells:
            low, high = min(low, 0.5 / curve.empty_cells), max(high, 1.1 * curve.pfa[-1])
    return low, min(1.0, 10.0 ** math.ceil(math.log10(high)))


def roc_remark(curve: RocCurve) -> str:
    if not curve.targets:
        return " (no targets)"
    return "" if curve.false_alarms[-1] else f" (no false alarm in {curve.empty_cells:,} cells)"


def roc_caption(curves: list[RocCurve]) -> str:
    """What all the curves have in common."""
    parts = []
    for noun, counts in ("frame", {c.frames for c in curves}), ("target", {c.targets for c in curves}):
        if len(counts) == 1:
            parts.append(counted(counts.pop(), noun))
    if len(levels := {curve.confidence for curve in curves if curve.targets}) == 1:
        parts.append(f"shaded: {100 * levels.pop():g}% confidence")
    if any(curve.targets and curve.false_alarms[-1] for curve in curves):
        parts.append("dot: weakest report")
    return "  ·  ".join(parts)


def _set_roc_scales(axes: Axes, limits: tuple[float, float]) -> None:
    axes.set(xscale="log", xlim=limits, ylim=(-0.02, 1.03))


def quieten(axes: Axes) -> None:
    axes.grid(color=_RULE, linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(FAINT_INK)
    axes.tick_params(which="both", color=FAINT_INK, labelcolor=INK, labelsize=9)

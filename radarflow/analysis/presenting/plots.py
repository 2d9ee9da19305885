"""Results drawn on a user's own axes, in physical units, so that they overlay each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex
from matplotlib.patheffects import withStroke

from ...errors import InputError
from ...model.frames import Detections, Echo, Scene, Targets
from ...tracking.tracks import Tracks
from ...wording import quote
from ..figures import COLOURS, INK, draw_roc, pfa_limits, quieten
from ..gospa import TrackScore
from ..roc_curve import RocCurve
from ..scoring import Score
from ..studies.drawing import draw_on
from ..studies.results import Point, StudyResult
from ..views.maps import MapView
from ..views.space import DETECTION_COLOUR, column_names
from ..views.track_plan import TrackPlanView
from .study_plot import one_page
from .tables import column, columns_of

_PLAN = "x_m", "y_m"
_TITLES = {"x_m": "Across (m)", "y_m": "Ahead (m)", "z_m": "Height (m)", "snr_db": "SNR (dB)"}
_UNITS = {"db": "dB", "hz": "Hz", "deg": "°", "m": "m", "mps": "m/s", "s": "s"}
_MOST_IDS = 30


def plot(result: Any, axes: Axes | None, **options: Any) -> Axes:
    if isinstance(axes, Axes):
        _draw(result, axes, **options)
        return axes
    if axes is not None:
        raise InputError(f"plot draws on one Matplotlib Axes, not on a {type(axes).__name__}.")

    from matplotlib import pyplot

    figure, fresh = pyplot.subplots(layout="constrained")
    try:
        return plot(result, fresh, **options)
    except Exception:
        pyplot.close(figure)  # or a notebook would show it empty
        raise


@singledispatch
def _draw(result: Any, axes: Axes, **options: Any) -> None:
    raise NotImplementedError(f"A {type(result).__name__} has no plot.")


@_draw.register
def _targets(
    targets: Targets | Scene, axes: Axes, *, x: str | None = None, y: str | None = None, **style: Any
) -> None:
    """On a map they take the map's axes, and elsewhere those of a plan view."""
    maps = [gid.split() for mesh in axes.collections if (gid := mesh.get_gid() or "").startswith("map ")]
    usual = maps[-1][1:] if maps else _PLAN
    x, y = x or usual[0], y or usual[1]
    across, up = column(targets, x), column(targets, y)
    found = isinstance(targets, Detections | Tracks)
    if isinstance(shade := style.get("c"), str) and shade in columns_of(targets):
        style["c"] = column(targets, shade)
        axes.figure.colorbar(axes.scatter(across, up, **style), ax=axes, label=_title(shade))
    elif "c" in style or (found and not maps):
        axes.scatter(across, up, **_over(style, s=18, zorder=3))
    else:  # hollow, so as to hide nothing
        ink = style.pop("color", DETECTION_COLOUR if found else "white" if maps else INK)
        hollow = {"marker": "o" if found else "D", "s": 70, "facecolors": "none", "edgecolors": ink}
        if maps:
            hollow |= {"linewidths": 1.4, "path_effects": [withStroke(linewidth=2.8, foreground="black")]}
        axes.scatter(across, up, **_over(style, **hollow, zorder=3))
    if not maps:
        axes.set(xlabel=_title(x), ylabel=_title(y))
        quieten(axes)
    if (x, y) == _PLAN:
        axes.set_aspect("equal", adjustable="datalim")


@_draw.register
def _tracks(tracks: Tracks, axes: Axes, *, history: Sequence[Tracks] = (), **style: Any) -> None:
    """In plan, each track has its path through `history`, its 95% ellipse and an arrow."""
    if not style.keys() & {"c", "color"}:
        style["color"] = COLOURS[0]
    _targets(tracks, axes, **style)
    if (axes.get_xlabel(), axes.get_ylabel()) != tuple(map(_title, _PLAN)):
        return
    colour, view = style.get("color", COLOURS[0]), TrackPlanView.of_tracks(tracks)
    past = np.concatenate([np.c_[each.ids, each.x_m, each.y_m] for each in (*history, tracks)])
    paths = [past[past[:, 0] == number, 1:] for number in np.unique(past[:, 0])]
    axes.add_collection(LineCollection(paths, colors=colour, alpha=0.45, linewidths=1.2))
    axes.add_collection(PolyCollection(list(view.ellipses()), facecolors=colour, alpha=0.2))
    if len(tracks):
        shafts = view.velocities * view.arrow_s
        true_size: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.003}
        axes.quiver(*view.places.T, *shafts.T, color=colour, **true_size)
        axes.update_datalim(view.places + shafts)
    for number, place in zip(tracks.ids, view.places, strict=True) if len(tracks) <= _MOST_IDS else ():
        axes.annotate(str(number), place, (5, 5), textcoords="offset points", size=8, color=INK)
    axes.autoscale_view()


@_draw.register
def _echo(echo: Echo, axes: Axes, **options: Any) -> None:
    _maps(MapView.of(echo), axes, **options)


@_draw.register
def _maps(
    view: MapView,
    axes: Axes,
    *,
    x: str | None = None,
    y: str | None = None,
    colorbar: bool = True,
    **style: Any,
) -> None:
    names = column_names(view.rulers)
    usual = [names[axis] for axis in next(iter(view.planes.values()))]
    x = x or next(name for name in usual if name != y)
    y = y or next(name for name in reversed(usual) if name != x)
    if x == y or not {x, y} <= set(names):
        raise InputError(f"x and y must be two of {', '.join(names)}, not {quote(x)} and {quote(y)}.")
    plane = names.index(x), names.index(y)
    edges = [view.rulers[axis].value(np.arange(len(view.rulers[axis]) + 1)) for axis in plane]
    scale = {} if "norm" in style else {"vmin": view.bottom_db, "vmax": view.top_db}
    levels = view.decibels(view.plane(plane))
    mesh = axes.pcolormesh(*edges, levels, gid=f"map {x} {y}", **_over(style, **scale, rasterized=True))
    axes.set(xlabel=_title(x), ylabel=_title(y), xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
    if colorbar:
        axes.figure.colorbar(mesh, ax=axes, label=f"Level ({view.level_title})")


@_draw.register
def _curve(curve: RocCurve, axes: Axes, *, color: Any = None, **style: Any) -> None:
    """Each further curve takes the next colour, and widens the Pfa axis if it needs to."""
    earlier = sum(line.get_gid() == "roc" for line in axes.lines)
    low, high = pfa_limits([curve])
    if earlier:
        low, high = min(low, axes.get_xlim()[0]), max(high, axes.get_xlim()[1])
    colour = COLOURS[earlier % len(COLOURS)] if color is None else to_hex(color)
    draw_roc(axes, curve, (low, high), colour, ()).set(gid="roc", **style)
    axes.set(xlabel="Probability of false alarm, per cell", ylabel="Probability of detection")
    quieten(axes)


@_draw.register
def _score(score: Score, axes: Axes, **style: Any) -> None:
    """Each axis's RMS error, with a rule at its Cramér-Rao bound."""
    _bars(axes, {name: each.error_cells for name, each in score.axes.items()}, "RMS error (cells)", style)
    bounds = [each.bound_cells for each in score.axes.values()]
    if not all(map(math.isnan, bounds)):
        middles = np.arange(len(bounds))
        axes.hlines(bounds, middles - 0.4, middles + 0.4, INK, label="Cramér–Rao bound")
        axes.legend(frameon=False)


@_draw.register
def _track_score(score: TrackScore, axes: Axes, **style: Any) -> None:
    parts = {part: getattr(score, f"gospa_{part}") for part in ("localisation", "missed", "false")}
    _bars(axes, {"total": score.gospa} | parts, "GOSPA (cells)", style)


def _bars(axes: Axes, heights: dict[str, float], title: str, style: dict[str, Any]) -> None:
    places = range(len(heights))
    axes.bar(places, list(heights.values()), **_over(style, color=COLOURS[0], width=0.6))
    axes.set_xticks(places, [name.replace("_", " ").capitalize() for name in heights])
    axes.set_ylabel(title)
    quieten(axes)


@_draw.register
def _point(point: Point, axes: Axes, **options: Any) -> None:
    _draw(point.roc or point.score or StudyResult([point]), axes, **options)


@_draw.register
def _study(result: StudyResult, axes: Axes, **options: Any) -> None:
    draw_on(axes, *one_page(result.points, options))


def _over(style: dict[str, Any], **usual: Any) -> dict[str, Any]:
    """The user's options take the place of the usual ones."""
    return usual | style


def _title(name: str) -> str:
    words, _, last = name.rpartition("_")
    words, unit = (words, f" ({_UNITS[last]})") if words and last in _UNITS else (name, "")
    return _TITLES.get(name, words.replace("_", " ").capitalize() + unit)

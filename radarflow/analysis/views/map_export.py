"""The maps as a table and as a figure for print."""

from __future__ import annotations

import math
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.checks import Indices
from .layers import LayerName, Magnitudes, at_most
from .space import DETECTION_COLOUR, Ruler, column_names, count_text, elevation_last, key_of, values_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

    from .maps import MapView, Plane

MAX_MAP_ROWS = 250_000
"""For one map in a table. In a larger one, each row is the strongest of a block of neighbouring points."""
FIGURE_PIXELS = 300  # well under a printed map's width, so that no column is dropped
_SMALL_CELLS = 60  # on an axis with more, a recovered point needs a disc to be seen


def map_columns(view: MapView) -> dict[str, Any]:
    planes = view.all_planes if view.maps == "all" else view.planes
    maps = [(layer, title, axes) for layer in view.layers for title, axes in planes.items()]
    cells = [_cells_of(view, layer, axes) for layer, _, axes in maps]
    levels = [view.layer(layer).magnitudes[tuple(at)] for (layer, *_), at in zip(maps, cells, strict=True)]
    counts, places = [len(each) for each in levels], np.concatenate(cells, axis=1).T + 0.5
    columns = {
        "map": np.repeat([key_of(title) for _, title, _ in maps], counts),
        **dict(zip(column_names(view.rulers), values_at(view.rulers, places).T, strict=True)),
        view.level_column: view.decibels(np.concatenate(levels)).round(3),
    }
    if view.show != ["matched"]:
        columns["layer"] = np.repeat([layer for layer, *_ in maps], counts)
    return elevation_last(columns)


def _cells_of(view: MapView, layer: LayerName, axes: Plane) -> Indices:
    """`cell_at` each point of a map that holds something, with a row for each axis."""
    shown, hidden = sorted(axes), view.hidden(axes)
    plane, cube = view.plane(axes, layer), view.layer(layer).magnitudes.transpose(shown + hidden)
    plane = plane if axes[1] < axes[0] else plane.T
    points = _strongest_points(plane)
    if layer == "recovered" or (len(hidden) > 1 and plane.any()):  # empty, or no real direction
        points = points[:, plane[tuple(points)] > 0]
    cells = np.empty((cube.ndim, points.shape[1]), np.int64)
    cells[shown] = points
    if view.through is None:
        behind = math.prod(cube.shape[2:])
        batches = np.array_split(points, points.shape[1] * behind // 2**20 + 1, axis=1)
        best = [cube[tuple(batch)].reshape(-1, behind).argmax(axis=1) for batch in batches]
        cells[hidden] = np.unravel_index(np.concatenate(best), cube.shape[2:])
    else:
        cells[hidden] = np.take(view.through, hidden)[:, None]
    return cells


def _strongest_points(plane: Magnitudes) -> Indices:
    """Every point, or the strongest in each of `MAX_MAP_ROWS` blocks or fewer."""
    shape, block = np.array(plane.shape), np.ones(2, int)
    while (blocks := -(-shape // block)).prod() > MAX_MAP_ROWS:
        block[blocks.argmax()] += 1 + block[blocks.argmax()] // 16
    padded = np.pad(plane, np.column_stack([(0, 0), blocks * block - shape]), constant_values=-1)
    tiles = padded.reshape(blocks[0], block[0], blocks[1], block[1]).swapaxes(1, 2)
    within = np.unravel_index(tiles.reshape(blocks.prod(), -1).argmax(axis=1), tuple(block))
    return np.indices(tuple(blocks)).reshape(2, -1) * block[:, None] + within


def map_figure(view: MapView) -> Figure:
    from matplotlib.figure import Figure

    rows, columns = len(view.panels), len(view.panels[0])
    figure = Figure(figsize=(2 + 3 * max(columns, 1.5), 0.8 + 3.1 * rows), dpi=200, layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False)
    for panel, (layer, axes) in zip(panels.flat, chain(*view.panels), strict=True):
        _draw_map(panel, view, layer, axes)
    label = f"Matched filter ({view.level_title})" if view.show == ["matched"] else view.level_title
    figure.colorbar(panels[0, 0].images[0], ax=panels, label=label, pad=0.015, aspect=25 * rows)
    if handles := panels[0, 0].get_legend_handles_labels()[0]:
        figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _draw_map(panel: Axes, view: MapView, layer: LayerName, axes: Plane) -> None:
    from matplotlib.patheffects import withStroke

    across, up = (view.rulers[axis] for axis in axes)
    colours: dict[str, Any] = {"cmap": "viridis", "vmin": view.bottom_db, "vmax": view.top_db}
    ring: dict[str, Any] = {
        "ls": "",
        "mfc": "none",
        "path_effects": [withStroke(linewidth=2, foreground="k")],
    }
    levels = view.decibels(at_most(view.plane(axes, layer), FIGURE_PIXELS))
    extent = 0, len(across), 0, len(up)
    panel.imshow(levels, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **colours)
    panel.set_autoscale_on(False)
    for line in view.guides(axes):
        panel.plot(*line.T, color="white", alpha=0.35, lw=0.6)
    if layer == "recovered" and max(extent) > _SMALL_CELLS:
        shown = view.are_on(view.detections, axes)
        x, y = view.detections[shown][::-1, axes].T
        panel.scatter(x, y, s=10, c=view.detection_db[shown][::-1], linewidths=0, **colours)
    if len(view.truth):
        panel.plot(*view.marks_on(view.truth, axes).T, marker="D", ms=9, mec="white", label="truth", **ring)
    if view.detection_count is not None and view.is_ringed(layer):
        found, label = view.marks_on(view.detections, axes), count_text(view.detection_count, view.noun)
        panel.plot(*found.T, marker="o", ms=7, mec=DETECTION_COLOUR, label=label, **ring)
    number_axis(panel.xaxis, across)
    number_axis(panel.yaxis, up)
    panel.set_title(view.title(layer, axes), loc="left", fontsize=10, fontweight="bold")
    panel.set_title(view.caption(axes, layer), loc="right", fontsize=8.5, color="#666666")


def number_axis(side: Axis, ruler: Ruler) -> None:
    ticks = dict(ruler.ticks(7)) if ruler.measures else {}
    side.set_ticks(list(ticks), list(ticks.values()), fontsize=9)
    side.set_label_text(ruler.title if ruler.measures else "")

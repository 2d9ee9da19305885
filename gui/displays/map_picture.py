"""Maps that share their zoom, their cursor and their colour scale."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtGui

from radarflow.analysis.views.layers import Cell, LayerName
from radarflow.analysis.views.maps import MapView, Plane
from radarflow.analysis.views.space import level_text, mark_scale

from . import painting
from .painting import SteadyLimits, pen
from .panels import Panels

_DISC = 7  # pixels; a recovered point in a smaller cell is drawn this large


class MapPicture(Panels):
    def __init__(self) -> None:
        super().__init__()
        self.view: MapView | None = None
        self.limits_db = 0.0, 1.0
        self._limits = SteadyLimits()
        self._panels: list[tuple[LayerName, Plane]] = []
        self._sliced = False
        self._pinned: Cell | None = None
        self._images: tuple[Hashable, list[QtGui.QImage]] | None = None

    def show_view(self, view: MapView | None) -> None:
        before, self.view = self.view, view
        if view is not None:
            rows = view.panels
            self._panels = [panel for row in rows for panel in row]
            self.arrange(view.rulers, [[axes for _, axes in row] for row in rows])
            if before is None or before.rulers != view.rulers:
                self.reset()
        self.refresh()
        self._scale(afresh=not (before and view) or _scaled_by(before) != _scaled_by(view))

    def set_sliced(self, sliced: bool) -> None:
        self._sliced = sliced
        self.refresh()
        self._scale(afresh=True)

    def reset(self) -> None:
        """Show the whole grid, and let slices follow the strongest cell."""
        self._pinned = None
        super().reset()

    def pin(self) -> None:
        self._pinned = self.cursor_cell()

    def cursor_cell(self) -> Cell | None:
        """The cell under the pointer, or else the pinned one."""
        if self.view is None or (pointed := self.pointed()) is None:
            return self._pinned
        panel, across, up = pointed
        layer, axes = self._panels[panel]
        return self.view.cell_at(axes, across, up, layer)

    def refresh(self) -> None:
        text = ""
        if view := self.view:
            through = (self._pinned or view.strongest) if self._sliced else None
            if through != view.through:
                self.view = replace(view, through=through)
            cursor = self.cursor_cell()
            cell = cursor or view.strongest
            level = _level_at(view, view.show[0], cell)
            text = ("" if cursor else "Peak:  ") + "   ".join([*view.texts(cell), level])
        self.readout.emit(text)
        self.update()

    def _scale(self, *, afresh: bool) -> None:
        if afresh:
            self._limits = SteadyLimits()
        if view := self.view:
            bottom, top = self._limits.follow(view.bottom_db, view.top_db)
            self.limits_db = bottom if view.span_db is None else top - view.span_db, top

    # Painting

    def backdrop_key(self) -> Hashable | None:
        return self.view and (self.layout_key(), self.limits_db, _scaled_by(self.view))

    def paint_backdrop(self, painter: QtGui.QPainter) -> None:
        assert self.view
        for panel, (layer, axes) in enumerate(self._panels):
            self.draw_axes(painter, panel, self.view.title(layer, axes))
        self.draw_bar(painter, self.limits_db, self.view.level_title)

    def paint_data(self, painter: QtGui.QPainter) -> None:
        view, cursor = self.view, self.cursor_cell()
        assert view
        for panel, ((layer, axes), image) in enumerate(
            zip(self._panels, self._pictures(view, painting.pixel_ratio(painter)), strict=True)
        ):
            rect = self.panel_rect(panel)
            is_compared = cursor and len(view.layers) > 1
            caption = _level_at(view, layer, cursor) if cursor and is_compared else view.caption(axes, layer)
            self.draw_caption(painter, panel, view.title(layer, axes), caption)
            painter.drawImage(rect.topLeft(), image)
            painter.setClipRect(rect)
            for line in view.guides(axes):
                painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
                path = pg.arrayToQPath(*self.points(panel, line).T, connect="finite")
                painter.strokePath(path, pen(QtGui.QColor(255, 255, 255, 70)))
                painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing, False)
            if self._has_discs(panel):
                self._draw_discs(painter, view, panel)
            if cursor:
                self.draw_cursor(painter, panel, np.take(cursor, axes) + 0.5)
            found = view.marks_on(view.detections[: None if view.is_ringed(layer) else 0], axes)
            truth = view.marks_on(view.truth, axes)
            painting.draw_marks(
                painter,
                self.points(panel, found),
                self.points(panel, truth),
                on_map=True,
                scale=mark_scale(len(view.truth)),
            )
            painter.setClipping(False)
        dot = painting.colours_of() if "recovered" in view.layers else ()
        painting.draw_key(
            painter, self.key_corner(), view.detection_count, len(view.truth) > 0, dot, view.noun
        )

    def _has_discs(self, panel: int) -> bool:
        """Whether it is a recovered scene whose cells are too small to see."""
        (layer, axes), rect = self._panels[panel], self.panel_rect(panel)
        cell = min((rect.width(), rect.height()) / np.diff(self.spans[list(axes)]).ravel())
        return layer == "recovered" and cell < _DISC - 2

    def _draw_discs(self, painter: QtGui.QPainter, view: MapView, panel: int) -> None:
        axes, size = self.axes[panel], _DISC if self.panel_rect(panel).height() > 150 else _DISC - 2.5
        shown = np.flatnonzero(view.are_on(view.detections, axes))
        shown = shown[np.argsort(view.detection_db[shown])]
        shades = painting.shades(view.detection_db[shown], *self.limits_db)
        points = self.points(panel, view.detections[shown][:, axes])
        painting.draw_dots(painter, points, painting.colours_of(), shades, size, 1.0)

    def _pictures(self, view: MapView, ratio: float) -> list[QtGui.QImage]:
        key = view, self.backdrop_key(), self.width(), self.height(), ratio
        if self._images is None or self._images[0] != key:

            def shade(magnitudes: np.ndarray) -> np.ndarray:
                return painting.shades(view.decibels(magnitudes), *self.limits_db)

            planes = [view.plane(axes, layer) for layer, axes in self._panels]
            if view.detection_count == len(view.detections):  # the discs then leave nothing out
                planes = [plane * (not self._has_discs(panel)) for panel, plane in enumerate(planes)]
            self._images = key, [self.image(panel, plane, shade, ratio) for panel, plane in enumerate(planes)]
        return self._images[1]


def _level_at(view: MapView, layer: LayerName, cell: Cell) -> str:
    size = view.layer(layer).magnitudes[cell]
    return level_text(float(view.decibels(size))) if size else "nothing"


def _scaled_by(view: MapView) -> Hashable:
    return view.level_title, tuple(view.show), tuple(view.planes)

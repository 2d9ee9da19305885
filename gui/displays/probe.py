"""Shows whatever travels on a wire."""

import reprlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np
from pyqtgraph.Qt import QtWidgets

from radarflow.analysis.views.base import View
from radarflow.analysis.views.chirps import ChirpsView
from radarflow.analysis.views.detections import DetectionsView
from radarflow.analysis.views.maps import MapView
from radarflow.analysis.views.track_table import tracks_view
from radarflow.analysis.views.waveform import WaveformView
from radarflow.model.frames import Chirps, Detections, Echo, Scene, Waveforms
from radarflow.tracking.tracks import Tracks

from .base import DisplayWidget, widget_for
from .parts import Pages, Readout, message_page
from .worker import Worker, describe

_MOST_LINES = 16
_NOTHING = object()


class WireProbe(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title = ""
        self.heading = Readout()
        self.heading.setFixedHeight(self.fontMetrics().height() + 4)
        self.message = message_page("Click a wire to see the latest frame on it.")
        self._displays: dict[type[View], DisplayWidget] = {}
        self._frame: Any = _NOTHING
        self._worker = Worker(self)
        self._worker.done.connect(self._show)
        self._worker.failed.connect(self._show)

        self._pages = Pages()
        self._pages.addWidget(self.message)
        top = QtWidgets.QHBoxLayout()
        top.setContentsMargins(8, 0, 8, 0)
        top.addWidget(self.heading)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(self._pages, 1)

    @property
    def display(self) -> DisplayWidget | None:
        """The display in use, unless words are shown."""
        page = self._pages.currentWidget()
        return page if isinstance(page, DisplayWidget) else None

    def show_frame(self, title: str, frame: Any) -> None:
        """Show a frame, or None if none has come. It may be called as often as frames arrive."""
        if title != self.title:
            self._worker.cancel()  # the last wire's frame must not appear under this one's title
            self._show("")
        elif frame is self._frame:
            return
        self.title, self._frame = title, frame
        self.heading.setText(title if frame is None else f"{title}  ·  {type(frame).__name__}")
        self._ask()

    def _ask(self) -> None:
        choices = {kind: display.choices for kind, display in self._displays.items()}
        self._worker.submit(partial(view_of, self._frame, choices))

    def _show(self, view: View | str) -> None:
        if isinstance(view, str):
            self.message.setText(view)
            self._pages.setCurrentWidget(self.message)
            return
        try:
            if type(view) not in self._displays:
                self._displays[type(view)] = widget_for(type(view))()
                self._displays[type(view)].chosen.connect(self._ask)
                self._pages.addWidget(self._displays[type(view)])
            self._displays[type(view)].show_views({self.title: view})
        except Exception as error:
            self._show(describe(error))
        else:
            self._pages.setCurrentWidget(self._displays[type(view)])


def view_of(frame: Any, choices: Mapping[type[View], Mapping[str, Any]] | None = None) -> View | str:
    """The view that fits a frame, or else a few lines about it."""
    choices = choices or {}
    match frame:
        case None:
            return "No frame has passed along this wire yet. Run the flow, or step it."
        case View():
            return frame
        case Waveforms():
            return WaveformView.of(frame)
        case Chirps():
            return ChirpsView(frame)
        case Scene():
            return DetectionsView.of_scene(frame)
        case Tracks():
            return tracks_view(frame)
        case Detections(echo=None):
            return DetectionsView.of(frame, **choices.get(DetectionsView, {}))
        case Echo() | Detections():
            return MapView.of(frame, **choices.get(MapView, {}))
    if is_dataclass(frame):
        shown = fields(frame)[:_MOST_LINES]
        return "\n".join(f"{field.name}: {_brief(getattr(frame, field.name))}" for field in shown)
    return _brief(frame)


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        start = ", ".join(map(_brief, value.flat[:4].tolist())) + ", …" * (value.size > 4)
        return f"{' × '.join(map(str, value.shape))} {value.dtype}: {start}"
    if isinstance(value, float | complex):
        return f"{value:.6g}"
    short = reprlib.Repr()
    short.maxstring = short.maxother = 200
    return short.repr(value)

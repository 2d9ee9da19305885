"""The displays of where things are: the maps, the plan and the cube."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pyqtgraph.Qt import QtWidgets

from radarflow.analysis.views.cube import CubeView
from radarflow.analysis.views.maps import MapView
from radarflow.analysis.views.plan import PlanView
from radarflow.analysis.views.track_plan import TrackPlanView

from .base import DisplayWidget
from .cube_picture import CubePicture
from .map_picture import MapPicture
from .plan_picture import PlanPicture


class _PictureWidget(DisplayWidget):
    picture_type: ClassVar[Any]

    def __init__(self) -> None:
        super().__init__()
        self.picture = self.picture_type()
        self.picture.readout.connect(self.set_readout)
        self.set_body(self.picture)

    def draw(self) -> None:
        self.picture.show_view(self.view)

    def clear(self) -> None:
        super().clear()
        self.picture.show_view(None)

    def apply_theme(self) -> None:
        self.picture.update()

    def _add_button(self, text: str, help: str, clicked: Any) -> QtWidgets.QToolButton:
        button = QtWidgets.QToolButton()
        button.setText(text)
        button.setToolTip(help)
        button.clicked.connect(clicked)
        self.add_control(button)
        return button


class MapWidget(_PictureWidget):
    view_type = MapView
    picture_type = MapPicture
    wide = True
    subject = "the range, Doppler and azimuth maps"

    def __init__(self) -> None:
        super().__init__()
        self._block_slices = False
        self.maximum_button = self._add_button(
            "Maximum", "The strongest cell along the other axes.", self._cut
        )
        self.slice_button = self._add_button(
            "Slice", "Cut through the strongest cell, or through one that you click.", self._cut
        )
        for button in self.maximum_button, self.slice_button:
            button.setCheckable(True)
            button.setAutoExclusive(True)
        self.maximum_button.setChecked(True)
        self.reset_button = self._add_button(
            "Reset",
            "Scroll to zoom, drag to pan, click to pin the cursor. This undoes them.",
            self.picture.reset,
        )

    def draw(self) -> None:
        slices = self.view.through is not None
        if slices != self._block_slices:  # the buttons follow the block's setting only when it changes
            self._block_slices = slices
            (self.slice_button if slices else self.maximum_button).click()
        super().draw()

    def columns(self) -> Mapping[str, Any]:
        return dict(self.picture.view.columns())

    def _cut(self) -> None:
        self.picture.set_sliced(self.slice_button.isChecked())


class PlanWidget(_PictureWidget):
    view_type = PlanView
    picture_type = PlanPicture
    subject = "the targets from above"


class TrackPlanWidget(_PictureWidget):
    view_type = TrackPlanView
    picture_type = PlanPicture
    wide = True  # ids need room, and a plan of detections then stands beside it
    subject = "the tracks from above"


class CubeWidget(_PictureWidget):
    view_type = CubeView
    picture_type = CubePicture
    wide = True
    subject = "the strongest cells in three dimensions"

    def __init__(self) -> None:
        super().__init__()
        self.reset_button = self._add_button(
            "Reset",
            "Drag or use the arrow keys to turn, scroll to zoom. This undoes them.",
            self.picture.reset,
        )

"""The displays of where things are: the maps, the plan and the cube."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pyqtgraph.Qt import QtWidgets

from radarflow.analysis.views.cloud import CloudView
from radarflow.analysis.views.cube import CubeView
from radarflow.analysis.views.maps import PLANES, MapView
from radarflow.analysis.views.plan import PlanView
from radarflow.analysis.views.space import key_of
from radarflow.analysis.views.track_plan import TrackPlanView

from .base import DisplayWidget
from .choices import UNITS, ChoiceMenu, Toggles, tool_button
from .cube_picture import CubePicture
from .map_picture import MapPicture
from .plan_steering import SteerablePlan

LAYER_BUTTONS = {
    "matched": ("Matched", "The matched filter, with its sidelobes. Layers that are on stand side by side."),
    "recovered": ("Recovered", "The scene that the detector recovered, on the matched filter's scale."),
    "residual": ("Residual", "The matched filter of what is left when the recovered scene is subtracted."),
}


class PictureWidget(DisplayWidget):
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
        button = tool_button(text, help)
        button.clicked.connect(clicked)
        self.add_control(button)
        return button


class MapWidget(PictureWidget):
    view_type = MapView
    picture_type = MapPicture
    wide = True
    subject = "the range, Doppler and azimuth maps"

    def __init__(self) -> None:
        super().__init__()
        self._block_slices = False
        self.layers = Toggles("show", LAYER_BUTTONS, self.choose)
        maps = {"all": "All maps"} | {key_of(title): title for title in [*PLANES, "Elevation–azimuth"]}
        self.axes_menu = ChoiceMenu("Axes", {"maps": maps, "units": UNITS}, self.choose)
        self.add_control(self.layers)
        self.add_control(self.axes_menu.button)
        self.slice_button = self._add_button(
            "Slice",
            "Cut through the strongest cell, or one that you click, in place of showing maxima.",
            self._cut,
        )
        self.slice_button.setCheckable(True)
        self.reset_button = self._add_button(
            "Reset",
            "Scroll to zoom, drag to pan, click to pin the cursor. This undoes them.",
            self.picture.reset,
        )

    def draw(self) -> None:
        slices = self.view.through is not None
        if slices != self._block_slices:  # the button follows the block's setting only when it changes
            self._block_slices = slices
            self.slice_button.setChecked(slices)
            self._cut()
        super().draw()

    def follow_choices(self) -> None:
        view, offered = self.view, ["all", *map(key_of, self.view.measured_planes)]
        self.layers.follow(view.show, ["matched"] if view.detection_count is None else LAYER_BUTTONS)
        self.axes_menu.follow("maps", view.maps if view.maps in offered else "all", offered)
        self.axes_menu.follow("units", view.units)

    def columns(self) -> Mapping[str, Any]:
        return dict(self.picture.view.columns())

    def _cut(self) -> None:
        self.picture.set_sliced(self.slice_button.isChecked())


class PlanWidget(PictureWidget):
    view_type: ClassVar[type[PlanView]] = PlanView
    picture_type = SteerablePlan
    subject = "the targets from above"

    def __init__(self) -> None:
        super().__init__()
        self.reset_button = self._add_button(
            "Reset", "Scroll to zoom and drag to pan. This undoes them.", self.picture.reset
        )
        self.reset_button.hide()
        self.picture.zoomed.connect(self.reset_button.setVisible)


class TrackPlanWidget(PlanWidget):
    view_type = TrackPlanView
    wide = True  # ids need room, and a plan of detections then stands beside it
    subject = "the tracks from above"


class CubeWidget(PictureWidget):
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


class CloudWidget(CubeWidget):
    view_type = CloudView
    wide = False
    subject = "the point cloud"

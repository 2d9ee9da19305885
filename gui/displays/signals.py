"""The displays that are plots: the profile, the raw samples and the waterfall."""

from functools import partial

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.analysis.views.plots import PlotsView
from radarflow.analysis.views.profile import ProfileView
from radarflow.analysis.views.samples import SamplesView
from radarflow.analysis.views.waterfall import WaterfallView

from .choices import UNITS, ChoiceMenu, Toggles
from .plot_picture import PlotPicture
from .spatial import LAYER_BUTTONS, PictureWidget


class PlotsWidget(PictureWidget):
    view_type = PlotsView
    picture_type = PlotPicture
    wide = True

    def __init__(self) -> None:
        super().__init__()
        self.add_choices()
        self.reset_button = self._add_button(
            "Reset", "Scroll to zoom, drag to pan. This undoes them.", self.picture.reset
        )

    def add_choices(self) -> None:
        """For a subclass's own controls."""


class ProfileWidget(PlotsWidget):
    view_type = ProfileView
    subject = "the range profile and its threshold"

    def add_choices(self) -> None:
        along = {
            name: f"{name.capitalize()} profile" for name in ("range", "doppler", "azimuth", "elevation")
        }
        self.axes_menu = ChoiceMenu("Axes", {"along": along, "units": UNITS}, self.choose)
        self.add_control(self.axes_menu.button)

    def follow_choices(self) -> None:
        settings = self.view.settings
        self.axes_menu.follow("along", settings["along"], settings["offered"])
        self.axes_menu.follow("units", settings["units"])


class WaterfallWidget(PlotsWidget):
    view_type = WaterfallView
    subject = "range or Doppler against time"

    def add_choices(self) -> None:
        self.layers = Toggles(
            "show", {name: LAYER_BUTTONS[name] for name in ("matched", "recovered")}, self.choose
        )
        along = {"range": "Range against time", "doppler": "Doppler against time (micro-Doppler)"}
        self.axes_menu = ChoiceMenu("Axes", {"along": along, "units": UNITS}, self.choose)
        self.add_control(self.layers)
        self.add_control(self.axes_menu.button)

    def follow_choices(self) -> None:
        settings = self.view.settings
        self.axes_menu.follow("along", settings["along"], settings["offered"])
        self.axes_menu.follow("units", settings["units"])
        self.layers.follow(settings["show"], LAYER_BUTTONS if settings["has_reports"] else ["matched"])


class SamplesWidget(PlotsWidget):
    view_type = SamplesView
    subject = "the raw samples and their spectrum"
    refresh_seconds = 0.05

    def add_choices(self) -> None:
        self.choosers = {key: QtWidgets.QSpinBox() for key in ("antenna", "chirp")}
        for key, chooser in self.choosers.items():
            chooser.setKeyboardTracking(False)
            chooser.setRange(-1, 9999)
            chooser.setValue(-1)
            chooser.setPrefix(f"{key.capitalize()} ")
            chooser.setSpecialValueText(f"{key.capitalize()}: auto")
            chooser.setToolTip(f"Auto shows the {key} that clips most, or else the first.")
            chooser.setAccessibleName(key)
            chooser.valueChanged.connect(partial(self._choose_number, key))
            self.add_control(chooser)

    def follow_choices(self) -> None:
        settings = self.view.settings
        for (key, chooser), count in zip(self.choosers.items(), settings["counts"], strict=True):
            wanted = -1 if settings[key] is None else min(settings[key], count - 1)
            chooser.setVisible(count > 1)
            with QtCore.QSignalBlocker(chooser):  # only a change is set, or it would wipe what is being typed
                if chooser.maximum() != count - 1:
                    chooser.setMaximum(count - 1)
                if chooser.value() != wanted:
                    chooser.setValue(wanted)

    def _choose_number(self, key: str, number: int) -> None:
        self.choose(key, None if number < 0 else number)

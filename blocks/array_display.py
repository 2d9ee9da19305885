"""From an echo to the array that received it."""

from radarflow.analysis.views.array import ArrayView
from radarflow.graph import setting
from radarflow.model.arrays import AntennaArray
from radarflow.model.frames import Detections, Echo

from ._display import DisplayBlock


class ArrayDisplay(DisplayBlock):
    """Show the transmit, receive and virtual antennas, and the beam pattern with its highest sidelobe."""

    view_type = ArrayView

    steer_deg: float = setting(0.0, unit="deg", minimum=-90, maximum=90, help="Where the beam points.")

    _newest: AntennaArray | None = None
    _kept: ArrayView | None = None

    def start(self) -> None:
        self._newest = None

    def process(self, frames: Detections | Echo) -> None:
        self._newest = frames.radar.array

    def view(self) -> ArrayView | None:
        array, view = self._newest, self._kept
        if array is None:
            return None
        if view is None or view.array != array or view.steer_deg != self.steer_deg:
            self._kept = view = ArrayView.of(array, self.steer_deg)
        return view

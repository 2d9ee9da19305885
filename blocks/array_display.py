"""From an echo to the array that received it."""

from radarflow.analysis.views.array import ArrayView
from radarflow.analysis.views.block import DisplayBlock
from radarflow.graph import setting
from radarflow.model.frames import Detections, Echo
from radarflow.model.radar import Radar


class ArrayDisplay(DisplayBlock):
    """Show the transmit, receive and virtual antennas, and the beam pattern with its highest sidelobe."""

    view_type = ArrayView

    steer_deg: float = setting(0.0, unit="deg", minimum=-90, maximum=90, help="Where the beam points.")

    _newest: Radar | None = None
    _kept: ArrayView | None = None

    def start(self) -> None:
        self._newest = None

    def process(self, frames: Detections | Echo) -> None:
        self._newest = frames.radar

    def view(self) -> ArrayView | None:
        radar, view = self._newest, self._kept
        if radar is None:
            return None
        wanted = radar.ideal.array, self.steer_deg, radar.antennas
        if view is None or (view.array, view.steer_deg, view.antennas) != wanted:
            self._kept = view = ArrayView.of(*wanted)
        return view

"""From an echo to range, Doppler and azimuth maps."""

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.maps import Cut, MapView
from radarflow.graph import setting
from radarflow.model.frames import Detections, Echo


class MapDisplay(DisplayBlock):
    """Show the matched filter's range-Doppler, range-azimuth and Doppler-azimuth maps.

    Detections and truth are marked on them. An echo alone gives the maps and the truth.
    """

    view_type = MapView

    cut: Cut = setting(
        "maximum", help="The maximum over the third axis, or a slice through the strongest cell."
    )
    span_db: float | None = setting(
        None,
        unit="dB",
        minimum=6,
        maximum=150,
        help="The span of the colours. By default, down to the background.",
    )

    _newest: Detections | Echo | None = None

    def start(self) -> None:
        self._newest = None

    def process(self, frames: Detections | Echo) -> None:
        self._newest = frames

    def view(self) -> MapView | None:
        frame = self._newest
        return None if frame is None else MapView.of(frame, cut=self.cut, span_db=self.span_db)

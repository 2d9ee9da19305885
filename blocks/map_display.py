"""From an echo to range, Doppler and azimuth maps."""

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.maps import Cut, MapView
from radarflow.graph import setting
from radarflow.model.frames import Detections, Echo
from radarflow.model.tapers import Taper


class MapDisplay(DisplayBlock):
    """Show the matched filter's range-Doppler, range-azimuth and Doppler-azimuth maps.

    A planar array adds elevation against azimuth. Detections and truth are marked on the maps. An echo alone
    gives the maps and the truth.
    """

    view_type = MapView

    cut: Cut = setting(
        "maximum", help="The maximum over the other axes, or a slice through the strongest cell."
    )
    span_db: float | None = setting(
        None,
        unit="dB",
        minimum=6,
        maximum=150,
        help="The span of the colours. By default, down to the background.",
    )
    taper: Taper | None = setting(
        None,
        help="The window that lowers sidelobes. By default hann on an FMCW radar, and none on a coded one.",
    )

    _newest: Detections | Echo | None = None

    def start(self) -> None:
        self._newest = None

    def process(self, frames: Detections | Echo) -> None:
        if self.taper not in (None, "none"):
            frames.radar.taper_weights(self.taper)  # a radar that takes none must say so in the run
        self._newest = frames

    def view(self) -> MapView | None:
        frame = self._newest
        return (
            None if frame is None else MapView.of(frame, cut=self.cut, span_db=self.span_db, taper=self.taper)
        )

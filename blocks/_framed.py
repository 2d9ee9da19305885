"""What the displays of a single frame share."""

from typing import Any

from radarflow.analysis.views.block import DisplayBlock
from radarflow.graph import setting
from radarflow.model.frames import Detections, Echo
from radarflow.model.tapers import Taper
from radarflow.tracking.tracks import Tracks


def taper_setting() -> Any:
    return setting(
        None,
        help="The window that lowers sidelobes. By default hann on an FMCW radar, and none on a coded one.",
    )


def units_setting() -> Any:
    return setting("metres", help="With seconds, the axes are delay and Doppler shift in hertz.")


class FrameDisplay(DisplayBlock):
    """Keeps the newest frame. Its settings are the keywords of its view's `of`."""

    _newest: Detections | Echo | Tracks | None = None

    def start(self) -> None:
        self._newest = None

    def process(self, frames: Detections | Echo | Tracks) -> None:
        taper: Taper | None = self.settings.get("taper")
        if taper not in (None, "none"):
            frames.radar.taper_weights(taper)  # a radar that takes none must say so in the run
        self._newest = frames

    def view(self, **choices: Any) -> Any:
        """The newest frame's view, with any settings overridden. Any thread may ask, during a run too."""
        frame = self._newest
        return None if frame is None else self.view_type.of(frame, **self.settings | choices)  # type: ignore[attr-defined]

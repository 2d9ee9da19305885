"""From echoes to range, or Doppler, against time."""

from typing import Any

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.space import AxisUnits
from radarflow.analysis.views.waterfall import Against, Kept, Sweep, WaterfallView
from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.model.frames import Detections, Echo
from radarflow.model.tapers import Taper
from radarflow.tracking.tracks import Tracks

from ._framed import taper_setting, units_setting


class WaterfallDisplay(DisplayBlock):
    """Show range against time, or Doppler against time (micro-Doppler).

    Unlike other displays it works on every frame, which costs the flow one matched filter.
    """

    view_type = WaterfallView

    along: Against = setting(
        "range", help="What rises. Each point is the strongest cell over the other axes."
    )
    show: list[Kept] = setting(["matched"], help="The layers to draw. Two stand side by side.")
    history: int = setting(200, unit="frames", minimum=2, maximum=1000, help="How far back it reaches.")
    range_m: tuple[float, float] | None = setting(
        None, unit="m", help="Take the Doppler only from between these two ranges."
    )
    span_db: float | None = setting(
        None, unit="dB", minimum=6, maximum=150, help="The colours' span. By default, down to the background."
    )
    taper: Taper | None = taper_setting()
    units: AxisUnits = units_setting()

    # Replaced whole, so that another thread never sees it half changed.
    _sweeps: tuple[Sweep, ...] = ()

    @property
    def _memory_frames(self) -> int:
        return self.history

    def check(self) -> None:
        if self.range_m and self.range_m[0] > self.range_m[1]:
            raise InputError(f"range_m runs backwards. Write [{self.range_m[1]}, {self.range_m[0]}].")
        if not self.show:
            raise InputError('show is empty. List "matched", "recovered" or both.')

    def start(self) -> None:
        self._sweeps = ()

    def process(self, frames: Detections | Echo | Tracks) -> None:
        sweeps = self._sweeps
        # Outside a run, every frame is number 0.
        index = self.frame if self._run_context or not sweeps else sweeps[-1].frame + 1
        newest = Sweep.of(frames, index, self.taper, self.range_m)
        if sweeps and sweeps[-1].rulers != newest.rulers:
            sweeps = ()
        self._sweeps = *(each for each in sweeps if index - self.history < each.frame < index), newest

    def view(self, **choices: Any) -> WaterfallView | None:
        sweeps = self._sweeps
        settings = {key: getattr(self, key) for key in ("along", "show", "span_db", "units")}
        return WaterfallView.of(sweeps, self.history, **settings | choices) if sweeps else None

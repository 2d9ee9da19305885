"""From an echo to range, Doppler and azimuth maps."""

from pathlib import Path

from radarflow.analysis.views.layers import LayerName
from radarflow.analysis.views.map_export import MAX_MAP_ROWS
from radarflow.analysis.views.maps import Cut, Maps, MapView
from radarflow.analysis.views.space import AxisUnits
from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.model.tapers import Taper

from ._framed import FrameDisplay, taper_setting, units_setting


class MapDisplay(FrameDisplay):
    """Show range-Doppler, range-azimuth and Doppler-azimuth maps, with detections and truth.

    Each can show the matched filter, the scene that the detector recovered, and the residual that it leaves.
    A planar array adds elevation against azimuth. An echo alone gives the matched filter and the truth.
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
    taper: Taper | None = taper_setting()
    show: list[LayerName] = setting(["matched"], help="The layers to draw. Several stand side by side.")
    maps: Maps = setting("all", help="One map, or all that the radar measures.")
    units: AxisUnits = units_setting()

    def check(self) -> None:
        if not self.show:
            raise InputError('show is empty. List one or more of "matched", "recovered" and "residual".')

    def save(self, folder: Path) -> list[Path]:
        if self._newest is not None:
            across, up = sorted(self._newest.radar.grid.shape)[-2:]
            if across * up > MAX_MAP_ROWS:
                self.warn(
                    f"A map of over {MAX_MAP_ROWS:,} points has a row in the CSV file for the strongest of "
                    "each few neighbours. For every point, narrow delay_window or doppler_window."
                )
        return super().save(folder)

"""From an echo to its range profile."""

from radarflow.analysis.views.profile import Along, ProfileView
from radarflow.analysis.views.space import AxisUnits
from radarflow.graph import setting
from radarflow.model.tapers import Taper

from ._framed import FrameDisplay, taper_setting, units_setting


class ProfileDisplay(FrameDisplay):
    """Show the range profile with the matched filter's threshold, the detections and what they leave."""

    view_type = ProfileView

    along: Along = setting("range", help="The axis. Each point is the strongest cell over the others.")
    pfa: float | None = setting(
        None,
        above=0,
        below=1,
        help="The threshold's false-alarm rate per cell. By default, one false alarm in a hundred frames.",
    )
    taper: Taper | None = taper_setting()
    units: AxisUnits = units_setting()

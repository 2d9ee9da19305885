"""From an echo to a view in three dimensions."""

from radarflow.analysis.views.cube import CubeView, Vertical
from radarflow.graph import setting

from ._framed import FrameDisplay


class CubeDisplay(FrameDisplay):
    """Show the matched filter's strongest cells in a box that turns, with detections and truth."""

    view_type = CubeView

    cells: int = setting(400, minimum=1, maximum=3000, help="The most cells to draw.")
    span_db: float = setting(20.0, unit="dB", minimum=6, maximum=150, help="The span of the colour scale.")
    vertical: Vertical = setting(
        "elevation", help="What rises in a planar array's box. With a line array it is always range rate."
    )

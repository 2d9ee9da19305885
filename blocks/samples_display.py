"""From an echo to its raw samples and their spectrum."""

from radarflow.analysis.views.samples import SamplesView
from radarflow.graph import setting

from ._framed import FrameDisplay


class SamplesDisplay(FrameDisplay):
    """Show one antenna's I and Q and their spectrum, with clipped samples marked.

    Wire it straight to the source, since a filter would hide the clipping.
    """

    view_type = SamplesView

    antenna: int | None = setting(
        None, minimum=0, help="Counted from 0. By default, the one that clips most."
    )
    chirp: int | None = setting(None, minimum=0, help="Counted from 0. By default, the one that clips most.")
    full_scale: float | None = setting(
        None,
        above=0,
        help="The I or Q at which the converter clips. By default, an extreme on which samples pile up.",
    )

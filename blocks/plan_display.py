"""From detections or tracks to a view from above."""

from dataclasses import replace

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.plan import PlanView
from radarflow.analysis.views.track_plan import TrackPlanView, rows_of
from radarflow.graph import setting
from radarflow.model.checks import Reals
from radarflow.model.frames import Detections
from radarflow.tracking.tracks import Tracks


class PlanDisplay(DisplayBlock):
    """Show detections or tracks from above, with fading trails and range rate by colour.

    A track also has its id, an arrow for its velocity and its 95% error ellipse.
    """

    view_type = PlanView

    trail: int = setting(80, unit="frames", minimum=0, maximum=1000, help="How long a trail takes to fade.")
    colour_limit_mps: float | None = setting(
        None,
        unit="m/s",
        minimum=1e-6,
        maximum=1e9,
        help="The range rate that has the strongest colour. By default, the greatest that the radar searches.",
    )
    arrow_s: float | None = setting(
        None,
        unit="s",
        minimum=0,
        maximum=1e9,
        help="A track's arrow reaches to where it will be this much later. By default it suits the speeds.",
    )
    ellipse_scale: float = setting(
        1.0, minimum=0, maximum=1e4, help="Enlarge the tracks' error ellipses so many times. 0 hides them."
    )

    # Replaced whole, so that another thread never sees it half changed.
    _history: tuple[Detections | Tracks, tuple[Reals, ...]] | None = None

    def start(self) -> None:
        self._history = None

    def process(self, detections: Detections | Tracks) -> None:
        points = self._history[1] if self._history else ()
        newest = rows_of(detections) if isinstance(detections, Tracks) else PlanView.points_of(detections)
        self._history = detections, (*points, newest)[-self.trail - 1 :]

    def view(self) -> PlanView | None:
        history, trail = self._history, self.trail
        if history is None:
            return None
        found, earlier = history[0], history[1][-trail - 1 : -1]
        view = (
            TrackPlanView.of_tracks(found, earlier, trail, self.arrow_s, self.ellipse_scale)
            if isinstance(found, Tracks)
            else PlanView.of(found, earlier, trail)
        )
        return replace(view, colour_limit_mps=self.colour_limit_mps)

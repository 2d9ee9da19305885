"""From tracks to a view from above."""

from dataclasses import replace

from radarflow.analysis.views.track_plan import TrackPlanView, rows_of
from radarflow.graph import setting
from radarflow.tracking.tracks import Tracks

from ._trailing import TrailingDisplay


class TrackDisplay(TrailingDisplay[Tracks]):
    """Show tracks in a plan view, each with its id, trail, velocity arrow and 95% error ellipse."""

    view_type = TrackPlanView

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

    def process(self, tracks: Tracks) -> None:
        self._remember(tracks, rows_of(tracks))

    def view(self) -> TrackPlanView | None:
        if (recent := self._recent()) is None:
            return None
        view = TrackPlanView.of_tracks(*recent, self.arrow_s, self.ellipse_scale)
        return replace(view, colour_limit_mps=self.colour_limit_mps)

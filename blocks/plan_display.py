"""From detections to a view from above."""

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.plan import PlanView
from radarflow.graph import setting
from radarflow.model.checks import Reals
from radarflow.model.frames import Detections


class PlanDisplay(DisplayBlock):
    """Show detections from above, with fading trails and range rate by colour."""

    view_type = PlanView

    trail: int = setting(
        80, unit="frames", minimum=0, maximum=1000, help="How long a detection takes to fade."
    )

    # Replaced whole, so that another thread never sees it half changed.
    _history: tuple[Detections, tuple[Reals, ...]] | None = None

    def start(self) -> None:
        self._history = None

    def process(self, detections: Detections) -> None:
        points = self._history[1] if self._history else ()
        self._history = detections, (*points, PlanView.points_of(detections))[-self.trail - 1 :]

    def view(self) -> PlanView | None:
        history, trail = self._history, self.trail
        return history and PlanView.of(history[0], history[1][-trail - 1 : -1], trail)

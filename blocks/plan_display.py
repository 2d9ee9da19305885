"""From detections to a view from above."""

from dataclasses import replace

from radarflow.analysis.views.plan import PlanView
from radarflow.model.frames import Detections

from ._trailing import TrailingDisplay


class PlanDisplay(TrailingDisplay[Detections]):
    """Show detections from above, with fading trails and range rate by colour."""

    view_type = PlanView

    def process(self, detections: Detections) -> None:
        self._remember(detections, PlanView.points_of(detections))

    def view(self) -> PlanView | None:
        recent = self._recent()
        return recent and replace(PlanView.of(*recent), colour_limit_mps=self.colour_limit_mps)

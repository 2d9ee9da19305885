"""What the displays that look from above share."""

from typing import Generic, TypeVar

from radarflow.analysis.views.block import DisplayBlock
from radarflow.graph import setting
from radarflow.model.checks import Reals

Frame = TypeVar("Frame")


class TrailingDisplay(DisplayBlock, Generic[Frame]):
    """Keeps the newest frame, and a few numbers from each of those before it."""

    trail: int = setting(80, unit="frames", minimum=0, maximum=1000, help="How long a trail takes to fade.")
    colour_limit_mps: float | None = setting(
        None,
        unit="m/s",
        minimum=1e-6,
        maximum=1e9,
        help="The range rate that has the strongest colour. By default, the most that the radar searches.",
    )

    # Replaced whole, so that another thread never sees it half changed.
    _history: tuple[Frame, tuple[Reals, ...]] | None = None

    @property
    def _memory_frames(self) -> int:
        return self.trail

    def start(self) -> None:
        self._history = None

    def _remember(self, frame: Frame, rows: Reals) -> None:
        earlier = self._history[1] if self._history else ()
        self._history = frame, (*earlier, rows)[-self.trail - 1 :]

    def _recent(self) -> tuple[Frame, tuple[Reals, ...], int] | None:
        """The newest frame, the rows of those before it, and the trail's length."""
        history, trail = self._history, self.trail
        return history and (history[0], history[1][-trail - 1 : -1], trail)

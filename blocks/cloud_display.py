"""From detections or tracks to a point cloud."""

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.cloud import MAX_CLOUD_POINTS, CloudView
from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.model.checks import Reals
from radarflow.model.frames import Detections
from radarflow.tracking.tracks import Tracks


class CloudDisplay(DisplayBlock):
    """Show detections or tracks as a point cloud in metres, with their height, coloured by SNR.

    A line array measures no height, so range rate rises in its place.
    """

    view_type = CloudView

    trail: int = setting(10, unit="frames", minimum=0, maximum=1000, help="How long a point takes to fade.")
    range_m: float | None = setting(
        None,
        unit="m",
        minimum=1e-6,
        maximum=1e12,
        help="How far ahead the box reaches. By default, as the radar does.",
    )
    height_m: tuple[float, float] | None = setting(
        None, unit="m", help="The box's floor and ceiling, from the radar's own height."
    )

    # Replaced whole, so that another thread never sees it half changed.
    _history: tuple[Detections | Tracks, dict[int, Reals]] | None = None

    @property
    def _memory_frames(self) -> int:
        return self.trail

    def check(self) -> None:
        if self.height_m and not -1e12 < self.height_m[0] < self.height_m[1] < 1e12:
            raise InputError("height_m must be a floor and then a higher ceiling, such as [-1, 2].")

    def start(self) -> None:
        self._history = None

    def process(self, detections: Detections | Tracks) -> None:
        before = self._history[1] if self._history else {}
        kept = {frame: rows for frame, rows in before.items() if 0 < self.frame - frame <= self.trail}
        while sum(map(len, kept.values())) > MAX_CLOUD_POINTS:
            del kept[min(kept)]
        self._history = detections, kept | {self.frame: CloudView.points_of(detections)}

    def view(self) -> CloudView | None:
        if (history := self._history) is None:
            return None
        earlier = list(history[1].values())[-self.trail - 1 : -1]
        return CloudView.of_points(history[0], earlier, range_m=self.range_m, height_m=self.height_m)

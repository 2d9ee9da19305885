"""From a wire to a script."""

from collections import deque
from functools import cached_property
from typing import Any

from radarflow.graph import Block, setting


class Collector(Block):
    """Keep the frames of any wire in `frames`, for a script to read."""

    category = "Sinks"

    keep: int | None = setting(
        None, minimum=1, maximum=10**9, help="How many of the newest frames to keep. By default, all."
    )

    @cached_property
    def _kept(self) -> deque[Any]:
        return deque()

    @property
    def frames(self) -> list[Any]:
        """What arrived in the latest run, oldest first."""
        return list(self._kept)

    def start(self) -> None:
        self._kept = deque()

    def process(self, value: Any) -> None:
        self._kept.append(value)
        while self.keep is not None and len(self._kept) > self.keep:
            self._kept.popleft()

    def summary(self) -> dict[str, Any]:
        return {"frames_kept": len(self._kept)}

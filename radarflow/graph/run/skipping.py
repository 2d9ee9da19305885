"""The frames that a run passes over because their samples are not numbers."""

from radarflow.errors import BadFrameError
from radarflow.wording import counted

from ..mistakes import BlockError, blame
from .context import RunContext

MAX_BAD_AT_START = 100
_LISTED = 10


class Skipped:
    """Counts bad frames, and keeps one warning about them up to date.

    Where no frame is good the settings are wrong, and not the frames, so that is a failure.
    """

    def __init__(self, context: RunContext) -> None:
        self.count = 0
        self._context = context
        self._frames: list[int] = []
        self._first: tuple[str, BadFrameError] | None = None

    def add(self, error: BadFrameError) -> None:
        """Skip the context's present frame."""
        self.count += 1
        self._frames = [*self._frames, self._context.frame][:_LISTED]
        block, cause = self._first = self._first or (self._context.active_block, error)
        listed = ", ".join(map(str, self._frames)) + ", ..." * (self.count > _LISTED)
        self._context.skipping = f"{block}: Skipped {counted(self.count, 'bad frame')} ({listed}). {cause}"

    def failure(self) -> BlockError:
        """The first bad frame as the run's failure, which takes the warning's place."""
        assert self._first
        self._context.skipping = ""
        return blame(self._first[0], self._frames[0], self._first[1])

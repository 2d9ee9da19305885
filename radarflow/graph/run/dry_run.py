"""A run of one frame that only asks what the wires would carry, so that no block waits for its clock."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from radarflow.errors import InputError

from ..block import Block
from ..flow import Flow
from .context import RunContext
from .runner import Runner

PATIENCE_SECONDS = 5.0
_LOOK_SECONDS = 0.002


class Rehearsal(Runner):
    """A block that keeps waiting fails once `stopped` says so, or after `PATIENCE_SECONDS`."""

    def __init__(self, flow: Flow, stopped: Callable[[], bool]) -> None:
        super().__init__(flow, 1)
        self._context = _Hurried(stopping=self._control.stopping, stopped=stopped)


def is_rehearsing(block: Block) -> bool:
    return isinstance(block._run_context, _Hurried)


@dataclass(kw_only=True)
class _Hurried(RunContext):
    stopped: Callable[[], bool]
    deadline: float | None = None

    def wait(self, seconds: float) -> None:
        self.deadline = self.deadline or time.monotonic() + PATIENCE_SECONDS
        if self.stopped():
            raise InputError("Stopped while it waited for a frame.")
        if time.monotonic() > self.deadline:
            raise InputError(f"No frame came in {PATIENCE_SECONDS:g} s. Start its sender, and try again.")
        time.sleep(min(seconds, _LOOK_SECONDS))

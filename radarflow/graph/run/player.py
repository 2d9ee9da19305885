"""A run of a recording that is played as a film is: at any pace, both ways, and from any frame."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from os import PathLike
from time import monotonic
from typing import TYPE_CHECKING, Any

from radarflow.errors import BadFrameError

from ..block import EndOfStream
from ..mistakes import BlockError
from ..subflows.flattening import flatten
from ..wiring import trace
from .live import LiveRunner
from .seeking import Seeker, Spans

if TYPE_CHECKING:
    from ..flow import Flow

UNTIMED_SECONDS = 0.05  # between frames that carry no time
LONGEST_WAIT_SECONDS = 5.0  # a gap in a recording must not look like a hang


def recordings_in(flow: "Flow") -> list[str]:
    """The running blocks that set `_is_recording`; none if one sets `_is_stream`, which cannot be rewound."""
    flat = flatten(flow)
    running = {name: flat[name] for name in trace(flat).order}
    if any(getattr(block, "_is_stream", False) for block in running.values()):
        return []
    return [name for name, block in running.items() if getattr(block, "_is_recording", False)]


class Player(LiveRunner):
    """It pauses at the last frame, unless it loops, or saves results and so must end.

    `frames_done` counts what was shown, repeats too, and `frames_planned` is the recording's length.
    """

    def __init__(
        self,
        flow: "Flow",
        version: object,
        refused: Callable[[BlockError, Any], None],
        *,
        out: str | PathLike[str] | None = None,
    ) -> None:
        super().__init__(flow, version, refused, out=out)
        self.position: int | None = None
        """The frame on show."""
        self.time_s: float | None = None
        """Its time, if the recording tells."""
        self.cursor = 0
        """The frame last asked for or played, which `position` follows."""
        self.speed = 1.0
        """A multiple of the recorded pace. It may be infinite."""
        self.loops = False
        self.is_playing = True
        self.progress: float | None = None
        """While earlier frames are replayed for the blocks that remember them, the share done."""
        self.restarts: dict[str, int] = {}
        self._recording = recordings_in(self.flow)[0]
        self._is_sought = True  # the cursor's frame has yet to be computed
        self._stale: set[str] = set()  # steps whose settings have changed since it was
        self._shown_at, self._interval_s = -math.inf, UNTIMED_SECONDS
        self._bad = Spans()
        self._seeker: Seeker | None = None

    # Steering, from any thread

    def seek(self, frame: int) -> None:
        with self._control.changed:
            self.cursor = max(min(frame, (self.frames_planned or frame + 1) - 1), 0)
            self._is_sought = True
            self._rouse()

    def step(self, frames: int = 1) -> None:
        """Pause, so many frames on or back. The first step shows the first frame."""
        with self._control.changed:
            self.pause()
            wanted, length = self.cursor + frames, self.frames_planned
            if self._control.state != "ready":
                self.seek(wanted % length if self.loops and length else wanted)

    def pause(self) -> None:
        with self._control.changed:
            self.is_playing = False
            self._rouse()

    def resume(self) -> None:
        with self._control.changed:
            if not self.is_playing and self.cursor + 1 == self.frames_planned and self._context.out is None:
                self.seek(0)
            self.is_playing = True
            self._rouse()

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        self._rouse()

    def change(self, name: str, /, **settings: Any) -> None:
        with self._control.changed:
            super().change(name, **settings)
            self._control.stage(partial(self._note_change, name))
            self._rouse()

    def _rouse(self) -> None:
        self._control.allow(None)

    def _note_change(self, name: str) -> None:
        if self._seeker:
            affected = self._affected([name])
            self._stale.update(affected)
            self._seeker.note_change(affected, runs_on=self.is_playing)

    # The run's thread

    def _process(self, indices: range) -> None:
        self._seeker = Seeker(self._steps, self._context)
        while work := self._next():
            frame, names, is_paced = work
            try:
                self._show(self._seeker, frame, names, is_paced=is_paced)
            except EndOfStream:  # a new setting may have made the frames fewer
                self._measure()
                if self._context.stopping.is_set() or frame < (self.frames_planned or frame + 1):
                    raise
                self.seek(frame)
            except Exception as error:
                if not self._is_on_trial:
                    raise
                self._take_back(self._blame(error))
            finally:
                self.progress = None
        raise EndOfStream

    def _next(self) -> tuple[int, list[str], bool] | None:
        """The frame to compute, the steps that need it, and whether it must wait for its time."""
        control = self._control
        self._context.active_block = ""
        with control.changed:
            while control.admit_frame():
                is_last = self.cursor + 1 == self.frames_planned
                if self._is_sought:
                    self._is_sought = False
                    return self.cursor, list(self._steps), False
                if self.is_playing and (self.loops or not is_last):
                    self.cursor = 0 if is_last else self.cursor + 1
                    return self.cursor, list(self._steps), True
                if self.is_playing and self._context.out is not None:
                    break
                self.is_playing = False
                if self._stale:
                    return self.cursor, [name for name in self._steps if name in self._stale], False
                control.allow(0)
        return None

    def _show(self, seeker: Seeker, frame: int, names: list[str], *, is_paced: bool) -> None:
        self._stale.update(names)
        if not is_paced and seeker.is_far(frame, names):
            self.progress, self._context.muted = 0.0, True
            try:
                with suppress(BadFrameError):  # it comes again below
                    seeker.glimpse(frame, names)
                    self._trial_frame += self._is_on_trial  # a glimpse proves nothing
                    self._announce(frame)
            finally:
                self._context.muted = False
        ready = partial(self._keep_pace, frame) if is_paced else lambda: None
        try:
            if not seeker.reach(frame, names, self._carry_on, ready):
                self._is_sought = self._is_sought or len(names) == len(self._steps)
                return
            self._announce(frame)
        except BadFrameError as error:
            if self._is_on_trial or not self._steps[self._context.active_block].block.ports().outputs:
                raise
            if self._bad.add(frame):
                self._skipped.add(error)
            self.position, self.time_s = frame, None
            self._measure()
        self._stale.clear()
        self.restarts = seeker.restarts()
        if not is_paced:
            self._shown_at = monotonic()

    def _carry_on(self, share: float) -> bool:
        if self.progress is not None:
            self.progress = share
        return not (self._is_sought or self._control.has_staged or self._context.stopping.is_set())

    def _announce(self, frame: int) -> None:
        self._measure()
        self.position, self.time_s = frame, self._recorded_time()
        self.frames_done += 1

    def _measure(self) -> None:
        counts = [self.flow.frames, *(step.block.frame_count() for step in self._steps.values())]
        self.frames_planned = min((count for count in counts if count is not None), default=None)

    def _recorded_time(self) -> float | None:
        return getattr(self._steps[self._recording].value, "time_s", None)

    def _keep_pace(self, frame: int) -> None:
        """A late frame goes at once, and no more than one frame's debt is ever made up."""
        time_s, control = self._recorded_time(), self._control
        if frame and time_s is not None and self.time_s is not None and time_s > self.time_s:
            self._interval_s = time_s - self.time_s
        elif not frame:
            self._interval_s = (
                getattr(self.flow[self._recording], "frame_interval_s", None) or self._interval_s
            )
        with control.changed:
            while True:
                wait = min(self._interval_s / self.speed, max(LONGEST_WAIT_SECONDS, 1 / self.speed))
                left = self._shown_at + wait - monotonic()
                if left <= 0 or self._is_sought or not self.is_playing or control.stopping.is_set():
                    break
                control.changed.wait(left)
        self._shown_at = monotonic() + (left if -wait < left <= 0 else 0)

    def _take_back(self, failure: BlockError) -> None:
        earlier, self._earlier, self._on_trial = self._earlier, {}, self._proven
        for name, settings in earlier.items():
            self.flow[name].configure(**settings)
        self._renew_warnings(earlier)
        assert self._seeker
        # Some blocks had the frame and others did not, so none may run on from where it is.
        self._seeker.note_change(self._steps, runs_on=False)
        self._is_sought = True
        self._refused(failure, self._proven)

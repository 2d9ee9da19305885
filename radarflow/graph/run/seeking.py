"""Compute any frame of a recording, in any order, as if the frames before it had been played."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Collection
from statistics import median_low
from time import perf_counter
from typing import Any

from radarflow.errors import BadFrameError

from .context import RunContext
from .memory import SPACING, Memory, is_picture
from .steps import Step

STATE_SECONDS = 3.0  # the longest replay that is made for an exact state, if a lead-in would be shorter
PICTURE_SECONDS = 1.0  # the longest that is made to fill a trail or a waterfall
_NOTICEABLE_SECONDS = 0.15


class Spans:
    """A set of frames, held as runs so that playing does not make it grow."""

    def __init__(self) -> None:
        self._edges: list[int] = []  # starts and ends in turn

    @property
    def end(self) -> int:
        return self._edges[-1] if self._edges else 0

    def add(self, frame: int) -> bool:
        """Whether it is new."""
        if bisect_right(self._edges, frame) % 2:
            return False
        self._edges = sorted({frame, frame + 1}.symmetric_difference(self._edges))
        return True


class Seeker:
    """Pictures are given every frame that is shown. Any other sink takes each frame at most once.

    While results are saved, no frame is left out either: they are those of a straight run.
    """

    def __init__(self, steps: dict[str, Step], context: RunContext) -> None:
        self._steps, self._context = steps, context
        self._memories = {
            name: Memory(step)
            for name, step in steps.items()
            if step.block.ports().outputs or is_picture(step.block)
        }
        self._taken = {name: Spans() for name in steps if name not in self._memories}
        self._counts: dict[str, object] = {}
        self._costs = {name: deque([0.0], 5) for name in steps}
        self._frame_bytes = 0
        self._lineage: dict[str, set[str]] = {}  # each step, with all that feed it
        for name, step in steps.items():
            self._lineage[name] = {name}.union(*(self._lineage[each.name] for each, _ in step.feeds.values()))

    def restarts(self) -> dict[str, int]:
        """The blocks whose state does not reach back to the first frame, each with where it begins."""
        kept = self._memories.items()
        return {name: each.origin for name, each in kept if each.origin and each.step.block.keeps_state}

    def note_change(self, names: Collection[str], *, runs_on: bool) -> None:
        """These blocks, or some that feed them, have new settings."""
        for name in self._memories.keys() & names:
            (self._memories[name].forget_earlier if runs_on else self._memories[name].forget)()

    def is_far(self, frame: int, names: Collection[str]) -> bool:
        """Whether the user would notice the wait for `reach`."""
        first = self._plan(frame, names)[0]
        seconds = sum((frame - start) * self._cost(name) for name, start in first.items())
        unmeasured = len(self._costs[next(iter(first))]) == 1 and min(first.values()) < frame
        return unmeasured or seconds > _NOTICEABLE_SECONDS

    def glimpse(self, frame: int, names: Collection[str]) -> None:
        """Show the frame at once, as if it were the first. What producers remember is left as it is."""
        self._context.frame = frame
        needed = set().union(*(self._lineage[name] for name in names))
        for name, step in self._steps.items():
            memory = self._memories.get(name)
            if name not in needed:
                continue
            if memory is None:
                self._show_again(step)
            elif not memory.frames:
                self._call(step, step)
            else:
                self._call(step, understudy := memory.understudy(None, frame))
                if is_picture(step.block):
                    if memory.due:
                        memory.keep(step.block, memory.due, self._frame_bytes)
                    memory.adopt(understudy, None)

    def reach(
        self, frame: int, names: Collection[str], carry_on: Callable[[float], bool], ready: Callable[[], None]
    ) -> bool:
        """Run these steps on the frame, after whatever must come before it.

        `carry_on` is told the share done, and may give up. `ready` is called before the sinks have the frame.
        """
        self._notice_resets()
        for name in set().union(*(self._lineage[name] for name in names)) & self._memories.keys():
            memory = self._memories[name]
            settled = memory.settles_after
            unsettled = settled and frame > settled and (memory.nearest(frame) or 0) < settled
            if settled and unsettled and not self._replay(settled - 1, [name], carry_on, None):
                return False
        return self._replay(frame, names, carry_on, ready)

    def _notice_resets(self) -> None:
        """A sink whose `_counts` are new has been reset, and so may have every frame once more."""
        for name in self._taken:
            counts = getattr(self._steps[name].block, "_counts", None)
            if counts is not self._counts.get(name):
                self._counts[name], self._taken[name] = counts, Spans()

    def _replay(
        self,
        frame: int,
        names: Collection[str],
        carry_on: Callable[[float], bool],
        ready: Callable[[], None] | None,
    ) -> bool:
        first, sources = self._plan(frame, names)
        while restarted := [name for name in sources if self._breaks_lineage(name, first, sources)]:
            for name, memory in self._memories.items():
                if self._lineage[name].intersection(restarted):
                    memory.forget()
            for name in restarted:
                self._memories[name].origin = first[name]
            first, sources = self._plan(frame, names)
        actors = {name: step for name, step in self._steps.items() if name in first}
        for name, source in sources.items():
            memory = self._memories[name]
            if source is None or not source == first[name] == frame == memory.due:
                actors[name] = memory.understudy(source, first[name])
        begin, context = min(first.values()), self._context
        try:
            context.muted = context.out is None  # those frames are not on show
            for earlier in range(begin, frame):
                if not carry_on((earlier - begin) / (frame - begin)):
                    return False
                begun = {name: actor for name, actor in actors.items() if first[name] <= earlier}
                self._run(earlier, begun, None, is_just_before=frame - earlier <= SPACING)
            context.muted = context.muted and ready is None
            bad = self._run(frame, actors, ready)
        finally:
            context.muted = False
        for name in sources:
            self._memories[name].adopt(actors[name], frame + 1)
        if bad and ready:
            raise bad
        return True

    def _breaks_lineage(self, name: str, first: dict[str, int], sources: dict[str, int | None]) -> bool:
        memory = self._memories[name]
        return sources[name] is None and memory.step.block.keeps_state and first[name] != memory.origin

    def _plan(self, frame: int, names: Collection[str]) -> tuple[dict[str, int], dict[str, int | None]]:
        """Each step's first frame to run; and for those that remember, the checkpoint to start from."""
        first = dict.fromkeys(names, frame)
        sources: dict[str, int | None] = {}
        for name in reversed(self._steps):
            if name not in first:
                continue
            memory = self._memories.get(name)
            if memory is None and self._context.out is not None:
                first[name] = min(self._taken[name].end, frame)
            elif memory and memory.frames:
                first[name], sources[name] = self._resumption(memory, first[name])
            for feeder, _ in self._steps[name].feeds.values():
                first[feeder.name] = min(first.get(feeder.name, frame), first[name])
        for name, source in sources.items():  # a picture also takes what is replayed for others anyway
            step, memory = self._steps[name], self._memories[name]
            if is_picture(step.block):
                free = max(
                    frame - memory.frames - SPACING, *(first[each.name] for each, _ in step.feeds.values()), 0
                )
                if free < (first[name] if source is None else memory.began(source)):
                    first[name], sources[name] = free, None
        return first, sources

    def _resumption(self, memory: Memory, wanted: int) -> tuple[int, int | None]:
        step, nearest = memory.step, memory.nearest(wanted)
        cost = sum(map(self._cost, self._lineage[step.name])) + 1e-6
        if is_picture(step.block):
            # It is given more than it needs, so that the next steps back find a state that will do.
            lead_in = min(memory.frames + SPACING, int(PICTURE_SECONDS / cost))
            needed = memory.frames if lead_in >= memory.frames else lead_in // 2
            affordable: float = max(lead_in, SPACING)
            if memory.due != wanted:
                nearest = memory.nearest(wanted, max(wanted - needed, 0))
        else:
            lead_in = memory.frames
            affordable = max(2 * lead_in, STATE_SECONDS / cost) if self._context.out is None else wanted
        if (settled := memory.settles_after) is not None:
            affordable = wanted
            if nearest is not None and nearest >= settled:
                return wanted, nearest
        if nearest is not None and wanted - nearest <= affordable:
            return nearest, nearest
        is_exact = wanted <= affordable and not is_picture(step.block)
        return 0 if is_exact else max(wanted - lead_in, 0), None

    def _run(
        self,
        frame: int,
        actors: dict[str, Step],
        ready: Callable[[], None] | None,
        *,
        is_just_before: bool = False,
    ) -> BadFrameError | None:
        self._context.frame, bad = frame, None
        is_shown = ready is not None
        try:
            for name, actor in actors.items():
                if ready and not actor.block.ports().outputs:
                    ready()
                    ready = None
                if name not in self._taken or self._is_new_to(name, frame):
                    self._call(self._steps[name], actor)
                elif is_shown:
                    self._show_again(actor)
        except BadFrameError as error:
            if not self._steps[self._context.active_block].block.ports().outputs:
                raise
            bad = error
        for name in actors.keys() & self._memories.keys():
            memory = self._memories[name]
            if memory.frames and (is_just_before or memory.is_lasting(frame + 1)):
                memory.keep(actors[name].block, frame + 1, self._frame_bytes)
        return bad

    def _is_new_to(self, name: str, frame: int) -> bool:
        taken = self._taken[name]
        return not (self._steps[name].block.keeps_state and frame < taken.end) and taken.add(frame)

    def _show_again(self, step: Step) -> None:
        """A sink that also shows its newest frame defines `_show`, with the arguments of `process`."""
        inputs: dict[str, Any] = {port: each.reader(output)() for port, (each, output) in step.feeds.items()}
        if hasattr(step.block, "_show") and all(value is not None for value in inputs.values()):
            step.block._show(**inputs)

    def _call(self, step: Step, actor: Step) -> None:
        self._context.active_block, began = step.name, perf_counter()
        step.value = actor.call()
        if step.value is None and step.must_return:
            raise TypeError("process returned nothing, though its annotation promises an output")
        self._costs[step.name].append(seconds := perf_counter() - began)
        step.seconds += 0 if self._context.muted else seconds  # a block's time is given for each frame shown
        if getattr(step.block, "_is_recording", False):
            self._frame_bytes = step.value.samples.nbytes

    def _cost(self, name: str) -> float:
        costs = list(self._costs[name])
        return median_low(costs[1:] or costs)

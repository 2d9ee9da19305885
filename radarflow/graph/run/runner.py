"""Run a flow on one thread, while any other steers it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from radarflow.errors import BadFrameError, InputError
from radarflow.preparing import preparation_told_to
from radarflow.wording import quote, suggest

from ..block import EndOfStream
from ..checking import MAX_COUNT, count_mistakes, plan
from ..mistakes import BlockError, FlowError, blame
from ..subflows.block import Subflow
from ..subflows.flattening import changes_within, flatten, joint_name
from ..wires import is_real, parse_end
from ..wiring import detours
from .context import RunContext, collect_warnings
from .control import Control
from .life_cycle import LifeCycle
from .output_folder import claim_folder, prepare_folder
from .report import Report
from .skipping import MAX_BAD_AT_START, Skipped
from .steps import Step, build_steps

if TYPE_CHECKING:
    from ..flow import Flow


class Runner:
    """One run of a flow. `run` does the work; every other member may be used from any thread.

    `frames_done` counts whole frames. `frames_planned` is None until the run starts, and if it is endless.

    Parameters
    ----------
    flow : Flow
        What to run.
    frames : int or range, optional
        As for `Flow.run`.
    out : str or path-like, optional
        The folder in which the blocks save their results.
    """

    def __init__(
        self, flow: "Flow", frames: int | range | None = None, *, out: str | PathLike[str] | None = None
    ) -> None:
        self.flow = flatten(flow)
        self._subflows = {
            name: block
            for name, block in flow.blocks.items()
            if isinstance(block, Subflow) and name not in self.flow
        }
        self.frames_done = 0
        self.frames_planned: int | None = None
        self._asked = _as_range(frames)
        self._control = Control()
        self._context = RunContext(out=None if out is None else Path(out), stopping=self._control.stopping)
        self._steps: dict[str, Step] = {}
        self._detours: dict[tuple[str, str], tuple[str, str]] = {}
        self._closing = False
        self._life = LifeCycle(self._context)
        self._skipped = Skipped(self._context)

    # Steering

    @property
    def state(self) -> str:
        """One of "ready", "running", "paused" and "ended"."""
        return self._control.state

    @property
    def block_seconds(self) -> dict[str, float]:
        """The time that each block has spent in `process` so far, its waits and any compiling aside."""
        waited = self._context.waited
        return {name: max(step.seconds - waited.get(name, 0), 0) for name, step in self._steps.items()}

    @property
    def warnings(self) -> list[str]:
        """The warnings so far."""
        return self._context.all_warnings()

    def pause(self) -> None:
        """Hold the run before its next frame."""
        self._control.allow(0)

    def step(self) -> None:
        """Run one more frame, then pause."""
        self._control.allow(1)

    def resume(self) -> None:
        """Go on after `pause` or `step`."""
        self._control.allow(None)

    def stop(self) -> None:
        """End the run after the present frame, keeping its results."""
        self._control.stop()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until the run is paused or has ended. False says that `timeout`, in seconds, ran out first."""
        with self._control.changed:
            return self._control.changed.wait_for(lambda: self.state in ("paused", "ended"), timeout)

    def change(self, name: str, /, **settings: Any) -> None:
        """Change `settings` of block `name` between two frames. A mistake raises here and changes nothing."""
        if name in self._subflows:
            self._change_within(name, settings)
            return
        block = self.flow[name]
        self._life.stage(block, settings)
        with self._control.changed:
            self._control.stage(lambda: self._life.apply(block))

    def _change_within(self, name: str, settings: dict[str, Any]) -> None:
        changes = changes_within(name, self._subflows[name], settings)
        with self._control.changed:  # so that they all meet the same frame
            for leaf in changes.keys() & self.flow.blocks.keys():
                self.change(leaf, **changes[leaf])
            self._subflows[name].configure(**settings)

    def latest(self, output: str) -> Any:
        """The newest frame that left `output`, which is "block" or "block.port"; None before the first."""
        name, port = parse_end(output)
        block = self._subflows.get(name) or self.flow[name]
        outputs = block.ports().outputs if is_real(block) else {}
        port = port or next(iter(outputs), "out")
        if port not in outputs:
            raise InputError(f"'{name}' has no output {quote(port)}. {suggest(port, outputs)}")
        if name in self._subflows:
            name, port = joint_name(name, port), "out"
        name, port = self._detours.get((name, port), (name, port))
        return self._steps[name].reader(port)() if name in self._steps else None

    # Running

    def run(self) -> Report:
        """Run to the end. Raises FlowError for mistakes in the flow, and BlockError if a block fails."""
        context, control = self._context, self._control
        with control.running(), self._holding_blocks(), collect_warnings(context), ExitStack() as claims:
            checked = plan(self.flow)
            if checked.mistakes:
                raise FlowError(checked.mistakes, self.flow.path)
            self._steps = build_steps(self.flow.blocks, checked)
            self._detours = detours(self.flow, checked.feeds, checked.dropped)
            if context.out is not None:
                prepare_folder(self.flow, checked.order, context.out)
                claims.enter_context(claim_folder([self.flow[name] for name in checked.order], context))

            report = Report(int(self.flow.seed))
            sinks = {name for name, step in self._steps.items() if not step.block.ports().outputs}
            with control.catching_ctrl_c(lambda: self._closing or context.active_block in sinks):
                began = perf_counter()
                try:
                    with preparation_told_to(context.prepared):
                        self._start_and_process()
                except KeyboardInterrupt:
                    control.interrupted = True
                finally:
                    self._closing = True
                    report.seconds = perf_counter() - began - context.preparing_seconds
                    self._close(report)
        if self._life.failure:
            self._life.failure.report = report
            raise self._life.failure
        return report

    @contextmanager
    def _holding_blocks(self) -> Iterator[None]:
        blocks = list(self.flow.blocks.values())
        if any(block._run_context for block in blocks):
            raise RuntimeError("This flow is already running. Run flow.copy() beside it.")
        self._context.seed = self.flow.seed
        for block in blocks:
            block._run_context = self._context
        try:
            yield
        finally:
            for block in blocks:
                block._run_context = None

    def _start_and_process(self) -> None:
        indices = self._asked if self._asked is not None else _as_range(self.flow.frames)
        self._context.frame = indices.start if indices is not None else 0
        for step in self._steps.values():
            self._life.start(step.block, step.feeds.keys())
            if self._life.failure:
                return
        try:
            self._process(self._planned(indices)[:1])
            # A recording knows its length only once the waveforms have told it the size of a frame.
            if self._frames_met:
                self._process(self._planned(indices)[1:])
        except EndOfStream:
            if not self._context.stopping.is_set():
                self.frames_planned = self._frames_met
        except (Exception, SystemExit) as error:
            if not self._control.interrupted:  # compiled code may turn Ctrl-C into another exception
                self._life.failure = self._blame(error)
        if self._skipped.count and not (self.frames_done or self._life.failure):
            self._life.failure = self._skipped.failure()

    @property
    def _frames_met(self) -> int:
        return self.frames_done + self._skipped.count

    def _blame(self, error: BaseException) -> BlockError:
        """A block that was handed the wrong type is not at fault. Only now is that worth checking."""
        name, frame = self._context.active_block, self._context.frame
        if isinstance(error, AttributeError | TypeError) and name in self._steps:
            for source, complaint in self._steps[name].wrong_inputs():
                return blame(source, frame, TypeError(complaint))
        return blame(name, frame, error)

    def _planned(self, indices: range | None) -> range:
        """The frames asked for, as far as the finite sources reach."""
        for name, step in self._steps.items():
            self._context.active_block = name
            held = step.block.frame_count()
            if held is not None and indices is None:
                indices = range(held)
            elif held is not None and indices and indices[-1] >= held:
                if self._asked is not None or self.flow.frames is not None:
                    step.block.warn(f"The run ends with this block's frames; it has {held}.")
                indices = range(indices.start, held, indices.step)
        self.frames_planned = None if indices is None else len(indices)
        return range(MAX_COUNT) if indices is None else indices

    def _process(self, indices: range) -> None:
        context, control, steps, clock = (
            self._context,
            self._control,
            list(self._steps.values()),
            perf_counter,
        )
        for index in indices:
            if control.wanted:
                context.active_block = ""
                if not control.admit_frame():
                    return
            context.frame = index
            before = clock()
            try:
                for step in steps:
                    context.active_block = step.name
                    step.value = value = step.call()
                    if value is None and step.must_return:
                        raise TypeError("process returned nothing, though its annotation promises an output")
                    now = clock()
                    step.seconds += now - before
                    before = now
                self.frames_done += 1
            except BadFrameError as error:
                self._skip(error)

    def _skip(self, error: BadFrameError) -> None:
        if not self._steps[self._context.active_block].block.ports().outputs:
            raise error  # other sinks may have taken the frame already
        self._skipped.add(error)
        if not self.frames_done and self._skipped.count >= MAX_BAD_AT_START:
            raise EndOfStream

    def _close(self, report: Report) -> None:
        context = self._context
        report.frames, report.frames_skipped = self.frames_done, self._skipped.count
        report.block_seconds = self.block_seconds
        asked_to_end = self._control.interrupted or context.stopping.is_set()
        report.interrupted = asked_to_end and self._frames_met != self.frames_planned
        cut_off = self._life.failure or report.interrupted
        self._life.close(report, has_results=self.frames_done > 0 or not cut_off)


def _as_range(frames: int | range | None) -> range | None:
    if isinstance(frames, range):
        if frames.start < 0 or frames.step < 0 or frames.stop > MAX_COUNT:
            raise InputError(f"frames: a range must rise from 0 or more to under 2^63, unlike {frames}.")
        return frames
    if frames is None:
        return None
    if mistakes := count_mistakes("frames", frames, 1):
        raise InputError(str(mistakes[0]))
    return range(frames)

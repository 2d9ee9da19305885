"""One block run outside a flow, with the randomness, hooks and warnings that it would have in one."""

import json
import threading
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from radarflow.errors import BadFrameError
from radarflow.graph import Block, Report
from radarflow.graph.run.context import RunContext, collect_warnings
from radarflow.graph.run.life_cycle import LifeCycle, require_sound
from radarflow.graph.run.output_folder import claim_folder, files_read, prepare_for
from radarflow.graph.run.skipping import MAX_BAD_AT_START, Skipped

from .failures import tell


class Host:
    """`change` may be called from any thread; the rest belongs to the block's own."""

    def __init__(self, block: Block, seed: int, out: Path | None, stopping: threading.Event) -> None:
        self.block = block
        self.context = block._run_context = RunContext(seed, out, active_block=block.name, stopping=stopping)
        self.frames_done = 0
        self._life = LifeCycle(self.context)
        self._out, self._claim = out, ExitStack()
        self._skipped = Skipped(self.context)
        self._told: set[str] = set()
        require_sound(block)

    @property
    def frames_met(self) -> int:
        return self.frames_done + self._skipped.count

    def change(self, settings: Mapping[str, Any]) -> None:
        """Stage settings for the next frame. A mistake raises here and changes nothing."""
        self._life.stage(self.block, settings)

    def start(self) -> None:
        self.frames_done = self.context.frame = 0
        self.context.generators.clear()
        self._life.apply(self.block)
        self._skipped, self.context.skipping, self.context.out = Skipped(self.context), "", self._out
        if self._out:
            prepare_for([self.block], files_read([self.block]), self._out)
            self._claim.enter_context(claim_folder([self.block], self.context))
        wired = [name for name, port in self.block.ports().inputs.items() if not port.optional]
        self._life.start(self.block, wired)
        self._raise_failure()

    def process(self, index: int, inputs: Mapping[str, Any]) -> Any:
        self._life.apply(self.block)
        self.context.frame = index
        with collect_warnings(self.context):
            result = self.block.process(**inputs)
        self.frames_done += 1
        self._tell_warnings()
        return result

    def skip(self, index: int, error: BadFrameError) -> None:
        """The first bad frame is told at once, and their count at the end."""
        self.context.frame = index
        self._skipped.add(error)
        if not self.frames_done and self._skipped.count >= MAX_BAD_AT_START:
            raise error
        if self._skipped.count == 1:
            self._tell_warnings(counts=True)

    def finish(self) -> None:
        report = Report(self.context.seed)
        with self._claim:
            self._life.close(report, has_results=self.frames_done > 0)
        for name, summary in report.summaries.items():
            tell(f"{name}: {json.dumps(summary)}")
        for path in report.files:
            tell(f"Wrote {path}")
        self._tell_warnings(counts=True)
        self._raise_failure()

    def _raise_failure(self) -> None:
        """The adapter names the block and the hook itself, and a flowgraph may be started again."""
        failure, self._life.failure = self._life.failure, None
        if failure:
            raise failure.__cause__ or failure

    def _tell_warnings(self, *, counts: bool = False) -> None:
        for warning in self.context.all_warnings():
            if warning not in self._told and (counts or warning != self.context.skipping):
                self._told.add(warning)
                tell(f"Warning: {warning}")

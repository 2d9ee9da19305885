"""One block run outside a flow, with the randomness, hooks and warnings that it would have in one."""

import json
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from radarflow.graph import Block, Report
from radarflow.graph.run.context import RunContext, collect_warnings
from radarflow.graph.run.life_cycle import LifeCycle, require_sound
from radarflow.graph.run.output_folder import files_read, prepare_for

from .failures import tell


class Host:
    """`change` may be called from any thread; the rest belongs to the block's own."""

    def __init__(self, block: Block, seed: int, out: Path | None, stopping: threading.Event) -> None:
        self.block = block
        self.context = block._run_context = RunContext(seed, out, active_block=block.name, stopping=stopping)
        self.frames_done = 0
        self._life = LifeCycle(self.context)
        self._warnings_told = 0
        require_sound(block)

    def change(self, settings: Mapping[str, Any]) -> None:
        """Stage settings for the next frame. A mistake raises here and changes nothing."""
        self._life.stage(self.block, settings)

    def start(self) -> None:
        self.frames_done = self.context.frame = 0
        self.context.generators.clear()
        self._life.apply(self.block)
        if self.context.out:
            prepare_for([self.block], files_read([self.block]), self.context.out)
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

    def finish(self) -> None:
        report = Report(self.context.seed)
        self._life.close(report, has_results=self.frames_done > 0)
        for name, summary in report.summaries.items():
            tell(f"{name}: {json.dumps(summary)}")
        for path in report.files:
            tell(f"Wrote {path}")
        self._tell_warnings()
        self._raise_failure()

    def _raise_failure(self) -> None:
        """The adapter names the block and the hook itself, and a flowgraph may be started again."""
        failure, self._life.failure = self._life.failure, None
        if failure:
            raise failure.__cause__ or failure

    def _tell_warnings(self) -> None:
        fresh = self.context.all_warnings()[self._warnings_told :]
        self._warnings_told += len(fresh)
        for warning in fresh:
            tell(f"Warning: {warning}")

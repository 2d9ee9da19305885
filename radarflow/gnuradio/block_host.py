"""One block run outside a flow, with the randomness, hooks and warnings that it would have in one."""

import copy
import json
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from radarflow.errors import InputError
from radarflow.graph import Block
from radarflow.graph.checking import warn_of_unused_settings
from radarflow.graph.run.context import RunContext, collect_warnings
from radarflow.graph.run.output_folder import files_read, prepare_for

from .failures import tell


class Host:
    """`change` may be called from any thread; the rest belongs to the block's own."""

    def __init__(self, block: Block, seed: int, out: Path | None, stopping: threading.Event) -> None:
        self.block = block
        self.context = block._run_context = RunContext(seed, out, active_block=block.name, stopping=stopping)
        self.frames_done = 0
        self._changes: dict[str, Any] = {}
        self._changing = threading.Lock()
        self._warnings_told = 0
        self._check(block)

    def _check(self, block: Block) -> None:
        try:
            block.check()
        except InputError as error:
            raise InputError(f"{block.name}: {error}") from None

    def change(self, settings: Mapping[str, Any]) -> None:
        """Stage settings for the next frame. A mistake raises here and changes nothing."""
        with self._changing:
            trial = copy.copy(self.block)
            trial.configure(**self._changes | dict(settings))
            self._check(trial)
            self._changes |= {key: trial.settings[key] for key in settings}

    def _apply_changes(self) -> None:
        with self._changing:
            self.block.configure(**self._changes)
            self._changes = {}

    def start(self) -> None:
        self.frames_done = self.context.frame = 0
        self.context.generators.clear()
        self._apply_changes()
        if self.context.out:
            prepare_for([self.block], files_read([self.block]), self.context.out)
        wired = [name for name, port in self.block.ports().inputs.items() if not port.optional]
        warn_of_unused_settings(self.block, wired)
        self.block.start()

    def process(self, index: int, inputs: Mapping[str, Any]) -> Any:
        if self._changes:
            self._apply_changes()
        self.context.frame = index
        with collect_warnings(self.context):
            result = self.block.process(**inputs)
        self.frames_done += 1
        self._tell_warnings()
        return result

    def finish(self) -> None:
        """A run with no frames leaves an earlier one's files alone."""
        self.block.finish()
        if self.frames_done:
            if summary := self.block.summary():
                tell(f"{self.block.name}: {json.dumps(summary)}")
            for path in self.block.save(self.context.out) if self.context.out else ():
                tell(f"Wrote {path}")
        self._tell_warnings()

    def _tell_warnings(self) -> None:
        fresh = self.context.all_warnings()[self._warnings_told :]
        self._warnings_told += len(fresh)
        for warning in fresh:
            tell(f"Warning: {warning}")

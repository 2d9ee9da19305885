"""What happens to blocks around their frames, whether the runner drives them or GNU Radio does."""

import copy
import threading
from collections.abc import Callable, Collection, Mapping
from typing import Any

from radarflow.errors import InputError

from ..block import Block
from ..checking import warn_of_unused_settings
from ..mistakes import BlockError, blame
from .context import RunContext
from .report import Report


def require_sound(block: Block) -> None:
    try:
        block.check()
    except InputError as error:
        raise InputError(f"{block.name}: {error}") from None


class LifeCycle:
    """Starts blocks, changes their settings between frames, and closes them.

    A hook's failure is noted, not raised, so that other blocks still keep their results. `stage` may be
    called from any thread.
    """

    def __init__(self, context: RunContext) -> None:
        self.failure: BlockError | None = None
        self._context = context
        self._started: list[Block] = []
        self._changes: dict[str, dict[str, Any]] = {}
        self._changing = threading.Lock()

    def start(self, block: Block, wired: Collection[str]) -> None:
        self._started.append(block)
        self._hook(block, "unused_settings", warn_of_unused_settings, block, wired)
        self._hook(block, "start", block.start)

    def stage(self, block: Block, settings: Mapping[str, Any]) -> None:
        """Keep settings for `apply`. A mistake raises here and changes nothing."""
        with self._changing:
            trial = copy.copy(block)
            asked = self._changes.get(block.name, {}) | dict(settings)
            trial.configure(**asked)
            require_sound(trial)
            # A chosen class brings settings of its own, which its name alone would lose.
            self._changes[block.name] = {
                key: given if hasattr(given, "declared_settings") else trial.settings[key]
                for key, given in asked.items()
            }

    def apply(self, block: Block) -> None:
        if block.name in self._changes:
            with self._changing:
                block.configure(**self._changes.pop(block.name, {}))

    def close(self, report: Report, *, has_results: bool) -> None:
        """Without results nothing is saved, so that an earlier run's files are not replaced by empty ones."""
        started, self._started, out = self._started, [], self._context.out
        for block in started:
            self._hook(block, "finish", block.finish)
        for block in started if has_results else ():
            if summary := self._hook(block, "summary", block.summary):
                report.summaries[block.name] = summary
            if out is not None:
                report.files += self._hook(block, "save", block.save, out) or []
        report.warnings = self._context.all_warnings()

    def _hook(self, block: Block, hook: str, call: Callable[..., Any], *arguments: Any) -> Any:
        self._context.active_block = block.name
        try:
            return call(*arguments)
        except (Exception, SystemExit) as error:
            failure = blame(block.name, hook, error)
            if self.failure:
                self._context.warn("", str(failure))
            else:
                self.failure = failure
            return None

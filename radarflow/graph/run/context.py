"""What the blocks of one run share: its seed, its place in the stream, and its warnings."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from hashlib import blake2b
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from radarflow.errors import RadarflowWarning

if TYPE_CHECKING:
    from numpy.random import Generator

MAX_WARNINGS = 20  # for each block in a run


@dataclass(slots=True)
class RunContext:
    seed: int = 0
    out: Path | None = None
    frame: int = 0
    active_block: str = ""
    stopping: threading.Event = field(default_factory=threading.Event)
    generators: dict[str, tuple[int, "Generator"]] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    waited: dict[str, float] = field(default_factory=dict)
    preparing_seconds: float = 0.0
    muted: bool = False  # while frames that are not on show are replayed
    skipping: str = ""  # the warning about bad frames, which changes with their count

    def wait(self, seconds: float) -> None:
        began = perf_counter()
        self.stopping.wait(seconds)
        self._excuse(perf_counter() - began)

    def prepared(self, seconds: float) -> None:
        self.preparing_seconds += seconds
        self._excuse(seconds)

    def _excuse(self, seconds: float) -> None:
        self.waited[self.active_block] = self.waited.get(self.active_block, 0) + seconds

    def stream(self, block: str, label: str, frame: int | None) -> "Generator":
        from numpy.random import PCG64, Generator

        key = f"{self.seed}\0{block}\0{label}\0{frame}".encode()
        return Generator(PCG64(int.from_bytes(blake2b(key, digest_size=16).digest())))

    def warn(self, block: str, message: str) -> None:
        if self.muted:
            return
        messages = self.warnings.setdefault(block, [])
        if len(messages) <= MAX_WARNINGS and message not in messages:
            messages.append(message if len(messages) < MAX_WARNINGS else "Further warnings are not shown.")

    def all_warnings(self) -> list[str]:
        """Each warning after its block's name. Those of the check have none, and may have come again."""
        so_far = list(self.warnings.items())  # the run may add to it meanwhile
        named = [(block, message) for block, messages in so_far if block for message in messages]
        repeated = {message for _, message in named}
        unnamed = [message for message in self.warnings.get("", ()) if message not in repeated]
        lasting = unnamed + [f"{block}: {message}" for block, message in named]
        return [*lasting, self.skipping] if self.skipping else lasting


class _WarningRouter:
    """Hands each RadarflowWarning to the run on whose thread it arose.

    Python's warning hooks belong to the process, so the first run to start installs them and the
    last to end takes them away. Every other warning goes where it would have gone.
    """

    def __init__(self) -> None:
        self._current: ContextVar[RunContext | None] = ContextVar("run", default=None)
        self._lock = threading.Lock()
        self._hooks = ExitStack()
        self._runs = 0

    @contextmanager
    def __call__(self, context: RunContext) -> Iterator[None]:
        with self._lock:
            if not self._runs:
                self._install()
            self._runs += 1
        token = self._current.set(context)
        try:
            yield
        finally:
            self._current.reset(token)
            with self._lock:
                self._runs -= 1
                if not self._runs:
                    self._hooks.close()

    def _install(self) -> None:
        self._hooks.enter_context(warnings.catch_warnings(action="always", category=RadarflowWarning))
        show_elsewhere = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            context = self._current.get()
            if context and issubclass(category, RadarflowWarning):
                context.warn(context.active_block, str(message))
            else:
                show_elsewhere(message, category, *where, **more)

        warnings.showwarning = show


collect_warnings = _WarningRouter()

"""Check a flow after every edit, without waiting for blocks that read large files."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from time import thread_time
from typing import Any

from pyqtgraph.Qt import QtCore

from radarflow.graph import Block, Flow
from radarflow.graph.checking import Plan, own_fault, plan
from radarflow.graph.mistakes import Mistake
from radarflow.graph.run.first_frame import first_frame_mistakes
from radarflow.graph.subflows.flattening import flatten
from radarflow.settings import leaves

SLOW_SECONDS = 0.03
_REMEMBERED = 4096
_POLL_MS = 30


class Checker(QtCore.QObject):
    """Asks a block again only when its settings or its files have changed.

    A block that was slow to read its files is next asked on another thread. Its last answer stands
    until `answered` says that there is a new one. The first frame is always tried on another thread.
    """

    answered = QtCore.Signal()

    def __init__(self, parent: QtCore.QObject) -> None:
        super().__init__(parent)
        self._answers: dict[object, Any] = {}
        self._slow: dict[object, str] = {}  # the last answer of each slow reader
        self._pending: dict[Callable[[Any], Any], tuple[object, Future[Any]]] = {}  # one for each job
        self._pool = ThreadPoolExecutor(2, "check")
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._collect)

    def plan(self, flow: Flow) -> Plan:
        if len(self._answers) > _REMEMBERED:
            self._answers.clear()
        checked = plan(flow, self._ask)
        return checked if checked.mistakes else replace(checked, mistakes=self._first_frame(flow))

    def _first_frame(self, flow: Flow) -> list[Mistake]:
        """None until they are known for this very flow, so that an edit which mends one is not held back."""
        flat = flatten(flow)
        switches = frozenset(flat.disabled), frozenset(flat.bypassed)
        question = tuple(map(_question, flat.blocks.values())), tuple(flat.wires), switches
        if question not in self._answers:
            self._ask_later(question, first_frame_mistakes, flow.copy)
        return self._answers.get(question, [])

    def _ask(self, block: Block) -> str:
        question = reader, _ = _question(block)
        if question not in self._answers:
            twin = block._copy()  # a check may leave its tables in the block
            if reader in self._slow:
                self._ask_later(question, own_fault, lambda: twin)
                return self._slow[reader]
            began = thread_time()
            self._answers[question] = own_fault(twin)
            if reader[2] and thread_time() - began > SLOW_SECONDS:
                self._slow[reader] = ""
        if reader in self._slow:
            self._slow[reader] = self._answers[question]
        return self._answers[question]

    def _ask_later(self, question: object, job: Callable[[Any], Any], subject: Callable[[], Any]) -> None:
        if job not in self._pending:  # or else it is asked for after `answered`, if still wanted
            self._pending[job] = question, self._pool.submit(job, subject())
            self._timer.start(_POLL_MS)

    def _collect(self) -> None:
        done = [self._pending.pop(job) for job, (_, future) in list(self._pending.items()) if future.done()]
        self._answers.update({question: future.result() for question, future in done})
        if not self._pending:
            self._timer.stop()
        if done:
            self.answered.emit()


def _question(block: Block) -> tuple[tuple[type, str, tuple[object, ...]], int]:
    files = tuple(_stamp(leaf) for leaf in leaves(block.settings) if isinstance(leaf, Path))
    return (type(block), block.name, files), hash(repr(block.settings))


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return path, status.st_mtime_ns, status.st_size

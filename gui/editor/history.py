"""What a Document keeps between edits: the steps to undo, and the answers of slow checks."""

from collections.abc import Callable
from pathlib import Path
from weakref import WeakMethod

from pyqtgraph.Qt import QtGui, QtWidgets

from radarflow.graph import Block, Flow
from radarflow.graph.checking import Plan, own_fault, plan
from radarflow.graph.settings import leaves
from radarflow.graph.writing import spelling

# Qt 6 moved these from QtWidgets to QtGui.
QUndoStack = getattr(QtGui, "QUndoStack", None) or QtWidgets.QUndoStack
_QUndoCommand = getattr(QtGui, "QUndoCommand", None) or QtWidgets.QUndoCommand

_REMEMBERED_CHECKS = 4096

State = tuple[Flow, list[str]]  # with its selection


class Swap(_QUndoCommand):  # type: ignore[misc, valid-type]
    """One undo step: the flow before it and the flow after it."""

    def __init__(
        self, label: str, show: Callable[[Flow, list[str]], None], before: State, after: State
    ) -> None:
        super().__init__(" ".join(label.split()))
        self._show = WeakMethod(show)  # Qt owns the step, so a strong reference would never be collected
        self._before, self._after = before, after

    def undo(self) -> None:
        if show := self._show():
            show(*self._before)

    def redo(self) -> None:
        if show := self._show():
            show(*self._after)


def alike(first: Flow, second: Flow) -> bool:
    """Whether an edit changed nothing, and so deserves no undo step."""
    parts = "seed", "frames", "description", "wires", "positions", "disabled", "bypassed", "variables"
    return (
        all(getattr(first, part) == getattr(second, part) for part in parts)
        and list(first.blocks) == list(second.blocks)
        and all(_spelt_alike(block, second[name]) for name, block in first.blocks.items())
    )


def _spelt_alike(first: Block, second: Block) -> bool:
    return first is second or (
        type(first) is type(second)
        and all(
            spelling(first, key, None) == spelling(second, key, None)
            for key in first.settings | first._written_settings | second._written_settings
        )
        and _refused(first) == _refused(second)
    )


def _refused(block: Block) -> set[str]:
    return {key for key, kept in block._written_settings.items() if kept.refusal}


class Checker:
    """Checks flows, but asks a block again only when its settings or its files have changed."""

    def __init__(self) -> None:
        self._answers: dict[object, str] = {}

    def plan(self, flow: Flow) -> Plan:
        return plan(flow, self._ask)

    def _ask(self, block: Block) -> str:
        files = tuple(_stamp(leaf) for leaf in leaves(block.settings) if isinstance(leaf, Path))
        question = type(block), block.name, hash(repr(block.settings)), files
        if question not in self._answers:
            if len(self._answers) >= _REMEMBERED_CHECKS:
                self._answers.clear()
            self._answers[question] = own_fault(block._copy())  # a check may leave its tables in the block
        return self._answers[question]


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size

"""The steps that a Document can undo."""

from collections.abc import Callable
from weakref import WeakMethod

from pyqtgraph.Qt import QtGui, QtWidgets

from radarflow.graph import Block, Flow
from radarflow.graph.document.writing import spelling

# Qt 6 moved these from QtWidgets to QtGui.
QUndoStack = getattr(QtGui, "QUndoStack", None) or QtWidgets.QUndoStack
_QUndoCommand = getattr(QtGui, "QUndoCommand", None) or QtWidgets.QUndoCommand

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

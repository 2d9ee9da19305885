"""The steps that a Document can undo."""

from collections.abc import Callable
from weakref import WeakMethod

from pyqtgraph.Qt import QtGui, QtWidgets

from radarflow.graph import Block, Flow
from radarflow.graph.document.writing import spelling

# Qt 6 moved these from QtWidgets to QtGui.
QUndoStack = getattr(QtGui, "QUndoStack", None) or QtWidgets.QUndoStack
QUndoGroup = getattr(QtGui, "QUndoGroup", None) or QtWidgets.QUndoGroup
_QUndoCommand = getattr(QtGui, "QUndoCommand", None) or QtWidgets.QUndoCommand

State = tuple[Flow, list[str]]  # with its selection


class Swap(_QUndoCommand):  # type: ignore[misc, valid-type]
    """One undo step: the flow before it and the flow after it. Steps of one `gesture` merge into one."""

    def __init__(
        self,
        label: str,
        show: Callable[[Flow, list[str]], None],
        before: State,
        after: State,
        gesture: object,
    ) -> None:
        super().__init__(" ".join(label.split()))
        self._show = WeakMethod(show)  # Qt owns the step, so a strong reference would never be collected
        self.before, self.after, self._gesture = before, after, gesture
        self.retracted = False

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: "Swap") -> bool:
        if other._gesture is self._gesture:
            self.after = other.after
        return other._gesture is self._gesture

    def undo(self) -> None:
        self.setObsolete(self.retracted)  # Qt then drops it, so that it cannot be redone
        if show := self._show():
            show(*self.before)

    def redo(self) -> None:
        if show := self._show():
            show(*self.after)


def alike(first: Flow, second: Flow) -> bool:
    """Whether an edit changed nothing, and so deserves no undo step."""
    parts = (
        "seed",
        "frames",
        "description",
        "wires",
        "positions",
        "notes",
        "disabled",
        "bypassed",
        "variables",
    )
    return (
        all(getattr(first, part) == getattr(second, part) for part in parts)
        and first.variables.controls == second.variables.controls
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

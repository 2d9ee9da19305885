"""How any edit of a flow is made: on a draft, as one step to undo, with a check of the mistakes it leaves."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike

from pyqtgraph.Qt import QtCore

from radarflow.graph import Block, Flow, Mistake
from radarflow.graph.document import editing
from radarflow.graph.document.editing import Point
from radarflow.graph.document.formulas import names_used
from radarflow.graph.document.reading import known_types
from radarflow.graph.subflows.block import Subflow, leaves_of
from radarflow.graph.subflows.grouping import reload_subflows
from radarflow.graph.wires import is_real

from .checker import Checker
from .history import QUndoStack, Swap, alike


class Drafts(QtCore.QObject):
    """An edit works on a draft, which takes the flow's place only if the edit succeeds.

    So a refused edit raises InputError and changes nothing, and undo puts the earlier flow back.
    Read `flow` afresh after each signal. Drafts share the blocks that they do not change.
    """

    changed = QtCore.Signal()
    replaced = QtCore.Signal()
    selection_changed = QtCore.Signal()
    clean_changed = QtCore.Signal()

    def __init__(self, flow: Flow | None = None, parent: QtCore.QObject | None = None) -> None:
        super().__init__(parent)
        self.flow = Flow()
        self.undo_stack = QUndoStack(self)
        # Listen here, not to the stack: that also signals as it is destroyed, when asking it would raise.
        self.undo_stack.cleanChanged.connect(self.clean_changed)
        self.selection: list[str] = []
        self.mistakes: list[Mistake] = []
        self.idle: set[str] = set()
        """Blocks that will not run because they need a disabled block's output."""
        self._checker = Checker(self)
        self._checker.answered.connect(self._take_late_answers)
        self._types: dict[str, type[Block]] = {}
        self._placed: dict[str, Point] = {}
        self._announced: list[str] = []
        self._depth = 0
        self.replace(Flow() if flow is None else flow)

    def replace(self, flow: Flow) -> None:
        self.flow, self.selection, self._placed = flow, [], {}
        leaves = (leaf for name, block in flow.blocks.items() for _, leaf in leaves_of(name, block))
        self._types |= {block.type_name: type(block) for block in leaves if is_real(block)}
        self._check()
        self.undo_stack.clear()
        self.replaced.emit()
        self._announce()

    def save(self, path: str | PathLike[str]) -> None:
        self.flow.save(path)
        self.undo_stack.setClean()

    def select(self, names: Iterable[str]) -> None:
        self.selection = [name for name in dict.fromkeys(names) if name in self.flow]
        if not self._depth and self.selection != self._announced:
            self._announced = self.selection
            self.selection_changed.emit()

    @contextmanager
    def macro(self, label: str, *, gesture: object = None) -> Iterator[None]:
        """Make the edits within one undo step and one `changed`. If an exception leaves it, none is made.

        Macros in a row that name the same `gesture`, such as one drag, share their undo step.
        """
        before = self.flow, self.selection
        self._depth += 1
        try:
            yield
        except BaseException:
            self.flow, self.selection = before
            raise
        finally:
            self._depth -= 1
        if self._depth:
            return
        if alike(before[0], self.flow):
            self.flow = before[0]
            self.select(self.selection)
        else:
            self.undo_stack.push(Swap(label, self._show, before, (self.flow, self.selection), gesture))

    def retract(self, flow: Flow, *, back_to: Flow | None = None) -> bool:
        """Take back for good the last step, if it made `flow` (from `back_to`, if that is given)."""
        step = self.undo_stack.command(self.undo_stack.index() - 1)
        if step is None or step.after[0] is not flow or back_to not in (None, step.before[0]):
            return False
        step.retracted, step.before = True, (step.before[0], self.selection)
        self.undo_stack.undo()
        return True

    def reload_subflows(self) -> None:
        """Follow the sub-flows' files. This is no edit: there is nothing to undo or save."""
        if not self._depth and reload_subflows(self.flow, self._known_types()):
            self._check()
            self.changed.emit()

    def subflow_types(self) -> list[type[Block]]:
        kinds = {
            block._file: type(block) for block in self.flow.blocks.values() if isinstance(block, Subflow)
        }
        return list(kinds.values())

    def _known_types(self) -> dict[str, type[Block]]:
        return known_types() | self._types

    @contextmanager
    def _edit(self, label: str, changing: Iterable[str] = ()) -> Iterator[Flow]:
        """A draft to edit, with its own copies of the blocks that are `changing`."""
        with self.macro(label):
            draft = self.flow._sharing_blocks()
            draft.blocks.update({name: draft[name]._copy() for name in changing})
            yield draft
            editing.require_room(draft)
            self.flow = draft
            self.select(self.selection)

    def _formula_users(self) -> list[str]:
        return [name for name, block in self.flow.blocks.items() if names_used(block)]

    def _show(self, flow: Flow, selection: list[str]) -> None:
        flow.path = self.flow.path  # Save as is not undone
        flow.positions = {name: at for name, at in self._placed.items() if name in flow} | flow.positions
        self.flow, self.selection = flow, selection
        reload_subflows(flow, self._known_types())
        self._check()
        self._announce()

    def _check(self) -> None:
        plan = self._checker.plan(self.flow)
        self.mistakes, self.idle = plan.mistakes, plan.dropped - self.flow.disabled

    def _take_late_answers(self) -> None:
        before = self.mistakes
        self._check()
        if self.mistakes != before:
            self.changed.emit()

    def _announce(self) -> None:
        self.changed.emit()
        self.select(self.selection)

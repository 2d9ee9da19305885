"""The flow being edited: every edit, with undo, and the mistakes that it leaves."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import Any

from pyqtgraph.Qt import QtCore

from radarflow.errors import InputError
from radarflow.graph import Block, Flow, Mistake, installed_blocks
from radarflow.graph.checking import count_mistakes
from radarflow.graph.document import editing
from radarflow.graph.document.editing import Point
from radarflow.graph.document.formulas import names_used
from radarflow.graph.document.reading import make_block
from radarflow.graph.document.setting_text import as_typed, assign
from radarflow.graph.wires import Wire, is_real
from radarflow.graph.wiring import passages, trace
from radarflow.settings import to_plain
from radarflow.wording import quote, suggest

from .checker import Checker
from .history import QUndoStack, Swap, alike


class Document(QtCore.QObject):
    """An edit works on a draft, which takes the flow's place only if the edit succeeds.

    So a refused edit raises InputError and changes nothing, and undo puts the earlier flow back.
    Read `flow` afresh after each signal. Drafts share the blocks that they do not change.
    """

    changed = QtCore.Signal()
    replaced = QtCore.Signal()
    selection_changed = QtCore.Signal()

    def __init__(self, flow: Flow | None = None) -> None:
        super().__init__()
        self.flow = Flow()
        self.undo_stack = QUndoStack(self)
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

    # The whole flow

    def replace(self, flow: Flow) -> None:
        self.flow, self.selection, self._placed = flow, [], {}
        self._types |= {block.type_name: type(block) for block in flow.blocks.values() if is_real(block)}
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
    def macro(self, label: str) -> Iterator[None]:
        """Make the edits within one undo step and one `changed`. If an exception leaves it, none is made."""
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
            self.undo_stack.push(Swap(label, self._show, before, (self.flow, self.selection)))

    def set_flow(self, *, seed: Any = ..., frames: Any = ..., description: Any = ...) -> None:
        """Change those that are given. `frames=None` is an endless run."""
        with self._edit("Change the flow") as flow:
            for key, value, minimum in ("seed", seed, 0), ("frames", frames, 1):
                if value is ...:
                    continue
                if (key, value) != ("frames", None) and (wrong := count_mistakes(key, value, minimum)):
                    raise InputError(str(wrong[0]))
                setattr(flow, key, value)
            if description is not ...:
                flow.description = description

    # Blocks

    def add_block(self, type_name: str, position: Point) -> str:
        types = installed_blocks().types | self._types
        if type_name not in types:
            raise InputError(f"No block type {quote(type_name)} is installed. {suggest(type_name, types)}")
        with self._edit(f"Add {type_name}") as flow:
            name = editing.free_name(type_name, editing.names_in_use(flow))
            flow.blocks[name] = make_block(name, {"type": type_name}, types, editing.folder_of(flow), {})
            flow.positions[name] = editing.point(position)
        return name

    def remove(self, names: Iterable[str] = (), wires: Iterable[Wire] = ()) -> None:
        with self._edit("Delete") as flow:
            editing.remove(flow, names, wires)

    def move(self, positions: Mapping[str, Point]) -> None:
        with self._edit("Move") as flow:
            flow.positions |= {flow[name].name: editing.point(at) for name, at in positions.items()}

    def place(self, positions: Mapping[str, Point]) -> None:
        """Give positions to blocks that have none. This is no edit: there is nothing to undo or save."""
        unplaced = self.flow.blocks.keys() - self.flow.positions.keys()
        if new := {name: editing.point(at) for name, at in positions.items() if name in unplaced}:
            self._placed |= new
            self.flow.positions |= new
            if not self._depth:
                self.changed.emit()

    def rename(self, old: str, new: str) -> None:
        if new != old:
            with self._edit(f"Rename {old}", [old]) as flow:
                editing.rename_block(flow, old, new)
                self.selection = [new if name == old else name for name in self.selection]

    def set_disabled(self, names: Iterable[str], disabled: bool) -> None:
        with self._edit("Disable" if disabled else "Enable") as flow:
            chosen, wires = {flow[name].name for name in names}, editing.spellings(flow)
            flow.disabled = flow.disabled | chosen if disabled else flow.disabled - chosen
            editing.rewire(flow, wires)

    def set_bypassed(self, names: Iterable[str], bypassed: bool) -> None:
        with self._edit("Bypass" if bypassed else "End bypass") as flow:
            chosen = {flow[name].name for name in names}
            for name in sorted(chosen) if bypassed else ():
                try:
                    passages(flow[name])
                except InputError as error:
                    raise InputError(f"'{name}' {error}") from None
            flow.bypassed = flow.bypassed | chosen if bypassed else flow.bypassed - chosen

    def copy(self, names: Iterable[str]) -> str:
        return editing.excerpt(self.flow, names)

    def paste(self, text: str, position: Point | None = None) -> list[str]:
        """Add and select the blocks in a flow's text, with their corner here, or beside the originals."""
        with self._edit("Paste", self._formula_users()) as flow:
            names = self.selection = editing.paste(flow, text, position, self._types.values())
        return names

    # Wires

    def wires(self) -> list[Wire]:
        return trace(self.flow).wires

    def refusal(self, wire: Wire) -> str | None:
        try:
            editing.connect(self.flow._sharing_blocks(), wire)
        except InputError as error:
            return str(error)
        return None

    def connect_ports(self, wire: Wire) -> None:
        with self._edit("Connect") as flow:
            editing.connect(flow, wire)

    def insertion_refusal(self, block: str | type[Block], wire: Wire) -> str | None:
        trial = self.flow._sharing_blocks()
        if isinstance(block, str):
            name = block
        else:
            name, folder = editing.free_name(block.type_name, trial.blocks), editing.folder_of(trial)
            trial.blocks[name] = make_block(name, {"type": name}, {name: block}, folder, {})
        try:
            editing.insert(trial, name, wire)
        except InputError as error:
            return str(error)
        return None

    def insert(self, name: str, wire: Wire) -> None:
        with self._edit(f"Insert {name}") as flow:
            editing.insert(flow, name, wire)

    # Settings and variables

    def setting_text(self, name: str, key: str) -> str:
        return as_typed(self.flow[name], key, editing.folder_of(self.flow))

    def set_setting(self, name: str, key: str, value: Any) -> None:
        """Text is read as --set reads it, but a path starts from the flow file's folder, as it is shown."""
        with self._edit(f"Set {name}.{key}", [name]) as flow:
            folder = editing.folder_of(flow)
            given = value if isinstance(value, str) else to_plain(value, folder)
            if refusal := assign(flow[name], key, given, folder, flow.variables.numbers):
                raise InputError(refusal)

    def reset_setting(self, name: str, key: str) -> None:
        """Go back to the default. A key that the block does not have is removed."""
        with self._edit(f"Reset {name}.{key}", [name]) as flow:
            flow[name]._reset(key)

    def unused_settings(self, name: str) -> dict[str, str]:
        """The block's settings that now have no effect, and why. A wrong setting leaves that unknown."""
        if any(mistake.block == name and mistake.setting for mistake in self.mistakes):
            return {}
        try:
            return self.flow[name].unused_settings(trace(self.flow).feeds[name].keys())
        except Exception:  # a plugin's faulty hint must not keep its settings from being edited
            return {}

    def set_variable(self, name: str, text: str) -> None:
        with self._edit(f"Set {name}", self._formula_users()) as flow:
            flow.variables[name] = text

    def remove_variable(self, name: str) -> None:
        with self._edit(f"Remove {name}", self._formula_users()) as flow:
            del flow.variables[name]

    def rename_variable(self, old: str, new: str) -> None:
        with self._edit(f"Rename {old}", self._formula_users()) as flow:
            editing.rename_variable(flow, old, new)

    # Drafts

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

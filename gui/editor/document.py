"""The flow being edited, and every edit that can be made to it."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from radarflow.errors import InputError
from radarflow.graph import Flow
from radarflow.graph.block import Placeholder
from radarflow.graph.checking import count_mistakes
from radarflow.graph.document import editing, exposing
from radarflow.graph.document.editing import Point
from radarflow.graph.document.notes import Note
from radarflow.graph.document.reading import make_block
from radarflow.graph.document.setting_text import as_typed, assign
from radarflow.graph.subflows import grouping
from radarflow.graph.subflows.block import SUFFIX
from radarflow.graph.subflows.loading import within
from radarflow.graph.wires import Wire
from radarflow.graph.wiring import passages, trace
from radarflow.settings import to_plain
from radarflow.wording import quote, suggest

from .drafts import Drafts


class Document(Drafts):
    """Each method is one step to undo, or else raises InputError and changes nothing."""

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
        """The type is an installed block's, or the path of a flow file."""
        with self._edit(f"Add {Path(type_name).stem}") as flow:
            name = self._make(flow, type_name)
            flow.positions[name] = editing.point(position)
        return name

    def _make(self, flow: Flow, type_name: str) -> str:
        types, is_file = self._known_types(), type_name.lower().endswith(SUFFIX)
        if type_name not in types and not is_file:
            raise InputError(f"No block type {quote(type_name)} is installed. {suggest(type_name, types)}")
        wanted = re.sub(r"\W+", "_", Path(type_name).stem)[:40]
        name = editing.free_name(wanted, editing.names_in_use(flow))
        with within(flow.path):
            block = make_block(flow, name, {"type": type_name}, types, editing.folder_of(flow))
        if is_file and isinstance(block, Placeholder):
            raise InputError(f"{Path(type_name).name} cannot be added: {block.reason}")
        flow.blocks[name] = block
        return name

    def group(self, names: Collection[str], file: Path, exposed: Iterable[str] = ()) -> None:
        """Save these blocks as a sub-flow, which takes their place. Undo leaves the file."""
        with self._edit("Make a sub-flow") as flow:
            self.selection = [grouping.group(flow, names, file, exposed, self._types.values())]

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

    def set_notes(self, label: str, notes: Iterable[Note]) -> None:
        with self._edit(label) as flow:
            flow.notes = [Note(note.text, editing.point(note.position)) for note in notes if note.text]

    # Wires

    def wires(self) -> list[Wire]:
        return trace(self.flow).wires

    def refusal(self, wire: Wire, replacing: Wire | None = None) -> str | None:
        try:
            _connect(self.flow._sharing_blocks(), wire, replacing)
        except InputError as error:
            return str(error)
        return None

    def connect_ports(self, wire: Wire, replacing: Wire | None = None) -> None:
        if wire != replacing:
            with self._edit("Move a wire" if replacing else "Connect") as flow:
                _connect(flow, wire, replacing)

    def insertion_refusal(self, name: str, wire: Wire, *, new: bool = False) -> str | None:
        """Why the block of this name, or a `new` one of this type, cannot go into the wire."""
        trial = self.flow._sharing_blocks()
        try:
            editing.insert(trial, self._make(trial, name) if new else name, wire)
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

    def set_variable(self, name: str, given: Any) -> None:
        with self._edit(f"Set {name}", self._formula_users()) as flow:
            flow.variables[name] = given

    def remove_variable(self, name: str) -> None:
        with self._edit(f"Remove {name}", self._formula_users()) as flow:
            del flow.variables[name]

    def rename_variable(self, old: str, new: str) -> None:
        with self._edit(f"Rename {old}", self._formula_users()) as flow:
            editing.rename_variable(flow, old, new)

    def set_control(self, name: str, table: Mapping[str, Any] | None, value: Any = ...) -> None:
        with self._edit(f"Change the control of {name}", self._formula_users()) as flow:
            if table is None and isinstance(flow.variables.numbers.get(name), bool | str):
                exposing.dissolve(flow, name)  # only a control can hold such a value
            else:
                flow.variables.set_control(name, table, value)

    def control_setting(self, name: str, key: str, table: Mapping[str, Any]) -> None:
        """Give a setting a new variable, with this control."""
        with self._edit(f"Add {key} to the controls", [name, *self._formula_users()]) as flow:
            flow.variables.set_control(exposing.expose(flow, name, key), table)

    def restore_settings(self, earlier: Flow) -> None:
        """Go back to an earlier flow's settings and variables, and keep any other edits made since."""
        with self._edit("Take back a refused change", self._formula_users()) as flow:
            for name, block in earlier.blocks.items():
                if name in flow and type(flow[name]) is type(block):
                    flow.blocks[name] = block._copy()
            flow.variables._adopt(dict(flow.variables) | dict(earlier.variables))


def _connect(flow: Flow, wire: Wire, replacing: Wire | None) -> None:
    if replacing:
        editing.remove(flow, wires=[replacing])
    editing.connect(flow, wire)

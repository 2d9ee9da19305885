"""Write a flow file by editing the text that it was loaded from, so that comments survive."""

import json
import re
import tomllib
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomlkit
from tomlkit.items import Comment, Table, Whitespace

from radarflow.errors import InputError
from radarflow.io.atomic import atomic_write
from radarflow.settings import Written, leaves, to_plain

from ..block import Block, Placeholder
from ..run.output_folder import files_read, is_among
from ..subflows.block import PADS, file_of
from ..wires import parse_chain
from .comments import comments_in, restore_comments, with_table
from .formulas import value_of
from .reading import FORMAT

if TYPE_CHECKING:
    from ..flow import Flow


def write(flow: "Flow", path: Path) -> None:
    if is_among(path, files_read(flow.blocks.values())):
        raise InputError(f"The flow reads {path}. Save it under another name, ending in .toml.")
    text = as_text(flow, path.resolve().parent)
    with atomic_write(path, mode="wb") as file:
        file.write(text.encode())
    flow.path, flow.file_text = path.resolve(), text


def as_text(flow: "Flow", folder: Path | None) -> str:
    """The flow as a file in `folder` would hold it. With no folder, paths are absolute."""
    text, tables = flow.file_text, {"variables": dict(flow.variables), "controls": flow.variables.controls}
    for key in filter(tables.get, tables):
        text = with_table(text, key, "blocks")
    document = tomlkit.parse(text)
    _put(document, "format", FORMAT if _needs_format_2(flow) else int(document.get("format", 1)))
    _put(document, "description", flow.description, default="")
    _put(document, "seed", _as_int(flow.seed), default=0 if flow.file_text else ...)
    _put(document, "frames", _as_int(flow.frames))
    _put_connections(document, flow)
    if flow.notes or not any(mistake.setting == "notes" for mistake in flow.file_mistakes):
        _put(document, "notes", [note.as_table() for note in flow.notes] or None)

    for key, wanted in tables.items():
        if wanted and not isinstance(document.get(key), dict):
            document[key] = tomlkit.table()
        if isinstance(document.get(key), dict):
            _put_all(document[key], wanted)

    if flow.blocks and "blocks" not in document:
        document["blocks"] = tomlkit.table(is_super_table=True)
    unwanted = []
    for name in [name for name in document.get("blocks", ()) if name not in flow.blocks]:
        unwanted += _own_comments(document["blocks"][name])
        del document["blocks"][name]
    for name in flow.blocks:
        if name not in document["blocks"]:
            document["blocks"][name] = {}
        _put_block(document["blocks"][name], flow, name, folder)

    meaning = document.unwrap()
    for text in restore_comments(flow.file_text, document.as_string(), unwanted):
        if _reads_as(text, meaning):
            return text
    # tomlkit can misplace a new table among dotted keys. Then the layout goes, and comments move to the top.
    return "\n".join([*(comment for _, comment in comments_in(flow.file_text)), tomlkit.dumps(meaning)])


def _needs_format_2(flow: "Flow") -> bool:
    has_parts = any(file_of(block) or type(block) in PADS.values() for block in flow.blocks.values())
    return has_parts or bool(flow.notes or flow.variables.controls)


def _type_of(block: Block, written: Any, folder: Path | None) -> Any:
    """A sub-flow's type is its file, spelt as it was while that still finds it."""
    if file := file_of(block):
        holds = folder and isinstance(written, str) and (folder / written).resolve() == file.resolve()
        return str(written) if holds else to_plain(file, folder)
    return block.written_type if isinstance(block, Placeholder) else block.type_name


def rename_in_connections(text: str, old: str, new: str) -> str:
    """Rename a block within each chain, which so keeps its place and its comment."""
    document = tomlkit.parse(text)
    entries: Any = document.get("connections", [])
    end = re.compile(rf"((?:^|->)\s*){re.escape(old)}(?=\s*(?:\.|->|$))")
    for index, entry in enumerate(list(entries)):
        if isinstance(entry, str) and end.search(entry):
            entries[index] = end.sub(lambda found: found[1] + new, entry)
    return document.as_string()


def spelling(block: Block, key: str, folder: Path | None) -> Any:
    """A setting as a file in `folder` spells it: as written, while that holds. `...` if it has none."""
    kept = block._written_settings.get(key)
    if kept and (kept.refusal or _still_means(block, key, kept, folder)):
        return kept.given
    return to_plain(block.settings[key], folder) if key in block.settings else ...


def _own_comments(table: Any) -> list[str]:
    """Those that go with a deleted block. The ones after its last key speak of whatever comes next."""
    if not isinstance(table, Table):
        return []
    body = table.as_string()
    lines = body.split("\n")
    last = max((at for at, line in enumerate(lines) if line.strip()[:1] not in ("", "#")), default=-1)
    return [table.trivia.comment.rstrip(), *(text for line, text in comments_in(body) if line <= last)]


def _reads_as(text: str, meaning: dict[str, Any]) -> bool:
    canonical = partial(json.dumps, sort_keys=True, default=str)
    try:
        return canonical(tomllib.loads(text)) == canonical(meaning)
    except tomllib.TOMLDecodeError:
        return False


def _put_connections(document: Any, flow: "Flow") -> None:
    if flow.wires and "connections" not in document:
        document["connections"] = tomlkit.array().multiline(True)
    entries = document.get("connections", [])
    unwritten = Counter(flow.wires)
    stale = []
    for index, entry in enumerate(entries):
        wires = Counter(parse_chain(entry, flow.blocks))
        if all(unwritten[wire] >= count for wire, count in wires.items()):
            unwritten.subtract(wires)
        else:
            stale.append(index)
    for index in reversed(stale):  # what is left of a broken chain stays in its place
        left = [wire for wire in parse_chain(entries[index], flow.blocks) if unwritten[wire] > 0]
        unwritten.subtract(left)
        if left:
            entries[index] = str(left[0])
        else:
            del entries[index]
        for offset, wire in enumerate(left[1:], 1):
            entries.insert(index + offset, str(wire))
    entries.extend(str(wire) for wire in unwritten.elements())
    # Order decides which of two like inputs a wire takes, so it outranks the layout.
    if [wire for entry in entries for wire in parse_chain(entry, flow.blocks)] != flow.wires:
        unreadable = [entry for entry in entries if not parse_chain(entry, flow.blocks)]
        entries.clear()
        entries.extend([*map(str, flow.wires), *unreadable])


def _put_block(table: Any, flow: "Flow", name: str, folder: Path | None) -> None:
    block = flow[name]
    wanted = {"type": _type_of(block, table.get("type"), folder)}
    for key in block.settings | block._written_settings:
        value, declared = block.settings.get(key), block.declared_settings.get(key)
        is_default = declared and not declared.required and value == declared.initial()
        needed = key in block._written_settings or not is_default or (key in table and value is not None)
        if needed and (plain := spelling(block, key, folder)) is not ...:
            wanted[key] = plain
    for key, names in ("disabled", flow.disabled), ("bypassed", flow.bypassed):
        if name in names or (key not in wanted and table.get(key) is False):
            wanted[key] = name in names
    editor = tomlkit.item(table["editor"]).unwrap() if isinstance(table.get("editor"), dict) else {}
    if name in flow.positions:
        editor["position"] = [_as_int(value) for value in flow.positions[name]]
    else:
        editor.pop("position", None)
    if editor:
        wanted.setdefault("editor", editor)
    _put_all(table, wanted)


def _still_means(block: Block, key: str, kept: Written, folder: Path | None) -> bool:
    """A spelling goes stale when a list is changed in place, or a relative path's file moves away."""
    value = block.settings[key]
    if folder is None and any(isinstance(leaf, Path) for leaf in leaves(value)):
        return False
    try:
        return bool(value_of(block, key, replace(kept, folder=folder)) == value)
    except InputError:
        return False


def _put_all(table: Any, wanted: dict[str, Any]) -> None:
    for key in [key for key in table if key not in wanted]:
        del table[key]
    # To tomlkit, the comments above the next heading end this table. New keys belong before them.
    body = table.value.body if isinstance(table, Table) else []
    trailing = []
    while body and body[-1][0] is None and isinstance(body[-1][1], Comment | Whitespace):
        trailing.append(body.pop())
    for key, value in wanted.items():
        _put(table, key, value)
    body.extend(reversed(trailing))


def _put(table: Any, key: str, value: Any, default: Any = ...) -> None:
    """Set a key, touching it only if its value changes. None removes it."""
    if value is None:
        table.pop(key, None)
    elif key not in table:
        if value != default:
            table[key] = inline(value)
    elif repr(tomlkit.item(table[key]).unwrap()) != repr(value):  # == would take true for 1, and never NaN
        table[key] = inline(value)


def inline(value: Any, multiline: bool = True) -> Any:
    """Keep a list of tables inside its block's table, one to a line."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: inline(item, False) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(inline(item, False) for item in value)
        return array.multiline(multiline and any(isinstance(item, dict) for item in value))
    return value


def _as_int(value: Any) -> Any:
    return value.item() if hasattr(value, "dtype") else value

"""Write a flow file by editing the text that it was loaded from, so that comments survive."""

import json
import tomllib
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomlkit

from radarflow.errors import InputError
from radarflow.io.atomic import atomic_write

from .block import Block, Placeholder
from .reading import FORMAT
from .settings import to_plain
from .wires import parse_chain

if TYPE_CHECKING:
    from .flow import Flow


def write(flow: "Flow", path: Path) -> None:
    text = as_text(flow, path.resolve().parent)
    with atomic_write(path, mode="wb") as file:
        file.write(text.encode())
    flow.path, flow.file_text = path.resolve(), text


def as_text(flow: "Flow", folder: Path) -> str:
    """The flow as a file in `folder` would hold it."""
    document = tomlkit.parse(flow.file_text)
    _put(document, "format", FORMAT)
    _put(document, "description", flow.description, default="")
    _put(document, "seed", _as_int(flow.seed), default=0 if flow.file_text else ...)
    _put(document, "frames", _as_int(flow.frames))
    _put_connections(document, flow)

    if flow.blocks and "blocks" not in document:
        document["blocks"] = tomlkit.table(is_super_table=True)
    for name in [name for name in document.get("blocks", ()) if name not in flow.blocks]:
        del document["blocks"][name]
    for name, block in flow.blocks.items():
        if name not in document["blocks"]:
            document["blocks"][name] = {}
        _put_block(document["blocks"][name], block, folder)
    text, meaning = document.as_string(), document.unwrap()
    if _reads_as(text, meaning):
        return text
    # tomlkit can misplace a new table among dotted keys. Then the layout goes, and comments move to the top.
    comments = [line for line in flow.file_text.split("\n") if line.lstrip().startswith("#")]
    return "\n".join([*comments, tomlkit.dumps(meaning)])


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
    for index in reversed(stale):
        del entries[index]
    entries.extend(str(wire) for wire in unwritten.elements())
    # Order decides which of two like inputs a wire takes, so it outranks the layout.
    if [wire for entry in entries for wire in parse_chain(entry, flow.blocks)] != flow.wires:
        unreadable = [entry for entry in entries if not parse_chain(entry, flow.blocks)]
        entries.clear()
        entries.extend([*map(str, flow.wires), *unreadable])


def _put_block(table: Any, block: Block, folder: Path) -> None:
    wanted = {"type": block.written_type if isinstance(block, Placeholder) else block.type_name}
    for key, value in block.settings.items():
        declared = block.declared_settings[key]
        is_default = not declared.required and value == declared.initial()
        if not is_default or (key in table and value is not None):
            wanted[key] = to_plain(value, folder)
    for key, kept in block._written_settings.items():
        if kept.given is not ... and (kept.refusal or _still_means(block, key, kept.given, folder)):
            wanted[key] = kept.given
    for key in [key for key in table if key not in wanted]:
        del table[key]
    for key, value in wanted.items():
        _put(table, key, value)


def _still_means(block: Block, key: str, given: Any, folder: Path) -> bool:
    """A spelling goes stale when a list is changed in place, or a relative path's file moves away."""
    try:
        return bool(block.validate_setting(key, given, folder) == block.settings[key])
    except InputError:
        return False


def _put(table: Any, key: str, value: Any, default: Any = ...) -> None:
    """Set a key, touching it only if its value changes. None removes it."""
    if value is None:
        table.pop(key, None)
    elif key not in table:
        if value != default:
            table[key] = _inline(value)
    elif repr(tomlkit.item(table[key]).unwrap()) != repr(value):  # == would take true for 1, and never NaN
        table[key] = _inline(value)


def _inline(value: Any) -> Any:
    """Keep a list of tables inside its block's table, one to a line."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(any(isinstance(item, dict) for item in value))
    return value


def _as_int(value: Any) -> Any:
    return value.item() if hasattr(value, "dtype") else value

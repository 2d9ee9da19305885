"""Read a flow file. It is data: reading runs none of it, and keeps even what is wrong."""

import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from radarflow.errors import InputError
from radarflow.io.text import read_text
from radarflow.settings import Written
from radarflow.wording import quote, suggest

from ..block import Block, Placeholder
from ..discovery import installed_blocks, missing_type, shipped_flows, shipped_studies
from ..mistakes import Mistake, explain
from ..subflows.block import PADS, SUFFIX
from ..subflows.loading import load_subflow, within
from ..wires import parse_chain
from .notes import read_notes, read_position
from .variables import MAX_VARIABLES, Variables

if TYPE_CHECKING:
    from ..flow import Flow

FORMAT = 2  # adds sub-flows, controls and notes; a flow with none of them is still written as format 1
KEYS = ("format", "description", "seed", "frames", "connections", "notes", "variables", "controls", "blocks")
MAX_BYTES = 2**20
MAX_DEPTH = 16
MAX_BLOCKS = 1000
MAX_WIRES = 2000

_MARKS = {"disabled": "true or false", "bypassed": "true or false", "editor": "{ position = [x, y] }"}

# The parser's cost grows with the square of a dotted key's length, so these never reach it.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}""")
_SYNTAX_HINTS = {
    r"^```": "Remove the ``` lines that came with the pasted text.",
    r"[“”‘’]": 'Use straight quotes (").',
    r"[^\S \t]": "It holds a special space; type an ordinary one.",
    r'"[^"]*\\': "Write a path with / between folders.",
    r"=\s*[-+]?\d+,\d": "Write a decimal point, not a comma, and no thousands separators.",
    r"[=\[,]\s*[-+]?\.\d|\d\.(\s|$)": "A decimal point needs a digit on each side.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*[-+(]*[\w.]+\s*[-+*/(]": "Put a formula in quotes.",
    r"=\s*[-+]?[\d.]+\s*[A-Za-z%]": "Write a number without its unit.",
    r"=\s*(?!true|false|inf)[A-Za-z]": "Put text in quotes.",
}


def locate(
    source: str | os.PathLike[str], kind: str = "flow", listing: Callable[[], dict[str, Path]] = shipped_flows
) -> Path:
    """The file at this path, or else the shipped one of this name."""
    path = Path(source)
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112 (these never raise)
        return path
    shipped = listing()
    if str(source) in shipped:
        return shipped[str(source)]
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} is a folder; name a {kind} file.")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"There is no {kind} file {path}.")
    if other := shipped_flows().get(str(source)) or shipped_studies().get(str(source)):
        return other  # whose reader says which kind it is
    names = [*shipped, *(file.name for file in Path().glob("*.toml"))]
    raise InputError(
        f"There is no {kind} file or shipped {kind} called {quote(str(path))}. {suggest(path.name, names)}"
    )


def parse(text: str, origin: object) -> dict[str, Any]:
    """TOML as plain values, or an InputError that shows the line."""
    too_deep = InputError(f"{origin} nests its lists or tables more than {MAX_DEPTH} deep.")
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{origin} is not valid TOML: {error}.{_show_line(text, str(error))}") from None
    if _nests_past(document, MAX_DEPTH):
        raise too_deep
    return document


def require_format(version: Any, known: int, origin: object) -> None:
    if type(version) is not int or not 1 <= version <= known:
        newer = type(version) is int and version > known
        meant = next((each for each in range(1, known) if version in (each, str(each))), known)
        mend = "Upgrade radarflow." if newer else f"Write format = {meant}, unquoted."
        raise InputError(
            f"{origin} has format {quote(version)}, and this version reads format {known}. {mend}"
        )


def read_into(flow: "Flow", path: Path, extra_types: Iterable[type[Block]]) -> None:
    text = read_text(path, limit=MAX_BYTES)
    flow.path = path.resolve()
    read_text_into(flow, text, path, flow.path.parent, extra_types)


def read_text_into(
    flow: "Flow", text: str, origin: object, folder: Path, extra_types: Iterable[type[Block]]
) -> None:
    if len(text) > MAX_BYTES:
        raise InputError(f"{origin} is past the limit of {MAX_BYTES // 2**20} MiB for a flow.")
    flow.file_text = text
    document = parse(text, origin)
    if "experiments" in document and "blocks" not in document:
        raise InputError(f"{origin} is a study, not a flow. Use radarflow study.")
    _check_shape(document, origin)
    controls = document.get("controls", {})
    flow.variables = Variables(
        flow.blocks, document.get("variables"), controls if isinstance(controls, dict) else {}
    )
    flow.seed = document.get("seed", 0)
    flow.frames = document.get("frames")
    flow.description = document.get("description", "")
    flow.file_mistakes = [
        Mistake(None, key, f"a flow has no such key. {suggest(key, KEYS)}")
        for key in document
        if key not in KEYS
    ]
    if not isinstance(controls, dict):
        flow.file_mistakes.append(Mistake(None, "controls", "must be a table, headed [controls]."))
    try:
        flow.notes = read_notes(document.get("notes", []))
    except InputError as error:
        flow.file_mistakes.append(Mistake(None, "notes", str(error)))

    types = known_types() | {cls.type_name: cls for cls in extra_types}
    with within(flow.path):
        for name, table in document.get("blocks", {}).items():
            _take_marks(flow, name, table)
            flow.blocks[name] = make_block(flow, name, table, types, folder)
    for entry in document.get("connections", []):
        wires = parse_chain(entry, flow.blocks)
        flow.wires += wires
        if not wires:
            message = f'{quote(entry)} is not a wire. Write "source -> target", or "a.port -> b.port".'
            flow.file_mistakes.append(Mistake(None, "connections", message))


def known_types() -> dict[str, type[Block]]:
    """The types that any flow file may name."""
    return PADS | installed_blocks().types


def _take_marks(flow: "Flow", name: str, table: dict[str, Any]) -> None:
    """Move the keys that are not settings out of a block's table. A wrong one stays, to be reported."""
    for key, names in ("disabled", flow.disabled), ("bypassed", flow.bypassed):
        if isinstance(table.get(key), bool) and table.pop(key):
            names.add(name)
    if isinstance(table.get("editor"), dict) and (at := read_position(table.pop("editor").get("position"))):
        flow.positions[name] = at


def _check_shape(document: dict[str, Any], path: object) -> None:
    """Refuse a file whose outline is not a flow's."""
    require_format(document.get("format", FORMAT), FORMAT, path)
    blocks = document.get("blocks", {})
    if not isinstance(blocks, dict) or not all(isinstance(table, dict) for table in blocks.values()):
        raise InputError(f"{path}: each block must be a table of its own, headed [blocks.NAME].")
    if not isinstance(document.get("connections", []), list):
        raise InputError(f'{path}: connections must be a list, such as ["a -> b", "b -> c"].')
    if not isinstance(document.get("description", ""), str):
        raise InputError(f"{path}: the description must be text, in quotes.")
    variables = document.get("variables", {})
    if not isinstance(variables, dict) or len(variables) > MAX_VARIABLES:
        raise InputError(f"{path}: [variables] must be a table of up to {MAX_VARIABLES} lines like snr = 15.")
    wires = sum(str(entry).count("->") or 1 for entry in document.get("connections", []))
    if len(blocks) > MAX_BLOCKS or wires > MAX_WIRES:
        raise InputError(f"{path} is past the limit of {MAX_BLOCKS} blocks and {MAX_WIRES} wires. Split it.")


def make_block(
    flow: "Flow",
    name: str,
    table: dict[str, Any],
    types: Mapping[str, type[Block]],
    folder: Path,
) -> Block:
    variables = flow.variables.numbers
    written = {key: Written(given, folder, "", variables) for key, given in table.items() if key != "type"}
    type_name = table.get("type")
    block: Block
    if isinstance(type_name, str) and type_name.lower().endswith(SUFFIX) and type_name.isprintable():
        file = folder / os.path.expanduser(type_name)  # noqa: PTH111 (this never raises)
        try:
            block = _made(load_subflow(type(flow), file, types.values()), name, written)
        except InputError as error:
            block = Placeholder(name, file, str(error))
    elif isinstance(type_name, str) and type_name in types:
        try:
            block = _made(types[type_name], name, written)
        except Exception as error:
            block = Placeholder(name, type_name, f"'{type_name}' could not be made: {explain(error)}")
    elif type_name is None:
        block = Placeholder(name, None, f"must be given. {suggest(name, types)}")
    else:
        block = Placeholder(name, type_name, missing_type(type_name, types))
    block.configure(**{key: kept for key, kept in written.items() if key not in block.declared_settings})
    for key in written.keys() & set(KEYS) - block.declared_settings.keys():
        hint = "this belongs to the flow, not to a block. Move it above the first [blocks.NAME] heading."
        block._written_settings[key] = Written(table[key], folder, hint)
    for key in written.keys() & _MARKS.keys():
        block._written_settings[key] = Written(table[key], folder, f"must be {_MARKS[key]}.")
    return block


def _made(cls: type[Block], name: str, written: Mapping[str, Written]) -> Block:
    arguments: dict[str, Any] = {
        key: written.get(key, Written())
        for key, declared in cls.declared_settings.items()
        if key in written or declared.required
    }
    return cls(name=name, **arguments)


def _nests_past(value: Any, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return depth < 0 or any(_nests_past(item, depth - 1) for item in items)


def _show_line(text: str, complaint: str) -> str:
    number = re.search(r"at line (\d+)", complaint)
    lines = text.split("\n")
    line = lines[min(int(number[1]), len(lines)) - 1 if number else -1].strip("\r\t ")[:200]
    hint = next((hint for pattern, hint in _SYNTAX_HINTS.items() if re.search(pattern, line)), "")
    return "".join(f"\n  {part}" for part in (line, hint) if part)

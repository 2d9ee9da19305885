"""Make a block class from a flow file. Like any flow file it is data, and none of it is run."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from radarflow.errors import InputError
from radarflow.settings import Setting
from radarflow.wording import quote

from ..block import Block, Placeholder
from ..ports import Port, Ports
from ..wiring import Wiring, trace
from .block import Subflow, SubflowInput, SubflowOutput, is_reserved, leaves_of
from .flattening import MAX_FLAT_BLOCKS

if TYPE_CHECKING:
    from ..flow import Flow

MAX_NESTING = 8


@dataclass
class _Reading:
    """The files being read, outermost first, and those done, so that each is read once."""

    chain: list[Path] = field(default_factory=list)
    done: dict[Path, type[Subflow] | InputError] = field(default_factory=dict)


_reading: ContextVar[_Reading | None] = ContextVar("reading", default=None)


@contextmanager
def within(path: Path | None) -> Iterator[_Reading]:
    """While this lasts, the file at `path` is refused as a sub-flow: it would contain itself."""
    outer = _reading.get() or _Reading()
    token = _reading.set(inner := _Reading([*outer.chain, *filter(None, [path])], outer.done))
    try:
        yield inner
    finally:
        _reading.reset(token)


def load_subflow(
    flow_class: type["Flow"], path: str | os.PathLike[str], blocks: Iterable[type[Block]]
) -> type[Subflow]:
    """The kind of block that a flow file defines."""
    file = Path(os.path.realpath(Path(path).expanduser()))
    with within(None) as reading:
        if file in reading.chain:
            loop = " -> ".join(each.name for each in [*reading.chain[reading.chain.index(file) :], file])
            raise InputError(f"a sub-flow cannot contain itself, as here: {loop}. Remove that block.")
        if len(reading.chain) > MAX_NESTING:
            raise InputError(f"sub-flows nest at most {MAX_NESTING} deep.")
        if file not in reading.done:
            try:
                reading.done[file] = _load(flow_class, file, blocks)
            except InputError as error:
                reading.done[file] = error
        if isinstance(outcome := reading.done[file], InputError):
            raise outcome
        return outcome


def is_stale(block: Subflow) -> bool:
    """Whether its file, or one within it, has changed since it was read."""
    return any(_stamp(path) != stamp for path, stamp in block._stamps.items())


def _stamp(path: Path) -> object:
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except OSError:
        return None


def _load(flow_class: type["Flow"], file: Path, types: Iterable[type[Block]]) -> type[Subflow]:
    stamps = {file: _stamp(file)}
    flow = flow_class.load(file, blocks=types)
    wiring = trace(flow)
    nested = [block for block in flow.blocks.values() if isinstance(block, Subflow)]
    size = len(flow.blocks) + sum(block._size for block in nested)
    if size > MAX_FLAT_BLOCKS:
        raise InputError(f"{file.name} has over {MAX_FLAT_BLOCKS} blocks, with those in its sub-flows.")
    if fault := next(_faults(flow, wiring), None):
        raise InputError(f"in {file.name}, {fault}")
    for block in nested:
        stamps |= block._stamps
    settings = dict(_settings(flow))
    namespace = {
        "__doc__": flow.description or f"The flow in {file.name}.",
        "__annotations__": {key: declared.annotation for key, declared in settings.items()},
        "type_name": file.stem,
        "_file": file,
        "_definition": flow,
        "_ports": _ports(flow, wiring),
        "_stamps": stamps,
        "_size": size,
    }
    kind: type[Subflow] = type(file.stem, (Subflow,), namespace | settings)
    kind.declared_settings = settings | kind.declared_settings  # its own come first in forms
    return kind


def _faults(flow: "Flow", wiring: Wiring) -> Iterator[str]:
    """What no choice of settings could mend. The rest is checked where the block is used."""
    if not flow.blocks:
        yield "there are no blocks."
    for name, block in flow.blocks.items():
        if isinstance(block, Placeholder) and name not in wiring.dropped:
            yield f"{name}: {block.reason}"
    yield from map(str, [*flow.file_mistakes, *flow.variables.mistakes(), *wiring.mistakes])
    for name in flow.variables:
        if is_reserved(name):
            yield f"the variable {quote(name)} cannot be a setting, as blocks use that name. Rename it."
    names = [leaf.casefold() for name, block in flow.blocks.items() for leaf, _ in leaves_of(name, block)]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        yield f"two blocks would run as {quote(twice)}. Rename one, or turn keep_names off."


def _settings(flow: "Flow") -> Iterator[tuple[str, Setting]]:
    variables = flow.variables
    for name, given in variables.items():
        if given != variables.numbers[name]:  # a formula follows the others
            continue
        control, users = variables.control(name), variables.users(name)
        kind: Any = bool if isinstance(given, bool) else float
        if control and isinstance(given, str):
            kind = Literal[control.choices]
        places = [(flow[block], key) for block, _, key in (user.partition(".") for user in users) if key]
        same = [b.declared_settings[key] for b, key in places if b._written_settings[key].given == name]
        about, unit = (same[0].help, same[0].unit) if len(same) == 1 else ("", "")
        declared = Setting(given, unit, help=f"{about} Used by {', '.join(users) or 'nothing'}.".strip())
        vars(declared)["annotation"] = kind
        yield name, declared


def _ports(flow: "Flow", wiring: Wiring) -> Ports:
    """A pad's port has the type of the ports that it is wired to."""
    inputs, outputs = {}, {}
    for name, pad in flow.blocks.items():
        if isinstance(pad, SubflowInput):
            fed = [
                flow[target].ports().inputs[key]
                for target in wiring.order
                for key, wire in wiring.feeds[target].items()
                if wire.source == name
            ]
            kinds = dict.fromkeys(kind for port in fed for kind in port.types)
            suit_all = [kind for kind in kinds if all(_takes(port, kind) for port in fed)]
            inputs[name] = Port(name, tuple(suit_all) or (object,), all(port.optional for port in fed))
        elif isinstance(pad, SubflowOutput):
            feeding = [
                flow[wire.source].ports().outputs[str(wire.output)] for wire in wiring.feeds[name].values()
            ]
            outputs[name] = (
                Port(name, feeding[0].types, feeding[0].optional) if feeding else Port(name, (object,))
            )
    return Ports(inputs, outputs)


def _takes(port: Port, kind: type) -> bool:
    return object in port.types or (kind is not object and port.accepts(Port("", (kind,))))

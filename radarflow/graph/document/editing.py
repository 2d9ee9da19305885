"""Edits that touch several parts of a flow at once. After an InputError, discard the flow."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from radarflow.errors import InputError
from radarflow.wording import quote

from ..block import Block
from ..checking import NAME_RULE, is_name
from ..subflows.block import Subflow, leaves_of, owners
from ..subflows.loading import within
from ..wires import Wire, choose_ports, is_real
from ..wiring import trace
from . import reading, writing
from .comments import rename_key
from .formulas import names_used
from .notes import require_fitting
from .variables import Variables

if TYPE_CHECKING:
    from ..flow import Flow

Point = tuple[float, float]


def folder_of(flow: "Flow") -> Path:
    return flow.path.parent if flow.path else Path.cwd()


def free_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, or else the first of wanted_2, wanted_3, ... that is free in upper and lower case."""
    used = {name.casefold() for name in taken}
    stem = re.sub(r"_\d+$", "", wanted)[:58]
    names = (f"{stem}_{number}" if number > 1 else wanted for number in count(1))
    return next(name for name in names if name.casefold() not in used)


def names_in_use(flow: "Flow") -> set[str]:
    """A wire to a missing block holds that name too, and so does a block within a sub-flow."""
    return {*owners(flow), *(name for wire in flow.wires for name in (wire.source, wire.target))}


def point(position: Iterable[float]) -> Point:
    x, y = (round(float(value), 1) for value in position)
    if not math.isfinite(x + y):
        raise InputError(f"{quote(position)} is not a position.")
    return int(x) if x.is_integer() else x, int(y) if y.is_integer() else y


def require_room(flow: "Flow") -> None:
    if len(flow.blocks) > reading.MAX_BLOCKS or len(flow.wires) > reading.MAX_WIRES:
        raise InputError(f"A flow has at most {reading.MAX_BLOCKS} blocks and {reading.MAX_WIRES} wires.")
    require_fitting(flow.notes)


# Wires


def rewire(flow: "Flow", spellings: list[tuple[Wire, Wire]]) -> None:
    """Give the flow these wires, each as a short spelling and in full. The short one stays if it is clear."""
    flow.wires = [short for short, _ in spellings]
    while astray := [
        index
        for index, wire in enumerate(trace(flow).wires)
        if spellings[index][1] not in (wire, flow.wires[index])
    ]:
        for index in astray:
            flow.wires[index] = spellings[index][1]


def spellings(flow: "Flow") -> list[tuple[Wire, Wire]]:
    return list(zip(flow.wires, trace(flow).wires, strict=True))


def remove(flow: "Flow", names: Iterable[str] = (), wires: Iterable[Wire] = ()) -> None:
    gone, cut = set(names), set(wires)
    kept = [
        (short, full)
        for short, full in spellings(flow)
        if full not in cut and not {full.source, full.target} & gone
    ]
    for name in gone:
        flow[name]
        del flow.blocks[name]
        flow.positions.pop(name, None)
    flow.disabled -= gone
    flow.bypassed -= gone
    rewire(flow, kept)


def connect(flow: "Flow", wire: Wire) -> None:
    source, target = flow[wire.source], flow[wire.target]
    if source is target:
        raise InputError("A block cannot feed itself.")
    if wire.source in downstream(flow, wire.target):
        raise InputError(f"'{wire.target}' already leads to '{wire.source}', and a flow has no cycles.")
    before, wiring = spellings(flow), trace(flow)
    short = wire
    if is_real(source) and is_real(target):
        # Alternatives may share an input while all but one are disabled.
        taken = {
            str(other.input): other
            for other in wiring.wires
            if other.target == wire.target
            and (other.source == wire.source or not {other.source, wire.source} & wiring.dropped)
        }
        wire = choose_ports(wire, source, target, taken)
        short = wire._replace(
            output=wire.output if len(source.ports().outputs) > 1 else None,
            input=wire.input if len(target.ports().inputs) > 1 else None,
        )
    if wire in wiring.wires:
        raise InputError("That wire is there already.")
    rewire(flow, [*before, (short, wire)])


def insert(flow: "Flow", name: str, wire: Wire) -> None:
    """Lead a wire through a block."""
    if wire not in trace(flow).wires:
        raise InputError(f'There is no wire "{wire}".')
    if name in (wire.source, wire.target):
        raise InputError(f"'{name}' is already at one end of that wire.")
    remove(flow, wires=[wire])
    connect(flow, wire._replace(target=name, input=None))
    connect(flow, wire._replace(source=name, output=None))


def downstream(flow: "Flow", name: str) -> set[str]:
    reached = {name}
    while more := {wire.target for wire in flow.wires if wire.source in reached} - reached:
        reached |= more
    return reached


# Names


def rename_block(flow: "Flow", old: str, new: str) -> None:
    flow[old]
    if not is_name(new):
        raise InputError(NAME_RULE.capitalize())
    if free_name(new, flow.blocks.keys() - {old}) != new:
        raise InputError(f"There is already a block called {quote(new)}.")
    if flow.file_text:
        text = rename_key(writing.as_text(flow, folder_of(flow)), "blocks", old, new)
        flow.file_text = writing.rename_in_connections(text, old, new)
    _relabel(flow, {old: new})


def rename_variable(flow: "Flow", old: str, new: str) -> None:
    text = flow.file_text and writing.as_text(flow, folder_of(flow))
    flow.variables.rename(old, new)
    flow.file_text = rename_key(rename_key(text, "variables", old, new), "controls", old, new)


def _relabel(flow: "Flow", names: Mapping[str, str]) -> None:
    def label(name: str) -> str:
        return names.get(name, name)

    blocks = {label(name): block for name, block in flow.blocks.items()}
    flow.blocks.clear()  # in place, because the variables hold this dictionary
    flow.blocks.update(blocks)
    for name in names.values():
        blocks[name].name = name
    flow.wires = [wire._replace(source=label(wire.source), target=label(wire.target)) for wire in flow.wires]
    flow.positions = {label(name): position for name, position in flow.positions.items()}
    flow.disabled, flow.bypassed = set(map(label, flow.disabled)), set(map(label, flow.bypassed))


# The clipboard


def excerpt(flow: "Flow", names: Iterable[str]) -> str:
    return writing.as_text(part_of(flow, names), None)


def part_of(flow: "Flow", names: Iterable[str]) -> "Flow":
    """A flow of these very blocks, the wires among them and the variables that they use."""
    chosen = {name: flow[name] for name in names}
    part = flow._sharing_blocks()
    remove(part, flow.blocks.keys() - chosen.keys())
    part.wires = [wire for wire in part.wires if wire.source in chosen and wire.target in chosen]
    used = [name for block in chosen.values() for found in names_used(block).values() for name in found]
    written = {name: flow.variables[name] for name in flow.variables.with_needs(used)}
    controls = {name: table for name, table in flow.variables.controls.items() if name in written}
    part.variables = Variables(part.blocks, written, controls)
    part.notes, part.file_mistakes, part.path = [], [], None
    part.description, part.seed, part.frames, part.file_text = "", 0, None, "format = 1\n"
    return part


def paste(flow: "Flow", text: str, corner: Point | None, types: Iterable[type[Block]]) -> list[str]:
    """Add a flow file's blocks under free names. The flow's own variables outrank those that come along."""
    part = type(flow)()
    with within(flow.path):
        reading.read_text_into(part, text, "The clipboard", folder_of(flow), types)
    if not part.blocks:
        raise InputError("The clipboard holds no blocks.")
    part.wires = [wire for wire in part.wires if wire.source in part and wire.target in part]
    taken, names = names_in_use(flow), {}
    for name, block in part.blocks.items():
        if (
            isinstance(block, Subflow)
            and block.keep_names
            and taken & {leaf for leaf, _ in leaves_of(name, block)}
        ):
            block._reset("keep_names")  # the original has those names
        names[name] = free_name(name, taken)
        taken.add(names[name])
    _relabel(part, names)

    left, top = (min((at[axis] for at in part.positions.values()), default=0) for axis in (0, 1))
    shift = (corner[0] - left, corner[1] - top) if corner else (40, 40)
    flow.positions |= {name: point((x + shift[0], y + shift[1])) for name, (x, y) in part.positions.items()}
    flow.blocks.update(part.blocks)
    flow.wires += part.wires
    flow.disabled |= part.disabled
    flow.bypassed |= part.bypassed
    flow.variables.merge(part.variables)
    return list(part.blocks)

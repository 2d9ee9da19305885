"""Turn some of a flow's blocks into a sub-flow, and keep sub-flow blocks in step with their files."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from radarflow.errors import InputError
from radarflow.settings import Written

from ..block import Block, Placeholder
from ..checking import NAME_RULE, is_name
from ..document import editing
from ..document.exposing import expose, free_variable, suits_setting
from ..document.formulas import names_used
from ..document.reading import make_block
from ..document.writing import spelling
from ..wires import Wire, is_real
from ..wiring import trace
from .block import SUFFIX, Subflow, SubflowInput, SubflowOutput, file_of
from .loading import is_stale, load_subflow, within

if TYPE_CHECKING:
    from ..flow import Flow

_PAD_DISTANCE, _PAD_SPACING = 180, 70


def group(
    flow: "Flow", names: Collection[str], file: Path, exposed: Iterable[str], types: Iterable[type[Block]]
) -> str:
    """Write these blocks to a new file, and put one block for it in their place. Returns that block's name.

    Its settings are the variables that the blocks use, and the "block.setting"s in `exposed`.
    """
    if file.suffix.lower() != SUFFIX or not is_name(file.stem):
        raise InputError(f"Name the file as a block, and end it in {SUFFIX}: {NAME_RULE}")
    if file.exists():
        raise InputError(f"{file} exists already. Choose another name.")
    _require_convex(flow, names)
    part = editing.part_of(flow, names).copy()
    passed = _pass_variables(flow, part)
    for place in exposed:
        expose(part, *place.split("."))
    name = editing.free_name(file.stem, editing.names_in_use(flow))
    crossing = _add_pads(flow, part, name)
    part.save(file)
    try:
        kind = load_subflow(type(flow), file, types)
    except InputError as error:
        file.unlink()
        raise InputError(f"These blocks cannot be a sub-flow yet: {error}") from None
    places = [flow.positions[each] for each in names if each in flow.positions]
    editing.remove(flow, names)
    written: dict[str, Any] = {
        key: Written(given, variables=flow.variables.numbers) for key, given in passed.items()
    }
    flow.blocks[name] = kind(name=name, keep_names=True, **written)
    if places:
        flow.positions[name] = editing.point(min(places))
    editing.rewire(flow, [*editing.spellings(flow), *((wire, wire) for wire in crossing)])
    return name


def _require_convex(flow: "Flow", names: Collection[str]) -> None:
    after = set().union(*(editing.downstream(flow, name) for name in names)) - set(names)
    for wire in flow.wires:
        if wire.source in after and wire.target in names:
            raise InputError(f"'{wire.source}' lies between the selected blocks. Select it too.")


def _pass_variables(flow: "Flow", part: "Flow") -> dict[str, str]:
    """The part's variables become plain values, and the block is to follow the flow's. Returns how."""
    used = {name for block in part.blocks.values() for found in names_used(block).values() for name in found}
    direct = [name for name in part.variables if name in used and name in flow.variables.numbers]
    part.variables.controls = {key: table for key, table in part.variables.controls.items() if key in direct}
    part.variables._adopt({name: flow.variables.numbers[name] for name in direct})
    passed = {}
    for name in direct:
        own = name if suits_setting(name) else free_variable(part, f"{name}_value")
        part.variables.rename(name, own)
        passed[own] = name
    return passed


def _add_pads(flow: "Flow", part: "Flow", name: str) -> list[Wire]:
    """Give each wire that crosses the part's edge a pad. Returns those wires as they now run outside."""
    inside, wires = set(part.blocks), editing.spellings(part)
    pads: dict[tuple[str, str | None], str] = {}  # by the output that feeds them
    crossing = []
    across, down = zip(*part.positions.values() or [(0, 0)], strict=True)
    for wire in trace(flow).wires:
        if (enters := wire.target in inside) == (wire.source in inside):
            continue
        if (wire.source, wire.output) not in pads:
            kind = SubflowInput if enters else SubflowOutput
            wanted = (wire.input or "in") if enters else f"{wire.source[:40]}_{wire.output or 'out'}"
            wanted = f"{wanted}_in" if enters and wanted in inside else wanted
            pad = pads[wire.source, wire.output] = editing.free_name(wanted, editing.names_in_use(part))
            row = sum(isinstance(block, kind) for block in part.blocks.values())
            part.add(kind(name=pad))
            x = min(across) - _PAD_DISTANCE if enters else max(across) + _PAD_DISTANCE
            part.positions[pad] = x, min(down) + row * _PAD_SPACING
        pad = pads[wire.source, wire.output]
        into = (
            wire._replace(target=name, input=pad) if enters else Wire(wire.source, wire.output, pad, "frame")
        )
        onward = Wire(pad if enters else name, "out" if enters else pad, wire.target, wire.input)
        outer, inner = (into, onward) if enters else (onward, into)
        crossing.append(outer)
        wires.append((inner._replace(output=None, input=None), inner))
    editing.rewire(part, list(dict.fromkeys(wires)))
    return list(dict.fromkeys(crossing))


def reload_subflows(flow: "Flow", types: Mapping[str, type[Block]]) -> bool:
    """Remake the sub-flow blocks whose files have changed, keeping their settings. Says whether any had."""
    changed = False
    with within(flow.path):
        for name, old in list(flow.blocks.items()):
            if (file := file_of(old)) is None or (isinstance(old, Subflow) and not is_stale(old)):
                continue
            keys = [key for key, value in old.settings.items() if value != old.declared_settings[key].default]
            table = {key: spelling(old, key, None) for key in [*keys, *old._written_settings]}
            new = make_block(flow, name, table | {"type": str(file)}, types, file.parent)
            if is_real(new) or not isinstance(old, Placeholder) or vars(new)["reason"] != old.reason:
                flow.blocks[name], changed = new, True
    return changed

"""Put each sub-flow's blocks in its place, so that whatever runs a flow sees only plain blocks."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from radarflow.errors import InputError

from ..block import Block
from ..mistakes import Mistake
from ..wires import Wire
from ..wiring import trace
from .block import PADS, Subflow, SubflowInput, leaves_of

if TYPE_CHECKING:
    from ..flow import Flow

MAX_FLAT_BLOCKS = 5000


class Joint(Block):
    """What a pad becomes. It is always bypassed, so the wires on its two sides join at no cost."""

    def process(self, frame: Any) -> Any:
        return frame


def joint_name(subflow: str, port: str) -> str:
    return f"{subflow}:{port}"  # no block of a user's can have this name


def flatten(flow: "Flow") -> "Flow":
    """A flow of the same block objects, with sub-flows opened out. One with none is returned as it is.

    A sub-flow that does not run stays whole, and so does one with a mistake, for the check to find.
    """
    subflows = [block for block in flow.blocks.values() if isinstance(block, Subflow)]
    if not subflows:
        return flow
    flat = flow._sharing_blocks()
    if len(flow.blocks) + sum(block._size for block in subflows) > MAX_FLAT_BLOCKS:
        flat.file_mistakes.append(
            Mistake(None, None, f"A flow has at most {MAX_FLAT_BLOCKS} blocks, with those in its sub-flows.")
        )
        return flat
    flat.blocks.clear()
    flat.wires, flat.disabled, flat.bypassed = [], set(), set()
    _pour(flow, flat, "", "", {name.casefold() for name in flow.blocks})
    return flat


def _pour(flow: "Flow", flat: "Flow", prefix: str, within: str, taken: set[str]) -> None:
    """Add a flow's blocks and wires to `flat`. `within` names the sub-flow that it is, if it is one."""
    wiring = trace(flow)
    sound = set(wiring.order) - {mistake.block for mistake in wiring.mistakes}
    names = {
        name: joint_name(within, name) if within and type(block) in PADS.values() else prefix + name
        for name, block in flow.blocks.items()
    }
    flat.disabled |= {names.get(name, name) for name in flow.disabled}
    flat.bypassed |= {names.get(name, name) for name in flow.bypassed}
    opened = set()
    for name, block in flow.blocks.items():
        if within and type(block) in PADS.values():
            flat.blocks[names[name]] = Joint(name=names[name])
            flat.bypassed.add(names[name])
        elif name in sound and isinstance(block, Subflow) and _can_open(name, block, flat, within, taken):
            opened.add(name)
            path = joint_name(within, name) if within else name
            _pour(block._inner(), flat, block._prefix(name, prefix), path, taken)
            flat.disabled |= {
                joint_name(path, pad)
                for pad, inner in block._inner().blocks.items()
                if isinstance(inner, SubflowInput) and pad not in wiring.feeds[name]
            }
        else:
            flat.blocks[names[name]] = block
            if within:
                block.name = names[name]

    def end(name: str, port: str | None, of_joint: str) -> tuple[str, str | None]:
        if name in opened:
            return joint_name(joint_name(within, name) if within else name, str(port)), of_joint
        return names.get(name, name), port

    for index, wire in enumerate(wiring.wires):
        if index not in wiring.faults or not {wire.source, wire.target} & opened:
            flat.wires.append(
                Wire(*end(wire.source, wire.output, "out"), *end(wire.target, wire.input, "frame"))
            )
        elif not {wire.source, wire.target} & wiring.dropped:
            at = names.get(wire.target)
            flat.file_mistakes.append(Mistake(at, None, f'in the wire "{wire}", {wiring.faults[index]}'))


def _can_open(name: str, block: Subflow, flat: "Flow", within: str, taken: set[str]) -> bool:
    if any(kept.refusal for kept in block._written_settings.values()):
        return False
    if within:  # the outermost sub-flow has claimed the names of all within it
        return True
    wanted = {leaf.casefold(): leaf for leaf, _ in leaves_of(name, block)}
    if clashes := sorted(wanted.keys() & taken):
        mend = "Turn keep_names off" if block.keep_names else "Rename this block"
        message = f"a block within it would run as '{wanted[clashes[0]]}', and that name is taken. {mend}."
        flat.file_mistakes.append(Mistake(name, None, message))
        return False
    taken.update(wanted)
    return True


def changes_within(name: str, block: Subflow, settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """What a change of a sub-flow's settings means for each block that runs for it."""
    before, after = block._copy(), block._copy()
    after.configure(**settings)
    changes = {}
    for (leaf, old), (_, new) in zip(leaves_of(name, before), leaves_of(name, after), strict=True):
        for key, kept in new._written_settings.items():
            if kept.refusal:
                raise InputError(f"{leaf}.{key}: {kept.refusal}")
        if new.settings != old.settings:
            new.check()
            changes[leaf] = new.settings
    return changes

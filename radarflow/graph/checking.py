"""Find all of a flow's mistakes at once, and the order in which its blocks run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

from radarflow.errors import InputError

from .block import Block, Placeholder
from .mistakes import Mistake, explain
from .wires import Wire, choose_ports, is_real
from .wording import quote

if TYPE_CHECKING:
    from .flow import Flow

MAX_COUNT = 2**63 - 1  # TOML's largest integer

# A block's name also names its files, so it must suit every file system.
_NAME = re.compile(r"\w([\w -]{0,62}\w)?")

Feeds = dict[str, dict[str, Wire]]  # block → input → its wire, with both ports filled in


@dataclass(frozen=True)
class Plan:
    """The outcome of a check. The rest is complete only where there are no mistakes."""

    mistakes: list[Mistake]
    order: list[str]
    feeds: Feeds


def plan(flow: "Flow") -> Plan:
    mistakes = [*flow.file_mistakes, *count_mistakes("seed", flow.seed, 0)]
    if flow.frames is not None:
        mistakes += count_mistakes("frames", flow.frames, 1)
    if not flow.blocks:
        mistakes.append(Mistake(None, None, "There are no blocks. In a file, each is a [blocks.NAME] table."))
    for name, block in flow.blocks.items():
        mistakes += _block_mistakes(name, block)
    feeds = _resolve_wires(flow, mistakes)
    return Plan(mistakes, _order(flow, mistakes), feeds)


def count_mistakes(key: str, value: Any, minimum: int) -> list[Mistake]:
    if hasattr(value, "__index__") and not isinstance(value, bool) and minimum <= value <= MAX_COUNT:
        return []
    return [Mistake(None, key, f"must be a whole number from {minimum} to 2^63 - 1, not {quote(value)}.")]


def _block_mistakes(name: str, block: Block) -> Iterator[Mistake]:
    if not _NAME.fullmatch(name):
        yield Mistake(name, None, "a block's name is up to 64 letters, digits, spaces, _ and -. Rename it.")
    if block.name != name:
        yield Mistake(name, None, f"was renamed {quote(block.name)} after it joined the flow; name it first.")
    if isinstance(block, Placeholder):
        yield Mistake(name, "type", block.reason)
        return
    refused = [
        Mistake(name, key, kept.refusal) for key, kept in block._written_settings.items() if kept.refusal
    ]
    yield from refused
    if refused:  # the block's own check would judge defaults that the user did not choose
        return
    try:
        block.check()
    except Exception as error:
        yield Mistake(name, None, explain(error))


def _resolve_wires(flow: "Flow", mistakes: list[Mistake]) -> Feeds:
    feeds: Feeds = {name: {} for name in flow.blocks}
    failed = dict.fromkeys(flow.blocks, 0)
    for wire in sorted(flow.wires, key=lambda wire: wire.input is None):  # named inputs are claimed first
        try:
            source, target = flow[wire.source], flow[wire.target]
            if is_real(source) and is_real(target):
                resolved = choose_ports(wire, source, target, feeds[wire.target])
                feeds[wire.target][str(resolved.input)] = resolved
                continue
        except InputError as error:
            at = wire.target if wire.target in flow.blocks else None
            mistakes.append(Mistake(at, None, f'in the wire "{wire}", {error}'))
        failed[wire.target] = failed.get(wire.target, 0) + 1

    for name, block in flow.blocks.items():
        inputs = block.ports().inputs.values() if is_real(block) else ()
        open_inputs = [port for port in inputs if not port.optional and port.name not in feeds[name]]
        for port in open_inputs[failed[name] :]:  # a wire already reported was meant for one of them
            mistakes.append(
                Mistake(name, None, f"the input '{port.name}' is open; wire {port.type_name} to it.")
            )
    return feeds


def _order(flow: "Flow", mistakes: list[Mistake]) -> list[str]:
    sources: dict[str, list[str]] = {name: [] for name in flow.blocks}
    for wire in flow.wires:
        if wire.source in sources and wire.target in sources:
            sources[wire.target].append(wire.source)
    while True:
        try:
            return list(TopologicalSorter(sources).static_order())
        except CycleError as error:
            loop = error.args[1][:-1]
        first = loop.index(next(name for name in sources if name in loop))
        cycle = loop[first:] + loop[: first + 1]
        mistakes.append(Mistake(cycle[0], None, f"{' -> '.join(cycle)} is a cycle; remove one of its wires."))
        sources[cycle[1]] = [name for name in sources[cycle[1]] if name != cycle[0]]

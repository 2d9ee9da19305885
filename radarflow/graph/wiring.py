"""Work out which ports the wires join, and what is left to run once blocks are disabled or bypassed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

from radarflow.errors import InputError

from .block import Block
from .mistakes import Mistake
from .wires import Wire, choose_ports, is_real

if TYPE_CHECKING:
    from .flow import Flow

Feeds = dict[str, dict[str, Wire]]  # block → input → its wire, with both ports filled in


@dataclass
class Wiring:
    wires: list[Wire]  # the flow's own, in order, with ports filled in where they can be
    dropped: set[str]  # disabled blocks, and those that they starve
    faults: dict[int, str] = field(default_factory=dict)  # by the wire's index
    mistakes: list[Mistake] = field(default_factory=list)
    order: list[str] = field(default_factory=list)  # of the blocks that run
    feeds: Feeds = field(default_factory=dict)  # led around bypassed blocks


def trace(flow: "Flow") -> Wiring:
    wiring = Wiring(list(flow.wires), flow.disabled & flow.blocks.keys())
    order, cycles = _order(flow)
    arriving: dict[str, list[int]] = {}
    for index, wire in sorted(enumerate(flow.wires), key=lambda pair: pair[1].input is None):
        arriving.setdefault(wire.target, []).append(index)  # named inputs are claimed first
    lacking = {name: _feed(flow, name, arriving.get(name, []), wiring) for name in order}
    for name in arriving.keys() - flow.blocks.keys():
        _feed(flow, name, arriving[name], wiring)

    for index, fault in sorted(wiring.faults.items()):
        wire = flow.wires[index]
        if not {wire.source, wire.target} & wiring.dropped:
            at = wire.target if wire.target in flow else None
            wiring.mistakes.append(Mistake(at, None, f'in the wire "{wire}", {fault}'))
    wiring.mistakes += [mistake for name in flow.blocks for mistake in lacking[name]] + cycles
    wiring.order = [name for name in order if name not in wiring.dropped and name not in flow.bypassed]
    for name in order:
        if name not in wiring.dropped:
            _lead_around_bypasses(flow, name, wiring)
    return wiring


def passages(block: Block) -> dict[str, str]:
    """The input that a bypass hands on to each output, or an InputError if the types allow none."""
    if not is_real(block):
        raise InputError("cannot be bypassed, as its ports are unknown. Disable it instead.")
    ports, found = block.ports(), {}
    if not ports.inputs or not ports.outputs:
        raise InputError("cannot be bypassed without both an input and an output. Disable it instead.")
    for output in ports.outputs.values():
        fitting = [
            port.name
            for port in ports.inputs.values()
            if output.accepts(port) and (object in output.types or object not in port.types)
        ]
        if not fitting:
            raise InputError(f"cannot be bypassed: it gives {output.type_name}, which no input brings.")
        found[output.name] = fitting[0]
    return found


def detours(flow: "Flow", feeds: Feeds, dropped: set[str]) -> dict[tuple[str, str], tuple[str, str]]:
    """For each output of a bypassed block in a sound flow, the output whose frames it carries."""
    return {
        (name, output): (feeds[name][key].source, str(feeds[name][key].output))
        for name in flow.bypassed - dropped
        for output, key in passages(flow[name]).items()
    }


def _feed(flow: "Flow", name: str, arriving: list[int], wiring: Wiring) -> list[Mistake]:
    """Settle the wires into one block, whose sources are settled already, and say what it lacks."""
    claimed: dict[str, Wire] = {}
    live = wiring.feeds[name] = {}
    unsettled = []
    for index in arriving:
        wire = flow.wires[index]
        try:
            source, target = flow[wire.source], flow[name]
            if is_real(source) and is_real(target):
                dead = wire.source in wiring.dropped
                # A dead wire keeps its input, so that others stay put, but shares it if none is free.
                try:
                    wire = choose_ports(wire, source, target, claimed)
                except InputError:
                    wire = choose_ports(wire, source, target, {} if dead else live)
                wiring.wires[index] = claimed[str(wire.input)] = wire
                if not dead:
                    live[str(wire.input)] = wire
                continue
        except InputError as error:
            wiring.faults[index] = str(error)
        unsettled.append(wire)
    if name not in flow or name in wiring.dropped or not is_real(flow[name]):
        return []

    inputs = flow[name].ports().inputs
    try:
        bypassed = name in flow.bypassed
        needed = passages(flow[name]).values() if bypassed else [k for k in inputs if not inputs[k].optional]
    except InputError as error:
        return [Mistake(name, None, str(error))]
    unfed = [key for key in dict.fromkeys(needed) if key not in live]
    dead_ends = [wire.input for wire in unsettled if wire.source in wiring.dropped]
    if any(key in claimed or key in dead_ends or None in dead_ends for key in unfed):
        wiring.dropped.add(name)
        return []
    return [  # a wire that is reported, or that leaves a placeholder, was meant for one of them
        Mistake(name, None, f"the input '{key}' is open; wire {inputs[key].type_name} to it.")
        for key in unfed[len(unsettled) - len(dead_ends) :]
    ]


def _lead_around_bypasses(flow: "Flow", name: str, wiring: Wiring) -> None:
    for key, wire in wiring.feeds[name].items():
        if wire.source not in flow.bypassed:
            continue
        try:
            before = wiring.feeds[wire.source][passages(flow[wire.source])[str(wire.output)]]
        except (InputError, KeyError):  # reported at the bypassed block
            continue
        direct = wire._replace(source=before.source, output=before.output)
        try:
            wiring.feeds[name][key] = choose_ports(direct, flow[direct.source], flow[name], {})
        except InputError as error:
            wiring.mistakes.append(Mistake(wire.source, None, f"cannot be bypassed: {error}"))


def _order(flow: "Flow") -> tuple[list[str], list[Mistake]]:
    sources: dict[str, list[str]] = {name: [] for name in flow.blocks}
    for wire in flow.wires:
        if wire.source in sources and wire.target in sources and wire.target not in flow.disabled:
            sources[wire.target].append(wire.source)
    cycles: list[Mistake] = []
    while True:
        try:
            return list(TopologicalSorter(sources).static_order()), cycles
        except CycleError as error:
            cycle = _from_first(error.args[1][:-1], sources)
        cycles.append(Mistake(cycle[0], None, f"{' -> '.join(cycle)} is a cycle; remove one of its wires."))
        sources[cycle[1]] = [name for name in sources[cycle[1]] if name != cycle[0]]


def _from_first(loop: list[str], names: Mapping[str, object]) -> list[str]:
    first = loop.index(next(name for name in names if name in loop))
    return loop[first:] + loop[: first + 1]

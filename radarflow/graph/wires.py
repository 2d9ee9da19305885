"""Wires as the user gives them, and the ports that they turn out to join."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from radarflow.errors import InputError
from radarflow.wording import quote, suggest

from .block import Block, Placeholder
from .ports import Port

End = tuple[str, str | None]  # a block's name, and perhaps one of its ports


class Wire(NamedTuple):
    """A connection between two blocks, by name. A port left as None is chosen by type."""

    source: str
    output: str | None
    target: str
    input: str | None

    def __str__(self) -> str:
        ends = (self.source, self.output), (self.target, self.input)
        return " -> ".join(f"{block}.{port}" if port else block for block, port in ends)


def parse_end(text: str) -> End:
    """Read "block" or "block.port"."""
    block, _, port = text.partition(".")
    return block.strip(), port.strip() or None


def parse_chain(text: object, blocks: Mapping[str, Block]) -> list[Wire]:
    """Read "a -> b.port -> c". Anything else gives no wires."""
    ends = [parse_end(part) for part in text.split("->")] if isinstance(text, str) else []
    return chain(ends, blocks) if all(name for name, _ in ends) else []


def chain(ends: Sequence[End], blocks: Mapping[str, Block]) -> list[Wire]:
    """Wire each end to the next. A port named in mid-chain serves the side on which its block has it."""
    sides: list[tuple[str, str | None, str | None]] = []
    for index, (name, port) in enumerate(ends):
        block = blocks.get(name)
        has_output = block is not None and is_real(block) and port in block.ports().outputs
        leaves_by_it = index == 0 or (has_output and index < len(ends) - 1)
        sides.append((name, None, port) if leaves_by_it else (name, port, None))
    return [
        Wire(source, output, target, input) for (source, _, output), (target, input, _) in pairwise(sides)
    ]


def is_real(block: Block) -> bool:
    return not isinstance(block, Placeholder)


def choose_ports(wire: Wire, source: Block, target: Block, taken: Mapping[str, Wire]) -> Wire:
    """Fill in the wire's ports: the first output that fits a free input. `taken` holds those in use."""
    outputs = _candidates(source.ports().outputs, wire.output, f"'{wire.source}' has no output")
    inputs = _candidates(target.ports().inputs, wire.input, f"'{wire.target}' has no input")
    fitting = [(output, input) for input in inputs for output in outputs if input.accepts(output)]
    if not fitting:
        raise InputError(
            f"'{wire.source}' gives {_types(outputs)}, but '{wire.target}' takes {_types(inputs)}."
        )
    for output, input in fitting:
        if input.name not in taken:
            return wire._replace(output=output.name, input=input.name)
    name = fitting[0][1].name
    raise InputError(f"the input '{name}' is already fed by '{taken[name].source}'; an input takes one wire.")


def _candidates(ports: dict[str, Port], name: str | None, lacks: str) -> list[Port]:
    if not ports:
        raise InputError(f"{lacks}s.")
    if name is None:
        return list(ports.values())
    if name not in ports:
        raise InputError(f"{lacks} {quote(name)}. {suggest(name, ports)}")
    return [ports[name]]


def _types(ports: list[Port]) -> str:
    return " or ".join(dict.fromkeys(port.type_name for port in ports))

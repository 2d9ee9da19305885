"""A checked flow, reduced to a list of calls that take no arguments."""

from collections.abc import Callable, Iterator, Mapping
from inspect import Parameter, signature
from typing import Any

from ..block import Block
from ..checking import Plan
from ..ports import Port


class Step:
    """One block's call, with its latest result and the time that it has taken."""

    __slots__ = ("block", "call", "feeds", "may_skip", "must_return", "name", "seconds", "value")

    def __init__(self, block: Block, feeds: "Mapping[str, tuple[Step, str]]") -> None:
        ports = block.ports()
        self.block = block
        self.feeds = feeds
        self.name = block.name
        self.value: Any = None
        self.seconds = 0.0
        # Where one of these inputs gets nothing in a frame, the block sits that frame out.
        gates = [
            name
            for name, (source, output) in feeds.items()
            if not ports.inputs[name].optional
            and (source.may_skip or source.block.ports().outputs[output].optional)
        ]
        self.may_skip: bool = bool(gates)
        self.must_return = not gates and any(
            ports.bundled or not (port.optional or object in port.types) for port in ports.outputs.values()
        )
        self.call = _bind(block.process, feeds, gates)

    def reader(self, output: str) -> Callable[[], Any]:
        """A function that gives the latest frame on one output."""
        if not self.block.ports().bundled:
            return lambda: self.value
        index = list(self.block.ports().outputs).index(output)
        return lambda: None if self.value is None else self.value[index]

    def wrong_inputs(self) -> Iterator[tuple[str, str]]:
        """Each feeding block whose latest frame is not of the type that it promised, and the complaint."""
        for source, output in self.feeds.values():
            value, port = source.reader(output)(), source.block.ports().outputs[output]
            if value is not None and not port.accepts(Port(output, (type(value),))):
                yield source.name, f"process gave {type(value).__name__}, but promises {port.type_name}"


def build_steps(blocks: Mapping[str, Block], plan: Plan) -> dict[str, Step]:
    """The steps in running order. Sinks come last, so a frame that fails on the way reaches none."""
    steps: dict[str, Step] = {}
    for name in sorted(plan.order, key=lambda name: not blocks[name].ports().outputs):
        feeds = {input: (steps[wire.source], str(wire.output)) for input, wire in plan.feeds[name].items()}
        steps[name] = Step(blocks[name], feeds)
    return steps


def _bind(
    process: Callable[..., Any], feeds: Mapping[str, tuple[Step, str]], gates: list[str]
) -> Callable[[], Any]:
    if not feeds:
        return process
    first = next(iter(signature(process).parameters.values()))
    if list(feeds) == [first.name] and first.kind is not Parameter.KEYWORD_ONLY and not gates:
        source = feeds[first.name][0]
        if not source.block.ports().bundled:  # the usual case, a link in a chain, needs no dictionary
            return lambda: process(source.value)

    readers = [(name, source.reader(output)) for name, (source, output) in feeds.items()]

    def call() -> Any:
        arguments = {name: read() for name, read in readers}
        return None if gates and any(arguments[name] is None for name in gates) else process(**arguments)

    return call

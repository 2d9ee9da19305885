"""Get a flow's radar and noise level by running as little of it as will give them."""

from collections.abc import Callable
from typing import NamedTuple

from ...errors import InputError
from ...graph import Block, Flow, FlowError
from ...graph.checking import plan
from ...graph.run.dry_run import Rehearsal
from ...graph.subflows.flattening import flatten
from ...graph.wires import is_real
from ...graph.wiring import Wiring, trace
from ...model.frames import Echo
from .search import ArraySearch, search_arrays


class Probe(NamedTuple):
    """A flow's first echo, after its noise, with the block that made it and the warnings on the way."""

    echo: Echo
    origin: Block
    seed: int
    warnings: list[str]

    @property
    def places_antennas(self) -> bool:
        """Whether the origin has the settings that take a search's result."""
        return {"tx", "rx"} <= self.origin.declared_settings.keys()

    def search(self, draws: int, stopped: Callable[[], bool] = lambda: False) -> ArraySearch:
        """Search within the origin's aperture and height, from the flow's seed."""
        size = {name: self.origin.settings.get(name) or None for name in ("aperture", "height")}
        return search_arrays(self.echo.radar, draws, self.seed, **size, stopped=stopped)


def probe(flow: Flow, stopped: Callable[[], bool] = lambda: False) -> Probe:
    """Run frame 0 of a copy, as far as the first echo and the blocks that hand it on, such as the noise.

    No detector or sink runs, there is no output folder, and no block waits for its clock.
    """
    flow = flatten(flow.copy())
    wiring, mistakes = trace(flow), plan(flow).mistakes
    chain = _echo_chain(flow, wiring)
    if not chain:
        if mistakes:
            raise FlowError(mistakes, flow.path)
        raise InputError("No block in this flow gives an echo. Add a channel or a recording, and wire it in.")
    (origin, _), (last, output) = chain[0], chain[-1]
    needed = {last}
    for name in reversed(wiring.order):
        if name in needed:
            needed |= {wire.source for wire in wiring.feeds[name].values()}
    flow.disabled |= flow.blocks.keys() - needed - flow.bypassed

    runner = Rehearsal(flow, stopped)
    report = runner.run()
    if report.interrupted:
        raise KeyboardInterrupt
    echo = runner.latest(f"{last}.{output}")
    if not isinstance(echo, Echo):
        raise InputError(f"'{last}' gave no echo in the first frame, so there is no radar to report on.")
    elsewhere = [f"The flow cannot run yet: {mistake}" for mistake in mistakes]
    return Probe(echo, flow[origin], int(flow.seed), report.warnings + elsewhere)


def _echo_chain(flow: Flow, wiring: Wiring) -> list[tuple[str, str]]:
    """The first output that gives echoes, then each that is fed by the one before."""
    chain: list[tuple[str, str]] = []
    for name in wiring.order:
        ports = flow[name].ports().outputs.values() if is_real(flow[name]) else ()
        output = next((port.name for port in ports if Echo in port.types), None)
        sources = {(wire.source, wire.output) for wire in wiring.feeds[name].values()}
        if output and (not chain or chain[-1] in sources):
            chain.append((name, output))
    return chain

"""What lock() and unlock() do to a run.

GNU Radio stops and starts every block for them, as it does at a run's ends, and it empties every buffer.
Tags show where the next frame starts. Without tags, only a count of what the buffers held can.
"""

import time
from typing import Any

_SETTLE_SECONDS = 0.05

_End = tuple[str, int]  # a block's alias, and a port's number


class Rewiring:
    """Watches a flowgraph's locks for the radarflow blocks in it."""

    def __init__(self, flowgraph: Any) -> None:
        # GNU Radio keeps no reference to a Python block, and crashes if one is collected while it runs.
        self.adapters: list[Any] = []
        self._blocks: dict[str, Any] = {}
        self._depth = 0
        if hasattr(flowgraph, "wait"):  # a hierarchical block never hears of its parent's locks
            self._edge_list = flowgraph.edge_list
            self._own = {name: getattr(flowgraph, name) for name in ("connect", "lock", "unlock", "wait")}
            vars(flowgraph).update({name: getattr(self, name) for name in self._own})

    def connect(self, *ends: Any) -> None:
        self._own["connect"](*ends)
        for block in (end[0] if isinstance(end, tuple | list) else end for end in ends):
            self._blocks[block.to_basic_block().alias()] = block

    def lock(self) -> None:
        self._depth += 1
        for adapter in self.adapters:
            adapter.rest()
        self._own["lock"]()

    def unlock(self) -> None:
        self._depth -= 1
        untagged = [each for each in self.adapters if each.counts_samples] if not self._depth else []
        losses = None
        while untagged:  # blocks finish their last call after the lock, so count until nothing moves
            feeds = self._feeds()
            earlier, losses = losses, [self._waiting((each.alias(), 0), feeds) for each in untagged]
            if losses == earlier and not any(each.is_working for each in self.adapters):
                for adapter, lost in zip(untagged, losses, strict=True):
                    adapter.items_lost = lost
                break
            time.sleep(_SETTLE_SECONDS)
        self._own["unlock"]()

    def wait(self) -> None:
        """Only when it returns is it certain that no block will be started again."""
        self._own["wait"]()
        for adapter in self.adapters:
            adapter.end()

    def _feeds(self) -> dict[_End, _End]:
        wires = ([end.rsplit(":", 1) for end in line.split("->")] for line in self._edge_list().splitlines())
        return {(target, int(port)): (source, int(output)) for (source, output), (target, port) in wires}

    def _waiting(self, end: _End, feeds: dict[_End, _End]) -> float | None:
        """How many items are on their way to an input, in all buffers before it. None if that is unknown."""
        if end not in feeds:
            return 0
        name, output = feeds[end]
        if name not in self._blocks or end[0] not in self._blocks:
            return None
        source = self._blocks[name]
        before = {self._waiting(each, feeds) for each in feeds if each[0] == name} or {0}
        if len(before) > 1 or (items := before.pop()) is None:  # channels that lose unequally are out of step
            return None
        unread = source.nitems_written(output) - self._blocks[end[0]].nitems_read(end[1])
        return float(items * source.relative_rate() + unread)


def rewiring_of(flowgraph: Any) -> Rewiring:
    if "_radarflow_rewiring" not in vars(flowgraph):
        flowgraph._radarflow_rewiring = Rewiring(flowgraph)
    return flowgraph._radarflow_rewiring

"""The ROCs and scores that were counted under earlier settings, kept for comparison."""

import math
from collections.abc import Collection, Iterable, Mapping
from time import monotonic
from typing import Any, NamedTuple

from radarflow.graph import Flow

MAX_HELD = 12
"""In one display. The oldest goes first."""
_FLEETING_FRAMES, _FLEETING_SECONDS = 10, 2.0  # a setting that a slider only passed through
_MOST_DIFFERENCES, _LONGEST_VALUE = 3, 24

Conditions = dict[str, dict[str, Any]]
"""The settings of each block that has a say in a count. Those of the flow are under ""."""


class Count(NamedTuple):
    block: str
    view: Any
    conditions: Conditions


class History:
    """Methods that touch a block must be called between two frames, on the run's thread while it runs."""

    def __init__(self) -> None:
        self.held: tuple[Count, ...] = ()  # replaced whole, so that any thread may read it
        self._changed_at = -math.inf

    def hold(self, flow: Flow, names: Iterable[str], *, for_a_change: bool = False) -> None:
        """Keep these sinks' counts, and start them again."""
        is_hasty = for_a_change and monotonic() - self._changed_at < _FLEETING_SECONDS
        if for_a_change:
            self._changed_at = monotonic()
        for count in counts_of(flow, names):
            if not is_hasty or count.view.frames >= _FLEETING_FRAMES:
                self._keep(count)
            flow[count.block].start()

    def carry_over(self, ended: Flow, begun: Flow, names: Collection[str]) -> None:
        """Keep a finished run's counts, unless the next one only repeats them."""
        for count in counts_of(ended, names):
            if count.block not in begun or count.conditions != conditions_of(begun, count.block):
                self._keep(count)

    def reset(self, flow: Flow, names: Iterable[str]) -> None:
        self.held = ()
        for count in counts_of(flow, names):
            flow[count.block].start()

    def views(self, flow: Flow, names: Iterable[str]) -> dict[str, Any]:
        """The held views, oldest first, and then the running ones. Each label says what sets it apart."""
        held, names = self.held, list(names)
        counts = [count for count in held if count.block in names]
        first_running = len(counts)
        counts += counts_of(flow, names)
        views = {}
        for index, count in enumerate(counts):
            rivals = [each.conditions for each in counts if each.block == count.block]
            if index < first_running and count.block in flow:  # the running count may have no frame yet
                rivals.append(conditions_of(flow, count.block))
            rivals = [each for each in rivals if len(each) > 1]  # the rest have lost their input
            words = _differences(count.conditions, rivals)
            if index < first_running:
                words.append(f"held {index + 1}")
            views[count.block + f" ({', '.join(words)})" * bool(words)] = count.view
        return views

    def _keep(self, count: Count) -> None:
        self.held = (*self.held, count)[-MAX_HELD:]


def counts_of(flow: Flow, names: Iterable[str]) -> list[Count]:
    blocks: dict[str, Any] = {name: flow[name] for name in names if name in flow}
    views = {name: block.view() for name, block in blocks.items() if hasattr(block, "view")}
    return [
        Count(name, view, conditions_of(flow, name))
        for name, view in views.items()
        if getattr(view, "frames", 0)
    ]


def conditions_of(flow: Flow, sink: str) -> Conditions:
    reached = [sink]
    for name in reached:
        sources = {wire.source for wire in flow.wires if wire.target == name}
        reached += sorted(sources - {*reached, *flow.disabled})
    settings = {name: flow[name].settings for name in reached[1:] if name not in flow.bypassed}
    return {"": {"seed": flow.seed, "gate": flow[sink].settings.get("gate")}, **settings}


def is_outdated_by(changes: Mapping[str, Collection[str]], flow: Flow, sink: str) -> bool:
    """Whether a sink would go on to count under other conditions."""
    return sink in flow and (
        "gate" in changes.get(sink, ()) or bool(changes.keys() & conditions_of(flow, sink))
    )


def _differences(mine: Conditions, rivals: list[Conditions]) -> list[str]:
    words = []
    for block in dict.fromkeys(name for each in rivals for name in each):
        if not all(block in each for each in rivals):
            words.append(f"{'with' if block in mine else 'without'} {block}")
            continue
        for key, value in mine[block].items():
            if any(each[block].get(key, value) != value for each in rivals):
                is_ambiguous = any(each.get(key) is not None for name, each in mine.items() if name != block)
                words.append(f"{f'{block}.' * (is_ambiguous and bool(block))}{key} = {_brief(value)}")
    return words if len(words) <= _MOST_DIFFERENCES else [*words[:_MOST_DIFFERENCES], "…"]


def _brief(value: Any) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(getattr(value, "name", value))
    text = text.lower() if value is None or isinstance(value, bool) else text
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 1] + "…"

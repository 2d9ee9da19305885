"""Find all of a flow's mistakes at once, and the order in which its blocks run."""

import inspect
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from radarflow.wording import quote

from .block import Block, Placeholder
from .mistakes import Mistake, explain
from .subflows.block import owners
from .subflows.flattening import flatten
from .wiring import Feeds, trace

if TYPE_CHECKING:
    from .flow import Flow

MAX_COUNT = 2**63 - 1  # TOML's largest integer

# A block's name also names its files, so it must suit every file system.
is_name = re.compile(r"\w([\w -]{0,62}\w)?").fullmatch
NAME_RULE = "a block's name is up to 64 letters, digits, spaces, _ and -, with no space or - at an end."


@dataclass(frozen=True)
class Plan:
    """The outcome of a check. The rest is complete only where there are no mistakes."""

    mistakes: list[Mistake]
    order: list[str]
    feeds: Feeds
    dropped: set[str]


def own_fault(block: Block) -> str:
    """What the block's own check has to say. It may read files."""
    try:
        block.check()
    except Exception as error:
        return explain(error)
    return ""


def plan(flow: "Flow", ask: Callable[[Block], str] = own_fault) -> Plan:
    """Check the flow. An editor passes an `ask` that remembers its answers.

    A mistake within a sub-flow is laid at the block that stands for it.
    """
    flat = flatten(flow)
    checked = _plan_flat(flat, ask)
    if flat is flow:
        return checked
    wiring = trace(flow)
    return Plan(lay_at_owners(flow, checked.mistakes), wiring.order, wiring.feeds, wiring.dropped)


def lay_at_owners(flow: "Flow", mistakes: list[Mistake]) -> list[Mistake]:
    """The flattened flow's mistakes, each at the block of `flow` that holds its own."""
    owner = owners(flow)
    return [
        each
        if (name := owner.get(each.block or "", each.block)) == each.block
        else Mistake(name, None, str(each))
        for each in mistakes
    ]


def _plan_flat(flow: "Flow", ask: Callable[[Block], str]) -> Plan:
    mistakes = [*flow.file_mistakes, *count_mistakes("seed", flow.seed, 0)]
    if flow.frames is not None:
        mistakes += count_mistakes("frames", flow.frames, 1)
    if not flow.blocks:
        mistakes.append(Mistake(None, None, "There are no blocks. In a file, each is a [blocks.NAME] table."))
    mistakes += flow.variables.mistakes()
    for key, names in ("disabled", flow.disabled), ("bypassed", flow.bypassed):
        for name in sorted(names - flow.blocks.keys(), key=str):
            mistakes.append(Mistake(None, key, f"there is no block called {quote(name)}."))
    wiring = trace(flow)
    running = set(wiring.order)
    if flow.blocks and not running and not wiring.mistakes:
        mistakes.append(Mistake(None, None, "Nothing is left to run. Enable a source."))
    for name, block in flow.blocks.items():
        if name in running or (name not in wiring.dropped and isinstance(block, Placeholder)):
            mistakes += _block_mistakes(name, block, ask)
    return Plan(mistakes + wiring.mistakes, wiring.order, wiring.feeds, wiring.dropped)


def count_mistakes(key: str, value: Any, minimum: int) -> list[Mistake]:
    if hasattr(value, "__index__") and not isinstance(value, bool) and minimum <= value <= MAX_COUNT:
        return []
    return [Mistake(None, key, f"must be a whole number from {minimum} to 2^63 - 1, not {quote(value)}.")]


def _block_mistakes(name: str, block: Block, ask: Callable[[Block], str]) -> Iterator[Mistake]:
    if not is_name(name):
        yield Mistake(name, None, f"{NAME_RULE} Rename it.")
    if block.name != name:
        yield Mistake(name, None, f"was renamed {quote(block.name)} after it joined the flow; name it first.")
    if isinstance(block, Placeholder):
        yield Mistake(name, "type", block.reason)
        return
    refused = [
        Mistake(name, key, kept.refusal) for key, kept in block._written_settings.items() if kept.refusal
    ]
    yield from refused
    yield from _misspelt(name, block)
    # After a refusal, the block's own check would judge defaults that the user did not choose.
    if not refused and (fault := ask(block)):
        yield Mistake(name, None, fault)


def _misspelt(name: str, block: Block) -> Iterator[Mistake]:
    """Attributes that resemble a setting, and that no method of the block mentions."""
    for key in sorted(vars(block).keys() - block.declared_settings.keys()):
        if key.startswith("_") or hasattr(type(block), key):
            continue
        methods = inspect.getmembers(type(block), inspect.isfunction)
        near = get_close_matches(key, block.declared_settings, n=1)
        if near and not any(key in method.__code__.co_names for _, method in methods):
            yield Mistake(name, key, f"{block.type_name} has no such setting. Did you mean '{near[0]}'?")


def warn_of_unused_settings(block: Block, wired: Collection[str]) -> None:
    """Those at their defaults are no surprise."""
    for key, reason in block.unused_settings(wired).items():
        if block.settings[key] != block.declared_settings[key].initial():
            block.warn(f"{key} has no effect {reason}.")

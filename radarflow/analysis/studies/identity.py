"""Whether a folder's record and a new one describe the same trials."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...wording import quote

Record = dict[str, Any]


def first_difference(earlier: Record, record: Record) -> str | None:
    """In what decides a trial's counts. Trials, figures and descriptions are free to change."""
    return next(_differences(_identity(earlier, record), _identity(record, earlier), ()), None)


def changed_code(earlier: Record, variant: Record) -> list[str]:
    """The blocks of a variant whose code is not what it was. Format 1 recorded none."""
    old, new = earlier["code"], variant["code"]
    return [] if old is None else [name for name in old | new if old.get(name) != new.get(name)]


def _identity(record: Record, other: Record) -> dict[str, Any]:
    variants = record["variants"]
    identity = {
        "seed": record["seed"],
        "the list of experiments": list(dict.fromkeys(variant["experiment"] for variant in variants)),
        "the number of variants": len(variants),
    }
    for number, (variant, counterpart) in enumerate(zip(variants, other["variants"], strict=False), 1):
        facts = {key: variant[key] for key in ("experiment", "values", "frames", "split")}
        identity[f"variant {number}"] = facts | {"flow": _comparable_flow(variant, counterpart)}
    return identity


def _comparable_flow(variant: Record, counterpart: Record) -> Any:
    """Upgrades and plugins bring settings and take them away. One at its default makes no other study.

    Nor does one that has no effect on the counts, such as another method's or a confidence level.
    """
    flow = copy.deepcopy(variant["flow"])
    with suppress(LookupError, TypeError, AttributeError):  # the flows differ anyway, or a record is damaged
        for name, settings in flow["blocks"].items():
            theirs = counterpart["flow"]["blocks"].get(name, {})
            ignored = set(variant["defaults"].get(name, ())) - theirs.keys()
            for key in ignored.union(*(each["unused"].get(name, ()) for each in (variant, counterpart))):
                settings.pop(key, None)
    return flow


def _differences(old: Any, new: Any, place: tuple[str, ...]) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), (*place, key))
    elif old != new:
        yield f"{' > '.join(place)} is {quote(old)} there and {quote(new)} here"

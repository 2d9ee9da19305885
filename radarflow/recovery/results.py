"""Turning a solver's cells into detections."""

from dataclasses import fields
from typing import Any

import numpy as np

from ..model.checks import Complexes, Indices, Reals
from ..model.frames import Detections
from ..model.radar import Radar

MAX_DETECTIONS = 10_000

_DEFAULTS = {field.name: field.default for field in fields(Detections)}


def cell_detections(
    radar: Radar,
    cells: Indices,
    coefficients: Complexes,
    method: str,
    score: Reals | None = None,
    **facts: Any,
) -> Detections:
    """Detections from the coefficients of unit-norm columns."""
    amplitude = coefficients * radar.cell_scales(cells)
    return _unchecked(_DEFAULTS, _sorted(radar, radar.grid.positions(cells), amplitude, method, score, facts))


def detections(
    radar: Radar,
    positions: Reals,
    amplitude: Complexes,
    method: str,
    score: Reals | None = None,
    **facts: Any,
) -> Detections:
    """Sorted strongest first, along with every array among the facts. The default score is |amplitude|."""
    return Detections(**_sorted(radar, positions, amplitude, method, score, facts))


def _sorted(
    radar: Radar,
    positions: Reals,
    amplitude: Complexes,
    method: str,
    score: Reals | None,
    facts: dict[str, Any],
) -> dict[str, Any]:
    size = np.abs(amplitude)
    order = (-size).argsort(kind="stable")
    facts |= {"positions": positions, "amplitude": amplitude, "score": size if score is None else score}
    for name, fact in facts.items():
        if isinstance(fact, np.ndarray):
            facts[name] = fact.take(order, 0)
    return facts | {"radar": radar, "method": method}


def selection(found: Detections, rows: Any, **changes: Any) -> Detections:
    """Some of the reports, or with None all of them, and with some fields changed."""
    facts = vars(found)
    if rows is not None:
        changes = {name: fact[rows] for name, fact in facts.items() if isinstance(fact, np.ndarray)} | changes
    return _unchecked(facts, changes)


def _unchecked(facts: dict[str, Any], changes: dict[str, Any]) -> Detections:
    """Skips the constructor, whose checks and copies take as long as a small scan. The arrays must be new."""
    for fact in changes.values():
        if isinstance(fact, np.ndarray):
            fact.setflags(write=False)
    found = object.__new__(Detections)
    vars(found).update(facts | changes)
    return found


def overflow_notes(found: int, limit: int) -> tuple[str, ...]:
    if found <= limit:
        return ()
    return (f"More than {limit:,} cells passed; the strongest were kept. Raise max_detections for more.",)

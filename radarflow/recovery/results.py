"""Turning a solver's cells into detections."""

from typing import Any

import numpy as np

from ..model.checks import Complexes, Indices, Reals
from ..model.frames import Detections
from ..model.radar import Radar

MAX_DETECTIONS = 10_000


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
    return detections(radar, radar.grid.positions(cells), amplitude, method, score, **facts)


def detections(
    radar: Radar,
    positions: Reals,
    amplitude: Complexes,
    method: str,
    score: Reals | None = None,
    **facts: Any,
) -> Detections:
    """Sorted strongest first, along with every array among the facts. The default score is |amplitude|."""
    size = np.abs(amplitude)
    order = (-size).argsort(kind="stable")
    facts["score"] = size if score is None else score
    facts = {name: fact[order] if isinstance(fact, np.ndarray) else fact for name, fact in facts.items()}
    return Detections(radar, positions[order], amplitude[order], method=method, **facts)


def selection(found: Detections, rows: Any, **changes: Any) -> Detections:
    """Some of the reports, or with None all of them, and with some fields changed."""
    facts = vars(found)
    if rows is not None:
        facts = {name: fact[rows] if isinstance(fact, np.ndarray) else fact for name, fact in facts.items()}
    return Detections(**facts | changes)


def overflow_notes(found: int, limit: int) -> tuple[str, ...]:
    if found <= limit:
        return ()
    return (f"More than {limit:,} cells passed; the strongest were kept. Raise max_detections for more.",)

"""Turning a solver's cells into detections."""

from typing import Any

import numpy as np

from ..model.checks import Complexes, Indices
from ..model.frames import Detections
from ..model.radar import Radar

MAX_DETECTIONS = 10_000


def cell_detections(
    radar: Radar, cells: Indices, coefficients: Complexes, method: str, **facts: Any
) -> Detections:
    """Detections, strongest first, from the coefficients of unit-norm columns."""
    amplitude = coefficients * radar.inverse_norms[radar.azimuth_index(cells)]
    size = np.abs(amplitude)
    order = (-size).argsort(kind="stable")
    positions = radar.grid.positions(cells[order])
    return Detections(radar, positions, amplitude[order], method=method, score=size[order], **facts)


def overflow_notes(found: int, limit: int) -> tuple[str, ...]:
    if found <= limit:
        return ()
    return (f"More than {limit:,} cells passed; the strongest were kept. Raise max_detections for more.",)

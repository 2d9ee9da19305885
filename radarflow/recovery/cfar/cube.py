"""The matched filter's cube, with a threshold that follows the level around each cell."""

import math
from functools import lru_cache

import numpy as np

from ...model.checks import Complexes
from ...model.frames import Detections
from ...model.radar import Radar
from ...model.tapers import Taper
from ..leak import is_wrapped_leak
from ..matched import correlations_at, taper_gain
from ..results import MAX_DETECTIONS, cell_detections, overflow_notes
from ..significance import energy
from ..thresholds import cell_pfa
from .factors import independent_pfa
from .sliding import SlidingTest
from .window import Window


def detect_cfar(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    *,
    guard: int,
    training: int,
    peak_picking: bool,
    taper: Taper,
    pfa: float | None = None,
    rank: float | None = None,
    max_detections: int = MAX_DETECTIONS,
) -> Detections:
    """The level is the training cells' mean, or the one that lies the share `rank` of the way up."""
    tapered = radar.tapered(samples, taper)
    test = _test(radar, cell_pfa(radar, pfa), guard, training, rank, taper)
    scale = math.sqrt(energy(tapered)) or 1.0
    cube = radar.fast_by_beam.correlate(tapered / scale)
    power = cube.real**2 + cube.imag**2
    cells, _, thresholds = test.passed(power, peak_picking)
    magnitudes, thresholds = (
        scale * np.sqrt(each, dtype=float) for each in (power.ravel()[cells], thresholds)
    )
    cells = radar.grid.from_beam_cells(cells)
    true = ~is_wrapped_leak(radar, tapered, taper, cells, magnitudes, thresholds)
    cells, score = cells[true], (magnitudes / thresholds)[true]
    best = np.argsort(-score, kind="stable")[:max_detections]
    return cell_detections(
        radar,
        cells[best],
        correlations_at(radar, tapered, cells[best]) / taper_gain(radar, taper),
        "ca_cfar" if rank is None else "os_cfar",
        score[best],
        noise_std=scale * math.sqrt(power.mean()) if noise_std is None else noise_std,
        notes=test.notes + overflow_notes(len(cells), max_detections),
    )


@lru_cache(maxsize=4)
def _test(
    radar: Radar, pfa: float, guard: int, training: int, rank: float | None, taper: Taper
) -> SlidingTest:
    window, neighbours = Window.on(radar, guard, training, taper), Window(radar.grid, 0, 1)
    return SlidingTest(window, neighbours, independent_pfa(radar, guard, training, pfa, taper), rank)

"""The matched filter: every cell whose correlation passes a threshold set by the noise alone."""

import math

from ..model.checks import Complexes
from ..model.frames import Detections
from ..model.radar import Radar
from .noise import estimate_noise
from .results import MAX_DETECTIONS, cell_detections, overflow_notes
from .significance import ROUNDING, energy
from .thresholds import cell_pfa

_BATCH_VALUES = 1 << 21


def detect_matched(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    *,
    pfa: float | None = None,
    max_detections: int = MAX_DETECTIONS,
) -> Detections:
    """Sidelobes pass too, as they do in any matched filter; that is what the other methods are for."""
    if noise_std is None:
        noise_std = estimate_noise(radar, samples)
    threshold = max(
        noise_std * math.sqrt(-math.log(cell_pfa(radar, pfa))), math.sqrt(ROUNDING * energy(samples))
    )
    cells = radar.fast.peaks(samples, threshold, max_detections + 1).cells
    notes = overflow_notes(len(cells), max_detections)
    cells = cells[:max_detections]
    if len(cells) * sum(radar.shape) <= min(_BATCH_VALUES, 8 * radar.grid.size):
        correlations = radar.cell_atoms(cells).correlate(samples)
    else:
        correlations = radar.exact.correlate(samples).ravel()[cells]
    return cell_detections(
        radar, cells, correlations, "matched", abs(correlations), noise_std=noise_std, notes=notes
    )

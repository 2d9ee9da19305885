"""Targets anywhere between the cells, each with its standard deviations."""

from ...errors import InputError
from ...model.checks import Complexes
from ...model.frames import Detections
from ...model.grid import NARROW_THE_GRID
from ...model.radar import Radar
from ..results import detections
from .pruning import without_dipoles
from .pursuit import MAX_TARGETS, can_pursue, pursue


def detect_offgrid(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    *,
    pfa: float | None = None,
    max_detections: int = MAX_TARGETS,
) -> Detections:
    if not can_pursue(radar):
        raise InputError(
            f"offgrid searches a grid eight times as large, which passes the memory limit. {NARROW_THE_GRID}"
        )
    fit, level, converged, full = pursue(radar, samples, noise_std, pfa, max_detections)
    notes = []
    if full:
        notes.append("There may be more targets than offgrid could fit. Raise max_detections, or lower pfa.")
    if noise_std and level > 1.5 * noise_std and len(fit):
        notes.append(
            "The targets found leave more than the given noise unexplained, so the threshold was raised to "
            "match. The cause may be clutter, a crowd, a miscalibrated array or a target outside the grid."
        )
    if len(fit):
        fit = fit.moved(radar.grid.folded(without_dipoles(fit)))
    deviations = fit.deviations(fit.amplitudes, level)
    return detections(
        radar,
        fit.positions,
        fit.amplitudes,
        "offgrid",
        deviations=deviations,
        noise_std=level,
        converged=converged,
        notes=tuple(notes),
    )

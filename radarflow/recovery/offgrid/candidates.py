"""Where to try new targets: the distinct peaks of a correlation on the finer grids."""

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Complexes, Reals
from ...model.kernels.compiler import kernel
from ...model.radar import Radar

_PEAKS = 128
_APART = 0.3  # echoes that overlap more than this may be one target's


def finer_peaks(radar: Radar, samples: Complexes, lowest: float, enough: float) -> tuple[Reals, Reals]:
    """Positions and sizes on the finer grids, strongest first. A peak above `enough` ends the search."""
    positions, sizes = np.empty((0, len(radar.grid.shape))), np.empty(0)
    for finer in radar.finer:
        peaks = finer.fast.peaks(samples, lowest, _PEAKS)
        positions = np.vstack([positions, finer.grid.positions(peaks.cells)])
        sizes = np.concatenate([sizes, peaks.magnitudes])
        if sizes.max(initial=0) > enough:
            break
    order = np.argsort(-sizes, kind="stable")[:_PEAKS]
    order = order[_stand_alone(positions[order] / radar.grid.resolutions)]
    return positions[order], sizes[order]


@kernel
def _stand_alone(places: Reals) -> NDArray[np.bool_]:
    """Which places have no earlier one as a neighbour on the finer grid; the others are on its slopes."""
    alone = np.ones(len(places), np.bool_)
    for i in range(len(places)):
        for j in range(i):
            gap = 0.0
            for axis in range(places.shape[1]):
                gap = max(gap, abs(places[i, axis] - places[j, axis]))
            alone[i] &= gap > 0.6
    return alone


def distinct(radar: Radar, residual: Complexes, positions: Reals, first: float, others: float) -> Reals:
    """Matching pursuit among the peaks, so that a target's shoulders and sidelobes do not follow it in.

    The strongest must correlate by `first` or more, and the rest by `others`.
    """
    atoms = radar.atoms(positions)
    norms = atoms.norms()
    correlations = atoms.correlate(residual) / norms
    apart = np.ones(len(positions), bool)
    chosen: list[int] = []
    while apart.any():
        best = int((np.abs(correlations) * apart).argmax())
        if abs(correlations[best]) < (max(first, others) if chosen else first):
            break
        chosen.append(best)
        overlap = atoms[best : best + 1].gram(atoms)[0].conj() / (norms * norms[best])
        correlations -= overlap * correlations[best]
        apart &= np.abs(overlap) < _APART
    return positions[chosen]

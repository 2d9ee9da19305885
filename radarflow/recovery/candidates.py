"""Where to try new targets: the distinct peaks of a correlation on the finer grids."""

import numpy as np

from ..model.checks import Complexes, Reals
from ..model.radar import Radar

_PEAKS = 96
_APART = 0.3  # echoes that overlap more than this may be one target's


def finer_peaks(radar: Radar, samples: Complexes, lowest: float, enough: float) -> tuple[Reals, Reals]:
    """Positions and sizes on the finer grids, strongest first. A peak above `enough` ends the search."""
    positions, sizes = np.empty((0, 3)), np.empty(0)
    for finer in radar.finer:
        peaks = finer.fast.peaks(samples, lowest, _PEAKS)
        positions = np.vstack([positions, finer.grid.positions(peaks.cells)])
        sizes = np.concatenate([sizes, peaks.magnitudes])
        if sizes.max(initial=0) > enough:
            break
    order = np.argsort(-sizes, kind="stable")[:_PEAKS]
    return positions[order], sizes[order]


def distinct(radar: Radar, residual: Complexes, positions: Reals, first: float, others: float) -> Reals:
    """Matching pursuit among the peaks, so that a target's shoulders and sidelobes do not follow it in.

    The strongest must correlate by `first` or more, and the rest by `others`.
    """
    atoms = radar.atoms(positions)
    norms = np.sqrt(atoms.inner(atoms).real)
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

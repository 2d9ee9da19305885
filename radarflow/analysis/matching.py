"""Which report belongs to which target."""

from typing import NamedTuple

import numpy as np

from ..model import checks
from ..model.checks import Indices, Reals
from ..model.frames import Detections, Targets
from ..model.grid import Grid

DEFAULT_GATE = 0.75
"""In cells. Under 1, so that a target on a cell of an even grid is found by that cell alone."""

_FEW_PAIRS = 2000


class Matches(NamedTuple):
    """Report `reports[i]` found target `targets[i]`. The strongest comes first."""

    reports: Indices
    targets: Indices


def match(found: Detections, truth: Targets, gate: float = DEFAULT_GATE) -> Matches:
    """Pair reports with targets, one to one, within `gate` cells of the grid that was searched.

    Reports choose in order of score, and each takes the nearest target that is still free. A weak report
    never displaces a strong one, so the matches above any threshold are those that the reports above it
    would make alone. Distance is Euclidean, the short way round on a periodic axis.
    """
    gate = checks.positive("gate", gate)
    grid = found.radar.grid
    reports, targets = _candidates(grid, found.positions, truth.positions, gate)
    offsets = grid.offsets(found.positions.take(reports, axis=0), truth.positions.take(targets, axis=0))
    squares = np.einsum("pa,pa->p", offsets, offsets)
    (inside,) = (squares <= gate * gate).nonzero()
    reports, targets = reports[inside], targets[inside]
    order = np.lexsort((squares[inside], reports, -found.score[reports]))

    pairs: dict[int, int] = {}
    taken: set[int] = set()
    for report, target in zip(reports[order].tolist(), targets[order].tolist(), strict=True):
        if report not in pairs and target not in taken:
            pairs[report] = target
            taken.add(target)
    return Matches(np.array(list(pairs), np.intp), np.array(list(pairs.values()), np.intp))


def _candidates(grid: Grid, reports: Reals, targets: Reals, gate: float) -> tuple[Indices, Indices]:
    """Index pairs that include all those within the gate, found along the longest axis. Some may repeat."""
    if len(reports) * len(targets) <= _FEW_PAIRS:
        return np.divmod(np.arange(len(reports) * len(targets)), len(targets))
    column = grid.shape.index(max(grid.shape))
    axis = list(grid)[column]
    places, centres = reports[:, column], targets[:, column]
    if axis.period is not None:
        places, centres = places % axis.period, centres % axis.period
        centres = np.concatenate([centres, centres - axis.period, centres + axis.period])
    order = places.argsort()
    places = places[order]
    reach = 1.001 * gate * axis.step  # folding rounds
    first = places.searchsorted(centres - reach, "left")
    counts = places.searchsorted(centres + reach, "right") - first
    ranks = np.arange(counts.sum()) + (first - counts.cumsum() + counts).repeat(counts)
    return order[ranks], (np.arange(len(centres)) % len(targets)).repeat(counts)

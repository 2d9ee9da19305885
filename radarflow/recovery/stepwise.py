"""Stepwise regression: the few cells that best explain a frame, with no noise level needed."""

import numpy as np

from ..model.checks import Complexes, Indices, Reals
from ..model.kernels.compiler import kernel
from ..model.radar import Radar
from .effort import Effort
from .significance import energy, freedom, independent_samples, surprise
from .working_set import WorkingSet, square_of

_DEPENDENT = 1e-6  # the share of a column's energy that must lie outside the others' span
_BATCH = 32
_LOOK_AHEAD = 8  # a crowd is not significant until most of it is found, so cells are carried on trust
_PATIENCE = 2
_MAX_ROUNDS = 12  # a frame that is not sparse at all would go on improving
_MAX_TARGETS = 400


def sparsest_fit(
    radar: Radar, samples: Complexes, guesses: Indices | None = None, effort: Effort | None = None
) -> WorkingSet:
    """The set of cells whose fit noise would be least likely to match. The search starts from `guesses`."""
    members, effort = WorkingSet(radar, samples), effort or Effort(radar)
    best, best_surprise = members.copy(), 0.0
    total, independent = energy(samples), independent_samples(radar, samples)
    most = min(
        int(min(freedom(radar), independent) / 2),
        radar.grid.visible_size,
        members.capacity // 2,
        _MAX_TARGETS,
    )
    idle = 0
    for _ in range(_MAX_ROUNDS if most and total else 0):
        carried = len(members)
        if guesses is None:
            guesses = radar.fast.peaks(members.least_squares_residual(), 0, max(_BATCH, carried)).cells
        fresh, guesses = members.without_members(guesses)[: members.capacity - carried], None
        if not len(fresh):
            break
        members.add(fresh)
        order, gains = ranked_fit(members, most)
        if not len(order):
            break
        scores = surprise(
            1 - gains.cumsum() / total, np.arange(1, len(order) + 1), independent, radar.grid.visible_size
        )
        idle += 1
        if scores.max() > best_surprise + 0.1:
            best, best_surprise, idle = members.copy(), scores.max(), 0
            best.keep(order[: scores.argmax() + 1])
        effort.spend_on_passes(1)
        effort.spend(members.work_to_fit(len(fresh)) + 8 * len(order) * len(members) ** 2)
        if idle == _PATIENCE or effort.gives_up(best.cells):
            break
        members.keep(order[: min(max(len(best), carried) + _LOOK_AHEAD, most - most // 8)])
    return best


def ranked_fit(members: WorkingSet, most: int) -> tuple[Indices, Reals]:
    """Up to `most` independent members, best first, and the energy that each adds to the fit of those before.

    Forward selection picks them, and backward elimination orders them: it undoes early mistakes.
    """
    chosen, _ = _eliminate(members.gram.copy(), members.projections.copy(), most, 1.0)
    inverse = np.linalg.inv(square_of(members.gram, chosen))
    dropped, losses = _eliminate(inverse, inverse @ members.projections[chosen], len(chosen), -1.0)
    return chosen[dropped[::-1]], losses[::-1]


@kernel
def _eliminate(matrix: Complexes, vector: Complexes, steps: int, sign: float) -> tuple[Indices, Reals]:
    """Gaussian elimination that pivots on the largest (sign 1) or smallest (-1) |vector|² / diagonal.

    On (G, b) that ratio is what adding a column gains; on (G⁻¹, G⁻¹b) it is what removing one loses.
    """
    pivots, ratios = np.empty(steps, np.int64), np.empty(steps)
    used = np.zeros(len(vector), np.bool_)
    for step in range(steps):
        pivot, best = -1, -np.inf
        for j in range(len(vector)):
            if not used[j] and matrix[j, j].real > _DEPENDENT:
                ratio = sign * (vector[j].real ** 2 + vector[j].imag ** 2) / matrix[j, j].real
                if ratio > best:
                    pivot, best = j, ratio
        if pivot < 0:
            return pivots[:step], ratios[:step]
        pivots[step], ratios[step], used[pivot] = pivot, sign * best, True
        pivot_row = matrix[pivot].copy()
        for i in range(len(vector)):
            if not used[i]:
                row = matrix[i]
                factor = row[pivot] * (1 / pivot_row[pivot].real)
                vector[i] -= factor * vector[pivot]
                for j in range(len(row)):
                    row[j] -= factor * pivot_row[j]
    return pivots, ratios

"""The debiased lasso of Strohmer and Wang.

Minimise ½‖Ãz - y‖² + λ‖z‖₁ over complex z, where Ã has unit-norm columns, then fit least squares on the
support. The optimum is sparse, so the solver works on a small set of cells: it correlates the residual with
every cell, adds the worst violators, solves the small problem exactly, and repeats until no cell violates.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..model.checks import Complexes, Indices
from ..model.frames import Detections
from ..model.radar import Radar
from .descent import descend, share_between_twins, violation
from .evidence import energy, noise_level
from .noise import estimate_noise
from .results import cell_detections
from .working_set import WorkingSet, least_squares

_TOLERANCE = 1e-7  # on the optimality conditions, as a share of λ
_SMALLEST_PENALTY = 1e-6  # as a share of ‖y‖; with no noise λ would be 0 and the optimum not unique
_SINGLE_PRECISION = 1e-5  # a safe bound on a scan's error, as a share of the residual's norm
_ROUNDING = 1e-10
_FIRST_BATCH = 32
_PENALTY_STEP = 0.3
_MAX_PASSES = 200


class LassoSolution(NamedTuple):
    support: WorkingSet
    coefficients: Complexes
    converged: bool
    passes: int

    @property
    def cells(self) -> Indices:
        return self.support.cells


def paper_penalty(noise_std: float, cells: int) -> float:
    return 2 * noise_std * math.sqrt(2 * math.log(max(cells, 2)))


def detect_lasso(
    radar: Radar, samples: Complexes, noise_std: float | None, *, penalty: float | None = None
) -> Detections:
    if penalty is None:
        noise_std = estimate_noise(radar, samples) if noise_std is None else noise_std
        penalty = paper_penalty(noise_std, radar.grid.size)
    support, _, converged, _ = solve_lasso(radar, samples, penalty)
    amplitudes, unique = least_squares(support.gram, support.projections)
    if noise_std is None:
        noise_std = noise_level(radar, support.residual(amplitudes), len(support))
    notes = []
    if not converged:
        notes.append("The lasso stopped short of its optimum. Raise the penalty or the noise level.")
    if len(support) > max(1, 0.75 * samples.size):
        notes.append(
            "The lasso kept about as many cells as there are samples, so their amplitudes are unreliable. "
            "The scene is too crowded for it, or the noise level too low."
        )
    elif not unique:
        notes.append("Some detected cells' echoes cannot be told apart, so they share the amplitude.")
    # Without noise, the fit gives the lasso's spurious cells exactly nothing.
    kept = np.abs(amplitudes) > _ROUNDING * np.abs(amplitudes).max(initial=0)
    facts: dict[str, Any] = {"noise_std": noise_std, "converged": converged, "notes": tuple(notes)}
    return cell_detections(radar, support.cells[kept], amplitudes[kept], "lasso", **facts)


def solve_lasso(radar: Radar, samples: Complexes, penalty: float) -> LassoSolution:
    """The optimum, checked over every cell.

    Scans run in single precision but only nominate: every cell near or above λ joins the working set,
    where it is judged in double precision.
    """
    members = WorkingSet(radar, samples)
    residual, residual_norm = samples, math.sqrt(energy(samples))
    penalty = max(penalty, _SMALLEST_PENALTY * residual_norm)
    tolerance = _TOLERANCE * penalty
    z = correlations = np.empty(0, complex)
    level = math.inf
    solved, converged, passes = True, False, 0

    while passes < _MAX_PASSES and not converged:
        passes += 1
        limit = len(members) + max(_FIRST_BATCH, len(members) // 2)
        near_penalty = max(0.0, penalty - _SINGLE_PRECISION * residual_norm)
        peaks = radar.fast.peaks(residual, near_penalty, limit)
        fresh = members.without_members(peaks.cells)
        if solved and not len(fresh):
            converged = True
            break
        # Cells weaker than a full list's last were not seen, so a much lower penalty would only overfit.
        complete = len(peaks.cells) < limit
        level = penalty if complete else max(penalty, _PENALTY_STEP * min(level, peaks.magnitudes[-1]))

        if len(members) > 2 * _FIRST_BATCH:
            useful = ((z != 0) | (np.abs(correlations) > 0.9 * level)).nonzero()[0]
            members.keep(useful)
            z = z[useful]
        if len(members) + len(fresh) > members.capacity:
            fresh, complete = fresh[: members.capacity - len(members)], False
            if not len(fresh):
                break
        members.add(fresh)
        before = np.concatenate([z, np.zeros(len(fresh))])
        z = before.copy()
        # While the set is still changing a lot, a rough solution nominates cells just as well.
        rough = 0.0 if complete or len(members) <= 2 * _FIRST_BATCH else 0.01 * level
        correlations = descend(members.gram, members.projections, z, level, max(rough, _TOLERANCE * level))
        solved = level == penalty and violation(z, correlations, penalty) <= tolerance
        converged = solved and complete and np.array_equal(z, before)
        residual = members.residual(z)
        residual_norm = math.sqrt(energy(residual))

    share_between_twins(members.gram, z)
    support = z.nonzero()[0]
    members.keep(support)
    return LassoSolution(members, z[support], converged, passes)

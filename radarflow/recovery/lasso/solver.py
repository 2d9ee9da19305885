"""The debiased lasso of Strohmer and Wang.

Minimise ½‖Ãz - y‖² + λ‖z‖₁ over complex z, where Ã has unit-norm columns, then fit least squares on the
support. The optimum is sparse, so the solver works on a small set of cells: it correlates the residual with
every cell, adds the worst violators, solves the small problem exactly, and repeats until no cell violates.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...model.checks import Complexes, Indices
from ...model.coded import CodedRadar
from ...model.frames import Detections
from ...model.kernels.chirp import ChirpCorrelator
from ...model.radar import Radar
from ..effort import SHORT_FRAME, USE_OFFGRID, Effort, is_smear
from ..noise import estimate_noise, why_nothing
from ..results import cell_detections
from ..significance import energy, noise_level
from ..working_set import WorkingSet, least_squares
from .descent import descend, share_between_twins, violation
from .small import BATCH, PENALTY_STEP, SINGLE_PRECISION, TOLERANCE, solve_small

_SMALLEST_PENALTY = 1e-6  # as a share of ‖y‖; with no noise λ would be 0 and the optimum not unique
_ROUNDING = 1e-10
_NEAR = 0.8  # cells this close to λ are nominated too
_TIED = 0.999
_ROUGH = 0.01
_MAX_PASSES = 200
_GRAM_VISITS = 100  # in a pass, about: copies of the Gram matrix and sweeps over it
_SMALL_GRID = 1 << 21  # on more cells the scans outweigh the rest, and are better shared among threads
_CANCELLING = 10  # a sound fit moves each amplitude by a few λ, to undo the shrinking


class LassoSolution(NamedTuple):
    support: WorkingSet
    coefficients: Complexes
    converged: bool
    passes: int
    penalty: float
    """The one asked for, or the smallest allowed."""

    @property
    def cells(self) -> Indices:
        return self.support.cells


def paper_penalty(noise_std: float, cells: int) -> float:
    return 2 * noise_std * math.sqrt(2 * math.log(max(cells, 2)))


def detect_lasso(
    radar: Radar, samples: Complexes, noise_std: float | None, *, penalty: float | None = None
) -> Detections:
    given_noise, given_penalty = noise_std, penalty
    if penalty is None:
        noise_std = estimate_noise(radar, samples) if noise_std is None else noise_std
        penalty = paper_penalty(noise_std, radar.grid.visible_size)
    support, shrunk, converged, _, penalty = solve_lasso(radar, samples, penalty)
    gave_up = not converged and is_smear(radar, support.cells)
    # In a smear, least squares gives neighbours huge amplitudes that cancel.
    amplitudes, unique = (shrunk, True) if gave_up else least_squares(support.gram, support.projections)
    if noise_std is None:
        noise_std = noise_level(radar, support.residual(amplitudes), len(support))
    notes = []
    if not converged and not gave_up:
        notes.append("The lasso stopped short of its optimum. Raise the penalty or the noise level.")
    if gave_up:
        notes.append(USE_OFFGRID.format("the lasso"))
    elif not len(support) and given_penalty is None:
        notes += why_nothing(radar, samples, given_noise, "noise_std or penalty")
    elif len(support) > max(1, 0.75 * samples.size):
        notes.append(
            "The lasso kept about as many cells as there are samples, so their amplitudes are unreliable. "
            "The scene is too crowded for it, or the noise level too low."
        )
    elif _largest(amplitudes - shrunk) > _CANCELLING * penalty:
        notes.append(
            "Neighbouring cells cancel each other in the lasso's final fit, so amplitudes and their order "
            "are unreliable. For targets between cells, use offgrid."
        )
    elif not unique:
        notes.append("Some detected cells' echoes cannot be told apart, so they share the amplitude.")
    # Without noise, the fit gives the lasso's spurious cells exactly nothing.
    kept = np.abs(amplitudes) > _ROUNDING * _largest(amplitudes)
    facts: dict[str, Any] = {"noise_std": noise_std, "converged": converged, "notes": tuple(notes)}
    return cell_detections(radar, support.cells[kept], amplitudes[kept], "lasso", **facts)


def _largest(values: Complexes) -> float:
    """The greatest magnitude, or 0 of none. On a short array, argmax takes a third of the time of max."""
    sizes = np.abs(values)
    return sizes.item(sizes.argmax()) if sizes.size else 0.0


def solve_lasso(radar: Radar, samples: Complexes, penalty: float) -> LassoSolution:
    """The optimum, checked over every cell.

    Scans run in single precision but only nominate: every cell that comes near λ joins the working set,
    where it is judged in double precision. No other cell's correlation can have grown by more than the
    residual has moved since, which often spares a last scan.
    """
    members, scale = WorkingSet(radar, samples), math.sqrt(energy(samples))
    penalty = max(penalty, _SMALLEST_PENALTY * scale)
    start = LassoSolution(members, np.empty(0, complex), not scale, 0, penalty)
    for solve in _solve_in_a_kernel, _solve_in_passes:
        start = start if start.converged else solve(start)
    return start


def _solve_in_a_kernel(start: LassoSolution) -> LassoSolution:
    """As far as `solve_small` gets from an empty start, if the radar suits it."""
    members, penalty = start.support, start.penalty
    radar, samples = members.radar, members.samples
    if not isinstance(radar, CodedRadar) or samples.size > SHORT_FRAME or radar.grid.size > _SMALL_GRID:
        return start
    scan = radar.fast_by_beam.tables if isinstance(radar.fast_by_beam, ChirpCorrelator) else None
    if scan is None or radar._column_tables is None:
        return start
    frame = np.array(samples, complex, order="C")  # a read-only one would be compiled for again
    tables = scan, radar._column_tables, radar.grid.visible_size
    cells, z, gram, projections, passes, done = solve_small(*tables, frame, float(penalty))
    members.hold(radar.grid.from_beam_cells(cells), gram, projections)
    return LassoSolution(members, z, done, passes, penalty)


def _solve_in_passes(start: LassoSolution) -> LassoSolution:
    members, z, converged, passes, penalty = start
    radar, residual = members.radar, members.residual(z)
    correlations: Complexes = members.projections - members.gram @ z
    level, solved = _largest(correlations) or math.inf, False

    effort = Effort(radar, share=2)

    def gives_up(work: float) -> bool:
        effort.spend(work)
        if not effort.overspent:
            return False
        share_between_twins(members.gram, shared := z.copy())
        return effort.gives_up(members.cells[shared != 0])

    while passes < _MAX_PASSES and not converged:
        passes += 1
        tied = int(np.count_nonzero(np.abs(correlations) > _TIED * level))  # these will top the list again
        limit = tied + max(BATCH, tied // 2)
        peaks = radar.fast.peaks(residual, _NEAR * penalty, limit)
        unseen = float(peaks.magnitudes[-1]) if len(peaks.cells) == limit else _NEAR * penalty
        doubt = SINGLE_PRECISION * math.sqrt(energy(residual))
        if solved and unseen + doubt < penalty:
            suspects = members.without_members(peaks.cells[peaks.magnitudes + doubt >= penalty])
            if converged := not len(suspects):
                break
        # While strong cells remain unseen, a much lower penalty would only overfit.
        level = max(penalty, PENALTY_STEP * min(level, unseen))

        if len(members) > 2 * BATCH:
            useful = ((z != 0) | (np.abs(correlations) > _TIED * min(unseen, level))).nonzero()[0]
            members.keep(useful)
            z = z[useful]
        fresh = members.without_members(peaks.cells)
        if len(members) + len(fresh) > members.capacity:
            break
        if len(fresh):
            members.add(fresh)
            z = np.concatenate([z, np.zeros(len(fresh), complex)])
        # If the first batch fell short, a rough solution nominates the next just as well.
        tolerance = level * (_ROUGH if unseen > penalty and passes > 1 else TOLERANCE)
        correlations = descend(members.gram, members.projections, z, level, tolerance, gives_up)
        error = violation(z, correlations, level)
        if error > tolerance:  # nearly singular; more passes would take long and do no better
            break
        scanned, residual = residual, members.residual(z)
        drift = math.sqrt(energy(residual - scanned)) + doubt
        solved = level == penalty and error <= TOLERANCE * penalty
        converged = solved and unseen + drift < penalty
        effort.spend_on_passes(1)
        work = members.work_to_fit(len(fresh)) + _GRAM_VISITS * len(members) ** 2
        if (unseen > penalty or not solved) and gives_up(work):
            break

    share_between_twins(members.gram, z)
    kept = z.nonzero()[0]
    members.keep(kept)
    return LassoSolution(members, z[kept], bool(converged), passes, penalty)

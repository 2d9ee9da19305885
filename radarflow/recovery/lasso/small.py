"""The solver's passes as one kernel, for small radars with chirp codes such as the paper's.

There NumPy's overhead would cost more than the arithmetic. The kernel takes only frames that coordinate
descent finishes quickly, which is most. It leaves a crowd to be finished by the general passes, and cells
that have the same echo to be solved afresh.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Complexes, Indices, Reals
from ...model.kernels.chirp import ScanTables, peaks_in_a_kernel
from ...model.kernels.columns import ColumnTables, coded_columns
from ...model.kernels.compiler import kernel
from ...model.kernels.multiples import add_multiple
from ..working_set import bordered, square_of
from .descent import SAME_COLUMN, squared, sweep

TOLERANCE = 1e-7  # on the optimality conditions, as a share of λ
SINGLE_PRECISION = 1e-5  # a safe bound on a scan's error, as a share of the residual's norm
BATCH = 32
PENALTY_STEP = 0.15
_NEAR = 0.9  # scans are cheap here, so fewer cells are nominated to spare one
_MAX_PASSES = 12
_ROUGH_SWEEPS = 12
_MAX_SWEEPS = 200
_CROWD = 0.4  # cells in the support for each sample


@kernel
def solve_small(
    scan: ScanTables, columns: ColumnTables, searched: int, samples: Complexes, penalty: float
) -> tuple[Indices, Complexes, Complexes, Complexes, int, bool]:
    """The support, its coefficients, Gram matrix and projections, the passes, and whether it finished.

    `searched` is the number of cells that a scan covers.
    """
    cells = np.empty(0, np.int64)
    gram: Complexes = np.empty((0, 0), np.complex128)
    z, projections = np.empty(0, np.complex128), np.empty(0, np.complex128)
    residual, level, solved = samples, np.inf, False
    for passes in range(1, _MAX_PASSES + 1):
        old, norm = len(cells), math.sqrt(_inner(residual, residual))
        # Listing cells is slow, so the bar starts where a few times enough of them are likely to pass.
        rarity = math.log(max(searched / (3 * (old + BATCH)), 1.0))
        bar = max(_NEAR * penalty, norm * math.sqrt(rarity / samples.size))
        peaks, magnitudes = peaks_in_a_kernel(scan, residual, norm, bar, old + BATCH)
        fresh = min(_drop_members(peaks, magnitudes, cells), BATCH)
        unseen = magnitudes[fresh - 1] if fresh == BATCH else bar
        doubt = SINGLE_PRECISION * norm
        if solved and (magnitudes[0] if fresh else unseen) + doubt < penalty:
            return cells, z, gram, projections, passes, True

        cells, z, projections = _longer(cells, fresh), _longer(z, fresh), _longer(projections, fresh)
        for k in range(fresh):
            cells[old + k] = peaks[k]
        across, along = coded_columns(columns, cells)
        _project(across[old:], along[old:], samples, projections[old:])
        rows = _products(across[old:], across)
        if not _multiply(rows, _products(along[old:], along)):
            return cells[:0], z[:0], square_of(gram, cells[:0]), projections[:0], passes, False
        gram = bordered(gram, rows)

        level = max(penalty, PENALTY_STEP * min(level, unseen))
        correlations = np.empty(len(z), np.complex128)
        sweeps = _ROUGH_SWEEPS if unseen > penalty else _MAX_SWEEPS
        settled = sweep(gram, projections, z, correlations, level, TOLERANCE * level, sweeps)
        solved = settled and level == penalty
        scanned, residual = residual, _residual(across, along, z, samples)

        support = _keep_nonzero(z, cells, projections)
        size = len(support)
        cells, z, projections, gram = cells[:size], z[:size], projections[:size], square_of(gram, support)
        if (
            size > _CROWD * samples.size
            or (not fresh and bar > penalty)
            or (sweeps == _MAX_SWEEPS and not settled)
        ):
            break
        # Rounding in this difference of energies is far below the doubt.
        drift = math.sqrt(abs(norm * norm + _inner(residual, residual) - 2 * _inner(residual, scanned)))
        if solved and unseen + drift + doubt < penalty:
            return cells, z, gram, projections, passes, True
    return cells, z, gram, projections, passes, False


@kernel
def _drop_members(peaks: Indices, magnitudes: Reals, members: Indices) -> int:
    """Move the other peaks to the front, and count them."""
    count = 0
    for k in range(len(peaks)):
        matches = 0
        for i in range(len(members)):
            matches += members[i] == peaks[k]
        peaks[count], magnitudes[count] = peaks[k], magnitudes[k]
        count += matches == 0
    return count


@kernel
def _keep_nonzero(z: Complexes, cells: Indices, projections: Complexes) -> Indices:
    """Move the support to the front, and say where it was."""
    places, count = np.empty(len(z), np.int64), 0
    for k in range(len(z)):
        if z[k] != 0:
            places[count], z[count], cells[count], projections[count] = k, z[k], cells[k], projections[k]
            count += 1
    return places[:count]


@kernel
def _longer(values: NDArray[Any], zeros: int) -> NDArray[Any]:
    longer = np.empty(len(values) + zeros, values.dtype)
    for i in range(len(longer)):
        longer[i] = values[i] if i < len(values) else 0
    return longer


@kernel
def _inner(first: Complexes, second: Complexes) -> float:
    """The real part of the inner product of two frames."""
    total = 0.0
    for i in range(first.shape[0]):
        for j in range(first.shape[1]):
            total += first[i, j].real * second[i, j].real + first[i, j].imag * second[i, j].imag
    return total


@kernel
def _products(left: Complexes, right: Complexes) -> Complexes:
    """The inner product of each row of `left` with each row of `right`."""
    conjugates = np.empty(left.shape, np.complex128)
    for i in range(left.shape[0]):
        for j in range(left.shape[1]):
            conjugates[i, j] = left[i, j].conjugate()
    return np.dot(conjugates, right.T)


@kernel
def _project(across: Complexes, along: Complexes, samples: Complexes, projections: Complexes) -> None:
    by_receiver = _products(along, samples)
    for k in range(len(along)):
        for receiver in range(len(samples)):
            projections[k] += across[k, receiver].conjugate() * by_receiver[k, receiver]


@kernel
def _multiply(rows: Complexes, factor: Complexes) -> bool:
    """Finish rows of the Gram matrix in place. False says that an atom has the echo of another."""
    alike = 0
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            rows[i, j] = product = rows[i, j] * factor[i, j]
            alike += squared(product) > SAME_COLUMN
    return alike == len(rows)


@kernel
def _residual(across: Complexes, along: Complexes, z: Complexes, samples: Complexes) -> Complexes:
    residual, length = samples.copy(), samples.shape[1]
    for k in range(len(z)):
        for receiver in range(len(samples) if z[k] != 0 else 0):
            add_multiple(residual, receiver * length, along, k * length, length, -z[k] * across[k, receiver])
    return residual

"""The lasso on a small Gram matrix: minimise ½·zᴴGz - Re(bᴴz) + λ‖z‖₁, where G has a unit diagonal."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from ...model.checks import Complexes
from ...model.kernels.compiler import kernel
from ...model.kernels.multiples import add_conjugates_multiple
from ..working_set import square_of

_SWEEPS_BETWEEN_NEWTON_STEPS = 40
_MAX_NEWTON_STEPS = 100
SAME_COLUMN = 1 - 1e-10


def descend(
    gram: Complexes,
    projections: Complexes,
    z: Complexes,
    penalty: float,
    tolerance: float,
    gives_up: Callable[[float], bool] = lambda work: False,
) -> Complexes:
    """Improve `z` in place until no optimality condition is off by `tolerance`; return b - Gz.

    Coordinate descent finds the support and usually finishes alone. It crawls when columns are nearly
    dependent (crowded scenes, fine grids), and there Newton steps on the support take over. `gives_up` is
    asked before each, with the multiply-adds that it and its sweeps take.
    """
    correlations = np.empty_like(z)
    for _ in range(_MAX_NEWTON_STEPS):
        if sweep(gram, projections, z, correlations, penalty, tolerance, _SWEEPS_BETWEEN_NEWTON_STEPS):
            return correlations
        support = int(np.count_nonzero(z))
        if gives_up(support * (4 * _SWEEPS_BETWEEN_NEWTON_STEPS * len(z) + 4 * support**2)):
            break
        _newton_step(gram, z, correlations, penalty)
    return projections - gram @ z


@kernel
def violation(z: Complexes, correlations: Complexes, penalty: float) -> float:
    """How far from optimal: a correlation must be λ·z/|z| on the support, and at most λ in size off it."""
    worst = 0.0
    for j in range(len(z)):
        if z[j] == 0:
            worst = max(worst, _size(correlations[j]) - penalty)
        else:
            worst = max(worst, _size(correlations[j] - z[j] * (penalty / _size(z[j]))))
    return worst


@kernel
def share_between_twins(gram: Complexes, z: Complexes) -> None:
    """Spread each coefficient evenly over cells whose echoes are identical, since none has a better claim."""
    settled = np.zeros(len(z), np.bool_)
    for j in range(len(z)):
        if z[j] == 0 or settled[j]:
            continue
        row, twins, total = gram[j], 0, 0j
        for i in range(len(z)):
            if squared(row[i]) > SAME_COLUMN:
                twins, total = twins + 1, total + row[i] * z[i]
        if twins > 1:
            for i in range(len(z)):
                if squared(row[i]) > SAME_COLUMN:
                    z[i], settled[i] = row[i].conjugate() * total / twins, True


@kernel
def squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@kernel
def _size(value: complex) -> float:
    return math.sqrt(squared(value))  # abs() calls the slower hypot


@kernel
def _subtract_column(gram: Complexes, j: int, weight: complex, correlations: Complexes) -> None:
    add_conjugates_multiple(correlations, 0, gram, j * len(gram), len(gram), -weight)


@kernel
def sweep(
    gram: Complexes,
    projections: Complexes,
    z: Complexes,
    correlations: Complexes,
    penalty: float,
    tolerance: float,
    sweeps: int,
) -> bool:
    for j in range(len(z)):
        correlations[j] = projections[j]
    for j in range(len(z)):
        if z[j] != 0:
            _subtract_column(gram, j, z[j], correlations)
    longest_step = 0.0  # squared; while steps are long, the conditions are not worth checking
    for _ in range(sweeps):
        if longest_step < 100 * tolerance**2 and violation(z, correlations, penalty) <= tolerance:
            return True
        longest_step = 0.0
        for j in range(len(z)):
            free = z[j] + correlations[j]
            power = squared(free)
            if power > penalty * penalty or z[j] != 0:
                share = max(1 - penalty / math.sqrt(power), 0.0) if power else 0.0
                shrunk = complex(free.real * share, free.imag * share)
                longest_step = max(longest_step, squared(shrunk - z[j]))
                _subtract_column(gram, j, shrunk - z[j], correlations)
                z[j] = shrunk
    return False


def _newton_step(gram: Complexes, z: Complexes, correlations: Complexes, penalty: float) -> None:
    """One damped step in each coefficient's size and phase. A size that would turn negative stops at zero."""
    support = z.nonzero()[0]
    count, sizes = len(support), np.abs(z[support])
    phases = z[support] / sizes
    turned = square_of(gram, support) * np.outer(phases.conj(), phases)
    pull = correlations[support] * phases.conj()

    hessian = np.block([[turned.real, -turned.imag], [turned.imag, turned.real]])
    hessian[np.diag_indices(2 * count)] += np.concatenate([np.zeros(count), penalty / sizes]) + 1e-11
    factor, failed = lapack.dpotrf(hessian.T, overwrite_a=True, clean=False)
    if failed:
        return
    step = lapack.dpotrs(factor, np.concatenate([pull.real - penalty, pull.imag]))[0]

    # Coefficients that reach zero are pinned there one by one, and the others' step is bent to suit.
    pinned: list[int] = []
    aim, moved, responses = step, np.zeros(2 * count), np.empty((2 * count, 0))
    for _ in range(min(count, 32)):
        heading = aim - moved
        room = np.full(count, np.inf)
        np.divide(sizes + moved[:count], -heading[:count], out=room, where=heading[:count] < 0)
        room[[index for index in pinned if index < count]] = np.inf
        first = int(room.argmin())
        if room[first] >= 1:
            moved = aim
            break
        moved = moved + room[first] * heading
        pinned += [first, count + first]
        unit = np.zeros((2 * count, 2))
        unit[pinned[-2:], [0, 1]] = 1
        responses = np.hstack([responses, lapack.dpotrs(factor, unit)[0]])
        wanted = np.concatenate([-sizes, np.zeros(count)])[pinned]
        aim = step + responses @ np.linalg.solve(responses[pinned], wanted - step[pinned])

    change = moved[:count] + 1j * moved[count:]
    curvature, slope = np.vdot(change, turned @ change).real / 2, np.vdot(pull, change).real
    for share in 0.5 ** np.arange(12):
        trial = sizes + share * change
        if share**2 * curvature - share * slope + penalty * (np.abs(trial) - sizes).sum() < 0:
            z[support] = np.where(np.abs(trial) > 1e-9 * sizes, trial * phases, 0)
            return

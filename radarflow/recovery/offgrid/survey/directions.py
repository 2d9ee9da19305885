"""The directions of a known number of sources in each of many snapshots, by compiled Gauss-Newton steps."""

import numpy as np

from ....model.checks import Complexes, Reals
from ....model.kernels.compiler import kernel


@kernel
def refine_directions(
    snapshots: Complexes, directions: Reals, places: Reals, arms: Reals, limits: Reals, steps: int
) -> tuple[Complexes, Complexes, Reals, Reals]:
    """Move `directions` in place, with the amplitudes projected out.

    `arms` are the antennas' places from their middle, and 0 on an axis that is held. The rows of `limits`
    are each cosine's longest step, least value and greatest. The results are the amplitudes of unit steering
    vectors, the residuals, each amplitude's variance in unit noise, and how many times its neighbours raise
    each cosine's.
    """
    cells, count, cosines = directions.shape
    antennas, unknowns = snapshots.shape[1], count * cosines
    amplitudes, residuals = np.empty((cells, count), np.complex128), np.empty_like(snapshots)
    variances, widenings = np.empty((cells, count)), np.empty(directions.shape)
    # The steering vectors, their slopes at unit amplitude, and the snapshot.
    rows = np.empty((count + unknowns + 1, antennas), np.complex128)
    gram = np.empty((len(rows), len(rows)), np.complex128)
    normal, alone = np.empty((unknowns + 1, unknowns + 1), np.complex128), np.empty(unknowns)

    for cell in range(cells):
        for step in range(steps + 1):
            _fill_rows(rows, snapshots[cell], directions[cell], places, arms)
            _fill_gram(gram, rows)
            for i in range(unknowns):
                alone[i] = gram[count + i, count + i].real
            for source in range(count):
                gram[source, source] += 1e-9
                _sweep(gram, source)
            for source in range(count):
                amplitudes[cell, source], variances[cell, source] = (
                    gram[source, -1],
                    gram[source, source].real,
                )

            for i in range(unknowns):
                left = amplitudes[cell, i // cosines].conjugate()
                for j in range(unknowns):
                    normal[i, j] = (left * gram[count + i, count + j] * amplitudes[cell, j // cosines]).real
                normal[i, -1] = normal[-1, i] = (left * gram[count + i, -1]).real
                alone[i] *= left.real**2 + left.imag**2
                normal[i, i] += 1e-6 * alone[i] + 1e-30
            normal[-1, -1] = 0
            for i in range(unknowns):
                _sweep(normal, i)
            for i in range(unknowns):
                source, axis = i // cosines, i % cosines
                widenings[cell, source, axis] = max(normal[i, i].real * alone[i], 1)
                if step < steps:
                    move = min(max(normal[i, -1].real, -limits[0, axis]), limits[0, axis])
                    moved = directions[cell, source, axis] + move
                    directions[cell, source, axis] = min(max(moved, limits[1, axis]), limits[2, axis])
        for antenna in range(antennas):
            residuals[cell, antenna] = snapshots[cell, antenna]
            for source in range(count):
                residuals[cell, antenna] -= amplitudes[cell, source] * rows[source, antenna]
    return amplitudes, residuals, variances, widenings


@kernel
def _fill_rows(rows: Complexes, snapshot: Complexes, directions: Reals, places: Reals, arms: Reals) -> None:
    count, cosines = directions.shape
    for antenna in range(len(snapshot)):
        rows[-1, antenna] = snapshot[antenna]
        for source in range(count):
            phase = 0.0
            for axis in range(cosines):
                phase -= 2 * np.pi * directions[source, axis] * places[axis, antenna]
            rows[source, antenna] = value = complex(np.cos(phase), np.sin(phase)) * len(snapshot) ** -0.5
            for axis in range(cosines):
                rows[count + source * cosines + axis, antenna] = -2j * np.pi * arms[axis, antenna] * value


@kernel
def _fill_gram(gram: Complexes, rows: Complexes) -> None:
    for i in range(len(rows)):
        for j in range(i + 1):
            product = 0j
            for antenna in range(rows.shape[1]):
                product += rows[i, antenna].conjugate() * rows[j, antenna]
            gram[i, j], gram[j, i] = product, product.conjugate()


@kernel
def _sweep(matrix: Complexes, pivot: int) -> None:
    """The sweep operator of regression. Swept rows hold their inverse and their coefficients for the others.

    The others keep the Gram matrix of what is left of them.
    """
    inverse = 1 / matrix[pivot, pivot].real
    matrix[pivot, pivot] = 1
    for j in range(len(matrix)):
        matrix[pivot, j] *= inverse
    for i in range(len(matrix)):
        if i != pivot:
            share, matrix[i, pivot] = matrix[i, pivot], 0
            for j in range(len(matrix)):
                matrix[i, j] -= share * matrix[pivot, j]

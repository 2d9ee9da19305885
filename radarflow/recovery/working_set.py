"""A few cells of the grid with their Gram matrix: the small problem that stands in for the large one."""

import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.linalg import lapack

from ..model.atoms import Atoms
from ..model.checks import Complexes, Indices
from ..model.kernels.compiler import kernel
from ..model.limits import MAX_VALUES
from ..model.radar import Radar

MAX_CELLS = 4096
_SINGULAR = 1e-10  # an eigenvalue of a unit-diagonal Gram matrix that is only rounding
_PLAIN_RANK = 1e-4  # the last pivot that is not


class WorkingSet:
    """Columns Ã_S of the normalised matrix, with `gram` = Ã_SᴴÃ_S and `projections` = Ã_Sᴴy."""

    def __init__(self, radar: Radar, samples: Complexes) -> None:
        self.radar = radar
        self.samples = samples
        self.capacity = max(1, min(MAX_CELLS, MAX_VALUES // (4 * sum(radar.shape))))
        self.cells: Indices = np.empty(0, np.int64)
        self.gram: Complexes = np.empty((0, 0), complex)
        self.projections: Complexes = np.empty(0, complex)

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def atoms(self) -> Atoms:
        return self.radar.cell_atoms(self.cells)

    def hold(self, cells: Indices, gram: Complexes, projections: Complexes) -> None:
        """Take these members in place of the present ones, from a solver that knows their products."""
        self.cells, self.gram, self.projections = cells, gram, projections
        vars(self).pop("atoms", None)

    def copy(self) -> Self:
        return copy.copy(self)  # the arrays are replaced, never written to

    def without_members(self, cells: Indices) -> Indices:
        return _without(cells, self.cells)

    def add(self, cells: Indices) -> None:
        """Append cells that are not yet members."""
        fresh = self.radar.cell_atoms(cells)
        self.atoms = Atoms.joined([self.atoms, fresh]) if len(self) else fresh
        self.cells = np.concatenate([self.cells, cells])
        self.projections = np.concatenate([self.projections, fresh.correlate(self.samples)])
        self.gram = bordered(self.gram, fresh.gram(self.atoms))

    def work_to_fit(self, fresh: int) -> float:
        """The multiply-adds in adding the newest `fresh` members, and in the residual of all."""
        row = sum(factor.shape[1] for factor in self.atoms.factors) if len(self) else 0
        return (fresh + len(self)) * self.samples.size + fresh * len(self) * row

    def keep(self, members: Indices) -> None:
        if len(self):
            self.cells, self.projections = self.cells[members], self.projections[members]
            self.atoms, self.gram = self.atoms[members], square_of(self.gram, members)

    def residual(self, coefficients: Complexes) -> Complexes:
        return self.samples - self.atoms.combine(coefficients) if len(self) else self.samples

    def least_squares_residual(self) -> Complexes:
        return self.residual(least_squares(self.gram, self.projections)[0])


@kernel
def _without(cells: Indices, members: Indices) -> Indices:
    others, count = np.empty_like(cells), 0
    for cell in cells:
        matches = 0
        for i in range(len(members)):
            matches += members[i] == cell
        others[count] = cell
        count += matches == 0
    return others[:count]


@kernel
def bordered(gram: Complexes, rows: Complexes) -> Complexes:
    """The Hermitian matrix that has `gram` in its corner and ends with `rows`."""
    old, size = len(gram), rows.shape[1]
    grown = np.empty((size, size), np.complex128)
    for i in range(old):
        for j in range(old):
            grown[i, j] = gram[i, j]
        for j in range(len(rows)):
            grown[i, old + j] = rows[j, i].conjugate()
    for i in range(len(rows)):
        for j in range(size):
            grown[old + i, j] = rows[i, j]
    return grown


@kernel
def square_of(gram: Complexes, members: Indices) -> Complexes:
    part = np.empty((len(members), len(members)), np.complex128)
    for i in range(len(members)):
        for j in range(len(members)):
            part[i, j] = gram[members[i], members[j]]
    return part


def least_squares(gram: Complexes, projections: Any) -> tuple[Complexes, bool]:
    """Solve the normal equations, and say whether the solution is unique. If not, give the smallest."""
    if not len(gram):
        return projections, True
    factor, solution, failed = lapack.zposv(gram, projections)
    if not failed and min(factor.real.diagonal().tolist()) ** 2 > 1e3 * _SINGULAR * gram.item(0).real:
        return solution, True
    # A crowd has more cells than samples. Where the rank is plain, G = UᴴU gives the same five times as fast.
    factor, order, rank, _ = lapack.zpstrf(gram, tol=0.01 * _SINGULAR * gram.item(0).real)
    if 0 < rank < len(gram) and factor[rank - 1, rank - 1].real ** 2 > _PLAIN_RANK * gram.item(0).real:
        upper = np.triu(factor[:rank])[:, order.argsort()]
        small, once, failed = lapack.zposv(upper @ upper.conj().T, upper @ projections)
        if not failed:
            return upper.conj().T @ lapack.zpotrs(small, once)[0], False
    values, vectors = np.linalg.eigh(gram)
    solid = values > _SINGULAR * values[-1]
    vectors = vectors[:, solid]
    return (vectors / values[solid]) @ (vectors.conj().T @ projections), bool(solid.all())


def dual_certificate(atoms: Atoms, gram: Complexes, amplitudes: Complexes) -> Complexes:
    """A·G⁻¹·sign(a), with which each of the atoms, at unit norm, correlates by exactly 1.

    Another echo that correlates by nearly 1 could take an atom's place; by more, it could take the place of
    several with a smaller sum of amplitudes.
    """
    signs = np.sqrt(gram.diagonal().real) * np.exp(1j * np.angle(amplitudes))
    return atoms.combine(least_squares(gram, signs)[0])

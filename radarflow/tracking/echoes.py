"""The tracks' echoes in one frame, with a Gaussian prior on their amplitudes."""

from __future__ import annotations

from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import get_lapack_funcs

from ..model.atoms import Atoms
from ..model.checks import Complexes, Reals
from ..model.radar import Radar
from ..recovery.offgrid.refinement import Linearization

_SHORT_FRAME = 600  # samples; up to here, whole echoes multiply faster than their factors


class Echoes:
    """The amplitudes that minimise ‖y − A·a‖² + Σ ridge·|a|², and what they leave of the samples y."""

    def __init__(self, radar: Radar, samples: Complexes, positions: Reals, ridge: Reals) -> None:
        self.radar, self.samples, self.positions, self.ridge = radar, samples, positions, ridge
        self.atoms = radar.atoms(positions)
        self.gram = self.atoms.gram() + np.diag(ridge)
        self.inverse = positive_inverse(self.gram)
        self.amplitudes = self.inverse @ self.atoms.correlate(samples)
        self.residual = samples - self.atoms.combine(self.amplitudes).reshape(samples.shape)

    @property
    def freedom(self) -> float:
        """How many samples' worth of noise the residual holds."""
        return self.samples.size - len(self.ridge) + float(self.ridge @ self.inverse.diagonal().real)

    def linearised(self) -> tuple[Reals, Reals]:
        """The curvature and the descent of the misfit, as `Linearization` orders them."""
        slopes = _Slopes(self)
        if self.samples.size > _SHORT_FRAME:
            return slopes.curvature(self.amplitudes), slopes.descent(self.amplitudes, self.samples)
        rows = slopes.whole(self.amplitudes)
        products = rows @ self._whole.conj().T
        parts = rows.view(float)
        curvature = parts @ parts.T - (products @ self.inverse.T).view(float) @ products.view(float).T
        return curvature, parts @ self.residual.ravel().view(float)

    def correlate(self, others: Atoms, frames: Complexes) -> Complexes:
        """Bᴴy for other echoes B, with a row for each of some flattened frames."""
        if self.samples.size > _SHORT_FRAME:
            return np.array([others.correlate(frame) for frame in frames]).reshape(len(frames), len(others))
        return frames @ (self._whole if others is self.atoms else _multiplied_out(others)).conj().T

    def removed_from(self, frames: Complexes) -> Complexes:
        """What a fit of these echoes leaves of other flattened frames."""
        amplitudes = self.correlate(self.atoms, frames) @ self.inverse.T
        if self.samples.size > _SHORT_FRAME:
            return frames - np.reshape([self.atoms.combine(row) for row in amplitudes], frames.shape)
        return frames - amplitudes @ self._whole

    @cached_property
    def _whole(self) -> Complexes:
        return _multiplied_out(self.atoms)


class _Slopes(Linearization):
    """Derivatives without the part that only turns an echo's phase.

    A turn costs nothing under the prior, but the straight step that stands for it would. It would then pass
    for a measurement of position, and weak tracks would be too sure of themselves.
    """

    def __init__(self, echoes: Echoes) -> None:
        super().__init__(echoes.radar, echoes.positions)
        vars(self)["gram"] = echoes.gram
        self._terms = [
            (axis, type(term)(*map(_unturned, term.factors, self.atoms.factors)))
            for axis, term in self._terms
        ]

    def whole(self, amplitudes: Complexes) -> Complexes:
        """The frame's derivative by each coordinate, as a row."""
        rows = np.zeros((self._axes, len(amplitudes), np.prod(self.radar.shape)), complex)
        for (axis, term), unit in zip(self._terms, self._sum_terms.sum(axis=0), strict=True):
            first, *rest = term.factors
            rows[axis] += _multiplied_out(Atoms(first * (unit * amplitudes)[:, None], *rest))
        return rows.reshape(-1, rows.shape[2])


def _unturned(slope: Complexes, factor: Complexes) -> Complexes:
    if slope is factor:
        return slope
    energies = np.maximum(np.einsum("ki,ki->k", factor.conj(), factor).real, 1e-300)
    return slope - 1j * (np.einsum("ki,ki->k", factor.conj(), slope).imag / energies)[:, None] * factor


def _multiplied_out(atoms: Atoms) -> Complexes:
    def outer(rows: Complexes, factor: Complexes) -> Complexes:
        return (rows[:, :, None] * factor[:, None]).reshape(len(rows), rows.shape[1] * factor.shape[1])

    return reduce(outer, atoms.factors)


def positive_inverse(matrix: NDArray[Any]) -> NDArray[Any]:
    """The inverse of a positive definite matrix, by Cholesky's factors."""
    if not len(matrix):
        return matrix
    factorise, invert = get_lapack_funcs(("potrf", "potri"), (matrix,))
    factor, failed = factorise(matrix, lower=True)
    if failed:  # by rounding, where echoes coincide far above the noise
        sizes, vectors = np.linalg.eigh(matrix)
        return vectors / np.maximum(sizes, 1e-13 * sizes[-1]) @ vectors.conj().T
    lower = invert(factor, lower=True, overwrite_c=True)[0]
    whole = lower + lower.conj().T
    np.fill_diagonal(whole, lower.diagonal())
    return whole

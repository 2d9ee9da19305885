"""What radarflow is measured against: the paper's FFT operator, and other solvers running on it."""

import contextlib
import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator, eigsh

import radarflow as rf

GAP = 1e-6
"""A peer has finished when its objective is within this share of the optimum."""


def fft_operator(radar: rf.CodedRadar) -> LinearOperator:
    """Ã by the paper's scheme: one circular convolution for each azimuth and Doppler, in SciPy's FFT.

    The paper convolves each receiver apart. Here they are summed first, which saves a factor of their number.
    """
    length = radar.waveforms.shape[1]
    sines = radar.grid.sin_azimuth.values
    codes = np.exp(2j * np.pi * np.outer(sines, radar.array.tx)) @ radar.waveforms
    steering = np.exp(2j * np.pi * np.outer(sines, radar.array.rx))
    steering /= np.linalg.norm(codes, axis=1, keepdims=True) * np.sqrt(len(radar.array.rx))
    spectra = scipy.fft.fft(codes)[:, None, :]
    dopplers = radar.grid.doppler.values.astype(int)
    ramps = np.exp(2j * np.pi * np.outer(dopplers, np.arange(length)) / length)

    def forward(x: np.ndarray) -> np.ndarray:
        cube = x.reshape(radar.grid.shape).transpose(0, 2, 1)
        delayed = scipy.fft.ifft(scipy.fft.fft(cube) * spectra, overwrite_x=True)
        return (steering.T @ np.einsum("bfl,fl->bl", delayed, ramps)).ravel()

    def adjoint(y: np.ndarray) -> np.ndarray:
        beams = steering.conj() @ y.reshape(radar.shape)
        still = scipy.fft.fft(beams[:, None, :] * ramps.conj(), overwrite_x=True)
        return scipy.fft.ifft(still * spectra.conj(), overwrite_x=True).transpose(0, 2, 1).ravel()

    return LinearOperator((np.prod(radar.shape), radar.grid.size), forward, adjoint, dtype=complex)


@dataclass
class Lasso:
    """One lasso problem, with the optimum that a peer has to reach."""

    operator: LinearOperator
    y: np.ndarray
    penalty: float
    optimum: np.ndarray

    def objective(self, z: np.ndarray) -> float:
        return float(np.linalg.norm(self.operator @ z - self.y) ** 2 / 2 + self.penalty * np.abs(z).sum())

    def gap(self, z: np.ndarray) -> float:
        return self.objective(z) / self.objective(self.optimum) - 1


Solver = Callable[[], np.ndarray]


def spgl1_solver(lasso: Lasso) -> Solver:
    """SPGL1, handed the optimal ℓ1 radius and stopped at the first iteration count that is good enough."""
    from spgl1 import spgl1

    logging.getLogger("spgl1").setLevel(logging.ERROR)
    radius = np.abs(lasso.optimum).sum()

    def solve(iterations: int) -> np.ndarray:
        options = {"iter_lim": iterations, "opt_tol": 1e-12, "iscomplex": True}
        with contextlib.redirect_stdout(None):  # it prints whatever its verbosity
            return spgl1(lasso.operator, lasso.y, tau=radius, **options)[0]

    low, high = 0, 16
    while lasso.gap(solve(high)) > GAP and high < 4096:
        low, high = high, 2 * high
    while high - low > max(1, high // 16):
        middle = (low + high) // 2
        low, high = (low, middle) if lasso.gap(solve(middle)) <= GAP else (middle, high)
    return lambda: solve(high)


def fista_solver(lasso: Lasso) -> Solver:
    """PyLops FISTA, handed its step size and the number of iterations that it needs."""
    import pylops

    operator = pylops.aslinearoperator(lasso.operator)
    step = 1 / eigsh(lasso.operator @ lasso.operator.H, k=1, return_eigenvectors=False)[0].real
    # PyLops thresholds at eps/2, since its objective has no factor of one half.
    options = {"eps": 2 * lasso.penalty, "alpha": step, "tol": -1}
    gaps = []

    def watch(z: np.ndarray) -> None:
        gaps.append(lasso.gap(z))
        if gaps[-1] <= GAP:
            raise StopIteration

    with contextlib.suppress(StopIteration):
        pylops.optimization.sparsity.fista(operator, lasso.y, niter=20_000, callback=watch, **options)
    return lambda: pylops.optimization.sparsity.fista(operator, lasso.y, niter=len(gaps), **options)[0]


def celer_solver(lasso: Lasso) -> Solver:
    """celer on the dense matrix, as a real group lasso. Building the matrix is not timed."""
    from celer import GroupLasso

    matrix = np.array([lasso.operator.rmatvec(row) for row in np.eye(len(lasso.y), dtype=complex)]).conj()
    real = np.empty((2 * len(matrix), 2 * matrix.shape[1]), order="F")
    real[:, 0::2], real[:, 1::2] = (
        np.vstack([matrix.real, matrix.imag]),
        np.vstack([-matrix.imag, matrix.real]),
    )
    y = np.concatenate([lasso.y.real, lasso.y.imag])

    def solve(tolerance: float) -> np.ndarray:
        model = GroupLasso(groups=2, alpha=lasso.penalty / len(y), tol=tolerance, fit_intercept=False)
        return np.ascontiguousarray(model.fit(real, y).coef_).view(complex)

    tolerance = next(t for t in 10.0 ** -np.arange(2, 12) if lasso.gap(solve(t)) <= GAP)
    return lambda: solve(tolerance)

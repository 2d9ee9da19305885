"""Maximum-likelihood positions for a known number of targets, by Gauss-Newton steps.

Amplitudes are solved for exactly at each step (variable projection). With J the echo's derivatives by the
positions and P the projector off the targets' own echoes, the Fisher information is 2·Re(JᴴPJ)/σ².
"""

from __future__ import annotations

import math
from collections.abc import Set
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.atoms import Atoms
from ...model.checks import Complexes, Indices, Reals
from ...model.radar import Radar
from ..significance import ROUNDING, energy
from ..working_set import least_squares
from .whitening import UNEVEN, Whitener

_LONGEST_STEP = 0.25  # in resolution cells; further off, the echo is far from linear in the position
_MAX_STEPS = 40
_MAX_HALVINGS = 4
_CANCELLATION = 1e-7


class Linearization:
    """The echoes of targets at `positions`, and how they change as the targets move."""

    def __init__(self, radar: Radar, positions: Reals, whitener: Whitener | None = None) -> None:
        self.radar = radar
        self.positions = positions
        self.whitener = whitener
        self._axes = positions.shape[1]
        self.atoms, self._terms = radar.slopes(positions)
        if whitener:
            self.atoms = whitener.atoms(self.atoms)
            self._terms = [(axis, whitener.atoms(atoms)) for axis, atoms in self._terms]

    @cached_property
    def gram(self) -> Complexes:
        return self.atoms.gram()

    @cached_property
    def _slopes(self) -> Atoms:
        return Atoms.joined([atoms for _, atoms in self._terms])

    @cached_property
    def _sum_terms(self) -> Reals:
        """Adds up the terms of each axis, in resolution cells. An axis of one cell is not searched."""
        units = [axis.resolution * (len(axis) > 1) for axis in self.radar.grid]
        by_axis = [[unit * (term == axis) for term, _ in self._terms] for axis, unit in enumerate(units)]
        return np.array(by_axis, float)

    def _by_axis(self, by_term: Complexes) -> Complexes:
        terms = len(self._terms)
        summed = self._sum_terms @ by_term.reshape(terms, by_term.size // terms)
        return summed.reshape(self.positions.size, *by_term.shape[1:])

    @cached_property
    def _cross(self) -> Complexes:
        return self._by_axis(self._slopes.gram(self.atoms))

    def curvature(self, amplitudes: Complexes) -> Reals:
        """Re(JᴴPJ) in resolution cells. Row axis·targets + k is target k's position on that axis."""
        cross = self._cross
        inner = self._by_axis(self._by_axis(self._slopes.gram()).conj().T)
        inner -= cross @ least_squares(self.gram, cross.conj().T)[0]
        weights = np.tile(amplitudes, self._axes)
        return (weights.conj()[:, None] * inner * weights).real

    def metrics(self) -> Reals:
        """The curvature of each target by itself, axis by axis, at unit energy."""
        along_itself, inner = self._own_products[:, 1:, 0], self._own_products[:, 1:, 1:]
        by_term = (inner - along_itself[:, :, None] * along_itself.conj()[:, None, :]).real
        return self._sum_terms @ by_term @ self._sum_terms.T

    def climbed(self, samples: Complexes) -> Reals:
        """Each position by itself, one step further up its peak of the correlation with `samples`."""
        slopes = self._slopes.correlate(samples).reshape(len(self._terms), -1) / self.atoms.correlate(samples)
        gradients = (slopes.T - self._own_products[:, 1:, 0]).real @ self._sum_terms.T
        steps = np.linalg.solve(self.metrics() + 1e-6 * np.eye(self._axes), gradients[..., None])[..., 0]
        return self.positions + np.clip(steps, -_LONGEST_STEP, _LONGEST_STEP) * self.radar.grid.resolutions

    @cached_property
    def _own_products(self) -> Complexes:
        """For each target, the Gram matrix of its echo and its slopes' terms, over the echo's energy."""
        parts = [self.atoms.factors, *(atoms.factors for _, atoms in self._terms)]
        stacks = (np.stack(rows, axis=1) for rows in zip(*parts, strict=True))
        products: Any = math.prod(stack.conj() @ stack.transpose(0, 2, 1) for stack in stacks)
        return products / np.maximum(products[:, :1, :1].real, 1e-9 * self.radar.gain)

    def descent(self, amplitudes: Complexes, samples: Complexes) -> Reals:
        """Re(Jᴴr) for the residual r that these amplitudes leave, ordered as `curvature`."""
        correlations = self._by_axis(self._slopes.correlate(samples)) - self._cross @ amplitudes
        return (np.tile(amplitudes, self._axes).conj() * correlations).real

    def deviations(self, amplitudes: Complexes, noise_std: float) -> Reals:
        """The Cramér-Rao bound on each coordinate of `positions`; infinite where nothing is measured."""
        curvature = self.curvature(amplitudes)
        measured = self.measured(curvature, amplitudes)
        variance = np.full(len(curvature), np.inf)
        inverse = np.linalg.inv(_damped(curvature[np.ix_(measured, measured)], 1e-12))
        variance[measured] = np.abs(inverse.diagonal()) * noise_std**2 / 2
        return np.sqrt(variance).reshape(self._axes, len(amplitudes)).T * self.radar.grid.resolutions

    def measured(self, curvature: Reals, amplitudes: Complexes) -> Indices:
        """Which coordinates change the echo at all. One antenna measures no azimuth, for instance."""
        energies = np.abs(amplitudes) ** 2 * self.gram.diagonal().real
        return (curvature.diagonal() > 1e-9 * np.tile(energies, self._axes)).nonzero()[0]


class Fit(Linearization):
    """The best amplitudes for targets at `positions`, and what they leave of the samples.

    `samples` have been through the whitener, if there is one. The first `flawed` targets are known to be no
    ideal points.
    """

    def __init__(
        self,
        radar: Radar,
        samples: Complexes,
        positions: Reals,
        whitener: Whitener | None = None,
        flawed: int = 0,
        total: float | None = None,
    ) -> None:
        super().__init__(radar, positions, whitener)
        self.flawed = flawed
        self.samples = samples
        self.total = energy(samples) if total is None else total
        projections = self.atoms.correlate(samples)
        self.amplitudes, _ = least_squares(self.gram, projections)
        self.misfit = self.total - float(np.vdot(projections, self.amplitudes).real)
        # That spares most trial fits their residual, but loses its digits when little is left.
        if self.misfit <= _CANCELLATION * (self.total + energy(self.amplitudes) * radar.gain):
            self.misfit = energy(self.residual)
        self.settled = not len(positions)

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def residual(self) -> Complexes:
        echoes = self.atoms.combine(self.amplitudes).reshape(self.samples.shape)
        return np.subtract(self.samples, echoes, out=echoes)

    @cached_property
    def norms(self) -> Reals:
        return np.sqrt(np.maximum(self.gram.diagonal().real, 1e-14 * self.radar.gain))

    @cached_property
    def overlaps(self) -> Reals:
        """How alike each pair of the targets' echoes is, from 0 to 1."""
        return np.abs(self.gram) / np.outer(self.norms, self.norms)

    def with_echoes_of(self, targets: NDArray[Any]) -> Complexes:
        """The residual with some of the targets put back."""
        return self.residual + self.atoms[targets].combine(self.amplitudes[targets]).reshape(
            self.samples.shape
        )

    def moved(self, positions: Reals, flawed: int | None = None) -> Fit:
        flawed = self.flawed if flawed is None else flawed
        return Fit(self.radar, self.samples, positions, self.whitener, flawed, self.total)

    def without(self, target: int) -> Fit:
        return self.moved(np.delete(self.positions, target, axis=0), self.flawed - (target < self.flawed))

    def marked(self, flawed: set[int], dropped: Set[int] = frozenset()) -> Fit:
        """With more targets known to be flawed, and without some others."""
        flawed = flawed.union(range(self.flawed))
        others = set(range(len(self))) - flawed - dropped
        return self.moved(self.positions[[*sorted(flawed), *sorted(others)]], len(flawed))

    def contributions(self) -> Reals:
        """How much the misfit would grow without each target, if the others stayed where they are."""
        powers = np.abs(self.amplitudes) ** 2
        gains = powers / np.linalg.inv(_damped(self.gram, 1e-12)).diagonal().real
        if self.whitener:  # a reflector's own misfit must not hide it
            undone = self.radar.gain / self.gram.diagonal().real if self.whitener.cells else UNEVEN
            gains[: self.flawed] = (gains * undone)[: self.flawed]
        return gains

    def refined(self, tolerance: float) -> Fit:
        """Move all targets until a step would gain less than `tolerance` times one sample's misfit."""
        fit, floor = self, ROUNDING * self.total
        for _ in range(_MAX_STEPS if len(self) else 0):
            step, gain = fit._step()
            if gain <= tolerance * max(fit.misfit, floor) / self.samples.size:
                break
            trials = (fit.moved(self._bounded(fit.positions + step / 2**n)) for n in range(_MAX_HALVINGS))
            better = next((trial for trial in trials if trial.misfit < fit.misfit), None)
            if better is None:
                break
            fit, gain = better, fit.misfit - better.misfit
            if gain <= tolerance * fit.misfit / self.samples.size:
                break
        else:
            return fit
        fit.settled = True
        return fit

    def _step(self) -> tuple[Reals, float]:
        curvature, descent = self.curvature(self.amplitudes), self.descent(self.amplitudes, self.samples)
        low, high = self.radar.grid.reach
        outward = descent.reshape(self._axes, -1).T > 0
        descent[np.where(outward, self.positions >= high, self.positions <= low).T.ravel()] = 0
        free = self.measured(curvature, self.amplitudes)
        free = free[descent[free] != 0]
        step = np.zeros(len(descent))
        step[free] = np.linalg.solve(_damped(curvature.take(free, 0).take(free, 1), 1e-6), descent[free])
        moves = step.reshape(self._axes, -1).T
        longest = np.maximum(np.abs(moves).max(axis=1, keepdims=True), _LONGEST_STEP)
        return moves * (_LONGEST_STEP / longest) * self.radar.grid.resolutions, float(step @ descent)

    def _bounded(self, positions: Reals) -> Reals:
        return np.clip(positions, *self.radar.grid.reach)


def _damped(matrix: NDArray[Any], share: float) -> NDArray[Any]:
    return matrix + np.diag(share * matrix.diagonal() + 1e-300)

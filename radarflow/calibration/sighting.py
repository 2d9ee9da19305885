"""One frame with the targets seen in it: their best fit, and what that fit says about the hardware."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..model.atoms import Atoms
from ..model.checks import Complexes, Indices, Reals
from .paths import Calibrable, Patterns, path_echoes, patterned_atoms

_LONGEST_STEP = 0.3  # resolution cells
_MOST_ATOMS = 1500  # patterns times the targets that speak for them
_FLOOR = 1e-12  # of a frame's power: the noise that even a simulation is taken to have
_RIDGE = 1e-10
_LEAK_BINS = 2.5


@dataclass(frozen=True, eq=False)
class Sighting:
    """Sums are over corrected samples, with each antenna weighted so that the noise is white again."""

    radar: Calibrable
    raw: Complexes
    positions: Reals
    referenced: bool = False
    """Whether the first target is the reference, whose direction is known."""

    def under(self, radar: Calibrable) -> Sighting:
        return replace(self, radar=radar)

    def at(self, positions: Reals) -> Sighting:
        moved = replace(self, positions=positions)
        vars(moved)["corrected"] = self.corrected
        return moved

    @cached_property
    def corrected(self) -> Complexes:
        return self.radar.corrected(self.raw)

    @cached_property
    def amplitudes(self) -> Complexes:
        gram = self._atoms.gram()
        return np.linalg.solve(_ridged(gram), self._atoms.correlate(self._whitened(self.corrected)))

    @cached_property
    def energies(self) -> Reals:
        return np.abs(self.amplitudes * self._atoms.norms()) ** 2

    @cached_property
    def residual(self) -> Complexes:
        """What the targets leave of the corrected samples."""
        return self.corrected - self.radar.ideal.echo_at(self.positions, self.amplitudes)

    @cached_property
    def misfit(self) -> float:
        return float(np.linalg.norm(self._whitened(self.residual)) ** 2)

    @cached_property
    def noise_power(self) -> float:
        freedom = max(self.raw.size - (self.positions.size / 2 + len(self.positions)), 1)
        return max(self.misfit / freedom, _FLOOR * float(np.vdot(self.raw, self.raw).real) / self.raw.size)

    def misfits_at(self, positions: Reals) -> Reals:
        """The energy left on each path of each position, as (paths, positions). Noise gives `noise_power`."""
        amplitudes, energies = path_echoes(self.radar.ideal, positions, self._whitened(self.residual))
        return np.abs(amplitudes) ** 2 * energies[:, None]

    @cached_property
    def witnesses(self) -> NDArray[np.bool_]:
        """Which targets speak for the hardware. A leak is no plane wave, unless the user vouches for it."""
        speaks = ~is_leak(self.radar, self.positions)
        speaks[: int(self.referenced)] = True
        return speaks

    @cached_property
    def trust(self) -> Reals:
        """Each target's weight, which falls if it leaves more than noise on its paths, as a wall does."""
        misfits = self.misfits_at(self.positions)
        by_chance = 1 + 3 / np.sqrt(len(misfits))
        return self.witnesses / np.maximum(misfits.mean(axis=0) / self.noise_power / by_chance, 1)

    def refined(self, steps: int) -> Sighting:
        """After Gauss-Newton steps on the targets' positions."""
        sighting, limits = self, _LONGEST_STEP * self.radar.grid.resolutions
        for _ in range(steps if len(self.positions) else 0):
            parts, mix = sighting._own_slopes
            curvature = (mix.conj().T @ parts.gram() @ mix).real
            pull = (mix.conj().T @ parts.correlate(sighting._whitened(sighting.residual))).real
            step = np.linalg.solve(_ridged(curvature), pull)[2 * len(self.positions) :]
            moves = np.clip(step.reshape(-1, len(self.positions)).T, -limits, limits)
            sighting = sighting.at(sighting.positions + moves)
            if np.all(np.abs(moves) < 1e-3 * limits):
                break
        return sighting

    def normal_equations(self, patterns: Patterns, rows: Indices, units: Complexes) -> tuple[Reals, Reals]:
        """The log likelihood's curvature and slope in unknowns that each add `units` of a pattern.

        The targets' amplitudes and positions are projected out.
        """
        count = len(patterns.tx)
        heard = np.argsort(-self.energies * self.trust)[: max(1, _MOST_ATOMS // count)]
        changes = self._weighted(patterned_atoms(self.radar.ideal, self.positions[heard], patterns))
        weights = np.sqrt(self.trust[heard])
        sizes = self.amplitudes[heard] * weights

        def by_unknown(values: Complexes, scale: Complexes) -> Complexes:
            summed = np.tensordot(values.reshape(count, len(heard), -1), scale.conj(), (1, 0))
            return summed[rows] * units.conj()[:, None]

        parts, mix = self._own_slopes
        residual = self._whitened(self.residual)
        own = _ridged((mix.conj().T @ parts.gram() @ mix).real)
        overlaps = changes.gram(parts) @ mix
        cross = by_unknown(overlaps, sizes).real
        curvature = by_unknown(by_unknown(changes.gram(), sizes).conj().T, sizes).real
        curvature -= cross @ np.linalg.solve(own, cross.T)
        own_step = np.linalg.solve(own, (mix.conj().T @ parts.correlate(residual)).real)
        slope = by_unknown(changes.correlate(residual) - overlaps @ own_step, sizes * weights).real[:, 0]
        return 2 * curvature / self.noise_power, 2 * slope / self.noise_power

    @cached_property
    def _own_slopes(self) -> tuple[Atoms, Complexes]:
        """Atoms, and their mixtures that are the echo's derivatives: by amplitude, then by each axis."""
        atoms, terms = self.radar.ideal.slopes(self.positions)
        count, axes = self.positions.shape
        free = np.ones((axes, count))
        free[self.radar.grid.angular, : int(self.referenced)] = 0
        mix = np.zeros((1 + len(terms), count, 2 + axes, count), complex)
        mix[0, :, 0], mix[0, :, 1] = np.eye(count), 1j * np.eye(count)
        for index, (axis, _) in enumerate(terms, start=1):
            mix[index, :, 2 + axis] = np.diag(self.amplitudes * free[axis] * self._measured[axis])
        parts = Atoms.joined([atoms, *(term for _, term in terms)])
        return self._weighted(parts), mix.reshape(len(parts), -1)

    @cached_property
    def _measured(self) -> list[bool]:
        """Which axes change an echo by more than a phase."""
        radar = self.radar
        across, *up = np.ptp(radar.virtual_places, axis=1) > 0
        return [across, True, not radar.units.dechirped or radar._repeats > 1, *up]

    @cached_property
    def _atoms(self) -> Atoms:
        return self._weighted(self.radar.ideal.atoms(self.positions))

    def _weighted(self, atoms: Atoms) -> Atoms:
        if self.radar.distortion is None:
            return atoms
        first, *rest = atoms.factors
        return type(atoms)(first * self.radar.distortion.antenna_gains, *rest)

    def _whitened(self, samples: Complexes) -> Complexes:
        if self.radar.distortion is None:
            return samples
        return samples * self.radar.distortion.antenna_gains.reshape(-1, *[1] * (samples.ndim - 1))


def is_leak(radar: Calibrable, positions: Reals) -> NDArray[np.bool_]:
    """Which positions are still and at no range."""
    near = np.abs(radar.grid.delay.difference(positions[:, 1], np.zeros(1))) < _LEAK_BINS
    return near & (np.abs(positions[:, 2]) < 1)


def _ridged(matrix: NDArray[np.inexact]) -> NDArray[np.inexact]:
    """Solvable even where an unknown has no effect."""
    diagonal = np.diag(matrix).real
    return matrix + np.diag(np.where(diagonal > 0, _RIDGE * diagonal, 1))

"""Least squares for point targets beside clutter of any shape that repeats."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.atoms import Atoms
from ...model.checks import Complexes, Reals
from ...model.radar import Radar

_STEPS = 8
_FLAWS = 1e-2, 1e-3  # the power to expect in each, over the target's
_OWN_SHARE = 0.05  # with less of its echo to itself, a target is half of a pair that cancels


@dataclass(frozen=True, eq=False)
class WhitenedFrame:
    """A frame whose repeating part counts only as far as it can be trusted. Energies are over the noise's.

    Amplitudes have a row for each target, with one column or, under `free_gains`, one for each antenna.
    """

    radar: Radar
    samples: Complexes
    """With axes (antennas, repeats, samples)."""
    noise_power: float
    trust: float
    """The power of the noise over that of all that repeats."""
    ignored: Complexes
    """Orthonormal rows along the last axis. What repeats within their span counts for nothing."""
    free_gains: bool

    def whitened(self, samples: Complexes) -> Complexes:
        return self._weighted(samples, math.sqrt(self.trust)) / math.sqrt(self.noise_power)

    def products(self, atoms: Atoms) -> tuple[Complexes, Complexes]:
        """The atoms' inner products with each other and with the frame."""
        across, slow, fast = atoms.factors
        mean = slow.mean(axis=1, keepdims=True)
        repeating = Atoms(mean, self._heeded(fast)).gram() * (self.trust * slow.shape[1])
        gram = (Atoms(slow - mean, fast).gram() + repeating) / self.noise_power
        sizes = np.einsum("amk,km->ka", self._twice_whitened @ fast.conj().T, slow.conj())
        if self.free_gains:
            return gram, sizes
        return gram * Atoms(across).gram(), np.sum(sizes * across.conj(), axis=1, keepdims=True)

    def echoes(self, positions: Reals) -> Atoms:
        """The echo of each target, at the amplitudes that together fit the frame best."""
        atoms = self.radar.atoms(positions)
        gram, sizes = self.products(atoms)
        across, *rest = atoms.factors
        return Atoms(_inverse(gram) @ sizes * (1 if self.free_gains else across), *rest)

    def flawed_echoes(self, positions: Reals) -> Atoms:
        """`echoes` under free gains, then the targets' flaws, as far as they are strong enough to show them.

        A wide sweep gives each antenna a range of its own, and makes that range drift.
        """
        ideal = self.echoes(positions)
        _, slow, fast = ideal.factors
        slow_ramp, fast_ramp = (np.linspace(-1, 1, rows.shape[1]) for rows in (slow, fast))
        shapes = Atoms(
            np.ones((3 * len(ideal), 1), complex),
            np.vstack([slow, slow, slow * slow_ramp]),
            np.vstack([fast, fast * fast_ramp, fast * fast_ramp]),
        )
        powers = np.mean(np.abs(ideal.factors[0]) ** 2, axis=1)
        gram, sizes = self.products(shapes)
        priors = np.diag(np.concatenate([0 * powers, *(1 / (share * powers) for share in _FLAWS)]))
        covariance = _inverse(gram + priors)
        gains, count = covariance @ sizes, len(ideal)
        gains[:count] = self._steadied(positions, gains[:count], covariance.diagonal()[:count].real)
        return Atoms(gains, *shapes.factors[1:])

    def significant(self, positions: Reals, bar: float) -> Reals:
        """Those that each explain more energy than `bar`, with all the others fitted."""
        (gram, sizes), kept = self.products(self.radar.atoms(positions)), np.arange(len(positions))
        while len(kept):
            inverse = _inverse(gram[np.ix_(kept, kept)])
            variances = inverse.diagonal().real
            energies = np.sum(np.abs(inverse @ sizes[kept]) ** 2, axis=1) / variances
            failing = (energies < bar) | (_OWN_SHARE * variances * gram.diagonal().real[kept] > 1)
            if not failing.any():
                break
            kept = np.delete(kept, np.where(failing, energies, np.inf).argmin())
        return positions[kept]

    def refined(self, positions: Reals) -> Reals:
        """Gauss-Newton steps of up to a quarter of a cell, with the amplitudes projected out."""
        resolutions, best, most_explained = self.radar.grid.resolutions, positions, -math.inf
        for _ in range(_STEPS if len(positions) else 0):
            explained, step, promise = self._step(positions)
            if explained < most_explained:
                positions = (positions + best) / 2
                continue
            best, most_explained = positions, explained
            if promise < 0.1:
                break
            positions = best + np.clip(step, -resolutions / 4, resolutions / 4)
        return best

    def _steadied(self, positions: Reals, gains: Complexes, variances: Reals) -> Complexes:
        """Gains shrunk toward those of one azimuth (James-Stein), lest their noise make ghosts."""
        steering = self.radar.atoms(replace(self, free_gains=False).refined(positions)).factors[0]
        sizes = np.sum(steering.conj() * gains, axis=1) / np.sum(np.abs(steering) ** 2, axis=1)
        errors = gains - sizes[:, None] * steering
        chance = 2 * gains.shape[1] * variances
        return gains - errors * (chance / np.maximum(np.sum(np.abs(errors) ** 2, axis=1), chance))[:, None]

    def _step(self, positions: Reals) -> tuple[float, Reals, float]:
        """The energy that targets here explain, the step to better positions, and what that should add."""
        atoms, terms = self.radar.slopes(positions)
        count, axes = positions.shape
        gram, sizes = self.products(Atoms.joined([atoms, *(term for _, term in terms)]))
        adding = np.kron(np.eye(axes + 1)[:, [0, *(axis + 1 for axis, _ in terms)]], np.eye(count))
        gram, sizes = adding @ gram @ adding.T, adding @ sizes
        inverse, cross = _inverse(gram[:count, :count]), gram[count:, :count]
        amplitudes = inverse @ sizes[:count]
        each = np.tile(amplitudes, (axes, 1))
        curvature = (each.conj() @ each.T * (gram[count:, count:] - cross @ inverse @ cross.conj().T)).real
        gradient = np.sum(each.conj() * (sizes[count:] - cross @ amplitudes), axis=1).real
        prior = np.diag(self.radar.grid.resolutions.repeat(count) ** -2.0)  # for what the frame cannot tell
        step = _inverse(curvature + prior) @ gradient
        return float(np.vdot(sizes[:count], amplitudes).real), step.reshape(axes, count).T, gradient @ step

    @cached_property
    def _twice_whitened(self) -> Complexes:
        return self._weighted(self.samples, self.trust) / self.noise_power

    def _weighted(self, samples: Complexes, weight: float) -> Complexes:
        mean = samples.mean(axis=1)
        return samples + (weight * self._heeded(mean) - mean)[:, None]

    def _heeded(self, rows: Complexes) -> Complexes:
        return rows - rows @ self.ignored.conj().T @ self.ignored


def _inverse(gram: Complexes) -> Complexes:
    """The inverse of a Gram matrix whose columns may differ greatly in size, coincide or vanish."""
    scales = np.sqrt(np.abs(gram.diagonal()))
    scales[scales == 0] = 1
    scales = np.outer(scales, scales)
    return np.linalg.inv(gram / scales + 1e-12 * np.eye(len(gram))) / scales

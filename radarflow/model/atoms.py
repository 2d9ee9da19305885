"""Chosen columns of a radar's matrix, kept in factored form."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .checks import Complexes, Reals

_MANY_PERIODS = 32


class Atoms:
    """The echoes of unit targets. Echo `k` is the outer product of row `k` of every factor.

    There is one factor for each axis of the samples, so inner products cost the sum of the axes'
    lengths and not their product.
    """

    __slots__ = ("factors",)

    def __init__(self, *factors: Complexes) -> None:
        self.factors = factors

    @staticmethod
    def joined(parts: Sequence[Atoms]) -> Atoms:
        by_axis = zip(*(part.factors for part in parts), strict=True)
        return type(parts[0])(*map(np.concatenate, by_axis))

    def __len__(self) -> int:
        return len(self.factors[0])

    def __getitem__(self, index: Any) -> Atoms:
        return type(self)(*(factor[index] for factor in self.factors))

    def gram(self, other: Atoms | None = None) -> Complexes:
        """AᴴB, where B is `other` or else A."""
        pairs = zip(self.factors, (self if other is None else other).factors, strict=True)
        product, *rest = (mine.conj() @ theirs.T for mine, theirs in pairs)
        for term in rest:
            product *= term
        return product

    def correlate(self, samples: Complexes) -> Complexes:
        """Aᴴy."""
        last = self.factors[-1]
        partial = samples.reshape(-1, last.shape[1]) @ last.conj().T
        return np.einsum("ik,ki->k", partial, self._leading().conj())

    def combine(self, amplitudes: Complexes) -> Complexes:
        """Ax, in the shape of the samples."""
        samples = (self._leading().T * amplitudes) @ self.factors[-1]
        return samples.reshape([factor.shape[1] for factor in self.factors])

    def norms(self) -> Reals:
        return np.sqrt(math.prod(np.einsum("ki,ki->k", rows.conj(), rows).real for rows in self.factors))

    def _leading(self) -> Complexes:
        """All factors but the last, multiplied out."""
        rows, *rest = self.factors[:-1]
        for factor in rest:
            rows = (rows[:, :, None] * factor[:, None, :]).reshape(len(rows), rows.shape[1] * factor.shape[1])
        return rows


class PeriodicAtoms(Atoms):
    """Factors for the antennas, the periods and one period's samples, where a frame has one axis of time."""

    __slots__ = ()

    def correlate(self, samples: Complexes) -> Complexes:
        antennas, slow, period = self.factors
        if slow.shape[1] < _MANY_PERIODS:
            return super().correlate(samples)
        # A target's slopes share its Doppler, as do the peaks of one row, so each Doppler is summed once.
        first_seen: dict[bytes, int] = {}
        firsts = np.array([first_seen.setdefault(row.tobytes(), k) for k, row in enumerate(slow)], int)
        distinct, which = np.unique(firsts, return_inverse=True)
        sums = slow[distinct].conj() @ samples.reshape(antennas.shape[1], slow.shape[1], period.shape[1])
        return np.einsum("akn,kn,ka->k", sums[:, which], period.conj(), antennas.conj())

    def combine(self, amplitudes: Complexes) -> Complexes:
        samples = super().combine(amplitudes)
        return samples.reshape(*samples.shape[:-2], -1)

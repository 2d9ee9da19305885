"""Where the antennas stand."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks
from .checks import Complexes, Reals
from .limits import MAX_ANTENNAS


class AntennaArray:
    """Transmitters and receivers on one line. Positions are in wavelengths and grow to the right."""

    def __init__(self, tx: ArrayLike, rx: ArrayLike) -> None:
        self.tx: Reals = checks.vector("tx", tx)
        self.rx: Reals = checks.vector("rx", rx)
        _check_counts(len(self.tx), len(self.rx))

    @classmethod
    def random(
        cls,
        transmitters: int,
        receivers: int,
        seed: int | np.random.Generator | None = None,
        *,
        aperture: float | None = None,
    ) -> AntennaArray:
        """Positions drawn uniformly from 0 to `aperture`, by default transmitters * receivers / 2."""
        _check_counts(transmitters, receivers)
        span = transmitters * receivers / 2 if aperture is None else checks.positive("aperture", aperture)
        rng = np.random.default_rng(seed)
        return cls(rng.uniform(0, span, transmitters), rng.uniform(0, span, receivers))

    @classmethod
    def uniform(cls, transmitters: int, receivers: int) -> AntennaArray:
        """The usual MIMO layout, whose virtual array is filled at half a wavelength."""
        _check_counts(transmitters, receivers)
        return cls(np.arange(transmitters) * receivers / 2, np.arange(receivers) / 2)

    @property
    def virtual(self) -> Reals:
        """Each transmitter's position plus each receiver's, receivers running fastest."""
        return np.add.outer(self.tx, self.rx).ravel()

    @property
    def on_half_wavelengths(self) -> bool:
        """Whether all spacings are whole half wavelengths, so that sin(azimuth) repeats every 2."""
        spacings = 2 * np.concatenate([self.tx - self.tx[0], self.rx - self.rx[0]])
        return bool(np.abs(spacings - np.rint(spacings)).max() < 1e-9)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AntennaArray):
            return NotImplemented
        return np.array_equal(self.tx, other.tx) and np.array_equal(self.rx, other.rx)

    def __hash__(self) -> int:
        return hash((tuple(self.tx), tuple(self.rx)))

    def __repr__(self) -> str:
        return f"AntennaArray(tx={self.tx.tolist()}, rx={self.rx.tolist()})"


def phasors(rows: Reals, columns: Reals) -> Complexes:
    """The matrix exp(2πi·rows[i]·columns[j]): steering vectors, Doppler ramps and delay ramps alike."""
    return np.exp(np.multiply.outer(2j * np.pi * rows, columns))


def ramps(cycles: Reals, length: int) -> Complexes:
    """The matrix exp(2πi·cycles[i]·j/length), from coarse and fine steps: far fewer exponentials."""
    fine = math.isqrt(length - 1) + 1
    steps = phasors(cycles, _ramp_steps(length, fine))
    products = steps[:, fine:, None] * steps[:, None, :fine]
    return products.reshape(len(cycles), fine * fine)[:, :length]


@lru_cache(maxsize=16)
def _ramp_steps(length: int, fine: int) -> Reals:
    return np.concatenate([np.arange(fine), fine * np.arange(fine)]) / length


def _check_counts(transmitters: int, receivers: int) -> None:
    for name, number in ("transmitters", transmitters), ("receivers", receivers):
        if checks.count(f"The number of {name}", number) > MAX_ANTENNAS:
            raise InputError(f"An array may have up to {MAX_ANTENNAS:,} {name}, not {number:,}.")

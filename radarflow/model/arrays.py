"""Where the antennas stand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks
from .checks import Complexes, Reals
from .frozen import Frozen
from .limits import MAX_ANTENNAS

Places = ArrayLike | Sequence[float | tuple[float, float]]

_LEVEL = 1e-9  # wavelengths; heights closer than this differ by rounding only


class AntennaArray(Frozen):
    """Transmitters and receivers, placed in wavelengths.

    Plain numbers put them on one line, growing to the right. Pairs (across, up) put them on an upright plane,
    which measures elevation too. `tx` and `rx` hold how far across they stand, `tx_up` and `rx_up` how high.

    Parameters
    ----------
    tx, rx : array_like
        Each transmitter's and each receiver's place in wavelengths: a number, or a pair (across, up).

    Examples
    --------
    >>> rf.AntennaArray(tx=[0, 2], rx=[0, 0.5, 1, 1.5]).virtual.tolist()
    [0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5]
    """

    tx: Reals
    rx: Reals
    tx_up: Reals
    rx_up: Reals

    _how_to_change = "Make another array, and give it to radar.replace(array=...)."

    def __init__(self, tx: Places, rx: Places) -> None:
        self.tx, self.tx_up = _across_and_up("tx", tx)
        self.rx, self.rx_up = _across_and_up("rx", rx)
        _check_counts(len(self.tx), len(self.rx))

    @classmethod
    def random(
        cls,
        transmitters: int,
        receivers: int,
        seed: int | np.random.Generator | None = None,
        *,
        aperture: float | None = None,
        height: float = 0.0,
    ) -> AntennaArray:
        """Positions drawn uniformly from 0 to `aperture` across, and from 0 to `height` up.

        The default aperture resolves as many directions as there are virtual antennas. On a line it is
        transmitters * receivers / 2, and on a plane transmitters * receivers / (4 * height).

        Parameters
        ----------
        transmitters, receivers : int
            How many there are.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same array.
        aperture, height : float, optional
            In wavelengths.

        Returns
        -------
        AntennaArray

        References
        ----------
        T. Strohmer and H. Wang, "Accurate detection of moving targets via random sensor arrays and Kerdock
        codes", section 2.
        """
        _check_counts(transmitters, receivers)
        height = checks.positive("height", height, or_zero=True)
        span = random_span(transmitters * receivers, aperture, height)
        rng = np.random.default_rng(seed)
        tx, rx = rng.uniform(0, span, transmitters), rng.uniform(0, span, receivers)
        if height:
            tx, rx = (np.column_stack([each, rng.uniform(0, height, len(each))]) for each in (tx, rx))
        return cls(tx, rx)

    @classmethod
    def uniform(cls, transmitters: int, receivers: int) -> AntennaArray:
        """The usual MIMO layout of so many `transmitters` and `receivers`.

        Its virtual array is filled at half a wavelength.
        """
        _check_counts(transmitters, receivers)
        return cls(np.arange(transmitters) * receivers / 2, np.arange(receivers) / 2)

    @property
    def virtual(self) -> Reals:
        """Each transmitter's position plus each receiver's, receivers running fastest."""
        return np.add.outer(self.tx, self.rx).ravel()

    @property
    def virtual_up(self) -> Reals:
        """The heights that go with `virtual`."""
        return np.add.outer(self.tx_up, self.rx_up).ravel()

    @cached_property
    def planar(self) -> bool:
        """Whether the heights differ, so that elevation is measured."""
        return not (level(self.tx_up) and level(self.rx_up))

    @property
    def on_half_wavelengths(self) -> bool:
        """Whether all spacings across are whole half wavelengths, so that sin(azimuth) repeats every 2."""
        return half_wavelengths_apart(self.tx, self.rx)

    def arguments(self) -> dict[str, list[Any]]:
        """`tx` and `rx` as plain lists that build this array: of numbers, or of pairs if any is raised."""
        if not (self.tx_up.any() or self.rx_up.any()):
            return {"tx": self.tx.tolist(), "rx": self.rx.tolist()}
        return {
            "tx": np.column_stack([self.tx, self.tx_up]).tolist(),
            "rx": np.column_stack([self.rx, self.rx_up]).tolist(),
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, AntennaArray):
            return NotImplemented
        return self.arguments() == other.arguments()

    def __hash__(self) -> int:
        return hash((tuple(self.tx), tuple(self.rx)))

    def __repr__(self) -> str:
        return "AntennaArray(tx={tx}, rx={rx})".format(**self.arguments())


def random_span(pairs: int, aperture: float | None, height: float) -> float:
    """How wide a random array with so many virtual antennas is drawn."""
    return pairs / 2 / max(1, 2 * height) if aperture is None else checks.positive("aperture", aperture)


def level(heights: Reals) -> bool:
    return bool(heights.max() - heights.min() <= _LEVEL)


def half_wavelengths_apart(*groups: Reals) -> bool:
    """Whether the spacings within each group are whole half wavelengths."""
    spacings = 2 * np.concatenate([group - group[0] for group in groups])
    return bool(np.abs(spacings - np.rint(spacings)).max() < 1e-9)


def phasors(rows: Reals, columns: Reals) -> Complexes:
    """The matrix exp(2πi·rows[i]·columns[j]): steering vectors, Doppler ramps and delay ramps alike."""
    return np.exp(np.multiply.outer(2j * np.pi * rows, columns))


def steering(directions: Reals, places: Reals) -> Complexes:
    """The phases toward rows of direction cosines, at antennas whose coordinates are columns of `places`."""
    if len(places) == 1:
        return phasors(directions[:, 0], places[0])
    return np.exp(2j * np.pi * (directions @ places))


def ramps(cycles: Reals, length: int) -> Complexes:
    """The matrix exp(2πi·cycles[i]·j/length), from coarse and fine steps: far fewer exponentials."""
    fine = math.isqrt(length - 1) + 1
    steps = phasors(cycles, _ramp_steps(length, fine))
    products = steps[:, fine:, None] * steps[:, None, :fine]
    return products.reshape(len(cycles), fine * fine)[:, :length]


@lru_cache(maxsize=16)
def _ramp_steps(length: int, fine: int) -> Reals:
    return np.concatenate([np.arange(fine), fine * np.arange(fine)]) / length


def _across_and_up(name: str, given: Any) -> tuple[Reals, Reals]:
    if isinstance(given, list | tuple) and any(isinstance(each, list | tuple) for each in given):
        given = [(each, 0) if np.isscalar(each) else each for each in given]
    places = np.atleast_1d(checks.finite_array(name, given, float))
    if places.ndim > 1 and places.shape[1:] != (2,):
        raise InputError(
            f"{name} must be a flat list of numbers, or a list of pairs (across, up), not an array of shape "
            f"{places.shape}."
        )
    columns = np.array([places, np.zeros(len(places))] if places.ndim == 1 else places.T, order="C")
    columns.flags.writeable = False
    return columns[0], columns[1]


def _check_counts(transmitters: int, receivers: int) -> None:
    for name, number in ("transmitters", transmitters), ("receivers", receivers):
        if checks.count(f"The number of {name}", number) > MAX_ANTENNAS:
            raise InputError(f"An array may have up to {MAX_ANTENNAS:,} {name}, not {number:,}.")

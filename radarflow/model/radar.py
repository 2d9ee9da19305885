"""What detectors, scoring and displays may ask of any radar."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from . import checks
from .arrays import AntennaArray
from .atoms import Atoms
from .checks import Complexes, Indices, Reals
from .grid import Grid
from .tapers import Taper
from .units import Units

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_ECHO_BATCH_VALUES = 1 << 22


class Peaks(NamedTuple):
    """The outcome of correlating with every cell's unit-norm echo."""

    cells: Indices
    """The strongest cells above the threshold, strongest first."""
    magnitudes: Reals
    mean_power: float
    """The mean squared magnitude over all cells."""


class Correlator(Protocol):
    """Ã, the radar's matrix with unit-norm columns, applied without forming it."""

    def correlate(self, samples: NDArray[Any]) -> NDArray[Any]:
        """Ãᴴy in the shape of the grid."""

    def synthesize(self, cube: NDArray[Any]) -> NDArray[Any]:
        """Ãx in the shape of the samples."""

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        """Up to `limit` cells where |Ãᴴy| passes `threshold`, without holding the cube."""


class Radar(ABC):
    """A linear map A from the amplitudes of targets to samples, and the grid on which it is searched."""

    array: AntennaArray
    grid: Grid
    units: Units
    shape: tuple[int, ...]
    """The shape of one frame of samples."""
    sample_axes: tuple[str, ...]
    antennas: tuple[int, ...] | None = None
    """The entries of `array.virtual` that are in use, if not all of them are."""
    own_arguments: tuple[str, ...]
    """The attributes that, with the array and the grid's axes, build the same radar again."""
    usual_taper: Taper = "none"
    """The window for a picture."""

    @abstractmethod
    def atoms(self, positions: Reals) -> Atoms:
        """The echoes of unit targets anywhere."""

    @abstractmethod
    def slopes(self, positions: Reals) -> tuple[Atoms, list[tuple[int, Atoms]]]:
        """The atoms, and the terms (axis, atoms) that add up to their derivative along each axis."""

    def path_signals(self, delay: float, doppler: float) -> Complexes:
        """Rows that span what any one antenna can receive from this delay and Doppler, in one repeat."""
        return self.atoms(np.array([[0, delay, doppler]])).factors[-1]

    @abstractmethod
    def echo_with_gains(
        self, positions: Reals, amplitudes: Complexes, tx_gains: Complexes, rx_gains: Complexes
    ) -> Complexes:
        """`echo_at`, with a complex gain on each transmitter and each receiver."""

    def _migrating_echo(
        self, positions: Reals, amplitudes: Complexes, tx_gains: Complexes, rx_gains: Complexes
    ) -> Complexes:
        """`echo_with_gains` of a few targets whose range changes. `positions` hold at the frame's middle."""
        raise InputError(f"A {type(self).__name__} cannot simulate range migration. Turn migration off.")

    @property
    @abstractmethod
    def column_norms(self) -> Reals:
        """The norm of a unit target's echo at each azimuth; delay and Doppler do not change it."""

    @property
    @abstractmethod
    def gain(self) -> float:
        """The energy in a unit target's echo, averaged over directions."""

    @abstractmethod
    def _correlator(self, *, double: bool) -> Correlator: ...

    @property
    def _repeats(self) -> int:
        """How many times a still target's echo repeats along the samples' second axis."""
        return 1

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this radar."""
        axes = zip(("sin_azimuths", "delays", "dopplers"), (axis.values for axis in self.grid), strict=True)
        return {name: getattr(self, name) for name in ("array", *self.own_arguments)} | dict(axes)

    def replace(self, **changes: Any) -> Self:
        """The same radar with some of its arguments changed, such as `array` or the grid's axes."""
        return type(self)(**self.arguments() | changes)

    def tapered(self, samples: Complexes, taper: Taper | None = None) -> Complexes:
        """The samples under a window that lowers sidelobes, at equal noise. By default, `usual_taper`."""
        taper = self.usual_taper if taper is None else taper
        if taper == "none":
            return samples
        return samples * reduce(np.multiply.outer, self.taper_weights(taper)).reshape(self.shape[1:])

    def taper_weights(self, taper: Taper) -> tuple[Reals, ...]:
        """The window along each of an atom's factors after the antennas', with a mean square of 1."""
        raise InputError(f"A {type(self).__name__} takes no taper. Set taper to 'none'.")

    @cached_property
    def fast(self) -> Correlator:
        """The quickest correlator for this radar, in single precision."""
        return self._correlator(double=False)

    @cached_property
    def exact(self) -> Correlator:
        """A correlator in double precision."""
        return self._correlator(double=True)

    @cached_property
    def inverse_norms(self) -> Reals:
        """1 / column_norms, and 0 in directions where the transmitters cancel."""
        norms = self.column_norms
        return np.divide(1, norms, out=np.zeros_like(norms), where=norms > 1e-7 * math.sqrt(self.gain))

    @cached_property
    def finer(self) -> list[Self]:
        """Radars whose grids together are twice as fine on each axis.

        Whole delays come first and apart, because some correlators are much faster on them.
        """
        sin_azimuths, delays, dopplers = (axis.halved() for axis in self.grid)
        sin_azimuths = sin_azimuths[np.abs(sin_azimuths) <= 1 + 1e-9]
        whole = delays == np.rint(delays)
        parts = [part for part in (delays[whole], delays[~whole]) if len(part)]
        return [self.replace(sin_azimuths=sin_azimuths, delays=part, dopplers=dopplers) for part in parts]

    def azimuth_index(self, cells: Indices) -> Indices:
        return cells // (self.grid.size // self.grid.shape[0])

    def cell_atoms(self, cells: Indices) -> Atoms:
        """Columns of Ã."""
        atoms = self.atoms(self.grid.positions(cells))
        first, *rest = atoms.factors
        return type(atoms)(first * self.inverse_norms[self.azimuth_index(cells), None], *rest)

    def echo(
        self, sin_azimuth: ArrayLike, delay: ArrayLike, doppler: ArrayLike, amplitude: ArrayLike = 1.0
    ) -> Complexes:
        """The noise-free samples from targets at any positions, on the grid or between its cells."""
        *coordinates, amplitudes = target_columns(
            sin_azimuth=sin_azimuth, delay=delay, doppler=doppler, amplitude=amplitude
        )
        if np.abs(coordinates[0]).max(initial=0) > 2:  # the outermost cell reaches a little past 1
            raise InputError("sin_azimuth must lie between -1 and 1. For angles, pass sin(radians(degrees)).")
        return self.echo_at(np.stack(coordinates, axis=-1), amplitudes)

    def echo_at(self, positions: Reals, amplitudes: Complexes) -> Complexes:
        samples = np.zeros(self.shape, complex)
        batch = max(1, _ECHO_BATCH_VALUES // sum(self.shape))
        for start in range(0, len(positions), batch):
            samples += self.atoms(positions[start : start + batch]).combine(amplitudes[start : start + batch])
        return samples

    def correlate(self, samples: ArrayLike) -> Complexes:
        """Aᴴy, with axes (azimuth, delay, Doppler)."""
        cube = self.exact.correlate(self.checked(samples))
        cube *= self.column_norms[:, None, None]
        return cube

    def operator(self, *, normalized: bool = False) -> LinearOperator:
        """A for other solvers, on flattened cells and samples. `normalized` gives unit-norm columns."""
        from scipy.sparse.linalg import LinearOperator

        scale = 1.0 if normalized else self.column_norms[:, None, None]
        return LinearOperator(
            (math.prod(self.shape), self.grid.size),
            matvec=lambda x: self.exact.synthesize(np.reshape(x, self.grid.shape) * scale).ravel(),
            rmatvec=lambda y: (self.exact.correlate(np.reshape(y, self.shape)) * scale).ravel(),
            dtype=np.complex128,
        )

    def checked(self, samples: ArrayLike) -> Complexes:
        """One frame as a read-only complex array. Axes of length one may be left out."""
        frame = checks.finite_array("samples", samples, complex)
        if frame.shape != self.shape and frame.squeeze().shape != tuple(n for n in self.shape if n != 1):
            mend = "Transpose them." if frame.shape == self.shape[::-1] else "Pass one whole frame."
            raise InputError(
                f"samples have shape {frame.shape}, but this radar's frames are {self.shape}: "
                f"({', '.join(self.sample_axes)}). {mend}"
            )
        return frame.reshape(self.shape)


def checked_array(array: AntennaArray) -> AntennaArray:
    if not isinstance(array, AntennaArray):
        raise InputError(f"array must be an AntennaArray(tx=..., rx=...), not {type(array).__name__}.")
    return array


def target_columns(**columns: ArrayLike) -> list[NDArray[Any]]:
    """Lists with one entry a target; a single number serves for all. Only `amplitude` is complex."""
    arrays = [checks.vector(k, v, complex if k == "amplitude" else float) for k, v in columns.items()]
    lengths = {len(array) for array in arrays} - {1}
    if len(lengths) > 1:
        found = ", ".join(f"{name} has {len(array)}" for name, array in zip(columns, arrays, strict=True))
        raise InputError(f"Give one value for each target, or one for all: {found}.")
    targets = lengths.pop() if lengths else 1
    return [array if len(array) == targets else np.broadcast_to(array, targets) for array in arrays]

"""What detectors, scoring and displays may ask of any radar."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, reduce, wraps
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from . import checks
from .arguments import require_sines, target_columns
from .arrays import AntennaArray
from .atoms import Atoms
from .by_atoms import AtomCorrelator, Peaks, differences, norms_by_direction
from .calibration import Calibration
from .checks import Complexes, Indices, Reals
from .distortion import DistortedCorrelator, Distortion
from .frozen import Frozen
from .grid import Grid
from .tapers import Taper
from .units import Units

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_ECHO_BATCH_VALUES = 1 << 22
_Method = TypeVar("_Method", bound=Callable[..., Any])

KINDS: dict[str, type[Radar]] = {}
"""The radars that recordings and messages can hold, by `Radar.kind`."""


class Correlator(Protocol):
    """Ã, the radar's matrix with unit-norm columns, applied without forming it."""

    def correlate(self, samples: NDArray[Any]) -> NDArray[Any]:
        """Ãᴴy in the shape of the grid."""

    def synthesize(self, cube: NDArray[Any]) -> NDArray[Any]:
        """Ãx in the shape of the samples."""

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        """Up to `limit` cells where |Ãᴴy| passes `threshold`, without holding the cube."""


class Radar(Frozen, ABC):
    """A linear map A from the amplitudes of targets to samples, and the grid on which it is searched.

    A new kind sets the attributes below and defines `atoms`. All else follows from those, and it may override
    `slopes` and `_correlator` for speed. A radar cannot be changed once it is built; `replace` makes another.

    With a `calibration`, echoes and correlations are those of the raw samples. Atoms are not: they are those
    of `ideal`, and go with `corrected` samples.

    Attributes
    ----------
    array : AntennaArray
        Where the antennas stand.
    grid : Grid
        The cells that are searched: `grid.sin_azimuth.values`, and so for `delay` and `doppler`.
    units : Units
        What a bin means: `metres_per_delay`, `hz_per_doppler` and `range_rate_per_doppler`.
    shape : tuple of int
        The shape of one frame of samples.
    """

    kind: ClassVar[str]
    """The name in recordings and messages. A subclass that sets one can be stored, by its `arguments`."""
    complex_arguments: ClassVar[tuple[str, ...]] = ()
    """Those of `own_arguments` that are tables of complex numbers."""

    array: AntennaArray
    grid: Grid
    units: Units
    shape: tuple[int, ...]
    sample_axes: tuple[str, ...]
    antennas: tuple[int, ...] | None = None
    """The entries of `array.virtual` that are in use, if not all of them are."""
    own_arguments: tuple[str, ...]
    """The attributes that, with the array and the grid's axes, build the same radar again."""
    usual_taper: Taper = "none"
    """The window for a picture."""
    calibration: Calibration | None = None

    _how_to_change = "Make another radar with radar.replace({name}=...)."

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "kind" in vars(cls):
            if (holder := KINDS.get(cls.kind, cls)).__qualname__ != cls.__qualname__:
                raise InputError(f"The kind {cls.kind!r} is {holder.__name__}'s. Choose another name.")
            KINDS[cls.kind] = cls

    @abstractmethod
    def atoms(self, positions: Reals) -> Atoms:
        """The echoes of unit targets at `positions`, which are rows as `grid.names` says."""

    def slopes(self, positions: Reals) -> tuple[Atoms, list[tuple[int, Atoms]]]:
        """The atoms, and the terms (axis, atoms) that add up to their derivative along each axis."""
        return self.atoms(positions), differences(self, positions)

    def path_signals(self, delay: float, doppler: float) -> Complexes:
        """Rows that span what any one antenna can receive from this delay and Doppler, in one repeat."""
        return self.atoms(self.grid.position(delay=[delay], doppler=doppler)).factors[-1]

    def echo_with_gains(
        self, positions: Reals, amplitudes: Complexes, tx_gains: Complexes, rx_gains: Complexes
    ) -> Complexes:
        """`echo_at`, with a complex gain on each transmitter and each receiver."""
        raise InputError(
            f"A {type(self).__name__} cannot simulate errors in its antennas' gains. Set them to 0."
        )

    def _migrating_echo(
        self, positions: Reals, amplitudes: Complexes, tx_gains: Complexes, rx_gains: Complexes
    ) -> Complexes:
        """`echo_with_gains` of a few targets whose range changes. `positions` hold at the frame's middle."""
        raise InputError(f"A {type(self).__name__} cannot simulate range migration. Turn migration off.")

    @cached_property
    def column_norms(self) -> Reals:
        """The norm of a unit target's echo in each direction; delay and Doppler do not change it.

        Its axes are (azimuth), or (azimuth, elevation) with 0 where `grid.visible` is false.
        """
        return norms_by_direction(self)

    @cached_property
    def gain(self) -> float:
        """The energy in a unit target's echo, averaged over directions."""
        return float(np.mean(self.grid.to_beams(self.column_norms) ** 2))

    def _correlator(self, *, double: bool) -> Correlator:
        """One that works on cubes of `grid.beam_shape`."""
        return AtomCorrelator(self)

    @property
    def _repeats(self) -> int:
        """How many times a still target's echo repeats along the samples' second axis."""
        return self.shape[1] if len(self.shape) == 3 else 1

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this radar."""
        axes = {f"{name}s": axis.values for name, axis in zip(self.grid.names, self.grid, strict=True)}
        names = "array", *self.own_arguments, *(["calibration"] if self.calibration else [])
        return {name: getattr(self, name) for name in names} | axes

    def replace(self, **changes: Any) -> Self:
        """The same radar with `changes` to its arguments, such as `array` or the grid's axes."""
        arguments = self.arguments() | changes
        if self.grid.planar and "sin_elevations" not in changes and changes.keys() & {"array", "antennas"}:
            one_cell = {"sin_azimuths": [0], "delays": [0], "dopplers": [0], "sin_elevations": None}
            if not type(self)(**arguments | one_cell).grid.planar:
                del arguments["sin_elevations"]
        return type(self)(**arguments)

    def takes_the_samples_of(self, other: Radar) -> bool:
        """Whether `other` would take the same samples of a scene. The cells searched may differ."""
        names = "array", "calibration", *self.own_arguments
        return type(self) is type(other) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in names
        )

    @property
    def ideal(self) -> Self:
        """The radar with no calibration that takes the `corrected` samples: this one, if it has none."""
        return self if self.calibration is None else self._parts[0]

    @property
    def distortion(self) -> Distortion | None:
        """What turns the samples of `ideal` into raw ones."""
        return None if self.calibration is None else self._parts[1]

    def corrected(self, samples: Complexes) -> Complexes:
        """A frame of raw `samples` as `ideal` would have taken it."""
        return samples if self.distortion is None else self.distortion.undo(samples)

    def distorted(self, samples: Complexes) -> Complexes:
        """The inverse of `corrected`: the raw frame that goes with `samples` of `ideal`."""
        return samples if self.distortion is None else self.distortion.apply(samples)

    @cached_property
    def _parts(self) -> tuple[Self, Distortion]:
        assert self.calibration is not None
        changes, distortion = self._split(self.calibration)
        return self.replace(calibration=None, **changes), distortion

    def _split(self, calibration: Calibration) -> tuple[dict[str, Any], Distortion]:
        """The arguments in which `ideal` differs, and `distortion`."""
        raise InputError(f"A {type(self).__name__} takes no calibration.")

    def tapered(self, samples: Complexes, taper: Taper | None = None) -> Complexes:
        """The samples under a window that lowers sidelobes, at equal noise. By default, `usual_taper`."""
        taper = self.usual_taper if taper is None else taper
        if taper == "none":
            return samples
        return samples * reduce(np.multiply.outer, self.taper_weights(taper)).reshape(self.shape[1:])

    def taper_weights(self, taper: Taper) -> tuple[Reals, ...]:
        """The window `taper` along each of an atom's factors after the antennas', of mean square 1."""
        raise InputError(f"A {type(self).__name__} takes no taper. Set taper to 'none'.")

    @cached_property
    def fast(self) -> Correlator:
        """The quickest correlator for this radar, in single precision."""
        return self._on_the_grid(self.fast_by_beam)

    @cached_property
    def fast_by_beam(self) -> Correlator:
        """`fast` on cubes of `grid.beam_shape`, which spares a planar array's cube a copy."""
        if self.distortion is not None:
            return DistortedCorrelator(self.ideal.fast_by_beam, self.distortion)
        return self._correlator(double=False)

    @cached_property
    def exact(self) -> Correlator:
        """A correlator in double precision."""
        if self.distortion is not None:
            return DistortedCorrelator(self.ideal.exact, self.distortion)
        return self._on_the_grid(self._correlator(double=True))

    def _on_the_grid(self, by_beam: Correlator) -> Correlator:
        from .kernels.planar import PlanarCorrelator

        return PlanarCorrelator(self.grid, by_beam) if self.grid.planar else by_beam

    @cached_property
    def tx_places(self) -> Reals:
        """The transmitters' coordinates, in a row for each of the grid's direction cosines."""
        return np.array([self.array.tx, self.array.tx_up][: 1 + self.grid.planar])

    @cached_property
    def rx_places(self) -> Reals:
        return np.array([self.array.rx, self.array.rx_up][: 1 + self.grid.planar])

    @cached_property
    def virtual_places(self) -> Reals:
        """The same for the virtual antennas in use."""
        places = (self.tx_places[:, :, None] + self.rx_places[:, None]).reshape(len(self.tx_places), -1)
        return places if self.antennas is None else places[:, list(self.antennas)]

    @cached_property
    def strongest_direction(self) -> Reals:
        """A position at no delay or Doppler where the echo is strongest; of equals, the nearest broadside."""
        norms, directions = self.grid.to_beams(self.column_norms), self.grid.directions
        position = np.zeros(len(self.grid.shape))
        best = np.argmax(norms - 1e-9 * norms.max() * np.linalg.norm(directions, axis=1))
        position[self.grid.angular] = directions[best]
        return position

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
        axes = {f"{name}s": axis.halved() for name, axis in zip(self.grid.names, self.grid, strict=True)}
        for name in list(axes)[self.grid.angular]:
            axes[name] = axes[name][np.abs(axes[name]) <= 1 + 1e-9]
        delays = axes.pop("delays")
        whole = delays == np.rint(delays)
        parts = [part for part in (delays[whole], delays[~whole]) if len(part)]
        return [self.replace(delays=part, **axes) for part in parts]

    def cell_scales(self, cells: Indices) -> Reals:
        """`inverse_norms` in numbered cells."""
        return self.inverse_norms[self.grid.direction_index(cells)]

    def cell_atoms(self, cells: Indices) -> Atoms:
        """Columns of Ã."""
        atoms = self.atoms(self.grid.positions(cells))
        first, *rest = atoms.factors
        return type(atoms)(first * self.cell_scales(cells)[:, None], *rest)

    def echo(
        self,
        sin_azimuth: ArrayLike,
        delay: ArrayLike,
        doppler: ArrayLike,
        amplitude: ArrayLike = 1.0,
        *,
        sin_elevation: ArrayLike = 0.0,
    ) -> Complexes:
        """The noise-free samples from targets at any positions, on the grid or between its cells.

        Parameters
        ----------
        sin_azimuth : array_like
            One value for each target, or one for all. Out of the horizontal plane it is the direction cosine
            sin(azimuth)·cos(elevation).
        delay, doppler : array_like
            In samples or range bins, and in cycles per frame; an approaching target's Doppler is positive.
        amplitude, sin_elevation : array_like
            The complex amplitudes, and the sines of the elevations, which only a planar array measures.

        Returns
        -------
        ndarray
            Ax, as one frame of `shape`.
        """
        *coordinates, amplitudes = target_columns(
            sin_azimuth=sin_azimuth,
            delay=delay,
            doppler=doppler,
            sin_elevation=sin_elevation,
            amplitude=amplitude,
        )
        positions = np.stack(coordinates, axis=-1)
        require_sines(positions)
        return self.echo_at(positions[:, : len(self.grid.shape)], amplitudes)

    def echo_at(self, positions: Reals, amplitudes: Complexes) -> Complexes:
        """`echo`, from rows of `positions` as `Targets` holds them, and a complex value in `amplitudes` for
        each.
        """
        if len(positions) and positions.shape[1:] != (len(self.grid.shape),):
            raise InputError(
                f"positions have shape {positions.shape}. Give a row ({', '.join(self.grid.names)}) for each "
                "target."
            )
        samples = np.zeros(self.shape, complex)
        batch = max(1, _ECHO_BATCH_VALUES // sum(self.shape))
        for start in range(0, len(positions), batch):
            samples += self.atoms(positions[start : start + batch]).combine(amplitudes[start : start + batch])
        return self.distorted(samples)

    def correlate(self, samples: ArrayLike) -> Complexes:
        """Aᴴy for a frame of `samples`, with axes (azimuth, delay, Doppler) and any elevation last."""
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

    def checked(self, samples: ArrayLike, *, copy: bool = True) -> Complexes:
        """One frame as a read-only complex array. Axes of length one may be left out.

        Without `copy`, it may share the memory of `samples`.
        """
        frame = checks.finite_array("samples", samples, complex, is_frame=True, copy=copy)
        if frame.shape != self.shape and frame.squeeze().shape != tuple(n for n in self.shape if n != 1):
            mend = "Transpose them." if frame.shape == self.shape[::-1] else "Pass one whole frame."
            raise InputError(
                f"samples have shape {frame.shape}, but this radar's frames are {self.shape}: "
                f"({', '.join(self.sample_axes)}). {mend}"
            )
        return frame.reshape(self.shape)


def from_ideal(method: _Method) -> _Method:
    """Marks a method that a calibrated radar leaves to its ideal twin."""

    @wraps(method)
    def of_the_twin(radar: Radar, *arguments: Any, **keywords: Any) -> Any:
        return method(radar.ideal, *arguments, **keywords)

    return cast(_Method, of_the_twin)

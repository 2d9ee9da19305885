"""The immutable values that travel on a flow's wires: waveforms and scene → echo → detections."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from . import checks
from .arguments import target_columns
from .checks import Complexes, Indices, Reals
from .grid import AXES
from .presented import Indexed, Labelled, presenter
from .radar import Radar
from .transmissions import Chirps, Waveforms

__all__ = ["Chirps", "Detections", "Echo", "Scene", "Targets", "Waveforms"]

_COLUMNS = "positions", "amplitude", "ids", "score", "deviations", "probability", "snr_db"


class MisshapenError(InputError):
    """Arrays that do not make one row for each target."""


def _column(name: str, values: Any) -> NDArray[Any]:
    """One frame may feed several blocks, so it keeps a copy that no one can write into."""
    if isinstance(values, np.ndarray) and values.base is None and not values.flags.writeable:
        return values
    try:
        column = np.array(values)
    except ValueError:
        raise MisshapenError(f"{name} must be an array of numbers with rows of one length.") from None
    column.flags.writeable = False
    return column


def _checked_time(time_s: Any) -> float | None:
    if time_s is not None and not (isinstance(time_s, Real) and math.isfinite(time_s)):
        raise InputError(f"time_s must be a finite number of seconds, or None, not {time_s!r}.")
    return None if time_s is None else float(time_s)


@dataclass(frozen=True, eq=False, repr=False)
class Scene(Indexed):
    """Targets in physical units, as one frame shows them. It prints, plots and is indexed as `Targets` is.

    Parameters
    ----------
    range_m, azimuth_deg, range_rate_mps : array_like
        One value for each target, or one for all. Azimuth is positive to the right of broadside, and the
        range rate is negative when approaching.
    amplitude : array_like
        Complex. A radar adds the round trip's phase, 4π·range/wavelength.
    ids : array_like of int, optional
        A number for each target that stays with it from frame to frame.
    elevation_deg : array_like
        Above the horizontal plane, in which the azimuth is measured. The range is the slant range.
    time_s : float, optional
        When the targets are there.
    """

    range_m: Reals
    azimuth_deg: Reals
    range_rate_mps: Reals
    amplitude: Complexes | complex = 1.0
    ids: Indices | None = None
    elevation_deg: Reals | float = 0.0
    time_s: float | None = None

    def __post_init__(self) -> None:
        vars(self)["time_s"] = _checked_time(self.time_s)
        names = "range_m", "azimuth_deg", "range_rate_mps", "amplitude", "elevation_deg"
        columns = target_columns(**{name: getattr(self, name) for name in names})
        vars(self).update(zip(names, columns, strict=True))
        if self.ids is not None:
            vars(self)["ids"] = ids = np.array(self.ids, np.intp)
            ids.flags.writeable = False
            if ids.shape != (len(self),):
                raise InputError(f"Give one id for each target: there are {ids.size} for {len(self)}.")

    def __len__(self) -> int:
        return len(self.range_m)

    def seen_by(self, radar: Radar) -> Targets:
        """The same targets in the bins of `radar`, ready for `radar.echo_at`."""
        units, elevation = radar.units, np.radians(self.elevation_deg)
        positions = radar.grid.position(
            sin_azimuth=np.sin(np.radians(self.azimuth_deg)) * np.cos(elevation),
            delay=self.range_m / units.metres_per_delay,
            doppler=self.range_rate_mps / units.range_rate_per_doppler,
            sin_elevation=np.sin(elevation),
        )
        round_trip = np.exp((4j if units.dechirped else -4j) * np.pi * self.range_m / units.wavelength_m)
        return Targets(radar, positions, self.amplitude * round_trip, self.ids)


@dataclass(frozen=True, eq=False, repr=False)
class Targets(Indexed):
    """Point targets as one radar sees them. Each property has one entry for each target.

    Parameters
    ----------
    radar : Radar
        It gives the positions their units.
    positions : array_like
        Rows of (sin_azimuth, delay, doppler), and then sin_elevation if the array is planar.
    amplitude : array_like
        Complex, on the scale of the samples.
    ids : array_like of int, optional
        A number for each target that stays with it from frame to frame.

    Notes
    -----
    A slice, a mask or a list of numbers chooses some targets. One number gives a row, and a name a column.

    `plot` draws a plan view in metres, or marks a map that is on the axes. `x`, `y` and the colour `c` may
    name any columns, and other options go to Matplotlib's `scatter`.
    """

    radar: Radar
    positions: Reals
    amplitude: Complexes
    ids: Indices | None = None

    def __post_init__(self) -> None:
        """Every array, a subclass's too, has one row for each target."""
        columns = {
            name: _column(name, value)
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray) or (name in _COLUMNS and value is not None)
        }
        # A detector may leave its reports' radar for `detect` to fill in.
        positions = columns.get("positions", np.array(None))
        names = self.radar.grid.names if self.radar else AXES[: max(3, *positions.shape[1:], 0)]
        if not positions.size:
            positions = columns["positions"] = positions.reshape(0, len(names))
        if positions.shape[1:] != (len(names),):
            raise MisshapenError(
                f"positions have shape {positions.shape}. Give a row ({', '.join(names)}) for each target."
            )
        for name, column in columns.items():
            if column.shape[:1] != (len(positions),):
                raise MisshapenError(
                    f"{name} has {len(np.atleast_1d(column)):,} values for {len(positions):,} positions. "
                    "Give a list with one for each."
                )
        vars(self).update(columns)

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def sin_azimuth(self) -> Reals:
        """0 at broadside, positive to the right. It is the direction cosine sin(azimuth)·cos(elevation)."""
        return self.positions[:, 0]

    @property
    def delay(self) -> Reals:
        """In samples, or on an FMCW radar in range bins."""
        return self.positions[:, 1]

    @property
    def doppler(self) -> Reals:
        """In cycles a frame, positive when approaching."""
        return self.positions[:, 2]

    @property
    def sin_elevation(self) -> Reals:
        """Positive upward. A line array cannot measure it, and takes it to be 0."""
        return self.positions[:, 3] if self.radar.grid.planar else np.zeros(len(self))

    @property
    def azimuth_deg(self) -> Reals:
        """The angle in the horizontal plane."""
        cos_elevation = np.sqrt(np.maximum(1 - self.sin_elevation**2, 1e-30))
        return np.degrees(np.arcsin(np.clip(self.sin_azimuth / cos_elevation, -1, 1)))

    @property
    def elevation_deg(self) -> Reals:
        """The angle above the horizontal plane."""
        return np.degrees(np.arcsin(np.clip(self.sin_elevation, -1, 1)))

    @property
    def range_m(self) -> Reals:
        """The slant range."""
        return self.delay * self.radar.units.metres_per_delay

    @property
    def doppler_hz(self) -> Reals:
        """Positive when approaching."""
        return self.doppler * self.radar.units.hz_per_doppler

    @property
    def range_rate_mps(self) -> Reals:
        """Negative when approaching."""
        return self.doppler * self.radar.units.range_rate_per_doppler + 0.0  # no -0.0


@dataclass(frozen=True, eq=False, repr=False)
class Echo(Labelled):
    """One frame of samples with the radar that took it, and the truth and noise level where known.

    Parameters
    ----------
    radar : Radar
        The radar that took the frame.
    samples : array_like
        Complex, of `radar.shape`. They are raw, even if the radar is calibrated.
    truth : Targets, optional
        What is really there, for scores and displays.
    noise_std : float, optional
        σ, with E|w|² = σ² for each complex sample.
    signal_power : float, optional
        The targets' mean power per sample, where the samples hold more than the targets.
    time_s : float, optional
        When the frame starts, in seconds on its source's clock.

    Notes
    -----
    `to_xarray` gives the samples. `plot` draws the range-Doppler map, or that of any `x` and `y` among
    azimuth_deg, range_m, range_rate_mps and elevation_deg, with the maximum over the rest. It takes
    `colorbar=False`, and other options go to Matplotlib's `pcolormesh`.
    """

    radar: Radar
    samples: Complexes
    truth: Targets | None = None
    noise_std: float | None = None
    signal_power: float | None = None
    time_s: float | None = None

    def __post_init__(self) -> None:
        vars(self)["time_s"] = _checked_time(self.time_s)
        vars(self)["samples"] = self.radar.checked(self.samples)
        if self.noise_std is not None:
            checks.positive("noise_std", self.noise_std, or_zero=True)

    def __repr__(self) -> str:
        return f"<Echo: {' x '.join(map(str, self.samples.shape))} samples>"

    def maps(self, **options: Any) -> Labelled:
        """The matched filter's output |Ãᴴy| in decibels, over azimuth, range and range rate.

        Parameters
        ----------
        **options
            Settings of the map_display block, such as `taper`, `cut`, `span_db` and `units`.

        Returns
        -------
        MapView
            Its `to_xarray()` is the whole cube, its `plot(ax)` one map and its `figure()` all the maps.
        """
        return presenter("arrays").maps_of(self, **options)

    def corrected(self) -> Echo:
        """The echo as the radar's ideal twin would have taken it."""
        radar = self.radar
        if radar.distortion is None:
            return self
        return Echo(
            radar.ideal,
            radar.corrected(self.samples),
            None if self.truth is None else replace(self.truth, radar=radar.ideal),
            None if self.noise_std is None else self.noise_std * radar.distortion.noise_gain,
            None if self.signal_power is None else self.signal_power / radar.distortion.signal_gain**2,
            self.time_s,
        )

    def scaled(self, factor: complex) -> Echo:
        """The echo times a complex `factor`, with its truth and noise level kept in step."""
        return Echo(
            self.radar,
            self.samples * factor,
            None if self.truth is None else replace(self.truth, amplitude=self.truth.amplitude * factor),
            None if self.noise_std is None else self.noise_std * abs(factor),
            None if self.signal_power is None else self.signal_power * abs(factor) ** 2,
            self.time_s,
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Detections(Targets):
    """What a detector found in one frame, strongest first. It has all that `Targets` has.

    Parameters
    ----------
    method : str
        The detector's name.
    score : array_like
        What an ROC sets its threshold on; never negative. It is |amplitude| unless the method has a better
        one.
    noise_std : float
        The noise level σ that was given or estimated.
    deviations : array_like, optional
        The standard deviation of each coordinate of `positions`; infinite on an axis that is not measured.
    probability : array_like, optional
        That each detection is a target.
    converged : bool
        Whether the method finished.
    notes : tuple of str
        Reasons to doubt this result, in words.
    echo : Echo, optional
        The frame that was searched. A flow attaches it afterwards, so detectors never see the truth.
    snr_db : array_like, optional
        Each report's power after integration, over the noise at that report's range.
    time_s : float, optional
        When the frame starts, in seconds. By default it is the echo's time.
    """

    method: str
    score: Reals
    noise_std: float
    deviations: Reals | None = None
    probability: Reals | None = None
    converged: bool = True
    notes: tuple[str, ...] = ()
    echo: Echo | None = None
    snr_db: Reals | None = None
    time_s: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        time_s = self.echo.time_s if self.time_s is None and self.echo else self.time_s
        vars(self)["time_s"] = _checked_time(time_s)
        if self.deviations is not None and self.deviations.size != self.positions.size:
            raise MisshapenError(f"deviations must have the positions' shape, {self.positions.shape}.")

    @property
    def truth(self) -> Targets | None:
        """The true targets, if the echo is attached and has them."""
        return None if self.echo is None else self.echo.truth

    @property
    def sin_azimuth_std(self) -> Reals | None:
        """The standard deviation of `sin_azimuth`, if the method gives one."""
        return None if self.deviations is None else self.deviations[:, 0]

    @property
    def delay_std(self) -> Reals | None:
        """The same for `delay`, in bins."""
        return None if self.deviations is None else self.deviations[:, 1]

    @property
    def doppler_std(self) -> Reals | None:
        """The same for `doppler`, in bins."""
        return None if self.deviations is None else self.deviations[:, 2]

    @property
    def sin_elevation_std(self) -> Reals | None:
        """The same for `sin_elevation`, on a planar array."""
        return None if self.deviations is None or not self.radar.grid.planar else self.deviations[:, 3]

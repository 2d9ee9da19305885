"""What the transmitters send. Given an array, either kind makes a radar."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .arrays import AntennaArray
from .checks import Complexes
from .coded import CodedRadar, checked_waveforms
from .fmcw import FmcwRadar
from .radar import Radar
from .units import DEFAULT_CARRIER_HZ, DEFAULT_SAMPLE_RATE_HZ, SPEED_OF_LIGHT, Units


@dataclass(frozen=True, eq=False)
class Waveforms:
    """What the transmitters of a coded radar send.

    Parameters
    ----------
    samples : array_like
        One period of each code, as (transmitters, samples).
    periods : int
        How many times the code repeats in a frame.
    carrier_hz, sample_rate_hz : float
        They turn bins into metres and seconds.
    propagation_speed : float
        In m/s.
    """

    samples: Complexes
    periods: int = 1
    carrier_hz: float = DEFAULT_CARRIER_HZ
    sample_rate_hz: float = DEFAULT_SAMPLE_RATE_HZ
    propagation_speed: float = SPEED_OF_LIGHT

    def __post_init__(self) -> None:
        vars(self)["samples"] = checked_waveforms(self.samples)

    @property
    def transmitters(self) -> int:
        """How many codes there are."""
        return len(self.samples)

    def radar(self, array: AntennaArray, **axes: Any) -> Radar:
        """The radar that sends these waveforms from `array`. `axes` may hold its `calibration` too."""
        return CodedRadar(
            self.samples,
            array,
            periods=self.periods,
            carrier_hz=self.carrier_hz,
            sample_rate_hz=self.sample_rate_hz,
            propagation_speed=self.propagation_speed,
            **axes,
        )


@dataclass(frozen=True, kw_only=True)
class Chirps:
    """What an FMCW radar's transmitters send, in turn.

    Parameters
    ----------
    transmitters : int
        How many take turns.
    chirps, samples : int
        The chirps from each transmitter in a frame, and the complex samples of each.
    carrier_hz, slope_hz_per_s, sample_rate_hz, chirp_seconds, propagation_speed : float
        As for `FmcwRadar`.
    """

    transmitters: int
    chirps: int
    samples: int
    carrier_hz: float
    slope_hz_per_s: float
    sample_rate_hz: float
    chirp_seconds: float
    propagation_speed: float = SPEED_OF_LIGHT

    @property
    def units(self) -> Units:
        """What one range bin and one Doppler bin mean, in metres and seconds."""
        return self.radar(AntennaArray.uniform(self.transmitters, 1), delays=[0], dopplers=[0]).units

    def radar(self, array: AntennaArray, **axes: Any) -> Radar:
        """The radar that sends these chirps from `array`. `axes` may hold its `calibration` too."""
        sweep = {name: value for name, value in vars(self).items() if name != "transmitters"}
        return FmcwRadar(array, **sweep, **axes)

"""The radarflow extension of SigMF: how a radar, its frames and their truth are stored."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from radarflow.errors import InputError
from radarflow.io.json_values import plain
from radarflow.io.radars import build_radar, describe_radar
from radarflow.model.arguments import target_columns
from radarflow.model.checks import Complexes
from radarflow.model.frames import Echo, Targets
from radarflow.model.radar import Radar

# 1.1.0 adds heights, elevations, times and the calibration. A reader of 1.0.0 passes over new keys.
NAME, VERSION = "radarflow", "1.1.0"
RADAR, FRAME = f"{NAME}:radar", f"{NAME}:frame"

describe, build = describe_radar, build_radar

Count = Annotated[int, Field(ge=0, lt=2**63)]


class Section(BaseModel):
    """A JSON object, of which only the fields that matter here are checked."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class Truth(Section):
    sin_azimuth: list[float]
    delay: list[float]
    doppler: list[float]
    sin_elevation: list[float] | None = None
    amplitude: list[tuple[float, float]]
    ids: list[Annotated[int, Field(ge=-(2**63), lt=2**63)]] | None = None

    def seen_by(self, radar: Radar) -> Targets:
        *coordinates, amplitude = target_columns(
            sin_azimuth=self.sin_azimuth,
            delay=self.delay,
            doppler=self.doppler,
            sin_elevation=0.0 if self.sin_elevation is None else self.sin_elevation,
            amplitude=[complex(*pair) for pair in self.amplitude],
        )
        if self.ids is not None and len(self.ids) != len(amplitude):
            raise InputError(f"the truth has {len(self.ids)} ids for {len(amplitude)} targets.")
        ids = None if self.ids is None else np.array(self.ids, np.intp)
        return Targets(radar, np.stack(coordinates[: len(radar.grid.shape)], axis=-1), amplitude, ids)


class Frame(Section):
    """What one capture says of its frame. `radar` holds only what differs from the frame before."""

    sample_count: Count
    radar: dict[str, Any] = Field(default_factory=dict)
    noise_std: float | None = None
    signal_power: float | None = None
    time_s: float | None = None
    truth: Truth | None = None


def frame_fields(echo: Echo) -> dict[str, Any]:
    """What is known of an echo besides its radar and its samples."""
    levels = {"noise_std": echo.noise_std, "signal_power": echo.signal_power, "time_s": echo.time_s}
    fields: dict[str, Any] = {name: float(level) for name, level in levels.items() if level is not None}
    if (truth := echo.truth) is not None:
        fields["truth"] = {name: plain(getattr(truth, name)) for name in (*truth.radar.grid.names, "ids")}
        fields["truth"] |= {"amplitude": plain(np.asarray(truth.amplitude, complex))}
    return fields


# A frame lies in the file as the receivers heard it: one channel each, transmitters that take turns in
# their order in time. Should a run gain receivers, those that do not fit follow as a further stretch.


def channels_of(radar: Radar) -> int:
    """One for each receiver. In a thinned array, each virtual antenna counts as a receiver."""
    return (
        len(radar.array.rx) if radar.shape[0] == len(radar.array.tx) * len(radar.array.rx) else radar.shape[0]
    )


def stored_length(radar: Radar, channels: int) -> int:
    """How many samples of each channel one frame takes."""
    receivers = channels_of(radar)
    return math.ceil(receivers / channels) * (math.prod(radar.shape) // receivers)


def to_stream(radar: Radar, samples: Complexes, channels: int) -> Complexes:
    """One frame as (time, channels). Channels that no receiver fills are zero."""
    receivers = channels_of(radar)
    by_turn = samples.reshape(radar.shape[0] // receivers, receivers, -1, radar.shape[-1])
    heard = by_turn.transpose(1, 2, 0, 3).reshape(receivers, -1)
    if spare := -receivers % channels:
        heard = np.pad(heard, ((0, spare), (0, 0)))
    return heard.reshape(-1, channels, heard.shape[1]).swapaxes(1, 2).reshape(-1, channels)


def from_stream(radar: Radar, stream: Complexes) -> Complexes:
    receivers, channels = channels_of(radar), stream.shape[1]
    length = math.prod(radar.shape) // receivers
    heard = stream.reshape(-1, length, channels).swapaxes(1, 2).reshape(-1, length)[:receivers]
    by_turn = heard.reshape(receivers, -1, radar.shape[0] // receivers, radar.shape[-1])
    return np.ascontiguousarray(by_turn.transpose(2, 0, 1, 3)).reshape(radar.shape)

"""What a TI radar's set-up says of its chirps, its antennas and the way that its samples are stored."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model.arrays import AntennaArray
from radarflow.model.calibration import Calibration
from radarflow.model.checks import Indices
from radarflow.model.frames import Chirps
from radarflow.model.limits import require_fits
from radarflow.model.units import SPEED_OF_LIGHT

from ..resampling import halved
from ..text import read_text
from .antennas import antennas_in_use
from .boards import CHIPS, BoardName, Device, infer_device
from .commands import Commands, read_cfg
from .schedule import Burst, enabled, periods_us, schedule
from .studio import read_studio
from .subframes import SubFrame, divide

CONFIG_LIMIT = 2**20

_REAL_FORMATS = 0, 3  # adcCfg's real and pseudo-real
_RDIF_CHIPS = "xwrl1432", "xwrl6432"
_BAND_SLACK_GHZ = 0.5
_ROUNDING = 1.005
_MOST_LISTED = 8


@dataclass(frozen=True)
class TiConfig:
    chirps: Chirps
    """Those of the cubes that a capture gives, which are complex and in even turns whatever was sent."""
    array: AntennaArray
    calibration: Calibration | None
    device: Device
    subframe: SubFrame
    receivers: tuple[int, ...]
    real: bool
    bits: int
    q_first: bool
    interleaved: bool
    """Whether receivers take turns each sample, not each chirp."""
    extras: bool
    """Whether chirp parameters or chirp quality are sent with the samples."""
    rdif_options: tuple[float, ...] | None
    """adcLogging's side band, swizzling and scrambler, on the chips that stream over RDIF."""
    frame_interval_s: float | None = field(compare=False)
    lengths: Indices = field(compare=False)
    """The samples in each chirp of the whole frame, whichever sub-frame it is in."""
    assumptions: tuple[str, ...] = field(compare=False)

    @property
    def lanes(self) -> int:
        return CHIPS[self.device].lanes


def read_ti_config(
    path: str | os.PathLike[str],
    device: Device | None = None,
    *,
    board: BoardName | None = None,
    subframe: int | None = None,
    corrections: bool = True,
    turns: int | None = None,
) -> TiConfig:
    """A .cfg, or one of mmWave Studio's files. The chip and the board are inferred unless they are given.

    `corrections` applies the file's compRangeBiasAndRxChanPhase. A loop that repeats itself is cut to its
    pattern, unless `turns` is its whole length.
    """
    text = read_text(path, limit=CONFIG_LIMIT, lossy=True)
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Give the .cfg that was sent to the radar.")
    commands = read_studio(Path(path), text, device) or read_cfg(Path(path), text)
    if "advFrameCfg" not in commands:
        commands.last("frameCfg")
    device = device or infer_device(commands)
    sent = schedule(commands, device)
    periods = periods_us(commands, device)
    part = _chosen(commands, divide(sent, periods, turns), subframe)
    receivers, transmitters = enabled(commands, device)
    bits, real, q_first, interleaved = _storage(commands, device)
    chirps, bursts = _chirps(commands, part), [burst for bursts in sent for burst in bursts]
    antennas = antennas_in_use(
        commands,
        device,
        board,
        part.senders,
        receivers,
        wavelength_mm=1e3 * SPEED_OF_LIGHT / chirps.carrier_hz,
        corrected=corrections,
    )
    for doubt in dict.fromkeys(_impossibilities(bursts, part, device, transmitters)):
        warnings.warn(f"{path}: {doubt}", RadarflowWarning, stacklevel=2)
    return TiConfig(
        chirps=halved(chirps) if real else chirps,
        array=antennas.array,
        calibration=antennas.calibration,
        device=device,
        subframe=part,
        receivers=tuple(receivers),
        real=real,
        bits=bits,
        q_first=q_first,
        interleaved=interleaved,
        extras=commands.last("lvdsStreamCfg", [0] * 4)[2] > 1,
        rdif_options=tuple(commands.last("adcLogging", [1])[1:4]) if device in _RDIF_CHIPS else None,
        frame_interval_s=sum(periods) / 1e6 if all(periods) else None,
        lengths=np.concatenate([[chirp.sweep.samples for chirp in b.loop] * b.loops for b in bursts]),
        assumptions=(*commands.assumptions, *_remarks(part)),
    )


def _chosen(commands: Commands, parts: list[SubFrame], number: int | None) -> SubFrame:
    if not parts:
        raise commands.mistake("no chirp of the frame has a transmitter.")
    if len(parts) == 1 and not number:
        return parts[0]
    if number is not None and number < len(parts):
        return parts[number]
    if len(parts) == 1:
        raise commands.mistake(f"its frames have one kind of chirp, so there is no subframe {number}.")
    listed = "; ".join(f"{number} for {part}" for number, part in enumerate(parts[:_MOST_LISTED]))
    raise commands.mistake(
        f"its frames hold {len(parts)} sets of chirps that must be processed apart. Set subframe to "
        f"{listed}{'; and so on' * (len(parts) > _MOST_LISTED)}."
    )


def _storage(commands: Commands, device: Device) -> tuple[int, bool, bool, bool]:
    """The bits of a sample; then whether samples are real, have Q first, and are interleaved."""
    if device.startswith("xwrl"):
        return 16, True, False, False
    width, form = commands.last("adcCfg", [2, device != "xwr29"])[:2]
    four_lanes = CHIPS[device].lanes == 4
    # Newer SDKs put a sub-frame's number first. Studio's scripts leave the interleaving to the chip, as -1.
    real_buffer, q_first, separate, _ = commands.last("adcbufCfg", [0, 0, -1, 1])[-4:]
    interleaved = four_lanes if separate == -1 else not separate
    if four_lanes and not interleaved:
        raise commands.mistake(f"adcbufCfg turns interleaving off, but {device} needs it on. Check device.")
    bits = 12 + 2 * commands.whole("adcCfg's width", width, 0, 2)
    return bits, form in _REAL_FORMATS or bool(real_buffer), bool(q_first), interleaved


def _chirps(commands: Commands, part: SubFrame) -> Chirps:
    sweep, turns = part.sweep, len(part.codes)
    require_fits("A frame", turns, 4, part.loops, sweep.samples, mend=f"Check {commands.path}.")
    return Chirps(
        transmitters=turns,
        chirps=part.loops,
        samples=sweep.samples,
        carrier_hz=1e9 * sweep.start_ghz
        + 1e6 * sweep.mhz_per_us * (sweep.adc_start_us + sweep.sampling_us / 2),
        slope_hz_per_s=1e12 * sweep.mhz_per_us,
        sample_rate_hz=1e3 * sweep.ksps,
        chirp_seconds=1e-6 * max(part.loop_us, 1e-4) / turns,
    )


def _impossibilities(
    bursts: list[Burst], part: SubFrame, device: Device, enabled: list[int]
) -> Iterator[str]:
    """What a radar would have refused, so that the file cannot be the one that it ran."""
    low_ghz, high_ghz = CHIPS[device].band_ghz
    for burst in bursts:
        for sweep, _, ramp_us, _ in (chirp for chirp in burst.loop if chirp.sweep == part.sweep):
            end_ghz = sweep.start_ghz + 1e-3 * sweep.mhz_per_us * ramp_us
            if sweep.adc_start_us + sweep.sampling_us > _ROUNDING * ramp_us:
                yield (
                    f"its {sweep.samples} samples at {sweep.ksps:g} ksps take {sweep.sampling_us:g} µs from "
                    f"{sweep.adc_start_us:g} µs on, but the ramp ends at {ramp_us:g} µs. No radar samples "
                    "past its ramp, so ranges and speeds may be wrong. Check the file and its units."
                )
            elif sweep.start_ghz < low_ghz - _BAND_SLACK_GHZ or end_ghz > high_ghz + _BAND_SLACK_GHZ:
                yield (
                    f"it sweeps from {sweep.start_ghz:g} to {end_ghz:g} GHz, but {device} covers {low_ghz} "
                    f"to {high_ghz}. Check the start frequency, the slope and device."
                )
        if burst.busy_us > _ROUNDING * burst.period_us > 0:
            yield (
                f"its chirps take {burst.busy_us / 1e3:g} ms, but repeat every {burst.period_us / 1e3:g} ms. "
                "No radar can do that, so speeds may be wrong. Check the loops and the idle time."
            )
    for sender in {sender for together in part.senders for sender in together} - set(enabled):
        yield f"its chirps use TX{sender + 1}, which channelCfg leaves off. Check both masks."


def _remarks(part: SubFrame) -> Iterator[str]:
    if len(part.places) > 1:
        yield f"Each of the {len(part.places)} bursts in the radar's frame is taken as a frame."
    if len(part.senders[0]) > 1:
        yield "The transmitters send together, so they are taken as one."

"""Which chirps a TI radar sends in a frame, when, and from which transmitters."""

from dataclasses import dataclass
from typing import NamedTuple

from .commands import Commands

MAX_CHIRPS = 1 << 18

_CHIRP_SLOTS = 512
_TRANSMITTERS = 4
_HARDWARE_TRIGGER = 2
_IN_TURNS, _BPM = 1, 4  # the L-series' patterns; with 0 all transmitters send together

Code = tuple[int, ...]
"""The sign with which each transmitter sends a chirp, or 0 if it is silent."""


@dataclass(frozen=True)
class Sweep:
    """What chirps must share to be processed together."""

    start_ghz: float
    mhz_per_us: float
    adc_start_us: float
    samples: int
    ksps: float
    gains: tuple[float, ...] = ()
    """The transmitters' power and phase, and the receivers' filters and gain."""

    @property
    def sampling_us(self) -> float:
        return 1e3 * self.samples / self.ksps


class Chirp(NamedTuple):
    sweep: Sweep
    idle_us: float
    ramp_us: float
    code: Code


class Burst(NamedTuple):
    """A loop of chirps, sent `loops` times without a pause. The next burst starts `period_us` after this."""

    loop: list[Chirp]
    loops: int
    period_us: float

    @property
    def busy_us(self) -> float:
        return self.loops * sum(chirp.idle_us + chirp.ramp_us for chirp in self.loop)


def schedule(commands: Commands, device: str) -> list[list[Burst]]:
    """The bursts of each sub-frame. A plain frame is one sub-frame."""
    mode = commands.last("dfeDataOutputMode", [1])[0]
    if device.startswith("xwrl"):
        subframes = [_low_power_bursts(commands, device)]
    elif mode == 1:
        subframes = [[_plain_burst(commands)]]
    elif mode == 3:
        count, forced = commands.last("advFrameCfg")[:2]
        numbers = range(commands.whole("advFrameCfg's number of sub-frames", count, 1, 4))
        subframes = [_advanced_bursts(commands, number, bool(forced)) for number in numbers]
    else:
        raise commands.unread(f"dfeDataOutputMode {mode:g}, with no frames of chirps,")
    _require_few(commands, sum(len(burst.loop) * burst.loops for bursts in subframes for burst in bursts))
    return subframes


def periods_us(commands: Commands, device: str) -> list[float]:
    """How long each sub-frame lasts, or 0 if the set-up does not say."""
    if commands.last("dfeDataOutputMode", [1])[0] == 3 and not device.startswith("xwrl"):
        stated = {row[0]: row[9] for row in commands.every("subFrameCfg")}
        periods_ms = [stated[number] for number in range(int(commands.last("advFrameCfg")[0]))]
    else:
        periods_ms = _frame_timing(commands)[:1]
    if not all(0 <= period < 1e9 for period in periods_ms):
        raise commands.mistake("the frames' period must be a positive number of milliseconds.")
    return [1e3 * period for period in periods_ms]


def _frame_timing(commands: Commands) -> list[float]:
    """frameCfg's period in milliseconds, and its trigger. The AWR294x puts its samples before them."""
    row = commands.last("frameCfg")
    return [*row[5 if len(row) == 8 else 4 :], 0, 0][:2]


def enabled(commands: Commands, device: str) -> tuple[list[int], list[int]]:
    """The receivers and the transmitters that channelCfg turns on, counted from 0."""
    width = 2 if device == "xwrl6844" else 1  # its masks have two bits for each antenna
    lists = []
    for what, value in zip(("receiver", "transmitter"), commands.last("channelCfg"), strict=False):
        mask = commands.whole(f"channelCfg's {what} mask", value, int(what == "receiver"), 16**width - 1)
        lists.append([antenna for antenna in range(4) if mask >> width * antenna & 2**width - 1])
    return lists[0], lists[1]


def _require_few(commands: Commands, chirps: int) -> None:
    if chirps > MAX_CHIRPS:
        raise commands.mistake(f"a frame has {chirps:,} chirps, past the limit of {MAX_CHIRPS:,}.")


def _plain_burst(commands: Commands) -> Burst:
    row = commands.last("frameCfg")
    first = commands.whole("frameCfg's first chirp", row[0], 0, _CHIRP_SLOTS - 1)
    last = commands.whole("frameCfg's last chirp", row[1], first, _CHIRP_SLOTS - 1)
    loops = commands.whole("frameCfg's number of loops", row[2], 1, 65535)
    period_ms, trigger = _frame_timing(commands)
    if trigger == _HARDWARE_TRIGGER:
        commands.assumptions.append(
            f"The hardware trigger came every {period_ms:g} ms. If not, set frame_interval_s."
        )
    return Burst([_chirp(commands, slot, 0) for slot in range(first, last + 1)], loops, 1e3 * period_ms)


def _advanced_bursts(commands: Commands, number: int, forced: bool) -> list[Burst]:
    rows = [row for row in commands.every("subFrameCfg") if row[0] == number]
    if not rows:
        raise commands.mistake(
            f"advFrameCfg calls for sub-frame {number}, which no subFrameCfg line defines."
        )
    _, profile, first, chirps, loops, period_ms, step, bursts, repeats, _ = rows[-1][:10]
    first = commands.whole("subFrameCfg's first chirp", first, 0, _CHIRP_SLOTS - 1)
    chirps = commands.whole("subFrameCfg's number of chirps", chirps, 1, _CHIRP_SLOTS)
    loops = commands.whole("subFrameCfg's number of loops", loops, 1, 65535)
    step = commands.whole("subFrameCfg's chirp offset", step, 0, _CHIRP_SLOTS - 1)
    bursts = commands.whole("subFrameCfg's number of bursts", bursts, 1, 512)
    repeats = commands.whole("subFrameCfg's number of burst loops", repeats, 1, 64)
    _require_few(commands, chirps * loops * bursts * repeats)
    starts = [first + burst * step for burst in range(bursts)]
    slots = {start + place for start in starts for place in range(chirps)}
    sent = {slot: _chirp(commands, slot, number, profile if forced else None) for slot in sorted(slots)}
    return repeats * [
        Burst([sent[start + place] for place in range(chirps)], loops, 1e3 * period_ms) for start in starts
    ]


def _chirp(commands: Commands, slot: int, subframe: int, forced_profile: float | None = None) -> Chirp:
    row = next((row for row in reversed(commands.every("chirpCfg")) if row[0] <= slot <= row[1]), None)
    if row is None:
        raise commands.mistake(f"the frame uses chirp {slot}, which no chirpCfg line defines.")
    _, _, profile, more_hz, more_khz_per_us, more_idle_us, more_adc_start_us, mask = row[:8]
    profile = profile if forced_profile is None else forced_profile
    row = next((row for row in reversed(commands.every("profileCfg")) if row[0] == profile), None)
    if row is None:
        raise commands.mistake(f"chirpCfg uses profile {profile:g}, which no profileCfg line defines.")
    _, start_ghz, idle_us, adc_start_us, ramp_us, power, phase, mhz_per_us, _, samples, ksps, *receivers = row
    sweep = Sweep(
        start_ghz=start_ghz + 1e-9 * more_hz,
        mhz_per_us=mhz_per_us + 1e-3 * more_khz_per_us,
        adc_start_us=adc_start_us + more_adc_start_us,
        samples=commands.whole("profileCfg's number of samples", samples, 1, 65535),
        ksps=ksps,
        gains=(power, phase, *receivers),
    )
    mask = commands.whole(f"chirp {slot}'s transmitter mask", mask, 0, 2**_TRANSMITTERS - 1)
    senders = [sender for sender in range(_TRANSMITTERS) if mask >> sender & 1]
    code = _code(senders, _inverted(commands, slot, subframe, senders))
    return _checked(commands, "profileCfg", Chirp(sweep, idle_us + more_idle_us, ramp_us, code))


def _inverted(commands: Commands, slot: int, subframe: int, senders: list[int]) -> list[int]:
    """The transmitters that BPM turns by 180 degrees. The demos' bpmCfg turns the later of a pair."""
    for first, last, bits, *_ in reversed(commands.every("bpmCfgAdvanced")):
        if first <= slot <= last:
            mask = commands.whole("The BPM value", bits, 0, 255)
            return [sender for sender in senders if mask >> 2 * sender + 1 & 1]
    rows = [row for row in commands.every("bpmCfg") if row[0] in (-1, subframe)]
    return senders[1:][-1:] if rows and rows[-1][1] and rows[-1][3] == slot else []


def _code(senders: list[int], inverted: list[int]) -> Code:
    return tuple((sender in senders) - 2 * (sender in inverted) for sender in range(_TRANSMITTERS))


def _low_power_bursts(commands: Commands, device: str) -> list[Burst]:
    divider, _, _, samples, pattern, ramp_us = commands.last("chirpComnCfg")[:6]
    idle_us, skipped, _, mhz_per_us, start_ghz = commands.last("chirpTimingCfg")[:5]
    chirps, summed, period_us, bursts = commands.last("frameCfg")[:4]
    clock_ksps = 2e5 if device == "xwrl6844" else 1e5
    ksps = clock_ksps / commands.whole("chirpComnCfg's divider of the sample rate", divider, 1, 255)
    samples = commands.whole("chirpComnCfg's number of samples", samples, 2, 65535)
    sweep = Sweep(start_ghz, mhz_per_us, 1e3 * skipped / ksps, samples, ksps)
    senders = enabled(commands, device)[1]
    if pattern == _IN_TURNS and senders:
        codes = [_code([sender], []) for sender in senders]
    elif pattern == _BPM and len(senders) == 2:
        codes = [_code(senders, []), _code(senders, senders[1:])]
    elif pattern == 0:
        codes = [_code(senders, [])]
    else:
        raise commands.unread(f"chirpComnCfg's pattern {pattern:g} with {len(senders)} transmitters")
    _checked(commands, "chirpTimingCfg", Chirp(sweep, idle_us, ramp_us, codes[0]))
    # The chip adds up so many chirps, and gives out one.
    idle_us += max(commands.whole("frameCfg's chirps to add up", summed, 0, 64) - 1, 0) * (idle_us + ramp_us)
    loops, spare = divmod(commands.whole("frameCfg's chirps in a burst", chirps, 1, 65535), len(codes))
    if spare:
        raise commands.mistake(f"frameCfg's {chirps:g} chirps in a burst are not loops of {len(codes)}.")
    burst = Burst([Chirp(sweep, idle_us, ramp_us, code) for code in codes], loops, period_us)
    return [burst] * commands.whole("frameCfg's number of bursts", bursts, 1, 4096)


def _checked(commands: Commands, name: str, chirp: Chirp) -> Chirp:
    sweep = chirp.sweep
    positive = sweep.start_ghz, chirp.ramp_us, sweep.mhz_per_us, sweep.ksps
    if sweep.mhz_per_us < 0:
        raise commands.mistake(f"{name}'s slope must be positive: chirps that sweep downward cannot be read.")
    if min(positive) <= 0 or min(chirp.idle_us, sweep.adc_start_us) < 0:
        raise commands.mistake(f"{name}'s frequency, times, slope and sample rate must be positive.")
    for value in *positive, chirp.idle_us, sweep.adc_start_us:
        if value and not 1e-6 <= value <= 1e6:
            raise commands.mistake(f"{name} holds {value:g}. Its units are GHz, µs, MHz/µs and ksps.")
    return chirp

"""The .cfg files of TI's mmWave SDK: the commands that set up a radar, one a line."""

import os
import re
import warnings
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Literal, get_args

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model.frames import Chirps
from radarflow.model.limits import require_fits

from ..text import parse_number, read_text

Device = Literal["xwr12", "xwr14", "xwr16", "xwr18", "xwr68"]

CONFIG_LIMIT = 2**20

# The fewest values of each command that is used.
_VALUES = {
    "dfeDataOutputMode": 1,
    "channelCfg": 2,
    "adcCfg": 2,
    "adcbufCfg": 4,
    "profileCfg": 11,
    "chirpCfg": 8,
    "frameCfg": 4,
    "lvdsStreamCfg": 4,
    "bpmCfg": 2,
}
_COMMANDS = {name.lower(): name for name in _VALUES}
_PLATFORM = re.compile(r"platform\s*:\s*[axi]wr(\d\d)(\w*)", re.IGNORECASE)
_PROMPT = ":/>"  # a log of the radar's console has mmwDemo:/> before each command
_CHIRP_SLOTS = 512
_RAISED = 1  # TX2 of three stands half a wavelength above the others


@dataclass(frozen=True)
class TiConfig:
    """What a .cfg says of the chirps, the antennas and the way that samples are stored."""

    chirps: Chirps
    device: Device
    senders: tuple[int, ...]
    """The transmitter of each chirp in a loop; 0 is TX1."""
    receivers: tuple[int, ...]
    packaged: bool
    """Whether the antennas are on the chip's package, where they are not in a line."""
    bits: int
    q_first: bool
    interleaved: bool
    """Whether receivers take turns each sample, not each chirp."""

    @property
    def lanes(self) -> int:
        return 4 if self.device in ("xwr12", "xwr14") else 2

    @property
    def tx(self) -> list[float]:
        """Positions on TI's evaluation boards. They fall, so that azimuth has TI's sign."""
        places = (0.0, -2.0) if self.device == "xwr16" else (0.0, -1.0, -2.0)
        return [places[sender] for sender in self.senders]

    @property
    def rx(self) -> list[float]:
        return [-receiver / 2 for receiver in self.receivers]

    @property
    def level_antennas(self) -> list[int]:
        """The virtual antennas that are not raised above the line on those boards."""
        count = len(self.receivers)
        level = [self.device == "xwr16" or sender != _RAISED for sender in self.senders]
        return [antenna for antenna in range(len(level) * count) if level[antenna // count]]


class _Commands:
    """A file's commands by name. As on the radar, a later one overrules, and flushCfg forgets all."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.rows: dict[str, list[list[float]]] = {}
        self._others: dict[str, int] = {}
        for number, line in enumerate(text.split("\n"), start=1):
            word, *values = re.split(r"[%#]", line)[0].rpartition(_PROMPT)[2].split() or [""]
            if word.lower() == "flushcfg":
                self.rows.clear()
            elif name := _COMMANDS.get(word.lower()):
                try:
                    if len(values) < _VALUES[name]:
                        raise InputError(f"it needs {_VALUES[name]} values or more, and has {len(values)}.")
                    self.rows.setdefault(name, []).append([parse_number(value) for value in values])
                except InputError as error:
                    raise InputError(f"{path}, line {number}, {name}: {error}") from None
            elif values:
                self._others[word.lower()[:40]] = number

    def last(self, name: str, default: list[float] | None = None) -> list[float]:
        if name in self.rows:
            return self.rows[name][-1]
        for slip in get_close_matches(name.lower(), list(self._others)[:1000], n=1, cutoff=0.87):
            raise InputError(
                f"{self.path}, line {self._others[slip]}: did you mean {name}? Mend or remove it."
            )
        if default is None:
            raise self.mistake(f"there is no {name} line. Give the .cfg that was sent to the radar.")
        return default

    def whole(self, what: str, value: float, low: int, high: int) -> int:
        if not (value.is_integer() and low <= value <= high):
            raise self.mistake(f"{what} is {value:g}, but must be a whole number from {low} to {high:,}.")
        return int(value)

    def mistake(self, text: str) -> InputError:
        return InputError(f"{self.path}: {text}")


def read_ti_config(path: str | os.PathLike[str], device: Device | None = None) -> TiConfig:
    """Without `device`, the file must name its platform in a comment, as TI's visualizer does."""
    text = read_text(path, limit=CONFIG_LIMIT, lossy=True)
    commands, platform = _Commands(Path(path), text), _PLATFORM.search(text)
    _require_plain(commands)
    first, last, loops = commands.last("frameCfg")[:3]
    if device is None:
        device = next((d for d in get_args(Device) if platform and d == f"xwr{platform[1]}"), None)
    if device is None:
        raise commands.mistake(f"it names no known platform. Set device: {', '.join(get_args(Device))}.")
    start = commands.whole("frameCfg's first chirp", first, 0, _CHIRP_SLOTS - 1)
    end = commands.whole("frameCfg's last chirp", last, start, _CHIRP_SLOTS - 1)
    profiles, senders = zip(*(_chirp(commands, slot, device) for slot in range(start, end + 1)), strict=True)
    if len(set(profiles)) > 1:
        raise commands.mistake("the frame's chirps use several profiles. Capture with one.")
    mask = commands.whole("channelCfg's receiver mask", commands.last("channelCfg")[0], 1, 15)
    # Newer SDKs put a subframe's number first.
    _, q_first, separate, _ = commands.last("adcbufCfg", [0, 0, device not in ("xwr12", "xwr14"), 1])[-4:]
    config = TiConfig(
        chirps=_chirps(commands, profiles[0], len(senders), loops),
        device=device,
        senders=senders,
        receivers=tuple(bit for bit in range(4) if mask >> bit & 1),
        packaged=bool(platform and "aop" in platform[2].lower()),
        bits=12 + 2 * commands.whole("adcCfg's width", commands.last("adcCfg", [2.0, 1.0])[0], 0, 2),
        q_first=bool(q_first),
        interleaved=not separate,
    )
    if config.lanes == 4 and not config.interleaved:
        raise commands.mistake(f"adcbufCfg turns interleaving off, but {device} needs it on. Check device.")
    return config


def _require_plain(commands: _Commands) -> None:
    """Refuse the modes whose data is not one cube of complex samples a frame."""
    _, header, content, user_data = commands.last("lvdsStreamCfg", [0, 0, 1, 0])[:4]
    real = not commands.last("adcCfg", [2, 1])[1] or commands.last("adcbufCfg", [0] * 4)[-4]
    for used, what, mend in (
        (commands.last("dfeDataOutputMode", [1])[0] != 1, "advanced frames", "dfeDataOutputMode 1"),
        (real, "real-only samples", "complex output in adcCfg and adcbufCfg"),
        (commands.last("bpmCfg", [0, 0])[1], "phase-coded chirps", "bpmCfg off"),
        (header or user_data or content > 1, "LVDS headers and extra data", "lvdsStreamCfg -1 0 1 0"),
    ):
        if used:
            raise commands.mistake(f"{what} cannot be read. Capture with {mend}.")


def _chirp(commands: _Commands, slot: int, device: Device) -> tuple[float, int]:
    """The profile and the transmitter of one chirp."""
    rows = [row for row in commands.rows.get("chirpCfg", []) if row[0] <= slot <= row[1]]
    if not rows:
        raise commands.mistake(f"frameCfg uses chirp {slot}, which no chirpCfg line defines.")
    _, _, profile, *variations, mask = rows[-1][:8]
    masks = [1, 2] if device == "xwr16" else [1, 2, 4]
    if any(variations):
        raise commands.mistake(f"chirp {slot} varies its profile. Capture with chirpCfg's variations at 0.")
    if mask not in masks:
        raise commands.mistake(
            f"chirp {slot} has the transmitter mask {mask:g}. Transmitters must take turns, so on {device} "
            f"each mask must be one of {masks}."
        )
    return profile, masks.index(int(mask))


def _chirps(commands: _Commands, profile: float, transmitters: int, loops: float) -> Chirps:
    rows = [row for row in commands.rows.get("profileCfg", []) if row[0] == profile]
    if not rows:
        raise commands.mistake(f"chirpCfg uses profile {profile:g}, which no profileCfg line defines.")
    _, start_ghz, idle_us, adc_start_us, ramp_us, _, _, mhz_per_us, _, length, ksps = rows[-1][:11]
    if min(start_ghz, ramp_us, mhz_per_us, ksps) <= 0 or min(idle_us, adc_start_us) < 0:
        raise commands.mistake("profileCfg's frequency, times, slope and sample rate must be positive.")
    for value in start_ghz, idle_us, adc_start_us, ramp_us, mhz_per_us, ksps:
        if value and not 1e-6 <= value <= 1e6:
            raise commands.mistake(f"profileCfg holds {value:g}. Its units are GHz, µs, MHz/µs and ksps.")
    samples = commands.whole("profileCfg's number of samples", length, 1, 65535)
    chirps = commands.whole("frameCfg's number of loops", loops, 1, 65535)
    require_fits("A frame", transmitters, 4, chirps, samples, mend=f"Check {commands.path}.")
    sampling_us = 1e3 * samples / ksps
    if sampling_us > idle_us + ramp_us:
        warnings.warn(
            f"{commands.path}: profileCfg's {samples} samples at {ksps:g} ksps take {sampling_us:g} µs, but "
            f"a whole chirp takes {idle_us + ramp_us:g} µs, so ranges and speeds are wrong. Check the units.",
            RadarflowWarning,
            stacklevel=3,
        )
    middle_us = adc_start_us + sampling_us / 2
    return Chirps(
        transmitters=transmitters,
        chirps=chirps,
        samples=samples,
        carrier_hz=1e9 * start_ghz + 1e6 * mhz_per_us * middle_us,
        slope_hz_per_s=1e12 * mhz_per_us,
        sample_rate_hz=1e3 * ksps,
        chirp_seconds=1e-6 * (idle_us + ramp_us),
    )

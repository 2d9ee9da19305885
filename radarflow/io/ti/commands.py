"""The commands that set up a TI radar, as a .cfg file of the mmWave SDKs has them: one a line."""

import re
from difflib import get_close_matches
from pathlib import Path

from radarflow.errors import InputError

from ..text import parse_number

# The fewest values of each command that is used.
_VALUES = {
    "dfeDataOutputMode": 1,
    "channelCfg": 2,
    "adcCfg": 2,
    "adcbufCfg": 4,
    "profileCfg": 11,
    "chirpCfg": 8,
    "frameCfg": 4,
    "advFrameCfg": 2,
    "subFrameCfg": 10,
    "lvdsStreamCfg": 4,
    "bpmCfg": 4,
    "bpmCfgAdvanced": 3,
    "chirpComnCfg": 6,
    "chirpTimingCfg": 5,
    "adcLogging": 1,
    "compRangeBiasAndRxChanPhase": 3,
    "antGeometry0": 1,
    "antGeometry1": 1,
    "antPhaseRot": 1,
    "antGeometryCfg": 2,
    "antGeometryTX": 2,
    "antGeometryRX": 2,
    "antGeometryDist": 2,
}
_UNREAD = {
    "ddmphaseshiftantorder": "Doppler-division MIMO",
    "advchirpcfg": "advanced chirps",
    "contmodecfg": "continuous-wave samples",
}
_COMMANDS = {name.lower(): name for name in _VALUES}
_LOOK_ALIKES = "measurerangebiasandrxchanphase", "antgeometryboard", "advframedatacfg", "subframedatacfg"
_PLATFORM = re.compile(r"platform\s*:\s*([axi]wr\w+)", re.IGNORECASE)
_PROMPT = ":/>"  # a log of the radar's console has mmwDemo:/> before each command


class Commands:
    """A set-up's commands by name, each with its rows of numbers. As on the radar, a later row overrules."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: dict[str, list[list[float]]] = {}
        self.platform = ""
        """The chip or board, if the file names one."""
        self.assumptions: list[str] = []
        self.unknown: dict[str, int] = {}
        """The line of each other command."""

    def __contains__(self, name: str) -> bool:
        return name in self.rows

    def add(self, name: str, *values: float) -> None:
        self.rows.setdefault(name, []).append([float(value) for value in values])

    def every(self, name: str) -> list[list[float]]:
        return self.rows.get(name, [])

    def last(self, name: str, default: list[float] | None = None) -> list[float]:
        if name in self.rows:
            return self.rows[name][-1]
        for slip in get_close_matches(name.lower(), list(self.unknown)[:1000], n=1, cutoff=0.87):
            raise InputError(
                f"{self.path}, line {self.unknown[slip]}: did you mean {name}? Mend or remove it."
            )
        if default is None:
            raise self.mistake(f"there is no {name} line. Give the .cfg that was sent to the radar.")
        return default

    def whole(self, what: str, value: float, low: int, high: int) -> int:
        if not (float(value).is_integer() and low <= value <= high):
            raise self.mistake(f"{what} is {value:g}, but must be a whole number from {low} to {high:,}.")
        return int(value)

    def mistake(self, text: str) -> InputError:
        return InputError(f"{self.path}: {text}")

    def unread(self, what: str) -> InputError:
        return self.mistake(f"{what} cannot be read. Capture with plain chirps, in turns or with BPM.")


def read_cfg(path: Path, text: str) -> Commands:
    commands = Commands(path)
    if platform := _PLATFORM.search(text):
        commands.platform = platform[1]
    for number, line in enumerate(text.split("\n"), start=1):
        word, *values = re.split(r"[%#]|//", line)[0].rpartition(_PROMPT)[2].split() or [""]
        word = word.lower()
        if word == "flushcfg":
            commands.rows.clear()
        elif word in _UNREAD:
            raise commands.unread(_UNREAD[word])
        elif word == "antgeometryboard" and values:
            commands.platform = values[0]
        elif name := _COMMANDS.get(word):
            try:
                if len(values) < _VALUES[name]:
                    raise InputError(f"it needs {_VALUES[name]} values or more, and has {len(values)}.")
                commands.add(name, *map(number_in, values))
            except InputError as error:
                raise InputError(f"{path}, line {number}, {name}: {error}") from None
        elif values and word not in _LOOK_ALIKES:
            commands.unknown[word[:40]] = number
    return commands


def number_in(text: str) -> float:
    """TI's tools write masks in hexadecimal."""
    return int(text, 16) if re.fullmatch(r"\s*0[xX][0-9a-fA-F]{1,8}\s*", text) else parse_number(text)

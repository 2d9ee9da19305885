"""mmWave Studio's own files, as the commands of a .cfg: its JSON, its log, its XML and its Lua scripts."""

import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

from radarflow.errors import InputError

from ..json_values import parse_json
from ..text import read_text
from .boards import Device, device_named
from .commands import Commands, number_in
from .lua import calls_in

_SETUP_LIMIT = 2**20
_TICK_MS = 5e-6  # the chip's unit for the periods of frames
_TICK_US = 0.01  # and for the times in a chirp
_UNREAD_CALLS = re.compile(r"bpm\w*chirp|advchirpconfig|perchirpphase|dynchirp", re.IGNORECASE)
_JSON_ROWS = {
    "profileCfg": "profileId startFreqConst_GHz idleTimeConst_usec adcStartTimeConst_usec rampEndTime_usec "
    "txOutPowerBackoffCode txPhaseShifter freqSlopeConst_MHz_usec txStartTime_usec numAdcSamples "
    "digOutSampleRate hpfCornerFreq1 hpfCornerFreq2 rxGain_dB",
    "chirpCfg": "chirpStartIdx chirpEndIdx profileId startFreqVar_MHz freqSlopeVar_KHz_usec idleTimeVar_usec "
    "adcStartTimeVar_usec txEnable",
    "frameCfg": "chirpStartIdx chirpEndIdx numLoops numFrames framePeriodicity_msec",
    "subFrameCfg": "forceProfileIdx chirpStartIdx numOfChirps numLoops burstPeriodicity_msec "
    "chirpStartIdxOffset numOfBurst numOfBurstLoops subFramePeriodicity_msec",
}
_LUA_VALUES = {  # the longer forms are for four transmitters
    "ChanNAdcConfig": (10, 11),
    "DataPathConfig": (3,),
    "LVDSLaneConfig": (8,),
    "ProfileConfig": (18, 23),
    "ChirpConfig": (10, 11),
    "FrameConfig": (7, 8),
    "AdvanceFrameConfig": range(38, 60),
}


def read_studio(path: Path, text: str, device: Device | None) -> Commands | None:
    """None if the text is none of Studio's files."""
    commands = Commands(path)
    if text.lstrip().startswith("{") or '"mmWaveDevices"' in text:
        _read_json(commands, text)
    elif "<apiname_" in text:
        _read_xml(commands, text)
    elif "API:ProfileConfig" in text:
        _read_log(commands, text, device)
    elif path.suffix.lower() == ".lua" or re.search(r"^[^%#\n]*\bar1\.ProfileConfig", text, re.MULTILINE):
        _read_lua(commands, text)
    else:
        return None
    return commands


def _read_json(commands: Commands, text: str) -> None:
    """A .mmwave.json holds the chirps. The .setup.json beside it names it, and the chip."""
    document, path = _parsed(commands.path, text), commands.path
    twin = path.with_name(path.name.replace(".mmwave.", ".setup."))
    if "configUsed" in document:
        commands.platform = str(document.get("mmWaveDevice", ""))
        commands.path = path.parent / PureWindowsPath(str(document["configUsed"])).name
        document = _parsed(commands.path, read_text(commands.path, limit=_SETUP_LIMIT, lossy=True))
    elif twin != path and twin.is_file():
        setup = _parsed(twin, read_text(twin, limit=_SETUP_LIMIT, lossy=True))
        commands.platform = str(setup.get("mmWaveDevice", ""))
    if "mmWaveDevices" not in document:
        raise commands.mistake("this JSON holds no chirps. Give the .cfg, or mmWave Studio's .mmwave.json.")
    try:
        if len(document["mmWaveDevices"]) > 1:
            raise commands.mistake("it sets up a cascade of several chips, whose captures cannot be read.")
        _read_device(commands, document["mmWaveDevices"][0])
    except KeyError as error:
        raise commands.mistake(f"it has no {error}. Export it again from mmWave Studio.") from None
    except (TypeError, IndexError, AttributeError):
        raise commands.mistake("it is not laid out as mmWave Studio writes it. Export it again.") from None


def _parsed(path: Path, text: str) -> dict[str, Any]:
    document = parse_json(text, path, "Export it again.")
    return document if isinstance(document, dict) else {}


def _read_device(commands: Commands, device: dict[str, Any]) -> None:
    def values(table: dict[str, Any], names: str) -> list[float]:
        return [_number(commands, name, table[name]) for name in _JSON_ROWS.get(names, names).split()]

    radio, capture = device["rfConfig"], device["rawDataCaptureConfig"]
    if radio.get("waveformType") == "continuousWave":
        raise commands.unread("continuous-wave samples")
    if any(radio.get(name) for name in ("rlRfPhaseShiftCfgs", "rlDynChirpCfgs", "rlAdvChirps")):
        raise commands.unread("chirps with phase shifts or changes of their own")
    commands.add("channelCfg", *values(radio["rlChanCfg_t"], "rxChannelEn txChannelEn"))
    commands.add("adcCfg", *values(radio["rlAdcOutCfg_t"]["fmt"], "b2AdcBits b2AdcOutFmt"))
    commands.add("adcbufCfg", 0, *values(capture["rlDevDataFmtCfg_t"], "iqSwapSel chInterleave"), 1)
    _add_content(commands, *values(capture["rlDevDataPathCfg_t"], "transferFmtPkt0"))
    for each in radio["rlProfiles"]:
        commands.add("profileCfg", *values(each["rlProfileCfg_t"], "profileCfg"))
    for each in radio["rlChirps"]:
        row = values(each["rlChirpCfg_t"], "chirpCfg")
        commands.add("chirpCfg", *row[:3], 1e6 * row[3], *row[4:])
    for each in radio.get("rlBpmChirps", []):
        commands.add(
            "bpmCfgAdvanced", *values(each["rlBpmChirpCfg_t"], "chirpStartIdx chirpEndIdx constBpmVal")
        )
    if radio.get("waveformType") == "advancedFrameChirp":
        sequence = radio["rlAdvFrameCfg_t"]["frameSeq"]
        commands.add("dfeDataOutputMode", 3)
        commands.add("advFrameCfg", *values(sequence, "numOfSubFrames forceProfile"))
        for number, each in enumerate(sequence["subFrameCfg"]):
            commands.add("subFrameCfg", number, *values(each["rlSubFrameCfg_t"], "subFrameCfg"))
    else:
        commands.add("frameCfg", *values(radio["rlFrameCfg_t"], "frameCfg"))


def _read_xml(commands: Commands, text: str) -> None:
    from xml.etree import ElementTree

    if "<!ENTITY" in text:
        raise commands.mistake("it defines XML entities, which mmWave Studio never writes. Save it again.")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise commands.mistake(f"this is not valid XML: {error}. Save it again.") from None

    def values(section: str, names: str) -> Iterator[float]:
        for name in names.split():
            found = root.find(f".//apiname_{section}_cfg/param[@name='{name}']")
            if found is None:
                raise commands.mistake(f"its {section} settings have no {name}. Save it again.")
            yield _number(commands, name, found.get("value"))

    receivers, transmitters = (
        values("channel", "rx0En rx1En rx2En rx3En"),
        values("channel", "tx0En tx1En tx2En"),
    )
    commands.add("channelCfg", _mask(*receivers), _mask(*transmitters))
    commands.add("adcCfg", *values("adc", "bitsVal formatVal"))
    commands.add("adcbufCfg", 0, *values("adc", "IQSwap"), not any(values("lvdslane", "lane3En lane4En")), 1)
    times = values("profile", "startFreqConst idleTimeConst adcStartTimeConst rampEndTime")
    sampling = values("profile", "freqSlopeConst txStartTime numAdcSamples digOutSampleRate")
    commands.add("profileCfg", 0, *times, 0, 0, *sampling)
    first, last, *senders = values("chirp", "chirpStartIdx chirpEndIdx tx1Enable tx2Enable tx3Enable")
    commands.add("chirpCfg", first, last, 0, 0, 0, 0, 0, _mask(*senders))
    commands.add("frameCfg", *values("frame", "fchirpStartIdx fchirpEndIdx loopCount frameCount periodicity"))
    if not first <= commands.last("frameCfg")[0] <= commands.last("frameCfg")[1] <= last:
        raise commands.mistake(
            "Studio's XML keeps only the chirp that was last shown, and the frame has others. Give the "
            "capture's _LogFile.txt or .mmwave.json."
        )


def _read_log(commands: Commands, text: str, device: Device | None) -> None:
    """Each entry has the chip's own units, and ends with a status that is 0 if the chip accepted it."""
    commands.platform = _chip(re.findall(r"API:select_chip_version,(\w+)", text))
    synthesizer_ghz = 2.7 if (device or device_named(commands.platform)) == "xwr68" else 3.6
    step_ghz, step_mhz_per_us = synthesizer_ghz / 2**26, 9e5 * synthesizer_ghz / 2**26
    previous, started = "", set()
    for name, listed in re.findall(r"API:(\w{1,80}),((?:-?\d{1,12},){0,100})", text):
        *row, status = map(float, listed.split(",")[:-1] or ["1"])
        if status:
            continue
        if _UNREAD_CALLS.search(name):
            raise _needs_json(commands, name)
        match name, row:
            case "ChannelConfig", [transmitters, receivers, *_]:
                commands.add("channelCfg", receivers, transmitters)
            case "AdcOutConfig", [bits, form, *_]:
                commands.add("adcCfg", bits, form)
            case "DataFmtConfig", [_, _, _, q_first, separate, *_]:
                commands.add("adcbufCfg", 0, q_first, separate, 1)
            case "DataPathConfig", [_, content, *_]:
                _add_content(commands, content)
            case "ProfileConfig", [number, start, idle, adc_start, ramp, power, phase, slope, _, *rest] if (
                rest[1:]
            ):
                times = (_TICK_US * ticks for ticks in (idle, adc_start, ramp))
                sweep = start * step_ghz, *times, power, phase, slope * step_mhz_per_us
                commands.add("profileCfg", number, *sweep, 0, *rest)
            case "ChirpConfig", [first, last, profile, start, slope, idle, adc_start, mask, *_]:
                more = (
                    1e9 * start * step_ghz,
                    1e3 * slope * step_mhz_per_us,
                    _TICK_US * idle,
                    _TICK_US * adc_start,
                )
                commands.add("chirpCfg", first, last, profile, *more, mask)
            case "FrameConfig", [first, last, frames, loops, period, *_]:
                _add_frame(commands, first, last, frames, loops, _TICK_MS * period)
            case "AdvancedFrameConfig", [count, *_] if row[37:] and (count > 1 or previous != "FrameConfig"):
                _add_advanced_frame(commands, row)  # Studio also logs one after each plain frame
            case "SensorStart", _:
                started.add(repr([rows[-1] for rows in commands.rows.values()]))
        previous = name
    if len(started) > 1:
        commands.assumptions.append("The log holds several set-ups, and the capture was made with the last.")


def _read_lua(commands: Commands, text: str) -> None:
    commands.platform = _chip(re.findall(r"^[ \t]*ar1\.SelectChipVersion\(\s*[\"'](\w+)", text, re.MULTILINE))
    made: dict[tuple[Any, ...], list[float]] = {}
    q_first, separate = 0.0, set()
    for call in calls_in(text):
        if _UNREAD_CALLS.search(call.name) or call.name.endswith("Config_mult"):
            raise _needs_json(commands, call.name)
        if call.name not in _LUA_VALUES:
            continue
        where = f"{commands.path}, line {call.line}, {call.name}"
        if call.values is None:
            raise InputError(
                f"{where}: its values are known only when it runs. Give the capture's _LogFile.txt."
            )
        if len(row := call.values) not in _LUA_VALUES[call.name]:
            raise InputError(f"{where}: it has {len(row)} values, and needs {_LUA_VALUES[call.name][0]}.")
        key = (
            call.name.removeprefix("Advance"),
            row[0] if call.name in ("ProfileConfig", "ChirpConfig") else 0,
        )
        if call.conditional and made.get(key, row) != row and call.name != "LVDSLaneConfig":
            raise InputError(f"{where}: the script chooses it as it runs. Give the capture's _LogFile.txt.")
        made[key] = row
        match call.name:
            case "ChanNAdcConfig":
                commands.add("channelCfg", _mask(*row[-7:-3]), _mask(*row[:-7]))
                commands.add("adcCfg", *row[-3:-1])
                q_first = row[-1]
            case "DataPathConfig":
                _add_content(commands, row[1])
            case "LVDSLaneConfig":
                separate.add(not any(row[3:5]))
            case "ProfileConfig":
                slope_at = 11 if len(row) == 18 else 13  # after each transmitter's power and phase
                commands.add("profileCfg", *row[:5], 0, 0, *row[slope_at:], *row[5:slope_at])
            case "ChirpConfig":
                commands.add("chirpCfg", *row[:3], 1e6 * row[3], *row[4:7], _mask(*row[7:]))
            case "FrameConfig":
                _add_frame(commands, *row[:5])
            case "AdvanceFrameConfig":
                _add_advanced_frame(commands, row)
    for name in "ChanNAdcConfig", "ProfileConfig", "ChirpConfig", "FrameConfig":
        if not any(key[0] == name for key in made):
            raise commands.mistake(f"the script never calls ar1.{name}. Give the capture's _LogFile.txt.")
    commands.add("adcbufCfg", 0, q_first, separate.pop() if len(separate) == 1 else -1, 1)


def _needs_json(commands: Commands, call: str) -> InputError:
    return commands.mistake(
        f"what {call} does cannot be followed from this file. Give Studio's .mmwave.json."
    )


def _add_frame(commands: Commands, first: float, last: float, frames: float, loops: float, ms: float) -> None:
    commands.add("dfeDataOutputMode", 1)
    commands.add("frameCfg", first, last, loops, frames, ms)


def _add_advanced_frame(commands: Commands, row: list[float]) -> None:
    commands.add("dfeDataOutputMode", 3)
    commands.add("advFrameCfg", row[0], row[1] % 2)
    for number in range(4):
        part = row[2 + 9 * number : 11 + 9 * number]
        commands.add("subFrameCfg", number, *part[:4], _TICK_MS * part[4], *part[5:8], _TICK_MS * part[8])


def _add_content(commands: Commands, packet_format: float) -> None:
    """Its low six bits are 1 for samples alone."""
    commands.add("lvdsStreamCfg", -1, 0, 1 if packet_format % 64 == 1 else 4, 0)


def _chip(names: list[str]) -> str:
    """Studio selects AR1642 on its way to any chip of two lanes."""
    return ([name for name in names if name != "AR1642"] or names or [""])[-1]


def _mask(*flags: float) -> int:
    return sum(bool(flag) << bit for bit, flag in enumerate(flags))


def _number(commands: Commands, name: str, value: Any) -> float:
    try:
        return number_in(str(value))
    except InputError as error:
        raise commands.mistake(f"{name}: {error}") from None

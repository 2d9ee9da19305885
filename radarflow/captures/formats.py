"""For each family of formats: the source that reads it, what its files state, and what must be asked."""

from contextlib import ExitStack
from pathlib import Path
from typing import get_args

from ..errors import InputError
from ..io.cubes import looks_unsigned
from ..io.matlab import matlab_variable
from ..io.npy import is_npy, map_npy
from ..io.raw import require_unnamed_format
from ..io.samples import JUDGED_BYTES, SampleType, likely_type
from ..io.sigmf.files import COLLECTION, open_recordings, reading
from ..io.text import file_size
from ..io.ti.beside import setup_beside
from ..io.wav import read_wav_header
from ..wording import counted
from . import beside
from .capture import SOURCE, Capture
from .sent import Stated, chirps_from_config, describe_antennas, describe_chirps, describe_codes

_JUDGED_SIDE = 16
_IF = f"{SOURCE}.if_hz"
_IF_MEANING = "the samples are real: their intermediate frequency in hertz"
_AXES = 'each axis in order, from frame, chirp, antenna (or tx, rx), sample, iq: ["chirp","antenna","sample"]'


def ti(capture: Capture, config: Path | None) -> None:
    if capture.path.suffix.lower() not in (".bin", ".pcap", ".pcapng"):
        require_unnamed_format(capture.path)
    capture.build("dca1000_source", None)
    capture.offer(f"{SOURCE}.config", config)
    if f"{SOURCE}.config" not in capture.given:
        try:
            found = setup_beside(capture.path)
            capture.offer(
                f"{SOURCE}.config", found, f"The radar was set up by {found.name}, beside the capture."
            )
        except InputError as error:
            capture.need(f"{SOURCE}.config", "the .cfg, or mmWave Studio's file, that set the radar up")
            capture.other_readings.append(str(error))


def sigmf(capture: Capture, sender: str | None, config: Path | None) -> None:
    with reading(capture.path), ExitStack() as stack:
        streams = [each.metadata for each in open_recordings(capture.path, stack)]
        carrier_hz = next(filter(None, (each.carrier_hz for each in streams[0].captures())), None)
    first = streams[0].globals
    channels, tx = sum(each.globals.channels for each in streams), (first.radar or {}).get("tx")
    stated = Stated(channels, first.sample_rate_hz, carrier_hz, tx if isinstance(tx, list) else None)
    sender = sender or ("chirps" if config else None if first.radar else "waveforms")
    capture.build("sigmf_source", sender)
    if first.collection and len(streams) == 1 and capture.path.suffix != COLLECTION:
        capture.assume(f"Only this stream is wanted. For all of them, name {first.collection}{COLLECTION}.")
    if sender == "chirps":
        if config:
            chirps_from_config(capture, config)
        describe_chirps(capture, stated)
        capture.need("chirps.samples", "the samples in a chirp")
        chirps = capture.flow["chirps"].settings["chirps"]
        capture.assume_unless_given(f"A frame has {chirps} chirps from each transmitter.", "chirps.chirps")
    elif sender:
        describe_codes(capture, stated)
        if first.datatype.startswith("r"):
            capture.assume_unless_given("The real samples are at baseband, so speeds are mirrored.", _IF)
    if not first.radar:
        describe_antennas(capture, stated.receivers)
        _assume_aligned(capture, "a chirp" if sender == "chirps" else "the code")
    if sender == "waveforms" and not capture.names("waveforms"):
        capture.other_readings.append("If the radar sends FMCW chirps, begin with --set chirps.samples=VALUE")


def wav(capture: Capture) -> None:
    header = read_wav_header(capture.path)
    capture.build("recording_source", "waveforms")
    if header.channels % 2:
        capture.need(_IF, _IF_MEANING)
    real = header.channels % 2 or _IF in capture.given
    capture.assume_unless_given("The channels are I and Q in turn, not real samples.", _IF)
    if header.carrier_hz:
        tuned = f"The carrier is {header.carrier_hz:,} Hz, where the file says that the radio was tuned."
        capture.assume_unless_given(tuned, "waveforms.carrier_hz")
    receivers = header.channels if real else header.channels // 2
    _describe_radio(capture, Stated(receivers, header.sample_rate_hz, header.carrier_hz))


def raw(capture: Capture) -> None:
    path, place = capture.path, f"{SOURCE}.sample_type"
    capture.build("recording_source", "waveforms")
    if f"{SOURCE}.header_bytes" not in capture.given:
        require_unnamed_format(path)
    named = beside.sample_type_in_name(path)
    capture.offer(place, named, f"The samples are {named}, as the file's name suggests. If not, set {place}.")
    if place not in capture.given and not capture.names("waveforms"):
        capture.other_readings.append("If this is from a TI radar, give only its set-up: --config FILE")
    with path.open("rb") as file:
        file.seek(min(capture.value(f"{SOURCE}.header_bytes") or 0, file_size(path)))
        likely = likely_type(file.read(JUDGED_BYTES))
    hint = f"; the bytes look like {likely}" if likely else ""
    capture.need(place, f"the type of each I and Q: {', '.join(get_args(SampleType))}{hint}", likely)
    if beside.named_as_real(path):
        capture.need(_IF, _IF_MEANING)
    stated = Stated(None, *beside.rates_in_name(path))
    if stated.carrier_hz:
        capture.assume_unless_given("The rates are those in the file's name.", "waveforms.carrier_hz")
    _describe_radio(capture, stated)


def array(capture: Capture, sender: str | None, config: Path | None) -> None:
    path, variable = capture.path, capture.asked.get(f"{SOURCE}.variable")
    cube = sender == "chirps" or config or f"{SOURCE}.axes" in capture.asked
    stored = map_npy(path, variable) if is_npy(path) else None
    if stored is not None:
        shape, real = stored.shape, stored.dtype.kind != "c"
    else:
        shape, real = matlab_variable(path, variable, least_axes=2 if cube else 1)[1], False
    long_axes = sum(length > 1 for length in shape)
    if cube or (not sender and long_axes > 2):
        _cube(capture, shape, config, real=real)
        # A MATLAB variable is not read until the run, which warns.
        if stored is not None and stored.ndim > 1 and looks_unsigned(stored[_corner(stored.ndim)]):
            capture.offer(f"{SOURCE}.unsigned", True, "The samples are int16 that was stored as unsigned.")
        other = "it is from a radar that sends codes, begin with --set waveforms.file=FILE"
    else:
        capture.build("recording_source", "waveforms")
        if real:
            capture.need(_IF, _IF_MEANING)
        if long_axes < 2:
            capture.assume_unless_given("The array is one receiver's samples.", f"{SOURCE}.rx")
        _describe_radio(capture, Stated(1 if long_axes < 2 else None))
        other = "it is an FMCW cube, begin with --set recording.axes=VALUE"
    capture.other_readings.append(
        f"The array's shape is {shape}." + f" If {other}" * (not sender and not cube)
    )


def _corner(axes: int) -> tuple[int | slice, ...]:
    return (*[0] * (axes - 3), *[slice(_JUDGED_SIDE)] * min(axes, 3))


def _cube(capture: Capture, shape: tuple[int, ...], config: Path | None, *, real: bool) -> None:
    capture.build("cube_source", "chirps")
    twin = capture.path.with_suffix(".cfg")
    if config := config or (twin if twin.is_file() else None):
        chirps_from_config(capture, config)
        capture.offer(f"{SOURCE}.config", config)
    else:
        capture.other_readings.append("A TI radar's .cfg gives the chirps and the antennas: --config FILE")
    capture.need(f"{SOURCE}.axes", _AXES, _usual_axes(shape, real=real))
    lengths = dict(zip(capture.value(f"{SOURCE}.axes") or (), (*shape, *[1] * 7), strict=False))
    if real and lengths and "iq" not in lengths:
        capture.offer(f"{SOURCE}.real", True, "The radar takes real samples, since no axis holds I and Q.")
    receivers = lengths.get("rx", 1 if lengths and "antenna" not in lengths else None)
    capture.offer("chirps.transmitters", lengths.get("tx", 1 if lengths.get("antenna") == 1 else None))
    describe_chirps(capture, Stated())
    if "antenna" in lengths and (turns := capture.value("chirps.transmitters")):
        receivers = max(lengths["antenna"] // turns, 1)
    describe_antennas(capture, receivers)
    transmitters = capture.value("chirps.transmitters") or 1
    if "chirp" in lengths:
        taking_turns = 1 if {"antenna", "tx"} & lengths.keys() else transmitters
        capture.offer("chirps.chirps", max(lengths["chirp"] // taking_turns, 1))
    capture.offer("chirps.samples", lengths.get("sample"))
    if transmitters > 1:
        capture.assume(f"The {counted(transmitters, 'transmitter')} take turns, in the order of {SOURCE}.tx.")


def _usual_axes(shape: tuple[int, ...], *, real: bool) -> list[str] | None:
    """Frames first and samples last, with the antennas on the shortest axis between."""
    parts = ["iq"] if real and shape[-1:] == (2,) else []
    lengths = shape[: len(shape) - len(parts)]
    if not 2 <= len(lengths) <= 4:
        return None
    axes = ["chirp", "sample"]
    if len(lengths) > 2:
        axes.insert(lengths[-3:].index(min(lengths[-3:])), "antenna")
    return ["frame"] * (len(lengths) == 4) + axes + parts


def _describe_radio(capture: Capture, stated: Stated) -> None:
    describe_codes(capture, stated)
    describe_antennas(capture, stated.receivers)
    _assume_aligned(capture, "the code")


def _assume_aligned(capture: Capture, sent: str) -> None:
    if f"{SOURCE}.calibration" not in capture.given:
        sentence = f"The first sample is the start of {sent}; every range depends on it."
        capture.assume_unless_given(sentence, f"{SOURCE}.start_sample")

"""What was sent, and from where: the part of a capture that its samples never tell."""

import math
from pathlib import Path
from typing import Any, NamedTuple, cast

from ..errors import InputError
from ..io.ti.config import read_ti_config
from ..model.limits import MAX_ANTENNAS
from ..wording import counted
from .beside import codes_beside
from .capture import SOURCE, Capture

_SOUND_BELOW_HZ = 1e6
_LONG_CODE = 512  # samples; past this, a Doppler bin for each makes a slow grid of absurd speeds
_FASTEST_MPS, _FASTEST_SHARE = 1000, 0.05  # the second, of the waves' own speed, bounds a sonar's search
_CODE_SETTINGS = "file", "family", "length", "count"
_RATES = {  # each with its meaning, and a usual value for codes and for chirps
    "sample_rate_hz": ("samples a second on each channel, such as 2e6", {"waveforms": 2e6, "chirps": 5e6}),
    "carrier_hz": ("the carrier in hertz, such as 2.4e9", {"waveforms": 2.4e9, "chirps": 77e9}),
}
_SWEEP = {
    "slope_hz_per_s": ("the sweep's rate: 30 MHz a microsecond is 30e12", 30e12),
    "chirp_seconds": ("from one chirp's start to the next's, whoever sends it, such as 60e-6", 250e-6),
}


class Stated(NamedTuple):
    """What a file says of itself."""

    receivers: int | None = None
    sample_rate_hz: float | None = None
    carrier_hz: float | None = None
    tx: Any = None


def describe_codes(capture: Capture, stated: Stated) -> None:
    waveforms, tx = capture.flow["waveforms"].settings, capture.value(f"{SOURCE}.tx") or stated.tx
    named = any(f"waveforms.{key}" in capture.given for key in _CODE_SETTINGS)
    # As many positions as the default family has codes show that the user means that family.
    if not named and len(tx or ()) != waveforms["count"]:
        found = codes_beside(capture.path)
        capture.offer("waveforms.file", found, f"The codes are those in {found}.")
        capture.need("waveforms.file", "a CSV or .npy file of the codes; or set waveforms.family and length")
        shape = _code_shape(capture) if found else None
        capture.need("waveforms.samples", "how many samples the code lasts", shape and shape[1])
    elif "waveforms.file" not in capture.given:
        capture.offer("waveforms.count", len(tx) if tx else None)
        if not {"waveforms.family", "waveforms.length"} <= capture.given:
            capture.assume(
                f"The codes are {waveforms['family']} of {waveforms['length']} chips. "
                "If not, set waveforms.family and waveforms.length."
            )
    capture.assume_unless_given("A chip lasts one sample.", "waveforms.samples")
    capture.assume_unless_given("The code repeats with no listening gap.", "waveforms.pri_samples")
    capture.assume_unless_given("A frame is one period, which hardly measures speed.", "waveforms.periods")
    _describe_rates(capture, "waveforms", stated)
    _bound_speeds(capture)


def describe_chirps(capture: Capture, stated: Stated) -> None:
    tx = capture.value(f"{SOURCE}.tx")
    capture.offer("chirps.transmitters", len(tx) if tx else None)
    _describe_rates(capture, "chirps", stated)
    for key, (meaning, usual) in _SWEEP.items():
        capture.need(f"chirps.{key}", meaning, usual)


def chirps_from_config(capture: Capture, path: Path) -> None:
    """A TI radar's set-up describes samples that were since saved in another format."""
    config = read_ti_config(path)
    if config.real:  # its chirps are those of the complex samples that a TI capture is turned into
        capture.offer("chirps.samples", 2 * config.chirps.samples)
        capture.offer("chirps.sample_rate_hz", 2 * config.chirps.sample_rate_hz)
    for key in capture.flow["chirps"].declared_settings:
        capture.offer(f"chirps.{key}", getattr(config.chirps, key, None))
    capture.assume(f"The chirps are those of {path}, and the samples need no decoding.")
    capture.offer(f"{SOURCE}.frame_interval_s", config.frame_interval_s)
    for key, places in config.array.arguments().items():
        capture.assume_unless_given(f"{key} is {places}, as on TI's board.", f"{SOURCE}.{key}")
        capture.offer(f"{SOURCE}.{key}", places)


def describe_antennas(capture: Capture, receivers: int | None) -> None:
    """A lone antenna needs no position. Most FMCW captures are TI's, which rising positions mirror."""
    sign, order = (-1, "; on TI's boards they fall") if "chirps" in capture.flow else (1, "")
    for key, count, noun in ("tx", _transmitters(capture), "transmitter"), ("rx", receivers, "receiver"):
        if count == 1:
            capture.offer(f"{SOURCE}.{key}", [0.0])
        each = f"each of {counted(count, noun)}" if count else f"each {noun}"
        step = 0.5 * (receivers or 4) if key == "tx" else 0.5  # a filled virtual array
        usual = [sign * index * step for index in range(min(count or 2, MAX_ANTENNAS))]
        shown = ",".join(f"{place:g}" for place in usual[:4]) + ",..." * (len(usual) > 4)
        lone = "" if count else ", or 0 if there is one"
        meaning = f"where {each} stands, in wavelengths, such as [{shown}]{lone}{order}"
        capture.need(f"{SOURCE}.{key}", meaning, usual[: count or 1])


def _describe_rates(capture: Capture, sender: str, stated: Stated) -> None:
    for key, (meaning, usual) in _RATES.items():
        capture.offer(f"{sender}.{key}", getattr(stated, key) or None)
        capture.need(f"{sender}.{key}", meaning, usual[sender])
    if (capture.value(f"{sender}.carrier_hz") or _SOUND_BELOW_HZ) < _SOUND_BELOW_HZ:
        speed = f"{sender}.propagation_speed"
        if capture.source.type_name == "sigmf_source":  # scripts rely on this default there
            capture.assume_unless_given("The waves are radio waves, though the carrier suits sound.", speed)
        else:
            capture.need(speed, "343 for sound in air, 1500 in water, 299792458 for radio waves", 343)


def _bound_speeds(capture: Capture) -> None:
    shape, place = _code_shape(capture), f"{SOURCE}.doppler_window"
    if not shape or "waveforms.pri_samples" in capture.given:
        return
    sent, length = capture.flow["waveforms"].settings, shape[1]
    fastest = min(_FASTEST_MPS, _FASTEST_SHARE * sent["propagation_speed"])
    doppler_hz = 2 * fastest / sent["propagation_speed"] * sent["carrier_hz"]
    bins = doppler_hz * sent["periods"] * length / sent["sample_rate_hz"]
    if length > _LONG_CODE and bins + 2 < length / 2:
        edge = math.ceil(bins) + 1
        capture.offer(
            place, [-edge, edge], f"No target is faster than {fastest:,.0f} m/s. If one is, set {place}."
        )


def _transmitters(capture: Capture) -> int | None:
    if "chirps" in capture.flow:
        return capture.value("chirps.transmitters")
    shape = _code_shape(capture) if {"waveforms.file", "waveforms.count"} & capture.given else None
    return shape[0] if shape else None


def _code_shape(capture: Capture) -> tuple[int, int] | None:
    try:
        return cast(Any, capture.flow["waveforms"])._plan()[0]
    except InputError:  # the flow's check will say why
        return None

"""What was sent, and from where: the part of a capture that its samples never tell."""

from typing import NamedTuple

from ..errors import InputError
from ..wording import counted
from .beside import codes_beside
from .capture import SENDERS, SOURCE, Capture

_SOUND_BELOW_HZ = 1e6
_CODE_SETTINGS = "file", "family", "length", "count"
_RATES = {
    "sample_rate_hz": "samples a second on each channel, such as 2e6",
    "carrier_hz": "the carrier in hertz, such as 2.4e9",
}
_SWEEP = {
    "slope_hz_per_s": "the sweep's rate: 30 MHz a microsecond is 30e12",
    "chirp_seconds": "from one chirp's start to the next's, such as 60e-6",
    "samples": "the samples in a chirp",
}


class Stated(NamedTuple):
    """What a file says of itself."""

    channels: int | None = None
    sample_rate_hz: float | None = None
    carrier_hz: float | None = None


def describe_codes(capture: Capture, stated: Stated) -> None:
    waveforms, tx = capture.flow["waveforms"].settings, capture.value(f"{SOURCE}.tx")
    named = any(f"waveforms.{key}" in capture.given for key in _CODE_SETTINGS)
    # As many positions as the default family has codes show that the user means that family.
    if not named and len(tx or ()) != waveforms["count"]:
        found = codes_beside(capture.path)
        capture.offer("waveforms.file", found, f"The codes are those in {found}.")
        capture.need("waveforms.file", "a CSV or .npy file of the codes; or set waveforms.family and length")
        if found:
            capture.need("waveforms.samples", "the samples in one period of the code")
    elif "waveforms.file" not in capture.given:
        capture.offer("waveforms.count", tx and len(tx))
        if not {"waveforms.family", "waveforms.length"} <= capture.given:
            capture.assume(
                f"The codes are {waveforms['family']} of {waveforms['length']} chips. "
                "Otherwise, set waveforms.family and waveforms.length."
            )
    if "waveforms.samples" not in capture.given:
        capture.assume(
            "A chip lasts one sample. Otherwise, set waveforms.samples to the samples in a period."
        )
    if "waveforms.periods" not in capture.given:
        capture.assume("A frame is one period of the code. For finer speeds, set waveforms.periods.")
    _describe_rates(capture, "waveforms", stated)


def describe_chirps(capture: Capture, stated: Stated) -> None:
    tx = capture.value(f"{SOURCE}.tx")
    capture.offer("chirps.transmitters", tx and len(tx))
    _describe_rates(capture, "chirps", stated)
    for key, meaning in _SWEEP.items():
        capture.need(f"chirps.{key}", meaning)
    capture.keep_default("chirps.chirps", "The frame's length is the default.")


def describe_antennas(capture: Capture, channels: int | None) -> None:
    """A lone antenna needs no position."""
    if (transmitters := _transmitters(capture)) != 1:
        count = f"each of {transmitters} transmitters" if transmitters else "each transmitter"
        capture.need(f"{SOURCE}.tx", f"a position in wavelengths for {count}, such as [0,2]; [0] for one")
    if channels != 1:
        count = f"each of {counted(channels, 'channel')}" if channels else "each channel in the file"
        capture.need(f"{SOURCE}.rx", f"a position in wavelengths for {count}, such as [0,0.5]; [0] for one")


def _describe_rates(capture: Capture, sender: str, stated: Stated) -> None:
    for key, meaning in _RATES.items():
        capture.offer(f"{sender}.{key}", getattr(stated, key) or None)
        capture.need(f"{sender}.{key}", meaning)


def _transmitters(capture: Capture) -> int | None:
    (name,) = SENDERS.keys() & capture.flow.blocks.keys()
    if name == "chirps":
        return capture.value("chirps.transmitters")
    if any(each.place == "waveforms.file" for each in capture.missing):
        return None
    try:
        return capture.flow[name].process().transmitters
    except InputError:  # the flow's check will say why
        return None

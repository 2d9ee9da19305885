"""Choose the source that reads a file, and fill in its settings."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from ..errors import InputError
from ..io.npy import is_npy, map_npy
from ..io.samples import SampleType
from ..io.sigmf import SigmfRecording
from ..io.sigmf.files import is_sigmf, locate
from ..io.text import file_size
from .beside import has_ti_setup_beside
from .capture import SENDERS, SOURCE, Capture
from .sent import Stated, describe_antennas, describe_chirps, describe_codes

BLOCKS = SOURCE, *SENDERS


def open_capture(path: str | os.PathLike[str], settings: Mapping[str, Any] | None = None) -> Capture:
    """The blocks that play a file of any format that a source reads.

    `settings` maps places such as "recording.config" or "waveforms.periods" to values, or to text as --set
    takes it. What is lacking is listed in the result's `missing`, and is not raised.
    """
    capture, settings = Capture(locate(Path(path))), dict(settings or {})
    file_size(capture.path)
    named = {place.partition(".")[0] for place in settings}
    if len(senders := named & SENDERS.keys()) > 1:
        raise InputError("A radar sends waveforms or chirps. Use --set on only one of the two.")
    sender = next(iter(senders), None)

    def build(source: str, sender: str | None) -> None:
        if sender:
            capture.add(sender, SENDERS[sender])
        capture.add(SOURCE, source)
        if sender:
            capture.flow.connect(sender, SOURCE)
        for place, value in ({f"{SOURCE}.file": capture.path} | settings).items():
            capture.set(place, value)

    if is_sigmf(capture.path):
        with SigmfRecording(capture.path) as recording:
            stated = Stated(recording.channels, recording.sample_rate_hz, recording.carrier_hz)
        sender = sender or (None if recording.radar else "waveforms")
        build("sigmf_source", sender)
        if sender:
            (describe_chirps if sender == "chirps" else describe_codes)(capture, stated)
        if not recording.radar:
            describe_antennas(capture, stated.channels)
    elif is_npy(capture.path) or capture.path.suffix.lower() in (".mat", ".npz"):
        if sender == "waveforms" or (not sender and is_npy(capture.path) and map_npy(capture.path).ndim < 3):
            build("recording_source", "waveforms")
            describe_codes(capture, Stated())
            describe_antennas(capture, None)
        else:
            build("cube_source", "chirps")
            capture.need(f"{SOURCE}.axes", 'the array\'s axes in order, such as ["chirp","antenna","sample"]')
            describe_chirps(capture, Stated())
    elif (
        f"{SOURCE}.config" in settings
        or capture.path.suffix.lower() in (".pcap", ".pcapng")
        or (not sender and f"{SOURCE}.sample_type" not in settings and has_ti_setup_beside(capture.path))
    ):
        build("dca1000_source", None)
        if capture.source.declared_settings["config"].required:
            twin = capture.path.with_suffix(".cfg")
            capture.offer(f"{SOURCE}.config", twin if twin.is_file() else None, f"The set-up is {twin}.")
            capture.need(f"{SOURCE}.config", "the .cfg that set the radar up")
    else:
        build("recording_source", "waveforms")
        capture.need(f"{SOURCE}.sample_type", f"each I and Q's type: {', '.join(get_args(SampleType))}")
        describe_codes(capture, Stated())
        describe_antennas(capture, None)
    return capture

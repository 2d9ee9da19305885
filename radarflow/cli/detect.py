"""The subcommand that goes from a SigMF recording to its targets, with no flow file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .loading import Assignments, assign
from .run import run_flow
from .terminal import AsJson, ShowTraceback

if TYPE_CHECKING:
    from radarflow.graph import Flow

_CHAIN = {
    "recording": "sigmf_source",
    "detector": "sparse_detector",
    "detections": "detections_table",
    "maps": "map_display",
}
_SENDERS = {"waveforms": "waveform_source", "chirps": "chirp_source"}  # each joins once --set names it
# A default for any of these would give a wrong range or speed with no sign of it.
_NEEDED = {
    "waveforms": ("sample_rate_hz", "carrier_hz"),
    "chirps": ("sample_rate_hz", "carrier_hz", "slope_hz_per_s", "chirp_seconds", "samples"),
}


def detect(
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="A .sigmf-meta file, or a .sigmf archive.")
    ],
    method: Annotated[
        str, typer.Option(metavar="M", help="The detector; see radarflow blocks sparse_detector.")
    ] = "offgrid",
    frames: Annotated[int | None, typer.Option(metavar="N", help="Only the first N frames.")] = None,
    assignments: Assignments = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results.", show_default="results/detect"),
    ] = None,
    as_json: AsJson = False,
    traceback: ShowTraceback = False,
) -> None:
    """Find the targets in a SigMF recording; write detections.csv and the last frame's maps.

    --set reaches the blocks recording, detector, detections and maps. For another program's
    recording, also set recording.tx, recording.rx, and the settings of waveforms or chirps.
    """

    def build() -> "Flow":
        flow = _flow(recording, method, assignments or [])
        flow.frames = frames
        return flow

    run_flow(build, "detect", str(recording), "recording", out=out, as_json=as_json, traceback=traceback)


def _flow(recording: Path, method: str, assignments: list[str]) -> "Flow":
    from radarflow.errors import InputError
    from radarflow.graph import Flow, installed_blocks
    from radarflow.io.sigmf import SigmfRecording
    from radarflow.io.sigmf.files import locate

    places = {assignment.partition("=")[0].strip() for assignment in assignments}
    named = {place.partition(".")[0] for place in places}
    senders = {name: kind for name, kind in _SENDERS.items() if name in named}
    if len(senders) > 1:
        raise InputError("A radar sends waveforms or chirps. Use --set on only one of the two.")
    given: dict[str, dict[str, Any]] = {
        "recording": {"file": locate(recording)},
        "detector": {"method": method},
    }
    flow = Flow()
    for name, kind in (senders | _CHAIN).items():
        flow.add(installed_blocks().types[kind](name=name, **given.get(name, {})))
    flow.connect(*senders, "recording", "detector", "detections")
    flow.connect("detector", "maps")
    assign(flow, assignments)
    for sender in senders:
        unset = [key for key in _NEEDED[sender] if f"{sender}.{key}" not in places]
        with SigmfRecording(locate(recording)) as opened:
            stated = {key: value for key in unset if (value := getattr(opened, key, None))}
        flow[sender].configure(**stated)
        if missing := [f"--set {sender}.{key}=VALUE" for key in unset if key not in stated]:
            raise InputError(f"{recording} does not say enough of what was sent. Add {' '.join(missing)}")
    return flow

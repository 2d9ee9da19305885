"""The subcommand that goes from a capture to its targets, with no flow file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .capture import CalibrationFile, CaptureFile, Config, load_capture
from .loading import Assignments, assign
from .run import run_flow
from .terminal import AsJson, ShowTraceback

if TYPE_CHECKING:
    from radarflow.graph import Flow


def detect(
    recording: CaptureFile,
    config: Config = None,
    calibration: CalibrationFile = None,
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
    """Find the targets in a capture; write detections.csv and the last frame's maps.

    It asks for whatever the file does not say. --set reaches the blocks recording, waveforms or chirps,
    detector, detections and maps.
    """

    def build() -> "Flow":
        from radarflow.captures import SOURCE

        capture, others = load_capture(recording, assignments, config=config, calibration=calibration)
        capture.add("detector", "sparse_detector").configure(method=method)
        capture.add("detections", "detections_table")
        capture.add("maps", "map_display")
        flow = capture.flow
        flow.connect(SOURCE, "detector", "detections")
        flow.connect("detector", "maps")
        assign(flow, others)
        flow.frames = frames
        return flow

    run_flow(build, "detect", str(recording), "recording", out=out, as_json=as_json, traceback=traceback)

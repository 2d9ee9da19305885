"""The subcommand that goes from a capture to its targets, with no flow file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radarflow.errors import InputError

from .capture import CalibrationFile, CaptureFile, Config, load_capture
from .loading import Assignments, assign
from .outcome import reporting
from .run import exit_if_cut_short, run_and_report
from .terminal import AsJson, ShowTraceback, command

if TYPE_CHECKING:
    from radarflow.captures import Capture


def detect(
    recording: CaptureFile,
    config: Config = None,
    calibration: CalibrationFile = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="The detector; see radarflow blocks sparse_detector.")
    ] = "offgrid",
    frames: Annotated[int | None, typer.Option(metavar="N", help="Only the first N frames.")] = None,
    assignments: Assignments = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Spread the frames over N processes on this machine.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Spread the frames over this Dask scheduler's workers."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results.", show_default="results/detect"),
    ] = None,
    as_json: AsJson = False,
    traceback: ShowTraceback = False,
    tracks: Annotated[
        bool,
        typer.Option("--tracks", help="Track the targets too; write tracks.csv and a plan of the tracks."),
    ] = False,
) -> None:
    """Find the targets in a capture; write detections.csv and the last frame's maps.

    It says what it assumed, and asks for whatever the file does not say.
    --set reaches the blocks recording, waveforms or chirps, detector, detections and maps,
    and with --tracks also tracker, tracks and plan.
    """
    with command(traceback=traceback), reporting(str(recording), as_json, "recording") as outcome:
        from radarflow.captures.viewing import with_detector
        from radarflow.graph import BlockError, Runner

        from .listing import Listing

        capture, others = load_capture(recording, assignments, config=config, calibration=calibration)
        flow, listing = with_detector(capture, method), Listing(capture)
        is_spread = workers not in (None, 1) or scheduler is not None
        if tracks:
            _add_tracker(capture, is_spread=is_spread)
        assign(flow, others)
        flow.frames = frames
        if not as_json:
            flow.connect("detector", listing)

        folder = out or Path("results", "detect")
        if not is_spread:
            runner = Runner(flow, out=folder)
        else:
            from radarflow.captures.spreading import SpreadRunner

            runner = SpreadRunner(flow, "detector", out=folder, workers=workers, scheduler=scheduler)
        try:
            report = run_and_report(runner, "detect", outcome, None if as_json else listing.show)
        except BlockError:
            if not as_json:  # a wrong assumption may be the cause
                listing.show_assumptions()
            raise
        outcome["assumptions"] = capture.assumptions()
    exit_if_cut_short(runner, report)


def _add_tracker(capture: "Capture", *, is_spread: bool) -> None:
    from radarflow.captures import SOURCE

    if is_spread:
        raise InputError(
            "A tracker takes the frames in order. With --tracks, leave out --workers and --scheduler."
        )
    for name, kind in {"tracker": "tracker", "tracks": "track_table", "plan": "track_display"}.items():
        capture.add(name, kind)
    capture.flow.connect(SOURCE, "tracker", "tracks")
    capture.flow.connect("tracker", "plan")

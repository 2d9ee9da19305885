"""From a subcommand's capture, --config, --calibration and --set to the blocks that play it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from radarflow.captures import Capture

CaptureFile = Annotated[
    Path,
    typer.Argument(
        metavar="RECORDING", help="A TI .bin or .pcap, SigMF, WAV, raw I/Q, or a .npy, .npz or .mat array."
    ),
]
Config = Annotated[
    Path | None,
    typer.Option(metavar="CFG", help="The TI radar's .cfg file.", show_default="the one beside the capture"),
]
CalibrationFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A calibration, as radarflow calibrate writes it.")
]


def load_capture(
    path: Path, assignments: list[str] | None, *, config: Path | None = None, calibration: Path | None = None
) -> tuple["Capture", list[str]]:
    """The capture, which lacks nothing, and the assignments that are meant for other blocks."""
    from radarflow.captures import open_capture

    settings, others = split_settings(assignments, config=config, calibration=calibration)
    capture = open_capture(path, settings)
    capture.require_complete()
    return capture, others


def split_settings(
    assignments: list[str] | None, *, config: Path | None = None, calibration: Path | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The capture's own settings, and the other assignments."""
    from radarflow.captures import SOURCE
    from radarflow.captures.opening import BLOCKS

    files = {f"{SOURCE}.config": config, f"{SOURCE}.calibration": calibration}
    settings: dict[str, Any] = {place: file for place, file in files.items() if file}
    others = []
    for assignment in assignments or ():
        place, equals, text = assignment.partition("=")
        name, dot, key = (part.strip() for part in place.partition("."))
        if equals and dot and name in BLOCKS:
            settings[f"{name}.{key}"] = text.strip()
        else:
            others.append(assignment)
    return settings, others

"""The subcommand that saves a run as a GIF or a video."""

import re
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from radarflow.errors import InputError
from radarflow.wording import counted

from .loading import Assignments, FlowName, load
from .terminal import ShowTraceback, command, say

_MOST_FRAMES = 10**9


def film(
    source: FlowName,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A .gif; with the video extra, .mp4 or .webm.")
    ],
    displays: Annotated[
        list[str] | None,
        typer.Option(
            "--display", metavar="NAME", help="May be repeated. By default, those that the app shows first."
        ),
    ] = None,
    frames: Annotated[int, typer.Option(metavar="N", min=1, max=_MOST_FRAMES, help="Frames to film.")] = 100,
    skip: Annotated[int, typer.Option(metavar="N", min=0, max=_MOST_FRAMES, help="Frames to run first.")] = 0,
    every: Annotated[int, typer.Option(metavar="N", min=1, help="Take a picture of every Nth frame.")] = 1,
    fps: Annotated[
        float | None, typer.Option(metavar="N", help="Pictures a second. By default, the run's own pace.")
    ] = None,
    size: Annotated[str, typer.Option(metavar="WxH", help="In pixels.")] = "1280x480",
    light: Annotated[bool, typer.Option("--light", help="Use the light theme.")] = False,
    assignments: Assignments = None,
    traceback: ShowTraceback = False,
) -> None:
    """Save a run's displays as a GIF or a video. It needs no screen."""
    with command(traceback=traceback):
        if not (sides := re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", size)):
            raise InputError(f"--size {size}: write the width and the height, such as 1280x480.")
        if fps is not None and not 0.1 <= fps <= 240:
            raise InputError(f"--fps {fps:g}: give a number from 0.1 to 240.")
        flow = load(source, assignments)
        # By name, because the library must not depend on the app.
        pictures = import_module("radarflow.gui.app").film(
            flow,
            file,
            "light" if light else "dark",
            displays=displays or (),
            frames=frames,
            skip=skip,
            every=every,
            fps=fps,
            size=(int(sides[1]), int(sides[2])),
        )
        say(f"Wrote {file}: {counted(pictures, 'picture')}")

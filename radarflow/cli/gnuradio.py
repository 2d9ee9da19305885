"""The subcommands for GNU Radio Companion."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from .terminal import ShowTraceback, command, say, warn

gnuradio = typer.Typer(no_args_is_help=True, help="Use radarflow's blocks in GNU Radio.")


@gnuradio.command()
def install(
    folder: Annotated[
        Path | None,
        typer.Option("--dir", metavar="DIR", help="Write here, not to Companion's folder in your home."),
    ] = None,
    traceback: ShowTraceback = False,
) -> None:
    """Add the blocks to GNU Radio Companion, with an example flowgraph."""
    with command(traceback=traceback):
        from radarflow.gnuradio import installing

        done = installing.install(folder)
        say(f"Wrote {len(done.types)} blocks to {done.folder}: {', '.join(done.types)}")
        say(f"Example: {done.example}")
        if "gnuradio.gr" in sys.modules and (companion := shutil.which("gnuradio-companion")):
            # Companion runs flowgraphs with the Python that started it, which must be this one.
            say(f"Open it with: {shlex.join([sys.executable, companion, str(done.example)])}")
        for warning in done.warnings:
            warn(warning)

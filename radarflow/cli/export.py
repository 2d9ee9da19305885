"""The subcommand that turns a flow into a Python script."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .loading import Assignments, FlowName, load
from .terminal import ShowTraceback, command, say


def export(
    source: FlowName,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="Write the script here, not to the screen."),
    ] = None,
    assignments: Assignments = None,
    traceback: ShowTraceback = False,
) -> None:
    """Print a flow as a Python script that gives the same results."""
    with command(traceback=traceback):
        from radarflow.graph.document.export import as_script, write_script

        flow = load(source, assignments)
        if out is None:
            sys.stdout.buffer.write(as_script(flow).encode())  # Python source is UTF-8 on every system
        else:
            write_script(flow, out)
            say(f"Wrote {out}")

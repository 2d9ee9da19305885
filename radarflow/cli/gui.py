"""The subcommand that opens the app."""

from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from .loading import Assignments, load
from .terminal import ShowTraceback, command, say


def gui(
    source: Annotated[
        str, typer.Argument(metavar="[FLOW]", help="A flow file, or the name of a shipped flow.")
    ] = "live",
    run: Annotated[bool, typer.Option("--run", help="Start the flow at once.")] = False,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Save the window after a moment, and exit.")
    ] = None,
    assignments: Assignments = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each run's results here.")] = None,
    traceback: ShowTraceback = False,
) -> None:
    """Edit a flow and watch it run."""
    with command(traceback=traceback):
        flow = load(source, assignments)
        # By name, because the library must not depend on the app.
        import_module("radarflow.gui.app").launch(flow, run=run, out=out, screenshot=screenshot)
        if screenshot:
            say(f"Wrote {screenshot}")

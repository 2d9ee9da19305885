"""The subcommand that opens the app."""

from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from radarflow.errors import InputError

from .capture import CalibrationFile, Config, split_settings
from .loading import Assignments, assign, load
from .terminal import ShowTraceback, command, say


def gui(
    source: Annotated[
        str, typer.Argument(metavar="[FLOW]", help="A flow file, a shipped flow's name, or a capture.")
    ] = "live",
    run: Annotated[bool, typer.Option("--run", help="Start the flow at once.")] = False,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Save the window after a moment, and exit.")
    ] = None,
    assignments: Assignments = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each run's results here.")] = None,
    traceback: ShowTraceback = False,
    config: Config = None,
    calibration: CalibrationFile = None,
) -> None:
    """Edit a flow and watch it run, or open a capture and play it."""
    with command(traceback=traceback):
        from radarflow.captures.viewing import is_capture
        from radarflow.graph import Flow

        capture = None
        if is_capture(path := Path(source)):
            settings, others = split_settings(assignments, config=config, calibration=calibration)
            flow, capture = Flow(seed=1), (path, _answers(path, settings, others, can_ask=not screenshot))
        elif config or calibration:
            raise InputError(f"--config and --calibration are for a capture, and {source} is not one.")
        else:
            flow = load(source, assignments)
        # By name, because the library must not depend on the app.
        import_module("radarflow.gui.app").launch(
            flow, run=run, out=out, screenshot=screenshot, capture=capture
        )
        if screenshot:
            say(f"Wrote {screenshot}")


def _answers(path: Path, settings: dict[str, Any], others: list[str], *, can_ask: bool) -> dict[str, Any]:
    """What no dialog could mend is refused here, before a window opens."""
    from radarflow.captures import open_capture
    from radarflow.captures.viewing import with_displays
    from radarflow.graph import FlowError

    capture = open_capture(path, settings)
    assign(flow := with_displays(capture), others)
    if not can_ask:
        capture.require_complete()
        if mistakes := flow.check():
            raise FlowError(mistakes, path)
    return settings | {place.strip(): text.strip() for place, _, text in (o.partition("=") for o in others)}

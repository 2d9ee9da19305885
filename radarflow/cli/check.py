"""The subcommand that checks a flow."""

from .loading import Assignments, FlowName, load
from .outcome import reporting
from .terminal import AsJson, ShowTraceback, command, say


def check(
    source: FlowName,
    assignments: Assignments = None,
    as_json: AsJson = False,
    traceback: ShowTraceback = False,
) -> None:
    """List every mistake in a flow, and what would fail at its first frame. Nothing is written."""
    with command(traceback=traceback), reporting(source, as_json):
        from radarflow.graph import FlowError
        from radarflow.wording import counted

        flow = load(source, assignments)
        if mistakes := flow.check():
            raise FlowError(mistakes, flow.path)
        if not as_json:
            blocks, wires = counted(len(flow.blocks), "block"), counted(len(flow.wires), "wire")
            say(f"{source} is ready to run: {blocks}, {wires}.")

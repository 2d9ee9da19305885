"""The subcommand that runs a flow."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .loading import Assignments, FlowName, load
from .outcome import reporting
from .terminal import INTERRUPTED, AsJson, ShowTraceback, command, warn

if TYPE_CHECKING:
    from radarflow.graph import Flow


def run(
    source: FlowName,
    frames: Annotated[
        int | None, typer.Option(metavar="N", help="Frames to run, in place of the flow's count.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed, in place of the flow's.")] = None,
    assignments: Assignments = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for the results.", show_default="results/FLOW")
    ] = None,
    as_json: AsJson = False,
    traceback: ShowTraceback = False,
) -> None:
    """Run a flow and save its results. Ctrl-C ends it early and keeps them."""

    def build() -> "Flow":
        flow = load(source, assignments)
        flow.seed = flow.seed if seed is None else seed
        flow.frames = flow.frames if frames is None else frames
        return flow

    run_flow(build, Path(source).stem, source, "flow", out=out, as_json=as_json, traceback=traceback)


def run_flow(
    build: Callable[[], "Flow"],
    name: str,
    source: str,
    subject: str,
    *,
    out: Path | None,
    as_json: bool,
    traceback: bool,
) -> None:
    """Build a flow, run it and report on it under `name`. The JSON gives `source` as its `subject`."""
    with command(traceback=traceback), reporting(source, as_json, subject) as outcome:
        from radarflow.graph import BlockError, Report, Runner

        from .summary import progress_bar, show_report

        def show(report: Report) -> None:
            outcome.update(report.as_json())
            for warning in report.warnings:
                warn(warning)
            if not as_json:
                show_report(name, report)

        runner = Runner(build(), out=out or Path("results", name))
        try:
            with progress_bar(name, runner):
                report = runner.run()
        except BlockError as error:
            if error.report.frames:
                show(error.report)
            raise
        show(report)
    if report.interrupted and (runner.frames_planned is not None or not report.frames):
        raise typer.Exit(INTERRUPTED)  # for an endless flow, Ctrl-C is the ordinary end

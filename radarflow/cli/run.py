"""The subcommand that runs a flow."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .loading import Assignments, FlowName, load
from .outcome import reporting
from .terminal import INTERRUPTED, AsJson, ShowTraceback, command, warn

if TYPE_CHECKING:
    from radarflow.graph import Report, Runner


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
    """Run a flow and save its results. Ctrl-C or SIGTERM ends it early and keeps them."""

    with command(traceback=traceback), reporting(source, as_json) as outcome:
        from radarflow.graph import Runner

        from .summary import show_report

        flow, name = load(source, assignments), Path(source).stem
        flow.seed = flow.seed if seed is None else seed
        flow.frames = flow.frames if frames is None else frames
        runner = Runner(flow, out=out or Path("results", name))
        report = run_and_report(runner, name, outcome, None if as_json else partial(show_report, name))
    exit_if_cut_short(runner, report)


def run_and_report(
    runner: "Runner", name: str, outcome: dict[str, Any], show: Callable[["Report"], None] | None
) -> "Report":
    """Run under a progress bar. The results so far are reported even if a block fails."""
    from radarflow.graph import BlockError
    from radarflow.graph.run.signals import ending_as_ctrl_c

    from .summary import progress_bar

    def tell(report: "Report") -> None:
        outcome.update(report.as_json())
        for warning in report.warnings:
            warn(warning)
        if show:
            show(report)

    try:
        with ending_as_ctrl_c(), progress_bar(name, runner):
            report = runner.run()
    except BlockError as error:
        if error.report.frames:
            tell(error.report)
        raise
    tell(report)
    return report


def exit_if_cut_short(runner: "Runner", report: "Report") -> None:
    """For an endless flow, Ctrl-C is the ordinary end."""
    if report.interrupted and (runner.frames_planned is not None or not report.frames):
        raise typer.Exit(INTERRUPTED)

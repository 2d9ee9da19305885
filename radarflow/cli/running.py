"""The subcommands that take a flow: run and check."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from radarflow.errors import InputError

from .terminal import INTERRUPTED, AsJson, ShowTraceback, command, print_json, say, warn

if TYPE_CHECKING:
    from radarflow.graph import Flow

FlowName = Annotated[str, typer.Argument(metavar="FLOW", help="A flow file, or the name of a shipped flow.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="BLOCK.SETTING=VALUE",
        help="Change a setting, or a variable (NAME=VALUE). May be repeated.",
    ),
]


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
    with command(traceback=traceback), _outcome(source, as_json, subject) as outcome:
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


def check(
    source: FlowName,
    assignments: Assignments = None,
    as_json: AsJson = False,
    traceback: ShowTraceback = False,
) -> None:
    """List every mistake in a flow, without running it."""
    with command(traceback=traceback), _outcome(source, as_json):
        from radarflow.graph import FlowError

        from .summary import counted

        flow = load(source, assignments)
        if mistakes := flow.check():
            raise FlowError(mistakes, flow.path)
        if not as_json:
            blocks, wires = counted(len(flow.blocks), "block"), counted(len(flow.wires), "wire")
            say(f"{source} is ready to run: {blocks}, {wires}.")


@contextmanager
def _outcome(source: str, as_json: bool, subject: str = "flow") -> Iterator[dict[str, Any]]:
    """Gather the result. With --json, standard output holds it alone, whatever happens or is printed."""
    from radarflow.graph import FlowError
    from radarflow.graph.mistakes import explain

    outcome: dict[str, Any] = {"format": 1, subject: source, "error": None, "mistakes": []}
    try:
        with redirect_stdout(sys.stderr) if as_json else nullcontext():
            yield outcome
    except BaseException as error:
        outcome["error"] = explain(error)
        if isinstance(error, FlowError):
            outcome["mistakes"] = [mistake._asdict() for mistake in error.mistakes]
        raise
    finally:
        if as_json:
            print_json(outcome)


def load(source: str, assignments: list[str] | None) -> "Flow":
    from radarflow.graph import Flow, installed_blocks

    flow = Flow.load(source)
    for failure in installed_blocks().failures:
        warn(failure)
    assign(flow, assignments)
    return flow


def assign(flow: "Flow", assignments: list[str] | None) -> None:
    for assignment in assignments or ():
        place, equals, text = assignment.partition("=")
        try:
            if not equals:
                raise InputError("write BLOCK.SETTING=VALUE, such as noise.snr_db=10, or VARIABLE=VALUE.")
            flow.assign(place, text.strip())
        except InputError as error:
            raise InputError(f"--set {assignment}: {error}") from None

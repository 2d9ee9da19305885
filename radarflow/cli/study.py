"""The subcommand that runs a study."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated

import typer

from .outcome import reporting
from .terminal import INTERRUPTED, AsJson, ShowTraceback, command, console, printable, say, warn

if TYPE_CHECKING:
    from radarflow.analysis.studies import Point, StudyResult

_LINE_SECONDS = 10
_MOST_ROWS = 40


def study(
    source: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a shipped study's name.")],
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Trials of each variant, in place of the study's counts.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes on this machine.", show_default="one a core")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results.", show_default="results/studies/STUDY"),
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="List every mistake, and run nothing.")] = False,
    as_json: AsJson = False,
    traceback: ShowTraceback = False,
) -> None:
    """Run a study and write its tables and figures. Run it again to resume it, or to add trials."""
    with command(traceback=traceback), reporting(source, as_json, "study") as outcome:
        from radarflow.analysis.studies import Study, StudyError
        from radarflow.analysis.studies.running import default_folder
        from radarflow.graph import installed_blocks
        from radarflow.graph.run.report import json_ready

        name, loaded = Path(source).stem, Study.load(source)
        for failure in installed_blocks().failures:
            warn(failure)
        if check:
            if mistakes := loaded.check():
                raise StudyError(mistakes, loaded.path)
            say(f"{source} is ready to run.")
            return
        with _progress(name) as progress:
            folder = out or default_folder(source)
            result = loaded.run(
                out=folder, trials=trials, workers=workers, scheduler=scheduler, progress=progress
            )
        outcome.update(json_ready(vars(result) | {"points": result.rows(), "seed": loaded.seed}))
        for warning in result.warnings:
            warn(warning)
        if not as_json:
            _show(name, result)
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)


@contextmanager
def _progress(name: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. A log gets a line now and then."""
    from rich import progress

    from radarflow.analysis.studies.pace import Pace

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("trials"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task(printable(name), total=None, left="")
    pace, next_line = Pace(), monotonic() + _LINE_SECONDS

    def show(done: int, total: int) -> None:
        nonlocal next_line
        if done and not pace.counts[1]:
            say(f"{name}: {done} of {total} trials are done already.", stderr=True)
        pace(done, total)
        now, left = monotonic(), pace.time_left()
        if not left:  # a log's line is worth a short wait for the pace
            left, next_line = "starting; a first run compiles the kernels", max(next_line, now + 1)
        bar.update(task, completed=done, total=total, left=left if done < total else "writing the results")
        if bar.disable and now >= next_line:
            say(f"{name}: {done} of {total} trials, {left}", stderr=True)
            next_line = now + _LINE_SECONDS

    with bar:
        yield show


def _show(name: str, result: "StudyResult") -> None:
    from radarflow.analysis.studies.columns import text_of

    from .summary import show_table

    say(f"{name}: interrupted. Run it again to go on." if result.interrupted else f"{name}: done", "bold")
    for experiment in dict.fromkeys(point.experiment for point in result.points):
        points = [point for point in result.points if point.experiment == experiment]
        rows = [[*points[0].values, "sink", "trials", "Pd" if all(map(_has_pd, points)) else "result"]]
        for point in points[:_MOST_ROWS]:
            rows.append(
                [*map(text_of, point.values.values()), point.sink, str(point.trials), _headline(point)]
            )
        show_table(experiment, rows)
        if len(points) > _MOST_ROWS:
            say(f"  and {len(points) - _MOST_ROWS} more")
    if result.files:
        say("\nWrote", "bold")
    for file in result.files:
        say(f"  {file}")


def _has_pd(point: "Point") -> bool:
    return not point.metrics or "pd" in point.metrics


def _headline(point: "Point") -> str:
    """Pd with its interval, or the first metric of a sink that has no Pd."""
    key = "pd_at_pfa_1e-4" if point.roc else "pd" if _has_pd(point) else next(iter(point.metrics))
    row = point.row()
    value, low, high = (row.get(key + end, math.nan) for end in ("", "_low", "_high"))
    if not _has_pd(point):
        return f"{key} {value:.4g}" + f" ({low:.4g} to {high:.4g})" * math.isfinite(low)
    if math.isnan(value):
        return "too few trials for Pfa 1e-4" if point.roc and point.roc.targets else "no targets"
    text = f"{value:.3f} ({low:.3f} to {high:.3f})"
    if point.roc:
        shortfall = point.roc.shortfall(1e-4)
        text += f" at Pfa 1e-4, not reached: {shortfall}" if shortfall else " at Pfa 1e-4"
    return text

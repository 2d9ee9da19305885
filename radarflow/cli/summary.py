"""A run as people see it: a progress bar while it lasts, and a summary when it ends."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import progress
from rich.console import RenderableType
from rich.table import Table

from radarflow.graph import Report, Runner
from radarflow.wording import counted

from .terminal import console, printable, say


@contextmanager
def progress_bar(name: str, runner: Runner) -> Iterator[None]:
    """On a terminal, a bar that looks at the runner as it redraws, and so costs the frames nothing."""

    class Bar(progress.Progress):
        def get_renderables(self) -> Iterable[RenderableType]:
            for task in self.task_ids:
                self.update(task, completed=runner.frames_done, total=runner.frames_planned)
            return super().get_renderables()

    if not sys.stderr.isatty():
        yield
        return
    bar = Bar(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("frames"),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    bar.add_task(printable(name), total=None)
    with bar:
        yield


def show_report(name: str, report: Report) -> None:
    ending = ", interrupted" if report.interrupted else ""
    frames = counted(report.frames, "frame") + skipped(report)
    say(f"{name}: {frames} in {duration(report.seconds)}, seed {report.seed}{ending}", "bold")
    for block, summary in report.summaries.items():
        _show_summary(block, summary)
    if report.frames:
        total = sum(report.block_seconds.values()) or 1.0
        rows = [
            (block, f"{duration(seconds / report.frames):>8}", f"{seconds / total:4.0%}")
            for block, seconds in report.block_seconds.items()
        ]
        show_table("Time for a frame", rows)
    show_files(report)


def skipped(report: Report) -> str:
    return f" ({report.frames_skipped:,} more skipped)" if report.frames_skipped else ""


def show_files(report: Report) -> None:
    if report.files:
        say("\nWrote", "bold")
        for file in report.files:
            say(f"  {file}")


def show_table(title: str, rows: Iterable[Iterable[object]], about: str = "") -> None:
    say(f"\n{title}", "bold")
    if about:
        _show_rows([[about]], indent=2)
    _show_rows(rows, indent=2)


def _show_summary(block: str, summary: dict[str, Any]) -> None:
    """Single values first, then each list of dicts as a table of its own."""
    tables = {
        key: value
        for key, value in summary.items()
        if isinstance(value, list | tuple) and value and all(isinstance(item, dict) for item in value)
    }
    texts = {key: _value(value) for key, value in summary.items() if key not in tables}
    for key in [key for key in texts if f"{key}_note" in texts]:  # a note stands beside its value
        texts[key] += f"  ({texts.pop(f'{key}_note')})"
    show_table(block, texts.items())
    for key, records in tables.items():
        names = list(dict.fromkeys(name for record in records for name in record))
        say(f"  {key}")
        _show_rows([names, *([_value(row.get(name), True) for name in names] for row in records)], indent=4)


def _show_rows(rows: Iterable[Iterable[object]], indent: int) -> None:
    table = Table.grid(padding=(0, 2))
    for row in rows:
        table.add_row(*map(printable, row))
    for column in table.columns:
        column.overflow = "fold"
    screen = console()
    for line in screen.render_lines(table, screen.options.update_width(max(screen.width - indent, 1))):
        say((" " * indent + "".join(segment.text for segment in line)).rstrip())


def duration(seconds: float) -> str:
    unit, size = ("s", 1.0) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    value = seconds / size
    return f"{value:.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def _value(value: Any, nested: bool = False) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        text = ", ".join(f"{key}: {_value(item, True)}" for key, item in value.items())
        return f"({text})" if nested else text
    if isinstance(value, list | tuple):
        return f"[{', '.join(_value(item, True) for item in value)}]"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    return "-" if value is None else str(value)

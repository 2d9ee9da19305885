"""The subcommand that reports on a flow's radar."""

import shlex
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .loading import Assignments, FlowName, load
from .outcome import reporting
from .terminal import AsJson, ShowTraceback, command, console, say, warn

if TYPE_CHECKING:
    from radarflow.analysis.design import Probe, Section

_COLOURS = {"holds": "green", "fails": "red", "unknown": "yellow"}


def design(
    source: FlowName,
    assignments: Assignments = None,
    search: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Also draw N random arrays, and print the one with the lowest sidelobes."
        ),
    ] = None,
    as_json: AsJson = False,
    traceback: ShowTraceback = False,
) -> None:
    """Report a flow's resolution, limits and coherence, beside the paper's bounds and theorems."""
    with command(traceback=traceback), reporting(source, as_json) as outcome:
        from radarflow.analysis.design import assess, probe

        first = probe(load(source, assignments))
        found = None if search is None else _search(first, search)
        report = assess(first.echo, first.warnings)
        outcome.update(report.as_json(), search=found)
        if not as_json:
            say(f"{source}: the radar of '{first.origin.name}' in the first frame")
            for section in report.sections:
                _show_section(section)
            if found:
                _show_search(found)
        for warning in report.warnings:
            warn(warning)


def _search(first: "Probe", draws: int) -> dict[str, Any]:
    found = first.search(draws)
    levels = {key: value for key, value in found._asdict().items() if key != "array"}
    block = first.origin.name if first.places_antennas else None
    return {"block": block, **found.array.arguments(), **levels, "summary": str(found)}


def _show_section(section: "Section") -> None:
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, show_header=False)
    table.add_column(width=42)
    table.add_column(justify="right", min_width=12)
    if compares := any(row.relation for row in section.rows):
        table.add_column()
        table.add_column(no_wrap=True)
    for row in section.rows:
        comparison = (row.bound_text, Text(row.verdict, _COLOURS.get(row.verdict, ""))) if compares else ()
        table.add_row(row.label, row.value_text, *comparison)
    say(f"\n{section.title}", "bold")
    console().print(table)
    for note in [*(f"{row.label}: {row.note}" for row in section.rows if row.note), section.note]:
        if note:
            say(f" {note}", "dim")


def _show_search(found: dict[str, Any]) -> None:
    say("\nArray search", "bold")
    say(found["summary"])
    block = found["block"]
    say(f"\nPaste into [blocks.{block}]:" if block else "\nThe positions, in wavelengths:")
    say(f"tx = {found['tx']}\nrx = {found['rx']}")
    if block:
        words = (shlex.quote(f"{block}.{key}={found[key]}".replace(" ", "")) for key in ("tx", "rx"))
        say("\nOr pass:\n" + " ".join(f"--set {word}" for word in words))

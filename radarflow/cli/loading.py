"""From a subcommand's FLOW and --set to a flow."""

from typing import TYPE_CHECKING, Annotated

import typer

from radarflow.errors import InputError

from .terminal import warn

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

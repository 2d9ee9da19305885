"""A subcommand's result, as --json prints it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from typing import Any

from .terminal import print_json


@contextmanager
def reporting(source: str, as_json: bool, subject: str = "flow") -> Iterator[dict[str, Any]]:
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

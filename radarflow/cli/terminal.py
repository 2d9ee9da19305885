"""What every subcommand shares: where its words go, and how a failure becomes an exit status."""

import errno
import json
import logging
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from traceback import print_exception
from typing import TYPE_CHECKING, Annotated, Any

import typer

from radarflow.errors import InputError, RadarflowWarning

if TYPE_CHECKING:
    from rich.console import Console

FAILED, MISTAKE, INTERRUPTED = 1, 2, 130

AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ShowTraceback = Annotated[bool, typer.Option("--traceback", help="Show Python's traceback for a failure.")]


def console(*, stderr: bool = False) -> "Console":
    """A console on which users' text stays text. Piped lines are not folded to a screen's width."""
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 120
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def printable(text: object) -> str:
    """Spell out control characters, which would otherwise steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(text))


def say(text: object, style: str = "", *, stderr: bool = False) -> None:
    console(stderr=stderr).print(printable(text), style=style, soft_wrap=True)


def warn(message: object) -> None:
    say(f"Warning: {message}", "yellow", stderr=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time: the progress bar swaps in a stream that prints above it.
        print(printable(record.getMessage()), file=sys.stderr)


@contextmanager
def command(*, traceback: bool = False) -> Iterator[None]:
    """Show the library's notices and warnings, and turn an exception into a message and a status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):  # a unit such as µs must not crash an ASCII terminal
            stream.reconfigure(errors="replace")
    log, notices = logging.getLogger("radarflow"), _Notices()
    level = log.level
    log.addHandler(notices)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(action="default", category=RadarflowWarning):
            warnings.showwarning = lambda message, *_, **__: warn(message)
            yield
    except (typer.Exit, BrokenPipeError):
        raise
    except KeyboardInterrupt:
        say("Interrupted.", stderr=True)
        raise typer.Exit(INTERRUPTED) from None
    except Exception as error:
        _report(error, traceback)
        raise typer.Exit(MISTAKE if _is_mistake(error) else FAILED) from None
    finally:
        log.removeHandler(notices)
        log.setLevel(level)


def _is_mistake(error: BaseException) -> bool:
    """A full disk is explained as a mistake is, but the input was right."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return False
        cause = cause.__cause__ or cause.__context__
    return isinstance(error, InputError)


def _report(error: Exception, traceback: bool) -> None:
    from radarflow.graph.mistakes import explain

    if traceback:
        print_exception(error)
    say(f"Error: {explain(error)}", "red", stderr=True)
    if not traceback and not isinstance(error, InputError):
        say("Add --traceback to see where.", stderr=True)

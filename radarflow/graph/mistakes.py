"""What can be wrong with a flow, before it runs and while it does."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from radarflow.errors import InputError
from radarflow.wording import one_line

if TYPE_CHECKING:
    from .run.report import Report


class Mistake(NamedTuple):
    """One thing to mend.

    Attributes
    ----------
    block : str or None
        None for the flow as a whole.
    setting : str or None
        None for the block as a whole.
    message : str
        What is wrong, and the mend.
    """

    block: str | None
    setting: str | None
    message: str

    def __str__(self) -> str:
        place = ".".join(part for part in (self.block, self.setting) if part)
        return f"{place}: {self.message}" if place else self.message


class FlowError(InputError):
    """A flow was asked to run with mistakes in it.

    Parameters
    ----------
    mistakes : iterable of Mistake
        All of them, kept in the attribute `mistakes`.
    path : Path, optional
        The flow's file.
    """

    subject = "The flow"

    def __init__(self, mistakes: Iterable[Mistake], path: Path | None = None) -> None:
        self.mistakes = list(mistakes)
        self.path = path
        super().__init__(self.mistakes, path)

    def __str__(self) -> str:
        count = len(self.mistakes)
        heading = f"{self.path or self.subject} has {count} mistake{'s' * (count != 1)}:"
        return "\n  ".join([heading, *map(str, self.mistakes)])


class BlockError(RuntimeError):
    """A block failed.

    Attributes
    ----------
    block : str
        Its name.
    frame : int or None
        The frame's number, or None in a hook.
    report : Report
        The results up to the failure.
    """

    block: str
    frame: int | None
    report: "Report"


class BlockInputError(BlockError, InputError):
    """A block refused its input."""


def explain(error: BaseException) -> str:
    """An exception in one line. Our own are already written for the user."""
    return str(error) if isinstance(error, BlockError) else one_line(error)


def blame(block: str, when: int | str, error: BaseException) -> BlockError:
    """Wrap what a block raised at frame `when`, or in the hook of that name."""
    place = f"at frame {when}" if isinstance(when, int) else f"in {when}"
    kind = BlockInputError if isinstance(error, InputError) else BlockError
    blamed = kind(f"Block '{block}' failed {place}: {explain(error)}")
    blamed.block = block
    blamed.frame = when if isinstance(when, int) else None
    blamed.__cause__ = error
    return blamed

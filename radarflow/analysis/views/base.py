"""The contract between a display block, which needs no screen, and whatever shows it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, runtime_checkable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class View(ABC):
    """An immutable snapshot of what one display shows."""

    @abstractmethod
    def columns(self) -> Mapping[str, Any]:
        """The numbers behind it, by column name, for a CSV file."""

    @abstractmethod
    def figure(self) -> Figure:
        """The same as a figure for print."""


@runtime_checkable
class Display(Protocol):
    """A sink block that can be looked at. `process` only keeps the newest frames; `view` does the work."""

    view_type: ClassVar[type[View]]

    def view(self) -> View | None:
        """The present state, or None before the first frame. Any thread may ask, during a run too."""

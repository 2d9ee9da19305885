"""The base class of display blocks, ours and a plugin's alike."""

from pathlib import Path
from typing import ClassVar

from ...graph import Block
from ...io.csv_writer import write_csv
from ..figures import save_figure
from .base import View


class DisplayBlock(Block):
    """A sink that the app shows live. With or without a screen, it saves its last view as PNG and CSV.

    A subclass names its `view_type`, keeps the newest frames in `process`, and does the work in `view`.
    """

    category = "Displays"
    view_type: ClassVar[type[View]]

    def view(self) -> View | None:
        """The present state, or None before the first frame. Any thread may ask, during a run too."""
        raise NotImplementedError(f"{type(self).__name__} needs a view method.")

    def save(self, folder: Path) -> list[Path]:
        """Write the last view into `folder` as CSV and PNG, and list the two files."""
        view, name = self.view(), self._label
        if view is None:
            return []
        table, picture = folder / f"{name}.csv", folder / f"{name}.png"
        write_csv(table, view.columns())
        save_figure(view.figure(), picture)
        return [table, picture]

"""What the display blocks share."""

from pathlib import Path
from typing import ClassVar

from radarflow.analysis.figures import save_figure
from radarflow.analysis.views.base import View
from radarflow.graph import Block
from radarflow.io.csv_writer import write_csv


class DisplayBlock(Block):
    """A sink that the app shows live. With or without a screen, it saves its last view as PNG and CSV."""

    category = "Displays"
    view_type: ClassVar[type[View]]

    def view(self) -> View | None:
        """The present state, or None before the first frame. Any thread may ask, during a run too."""
        raise NotImplementedError(f"{type(self).__name__} needs a view method.")

    def save(self, folder: Path) -> list[Path]:
        view, name = self.view(), self.name or self.type_name
        if view is None:
            return []
        table, picture = folder / f"{name}.csv", folder / f"{name}.png"
        write_csv(table, view.columns())
        save_figure(view.figure(), picture)
        return [table, picture]

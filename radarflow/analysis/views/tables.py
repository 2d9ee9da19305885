"""Numbers as the text of a table, and a table as a figure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROW_INCHES = 0.26


def cell_text(value: float, form: str) -> str:
    """With a true minus sign, and a dash for what is unknown."""
    return format(value, form).removesuffix(".").replace("-", "−") if math.isfinite(value) else "–"


def table_figure(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, _ROW_INCHES * (len(rows) + 1) + 0.5), dpi=200, layout="constrained")
    axes = figure.add_subplot()
    axes.set_axis_off()
    axes.set_title(fill(title, 85), loc="left", fontweight="bold", fontsize=10, parse_math=False)
    table = axes.table([list(header), *map(list, rows)], cellLoc="right", bbox=axes.viewLim.frozen())
    table.auto_set_font_size(False)
    for (row, _), cell in table.get_celld().items():
        cell.set(linewidth=0, facecolor="white" if row % 2 else "#F0F2F5")
        cell.set_text_props(fontsize=8, fontweight="normal" if row else "bold", parse_math=False)
    return figure

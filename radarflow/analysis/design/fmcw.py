"""What the report adds for an FMCW radar whose transmitters take turns."""

from dataclasses import replace

from .general import Analysis
from .rows import Row


class FmcwAnalysis(Analysis):
    def unambiguous_speed(self) -> Row:
        row, transmitters = super().unambiguous_speed(), len(self.radar.array.tx)
        if transmitters == 1 or not isinstance(row.value, float):
            return row
        note = (
            f"{transmitters} times the usual TDM figure of {row.value / transmitters:.4g} m/s. Past that, "
            "only the phase between transmitters tells speeds apart, and the grid must be widened to them."
        )
        return replace(row, note=note)

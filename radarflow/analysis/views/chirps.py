"""An FMCW radar's sweeps over time, and the cells that they give."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.frames import Chirps
from .base import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DRAWN = 12
_COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"


@dataclass(frozen=True)
class ChirpsView(View):
    """The sampled part of the first chirps."""

    chirps: Chirps

    @property
    def caption(self) -> str:
        chirps, units = self.chirps, self.chirps.units
        metres, speed = units.metres_per_delay, abs(units.range_rate_per_doppler)
        return (
            f"{chirps.transmitters:,} × {chirps.chirps:,} chirps of {chirps.samples:,} samples\n"
            f"Cells of {metres:.3g} m and {speed:.3g} m/s, "
            f"out to {metres * chirps.samples:.3g} m and ±{speed * chirps.chirps / 2:.3g} m/s"
        )

    def columns(self) -> dict[str, Any]:
        chirps = self.chirps
        slots = np.arange(min(chirps.transmitters * min(chirps.chirps, 3), _MOST_DRAWN))
        seconds = chirps.samples / chirps.sample_rate_hz
        half_hz = np.full(len(slots), chirps.slope_hz_per_s * seconds / 2)
        return {
            "transmitter": slots % chirps.transmitters,
            "start_s": slots * chirps.chirp_seconds,
            "end_s": slots * chirps.chirp_seconds + seconds,
            "start_hz": chirps.carrier_hz - half_hz,
            "end_hz": chirps.carrier_hz + half_hz,
        }

    def figure(self) -> Figure:
        from matplotlib.figure import Figure
        from matplotlib.ticker import EngFormatter

        figure = Figure(figsize=(7.2, 3.2), dpi=200, layout="constrained")
        axes = figure.add_subplot()
        for slot, (sender, *ends) in enumerate(zip(*self.columns().values(), strict=True)):
            label = f"Transmitter {sender}" if slot == sender else None
            axes.plot(ends[:2], ends[2:], color=_COLOURS[sender % len(_COLOURS)], lw=2, label=label)
        axes.xaxis.set_major_formatter(EngFormatter("s"))
        axes.yaxis.set_major_formatter(EngFormatter("Hz"))
        axes.set_title(self.caption, loc="left", fontweight="bold", fontsize=10)
        axes.grid(color="#E4E4E4")
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        return figure

"""The range profile: the matched filter along one axis, with its threshold and what the reports leave."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np

from ...model.checks import Reals
from ...model.frames import Echo, Targets
from ...model.tapers import Taper
from ...recovery.thresholds import cell_pfa
from .layers import RAYLEIGH_MEDIAN, TITLES, LayerName, Layers, decibels
from .plots import Line, Marks, Plot, PlotsView, round_limits
from .space import (
    AZIMUTH,
    ELEVATION,
    RANGE,
    RATE,
    AxisUnits,
    Rulers,
    column_names,
    count_text,
    noun_for,
    parts_of,
    places_of,
    rulers_of,
)

Along = Literal["range", "doppler", "azimuth", "elevation"]
AXES: dict[Along, int] = {"range": RANGE, "doppler": RATE, "azimuth": AZIMUTH, "elevation": ELEVATION}
_WIDEST_DB = 100
_FEW_DOPPLERS = 16  # with fewer, targets would fill too much of a range bin for its median to be noise


class ProfileView(PlotsView):
    @classmethod
    def of(
        cls,
        frame: Targets | Echo,
        *,
        along: Along = "range",
        pfa: float | None = None,
        taper: Taper | None = None,
        units: AxisUnits = "metres",
    ) -> ProfileView:
        """Each point is the strongest cell over the other axes. An axis that measures nothing gives way."""
        echo, found = parts_of(frame)
        source = Layers.of(echo, taper)
        rulers = rulers_of(source.radar, units)
        offered = measured_axes(rulers)
        along = along if along in offered else offered[0]
        axis, offset_db = AXES[along], source.offset_db(source.noise)
        ruler, unit = rulers[axis], "dB over noise" if source.noise else "dB"

        names: tuple[LayerName, ...] = ("matched",) if found is None else ("matched", "residual")
        levels: dict[str, Reals] = {
            name: decibels(source.layer(name, found).along(rulers).maximum(axis), offset_db) for name in names
        }
        lines = [Line(TITLES[name].lower(), levels[name], 2 * index) for index, name in enumerate(names)]
        if source.noise:
            pfa = cell_pfa(source.radar, pfa)
            noise = np.broadcast_to(_noise_along(source, axis), len(ruler))
            levels["threshold"] = decibels(noise * math.sqrt(-math.log(pfa)), offset_db)
            lines.append(Line(f"threshold for Pfa {pfa:.0e}".replace("e-0", "e-"), levels["threshold"], None))

        def points(targets: Targets) -> Reals:
            places = places_of(targets, rulers)[:, axis]
            heights = decibels(source.heights(targets)[: len(places)], offset_db)
            return np.column_stack([places, heights])[np.isfinite(places)]

        marks = [Marks("truth", "truth", points(echo.truth))] if echo.truth else []
        if found is not None:
            marks.append(Marks(count_text(len(found), noun_for(found)), "detection", points(found)))
        peak = float(levels["matched"].max())
        floor = min(levels["matched"].min(), 0 if source.noise else peak - 20)
        drawn = [*levels.values(), *(each.points[:, 1] for each in marks)]
        highest = min(np.concatenate(drawn).max(), peak + 40)
        others = [each.name.lower() for each in rulers if each.measures and each is not ruler]
        hidden = " and ".join(others).replace("doppler", "Doppler") if len(others) < 3 else "the rest"
        plot = Plot(
            f"{ruler.name} profile",
            ruler,
            unit,
            round_limits(max(floor, peak - _WIDEST_DB), highest + 1),
            tuple(lines),
            tuple(marks),
            caption=f"max over {hidden}" if others else "",
        )
        suffix = unit.lower().replace(" ", "_")
        table: dict[str, Any] = {column_names(rulers)[axis]: ruler.centres}
        table |= {f"{name}_{suffix}": values.round(3) for name, values in levels.items()}
        return cls((plot,), table, {"along": along, "units": units, "offered": offered})


def measured_axes(rulers: Rulers) -> list[Along]:
    return [name for name, axis in AXES.items() if axis < len(rulers) and rulers[axis].measures] or ["range"]


def _noise_along(source: Layers, axis: int) -> Any:
    """A real FMCW receiver's noise changes with range, so each range bin gives its own median."""
    cube, grid = source.layer("matched").magnitudes, source.radar.grid
    is_by_range = axis == RANGE and source.stated_noise is None and source.radar.units.dechirped
    if not is_by_range or len(grid.doppler) < _FEW_DOPPLERS:
        return source.noise
    across, *up = (index[:: len(index) // 8 + 1] for index in grid.visible.nonzero())
    beams = np.moveaxis(cube, (RANGE, RATE), (-2, -1))[across, *up]
    return np.median(beams.swapaxes(0, 1).reshape(len(grid.delay), -1), axis=1) / RAYLEIGH_MEDIAN

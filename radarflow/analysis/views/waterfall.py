"""Range, or Doppler, against time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...model.frames import Echo, Targets
from ...model.tapers import Taper
from .layers import TITLES, Layer, LayerName, Layers, Magnitudes, at_most, decibels
from .plots import Plot, PlotsView
from .profile import AXES
from .space import RANGE, RATE, AxisUnits, Ruler, Rulers, column_names, parts_of, rulers_of

Against = Literal["range", "doppler"]
Kept = Literal["matched", "recovered"]
MAX_WATERFALL_CELLS = 512
"""Of one frame. On a longer axis, neighbouring cells give their maximum."""
_WIDEST_DB = 60
_WEAKEST_REPORT_DB = 10  # over the noise


class Sweep(NamedTuple):
    """What a waterfall keeps of one frame."""

    frame: int
    time_s: float | None
    rulers: dict[AxisUnits, Rulers]
    levels: dict[tuple[LayerName, int], NDArray[np.float32]]
    """By layer and axis, in the grid's order, in dB over 1 in the samples' unit."""
    noise_db: float | None

    @classmethod
    def of(
        cls, frame: Targets | Echo, index: int, taper: Taper | None, range_m: tuple[float, float] | None
    ) -> Sweep:
        echo, found = parts_of(frame)
        source = Layers.of(echo, taper)
        rulers = {units: rulers_of(source.radar, units) for units in get_args(AxisUnits)}
        ranges = rulers["metres"][RANGE].centres
        gate = (
            np.ones(len(ranges), bool) if range_m is None else (ranges >= range_m[0]) & (ranges <= range_m[1])
        )
        if not gate.any():
            raise InputError(
                f"range_m holds no range bin. They run from {ranges[0]:.4g} to {ranges[-1]:.4g} m."
            )
        names: tuple[LayerName, ...] = ("matched",) if found is None else ("matched", "recovered")
        offset_db = source.offset_db(None)
        levels = {
            (name, axis): decibels(at_most(line, MAX_WATERFALL_CELLS), offset_db).astype(np.float32)
            for name in names
            for axis, line in _lines(source.layer(name, found), gate).items()
        }
        # A code's noise takes a search to estimate, which every frame of the flow must not wait for.
        noise = source.stated_noise if source.radar.usual_taper == "none" else source.noise
        return cls(index, echo.time_s, rulers, levels, float(decibels(noise, offset_db)) if noise else None)


class WaterfallView(PlotsView):
    @classmethod
    def of(
        cls,
        sweeps: Sequence[Sweep],
        frames: int,
        *,
        along: Against = "range",
        show: Sequence[Kept] = ("matched",),
        span_db: float | None = None,
        units: AxisUnits = "metres",
    ) -> WaterfallView:
        """The newest sweep is at the right. Frames that are missing leave a gap."""
        newest = sweeps[-1]
        rulers = newest.rulers[units]
        offered = [name for name in get_args(Against) if rulers[AXES[name]].measures] or ["range"]
        axis = AXES[along if along in offered else offered[0]]
        time, columns = _time_axis(sweeps, frames)
        unit = "dB" if newest.noise_db is None else "dB over noise"

        def picture(name: LayerName) -> Magnitudes:
            levels = np.full((len(newest.levels[name, axis]), frames), np.nan, np.float32)
            for column, sweep in zip(columns.tolist(), sweeps, strict=True):
                if column >= 0 and (name, axis) in sweep.levels:
                    levels[:, column] = sweep.levels[name, axis]
            levels -= np.float32(newest.noise_db or 0)
            return levels[::-1] if rulers[axis].scale < 0 else levels

        matched = picture("matched")
        names = [name for name in TITLES if name in show and (name, axis) in newest.levels] or ["matched"]
        pictures = {name: matched if name == "matched" else picture(name) for name in names}
        top = math.ceil(np.nanmax(matched))
        background = math.floor(np.quantile(matched[:, -1], 0.25))
        if "recovered" in names and newest.noise_db is not None:  # it holds targets under the sidelobes
            background = min(background, _WEAKEST_REPORT_DB)
        bottom = np.clip(background, top - _WIDEST_DB, top - 10)
        limits = float(top - span_db if span_db else bottom), float(top)
        for levels in pictures.values():
            levels[levels < top - 170] = -np.inf  # an empty cell of the recovered scene
        plots = tuple(
            Plot(TITLES[name], time, unit, limits, up=rulers[axis], picture=levels)
            for name, levels in pictures.items()
        )
        chosen = {"along": "range" if axis == RANGE else "doppler", "show": names, "units": units}
        table = {"axis": column_names(rulers)[axis]}
        return cls(plots, table, chosen | {"offered": offered, "has_reports": len(newest.levels) > 2})

    def columns(self) -> dict[str, Any]:
        """A row for each point that holds something. Time counts back from the newest frame."""
        first = self.plots[0]
        assert first.up
        layer, column, row = np.nonzero(np.isfinite([plot.picture.T for plot in self.plots]))
        levels = np.array([plot.picture for plot in self.plots], float)[layer, row, column]
        return {
            "time_s" if first.across.unit else "frame": first.across.centres[column].round(12),
            self.table["axis"]: first.up.value((row + 0.5) * len(first.up) / len(first.picture)),
            "level_" + first.value_title.lower().replace(" ", "_"): levels.round(3),
            "layer": np.array(self.settings["show"])[layer],
        }


def _lines(layer: Layer, gate: NDArray[np.bool_]) -> dict[int, Magnitudes]:
    plane = layer.maximum(RANGE, RATE)
    return {RANGE: plane.max(axis=1), RATE: plane[gate].max(axis=0)}


def _time_axis(sweeps: Sequence[Sweep], frames: int) -> tuple[Ruler, NDArray[np.intp]]:
    """The ruler, and each sweep's cell on it. It is in seconds if the frames have times that advance."""
    times = np.array([sweep.time_s for sweep in sweeps], float)
    indices = np.array([sweep.frame for sweep in sweeps])
    gaps = np.diff(times) / np.diff(indices)
    if len(gaps) and (gaps > 0).all():
        step = float(f"{np.median(gaps):.4g}")
        ago = np.rint(np.minimum((times[-1] - times) / step, frames)).astype(np.intp)
        return Ruler.even("Time", "s", (1 - frames) * step, step, frames), frames - 1 - ago
    return Ruler.even("Frame", "", 1 - frames, 1, frames), frames - 1 - (indices[-1] - indices)

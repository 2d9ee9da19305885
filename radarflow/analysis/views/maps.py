"""A frame's layers as maps, with detections and truth on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...model.checks import Reals
from ...model.frames import Echo, Targets
from ...model.presented import Labelled
from ...model.tapers import Taper
from ...wording import counted
from .base import View
from .layers import TITLES, Cell, Layer, LayerName, Layers, Magnitudes, decibels
from .map_export import map_columns, map_figure
from .space import (
    AZIMUTH,
    ELEVATION,
    RANGE,
    RATE,
    AxisUnits,
    Rulers,
    key_of,
    level_text,
    meridians,
    noun_for,
    parts_of,
    places_of,
    reading,
    rulers_of,
    units_of,
    values_at,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cut = Literal["maximum", "slice"]
Maps = Literal["all", "range_doppler", "range_azimuth", "doppler_azimuth", "elevation_azimuth"]
Plane = tuple[int, int]
"""A map's axes: across, then up."""

PLANES = {
    "Range–Doppler": (RATE, RANGE),
    "Range–azimuth": (AZIMUTH, RANGE),
    "Doppler–azimuth": (AZIMUTH, RATE),
}
SKY = AZIMUTH, ELEVATION
"""The axes of a planar array's fourth map."""
_WIDEST_DB, _WIDEST_TO_NOISE_DB = 60, 80


@dataclass(frozen=True, eq=False, repr=False)
class MapView(View, Labelled):
    """Magnitudes on the axes (azimuth, range, range rate) and any elevation, all rising.

    Marks are rows of places on the rulers. Where a method takes a layer's name, the first is the default.
    """

    rulers: Rulers
    layers: dict[LayerName, Layer]
    """Those on show."""
    matched: Layer
    """It alone sets the colour scale, so that the scale is the same for every detector."""
    maps: Maps
    offset_db: float
    level_title: str
    detections: Reals
    detection_count: int | None
    detection_db: Reals
    """The level of each marked detection in the recovered scene, if that is on show."""
    noun: str
    """What was found: detections or tracks."""
    truth: Reals
    span_db: float | None
    through: Cell | None
    """The cell through which the maps are sliced, or None for maxima."""

    @classmethod
    def of(
        cls,
        frame: Targets | Echo,
        *,
        cut: Cut = "maximum",
        span_db: float | None = None,
        taper: Taper | None = None,
        show: Sequence[LayerName] = ("matched",),
        maps: Maps = "all",
        units: AxisUnits = "metres",
    ) -> MapView:
        """The maps of an echo, or of the echo in which detections or tracks were found.

        `show` lists the layers: "matched" is |Ãᴴy|, "recovered" the reports x̂, and "residual" |Ãᴴ(y − Ax̂)|.
        An echo alone has only the first.
        """
        if not show or not set(show) <= TITLES.keys():
            raise InputError(f"show must list one or more of: {', '.join(TITLES)}.")
        echo, found = parts_of(frame)
        source = Layers.of(echo, taper)
        rulers = rulers_of(source.radar, units)
        names: list[LayerName] = ["matched"] if found is None else [name for name in TITLES if name in show]
        layers = {name: source.layer(name, found).along(rulers) for name in names}
        noise = source.stated_noise if found is None else source.noise
        offset_db, places = source.offset_db(noise), places_of(found, rulers)
        heights = source.heights(found)[: len(places)] if found and "recovered" in layers else np.empty(0)
        view = cls(
            rulers=rulers,
            layers=layers,
            matched=source.layer("matched").along(rulers),
            maps=maps,
            offset_db=offset_db,
            level_title="dB over noise" if noise else "dB",
            detections=places,
            detection_count=None if found is None else len(found),
            detection_db=decibels(heights, offset_db),
            noun=noun_for(found),
            truth=places_of(echo.truth, rulers),
            span_db=span_db,
            through=layers[names[0]].strongest if cut == "slice" else None,
        )
        for layer in view.matched, *layers.values():  # now, and not on the thread that paints
            for axes in view.planes.values():
                layer.maximum(*axes)
        return view

    # What is on show

    @property
    def show(self) -> list[LayerName]:
        return list(self.layers)

    @property
    def units(self) -> AxisUnits:
        return units_of(self.rulers)

    @property
    def all_planes(self) -> dict[str, Plane]:
        return PLANES | {"Elevation–azimuth": SKY} if len(self.rulers) > ELEVATION else PLANES

    @property
    def measured_planes(self) -> dict[str, Plane]:
        """Those with two axes that measure something; failing that, one with the most."""
        counts = {
            title: sum(self.rulers[axis].measures for axis in axes) for title, axes in self.all_planes.items()
        }
        titles = [title for title in counts if counts[title] == 2] or [max(counts, key=counts.__getitem__)]
        return {title: self.all_planes[title] for title in titles}

    @property
    def planes(self) -> dict[str, Plane]:
        """The one that was chosen, if this radar has it, or else all."""
        planes = self.measured_planes
        return {title: axes for title, axes in planes.items() if key_of(title) == self.maps} or planes

    @property
    def panels(self) -> list[list[tuple[LayerName, Plane]]]:
        """Rows of maps: a row for each layer, but one map's layers stand side by side."""
        rows = [[(name, axes) for axes in self.planes.values()] for name in self.layers]
        return rows if len(rows[0]) > 1 else [[row[0] for row in rows]]

    def title(self, layer: LayerName, axes: Plane) -> str:
        if self.show != ["matched"] or not all(self.rulers[axis].measures for axis in axes):
            return TITLES[layer]
        title = next(title for title, each in self.planes.items() if each == axes)
        return title.replace("Range", self.rulers[RANGE].name)

    def caption(self, axes: Plane, layer: LayerName | None = None) -> str:
        """How the hidden axes were treated. The other layers say how they compare with the matched filter."""
        if layer == "recovered":
            return counted(self.detection_count or 0, self.noun)
        if layer == "residual" and self.layer(layer).peak:
            return f"peak {level_text(float(self.decibels(self.layer(layer).peak)))}"
        hidden = [axis for axis, ruler in enumerate(self.rulers) if ruler.measures and axis not in axes]
        if not hidden:
            return ""
        if self.through is None:
            name = self.rulers[hidden[0]].name.lower().replace("doppler", "Doppler")
            return f"max over {name if len(hidden) == 1 else 'the rest'}"
        values = values_at(self.rulers, np.add(self.through, 0.5)).tolist()
        return f"at {', '.join(self.rulers[axis].text(values[axis]) for axis in hidden)}"

    def guides(self, axes: Plane) -> list[Reals]:
        """Lines to draw over a map, as rows of (across, up): those of equal azimuth, where they curve."""
        lines = [np.degrees(np.arcsin(line.T)) for line in meridians()] if axes == SKY else []
        azimuth, elevation = self.rulers[AZIMUTH], self.rulers[-1]
        return [np.column_stack([azimuth.place(x), elevation.place(y)]) for x, y in lines]

    # Levels

    def layer(self, name: LayerName | None = None) -> Layer:
        return self.layers[name or self.show[0]]

    @property
    def magnitudes(self) -> Magnitudes:
        """Relative to an arbitrary level; `decibels` converts them."""
        return self.layer().magnitudes

    @property
    def strongest(self) -> Cell:
        return self.layer().strongest

    def decibels(self, magnitudes: ArrayLike) -> Reals:
        return decibels(magnitudes, self.offset_db)

    @property
    def peak_db(self) -> float:
        return float(self.decibels(self.layer().peak))

    @property
    def top_db(self) -> float:
        """The round level at which a colour bar should end."""
        return float(math.ceil(self.decibels(self.matched.peak) - 1e-3))

    @property
    def bottom_db(self) -> float:
        """Where a colour bar should start: `span_db` below its end, or else in the maps' background.

        The other layers lack the matched filter's sidelobes, so with them it reaches down to the noise.
        """
        top = self.top_db
        if self.span_db is not None:
            return top - self.span_db
        if self.show != ["matched"] and self.level_title != "dB":
            return float(np.clip(0, top - _WIDEST_TO_NOISE_DB, top - 10))
        planes = [self._plane_of(self.matched, axes) for axes in self.planes.values()]
        sample = np.concatenate(
            [each[:: len(each) // 40 + 1, :: each.shape[1] // 40 + 1].ravel() for each in planes]
        )
        if len(self.rulers) > ELEVATION and sample.any():
            sample = sample[sample > 0]  # the rest are no real directions
        quartile = np.partition(sample, len(sample) // 4)[len(sample) // 4]
        return float(np.clip(np.floor(self.decibels(quartile)), top - _WIDEST_DB, top - 10))

    @property
    def level_column(self) -> str:
        return "level_" + self.level_title.lower().replace(" ", "_")

    # Cells

    def plane(self, axes: Plane, layer: LayerName | None = None) -> Magnitudes:
        """One map, indexed [up, across]: the maximum over the other axes, or the slice through a cell."""
        return self._plane_of(self.layer(layer), axes)

    def _plane_of(self, layer: Layer, axes: Plane) -> Magnitudes:
        if self.through is None:
            plane = layer.maximum(*axes)
        else:
            cut = (slice(None) if axis in axes else at for axis, at in enumerate(self.through))
            plane = layer.magnitudes[tuple(cut)]
        return plane if axes[1] < axes[0] else plane.T

    def texts(self, cell: Cell) -> list[str]:
        """Each of a cell's coordinates, with its unit."""
        return reading(self.rulers, values_at(self.rulers, np.add(cell, 0.5)))

    def hidden(self, axes: Plane) -> list[int]:
        return [axis for axis in range(len(self.rulers)) if axis not in axes]

    def cell_at(self, axes: Plane, across: int, up: int, layer: LayerName | None = None) -> Cell:
        """The cell that gives one point of a map its colour. Where it has none, the matched filter's."""
        index: list[Any] = list(self.through or [slice(None)] * len(self.rulers))
        index[axes[0]], index[axes[1]] = across, up
        if self.through is None:
            behind = self.layer(layer).magnitudes[tuple(index)]
            behind = behind if behind.any() else self.matched.magnitudes[tuple(index)]
            for axis, at in zip(
                self.hidden(axes), np.unravel_index(behind.argmax(), behind.shape), strict=True
            ):
                index[axis] = int(at)
        return tuple(index)

    def are_on(self, places: Reals, axes: Plane) -> Any:
        """Which marks belong on a map: on a slice, those less than a cell from it."""
        shown = np.isfinite(places[:, axes]).all(axis=1)
        if self.through is not None:
            for hidden in self.hidden(axes):
                shown &= np.abs(places[:, hidden] - self.through[hidden] - 0.5) < 1 - 1e-6
        return shown

    def marks_on(self, places: Reals, axes: Plane) -> Reals:
        """The (across, up) of those marks."""
        return places[self.are_on(places, axes)][:, axes]

    def is_ringed(self, layer: LayerName) -> bool:
        """Detections are ringed once, unless the recovered scene shows them."""
        return layer == self.show[0] and "recovered" not in self.layers

    def columns(self) -> dict[str, Any]:
        """A row for each point of each map. By maximum, the other coordinates are where the maximum lies."""
        return map_columns(self)

    def figure(self) -> Figure:
        return map_figure(self)

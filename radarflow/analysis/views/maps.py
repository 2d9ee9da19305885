"""The matched filter's output as maps, with detections and truth on them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...model.checks import Complexes, Indices, Reals
from ...model.fmcw import FmcwRadar
from ...model.frames import Detections, Echo
from ...model.grid import Grid
from ...model.radar import Radar
from ...model.tapers import Taper
from ...recovery.leak import BRIGHT, is_far, is_wrapped_leak
from .base import View
from .space import (
    AZIMUTH,
    COLUMNS,
    ELEVATION,
    RANGE,
    RATE,
    Rulers,
    count_text,
    elevation_last,
    meridians,
    parts_of,
    places_of,
    rulers_of,
    values_at,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cut = Literal["maximum", "slice"]
Cell = tuple[int, ...]
Magnitudes = NDArray[np.float32]

PLANES = {
    "Range–Doppler": (RATE, RANGE),
    "Range–azimuth": (AZIMUTH, RANGE),
    "Doppler–azimuth": (AZIMUTH, RATE),
}
"""Each map's axes: across, then up."""
SKY = AZIMUTH, ELEVATION
"""The axes of a planar array's fourth map."""
DETECTION_COLOUR = "#ff5d47"
_FIGURE_PIXELS = 300  # well under a printed map's width, so that no column is dropped


@dataclass(frozen=True, eq=False, repr=False)
class MapView(View):
    """|Ãᴴy| on axes (azimuth, range, range rate) and any elevation, all rising.

    Marks are rows of places on the rulers.
    """

    rulers: Rulers
    magnitudes: Magnitudes
    """Relative to an arbitrary level; `decibels` converts them."""
    maxima: dict[tuple[int, ...], Magnitudes]
    """For each map, the maximum over the axes that it hides, which are the key."""
    strongest: Cell
    offset_db: float
    level_title: str
    detections: Reals
    detection_count: int | None
    truth: Reals
    span_db: float | None
    through: Cell | None
    """The cell through which the maps are sliced, or None for maxima."""

    @classmethod
    def of(
        cls,
        frame: Detections | Echo,
        *,
        cut: Cut = "maximum",
        span_db: float | None = None,
        taper: Taper | None = None,
    ) -> MapView:
        """The maps of an echo, or of the echo in which detections were found."""
        echo, found = parts_of(frame)
        if echo is None:
            raise InputError(
                "These detections carry no echo to draw. Attach it: dataclasses.replace(found, echo=echo)."
            )
        if echo.noise_std is None and found is not None and echo.radar.calibration is not None:
            echo = replace(echo, noise_std=found.noise_std)
        echo = echo.corrected()  # the maps that the detectors search
        radar, rulers = echo.radar, rulers_of(echo.radar)
        # Scaled first, because recordings come in any unit and single precision has a narrow range.
        scale = max(float(np.abs(echo.samples).max()), 1e-300)
        cube = _magnitudes(radar, echo.samples / scale, taper)
        rising = cube[:, :, ::-1] if radar.units.range_rate_per_doppler < 0 else cube
        rising = np.ascontiguousarray(rising, np.float32)
        magnitudes = _on_the_grid(radar.grid, rising)
        magnitudes.flags.writeable = False
        noise_std = echo.noise_std if echo.noise_std is not None or found is None else found.noise_std
        (peak,) = radar.grid.from_beam_cells(np.array([rising.argmax()]))
        strongest = tuple(map(int, np.unravel_index(peak, magnitudes.shape)))
        hidden = [_hidden(axes, len(rulers)) for axes in _planes(rulers).values()]
        return cls(
            rulers=rulers,
            magnitudes=magnitudes,
            maxima={axes: magnitudes.max(axes) for axes in hidden},
            strongest=strongest,
            offset_db=20 * (math.log10(scale) - math.log10(noise_std or 1)) if echo.samples.any() else 0.0,
            level_title="dB over noise" if noise_std else "dB",
            detections=places_of(found, rulers),
            detection_count=None if found is None else len(found),
            truth=places_of(echo.truth, rulers),
            span_db=span_db,
            through=strongest if cut == "slice" else None,
        )

    @property
    def planes(self) -> dict[str, tuple[int, int]]:
        return _planes(self.rulers)

    def guides(self, axes: tuple[int, int]) -> list[Reals]:
        """Lines to draw over a map, as rows of (across, up): those of equal azimuth, where they curve."""
        lines = [np.degrees(np.arcsin(line.T)) for line in meridians()] if axes == SKY else []
        places = (
            np.column_stack([self.rulers[AZIMUTH].place(x), self.rulers[ELEVATION].place(y)])
            for x, y in lines
        )
        return list(places)

    def decibels(self, magnitudes: ArrayLike) -> Reals:
        return 20 * np.log10(np.maximum(magnitudes, 1e-10), dtype=float) + self.offset_db

    @property
    def peak_db(self) -> float:
        return float(self.decibels(self.magnitudes[self.strongest]))

    @property
    def top_db(self) -> float:
        """The round level at which a colour bar should end."""
        return float(math.ceil(self.peak_db - 1e-3))

    @property
    def bottom_db(self) -> float:
        """Where a colour bar should start: `span_db` below its end, or else in the maps' background."""
        if self.span_db is not None:
            return self.top_db - self.span_db
        planes = [self.plane(axes) for axes in self.planes.values()]
        sample = np.concatenate(
            [each[:: len(each) // 40 + 1, :: each.shape[1] // 40 + 1].ravel() for each in planes]
        )
        if len(self.rulers) > ELEVATION and sample.any():
            sample = sample[sample > 0]  # the rest are no real directions
        quartile = np.partition(sample, len(sample) // 4)[len(sample) // 4]
        return float(np.clip(np.floor(self.decibels(quartile)), self.top_db - 60, self.top_db - 10))

    def plane(self, axes: tuple[int, int]) -> Magnitudes:
        """One map, indexed [up, across]: the maximum over the other axes, or the slice through a cell."""
        across, up = axes
        if self.through is None:
            plane = self.maxima[_hidden(axes, len(self.rulers))]
        else:
            cut = (slice(None) if axis in axes else at for axis, at in enumerate(self.through))
            plane = self.magnitudes[tuple(cut)]
        return plane if up < across else plane.T

    def caption(self, axes: tuple[int, int]) -> str:
        hidden = _hidden(axes, len(self.rulers))
        if self.through is None:
            return f"max over {self.rulers[hidden[0]].name.lower() if len(hidden) == 1 else 'the rest'}"
        texts = self.texts(self.through)
        return f"at {', '.join(texts[axis] for axis in hidden)}"

    def texts(self, cell: Cell) -> list[str]:
        """Each of a cell's coordinates, with its unit."""
        values = values_at(self.rulers, np.add(cell, 0.5)).tolist()
        return [ruler.text(value) for ruler, value in zip(self.rulers, values, strict=True)]

    def cell_at(self, axes: tuple[int, int], across: int, up: int) -> Cell:
        """The cell that gives one point of a map its colour."""
        index: list[Any] = list(self.through or [slice(None)] * len(self.rulers))
        index[axes[0]], index[axes[1]] = across, up
        if self.through is None:
            behind = self.magnitudes[tuple(index)]
            best = np.unravel_index(behind.argmax(), behind.shape)
            for axis, at in zip(_hidden(axes, len(index)), best, strict=True):
                index[axis] = int(at)
        return tuple(index)

    def marks_on(self, places: Reals, axes: tuple[int, int]) -> Reals:
        """The (across, up) of the marks that belong on a map: on a slice, those less than a cell from it."""
        shown = np.isfinite(places[:, axes]).all(axis=1)
        if self.through is not None:
            for hidden in _hidden(axes, len(self.rulers)):
                shown &= np.abs(places[:, hidden] - self.through[hidden] - 0.5) < 1 - 1e-6
        return places[shown][:, axes]

    def columns(self) -> dict[str, Any]:
        """A row for each point of each map. By maximum, the other coordinates are where the maximum lies."""
        cells = [self._cells_of(axes) for axes in self.planes.values()]
        names = [name.lower().replace("–", "_") for name in self.planes]
        index = np.concatenate(cells, axis=1)
        return elevation_last(
            {
                "map": np.repeat(names, [each.shape[1] for each in cells]),
                **dict(zip(COLUMNS, values_at(self.rulers, index.T + 0.5).T, strict=False)),
                self.level_column: self.decibels(self.magnitudes[tuple(index)]).round(3),
            }
        )

    def _cells_of(self, axes: tuple[int, int]) -> Indices:
        """`cell_at` each point of a map that is a real direction, with a row for each axis."""
        shown, hidden = sorted(axes), list(_hidden(axes, len(self.rulers)))
        cube = self.magnitudes.transpose(shown + hidden)
        points = np.indices(cube.shape[:2]).reshape(2, -1)
        cells = np.empty((cube.ndim, points.shape[1]), np.int64)
        cells[shown] = points
        if self.through is None:
            best = [line.reshape(len(line), -1).argmax(axis=1) for line in cube]
            cells[hidden] = np.unravel_index(np.concatenate(best), cube.shape[2:])
        else:
            cells[hidden] = np.take(self.through, hidden)[:, None]
        if len(hidden) > 1 and self.magnitudes[self.strongest]:
            return cells[:, self.magnitudes[tuple(cells)] > 0]
        return cells

    @property
    def level_column(self) -> str:
        return "level_" + self.level_title.lower().replace(" ", "_")

    def figure(self) -> Figure:
        from matplotlib.figure import Figure
        from matplotlib.patheffects import withStroke

        figure = Figure(figsize=(2 + 3 * len(self.planes), 3.9), dpi=200, layout="constrained")
        panels = figure.subplots(1, len(self.planes))
        ring: dict[str, Any] = {
            "ls": "",
            "mfc": "none",
            "path_effects": [withStroke(linewidth=2, foreground="k")],
        }
        for panel, (title, axes) in zip(panels, self.planes.items(), strict=True):
            across, up = (self.rulers[axis] for axis in axes)
            plane = self.plane(axes)
            for axis, cells in enumerate(plane.shape):
                plane, _ = pooled(plane, axis, (0, cells), min(cells, _FIGURE_PIXELS))
            image = panel.imshow(
                self.decibels(plane),
                cmap="viridis",
                vmin=self.bottom_db,
                vmax=self.top_db,
                origin="lower",
                extent=(0, len(across), 0, len(up)),
                aspect="auto",
                interpolation="nearest",
            )
            panel.set_autoscale_on(False)
            for line in self.guides(axes):
                panel.plot(*line.T, color="white", alpha=0.35, lw=0.6)
            if len(self.truth):
                truth = self.marks_on(self.truth, axes)
                panel.plot(*truth.T, marker="D", ms=9, mec="white", label="truth", **ring)
            if self.detection_count is not None:
                found, label = self.marks_on(self.detections, axes), count_text(self.detection_count)
                panel.plot(*found.T, marker="o", ms=7, mec=DETECTION_COLOUR, label=label, **ring)
            for side, ruler in (panel.xaxis, across), (panel.yaxis, up):
                ticks = dict(ruler.ticks(7))
                side.set_ticks(list(ticks), list(ticks.values()), fontsize=9)
                side.set_label_text(ruler.title)
            panel.set_title(title, loc="left", fontsize=10, fontweight="bold")
            panel.set_title(self.caption(axes), loc="right", fontsize=8.5, color="#666666")
        figure.colorbar(image, ax=panels, label=f"Matched filter ({self.level_title})", pad=0.015, aspect=25)
        if panels[0].lines:
            figure.legend(handles=list(panels[0].lines), loc="outside lower center", ncols=2, frameon=False)
        return figure


def _magnitudes(radar: Radar, samples: Complexes, taper: Taper | None) -> Magnitudes:
    """The tapered cube, by beam. The part of an FMCW radar's leak that wraps to the far end is background."""
    tapered = radar.tapered(samples) if taper is None else radar.tapered(samples, taper)
    cube = np.abs(radar.fast_by_beam.correlate(tapered))
    if isinstance(radar, FmcwRadar):
        background = float(np.median(cube.ravel()[:: cube.size // 2000 | 1]))
        far = np.flatnonzero(is_far(radar, radar.grid.delay.values))
        azimuths, delays, dopplers = np.nonzero(cube[:, far] > BRIGHT * background)
        cells = np.ravel_multi_index((azimuths, far[delays], dopplers), cube.shape)
        numbers = radar.grid.from_beam_cells(cells)
        leak = is_wrapped_leak(
            radar, tapered, taper or radar.usual_taper, numbers, cube.flat[cells], background
        )
        cube.flat[cells[leak]] = background
    return cube


def _on_the_grid(grid: Grid, by_beam: Magnitudes) -> Magnitudes:
    """`grid.from_beams`, but not with elevation innermost in memory, where maxima over it are slow."""
    if not grid.planar:
        return by_beam
    cube = np.zeros((*grid.visible.shape, *by_beam.shape[1:]), by_beam.dtype)
    cube[grid.visible] = by_beam
    return np.moveaxis(cube, 1, ELEVATION)


def _planes(rulers: Rulers) -> dict[str, tuple[int, int]]:
    return PLANES | {"Elevation–azimuth": SKY} if len(rulers) > ELEVATION else PLANES


def _hidden(axes: tuple[int, int], count: int) -> tuple[int, ...]:
    return tuple(axis for axis in range(count) if axis not in axes)


def pooled(
    plane: Magnitudes, axis: int, span: tuple[float, float], pixels: int
) -> tuple[Magnitudes, Indices]:
    """Fit a span of places to pixels along one axis: the lines to show, and which of them each pixel takes.

    Cells that share a pixel give their maximum, so that no peak is lost.
    """
    edges, last = np.linspace(*span, pixels + 1), plane.shape[axis] - 1
    if span[1] - span[0] <= pixels:
        cells = np.clip((edges[:-1] + edges[1:]) // 2, 0, last).astype(np.intp)
        return plane.swapaxes(0, axis)[cells[0] : cells[-1] + 1].swapaxes(0, axis), cells - cells[0]
    starts = np.ceil(edges - 0.5).astype(np.intp)
    seen = plane.swapaxes(0, axis)[: starts[-1]].swapaxes(0, axis)
    return np.maximum.reduceat(seen, starts[:-1], axis), np.arange(pixels)

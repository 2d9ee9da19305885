"""The matched filter's output as three maps, with detections and truth on them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...model.checks import Complexes, Indices, Reals
from ...model.fmcw import FmcwRadar
from ...model.frames import Detections, Echo
from ...model.radar import Radar
from ...model.tapers import Taper
from ...recovery.leak import BRIGHT, is_far, is_wrapped_leak
from .base import View
from .space import AZIMUTH, COLUMNS, RANGE, RATE, Rulers, count_text, parts_of, places_of, rulers_of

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
DETECTION_COLOUR = "#ff5d47"
_FIGURE_PIXELS = 300  # well under a printed map's width, so that no column is dropped


@dataclass(frozen=True, eq=False, repr=False)
class MapView(View):
    """|Ãᴴy| on axes (azimuth, range, range rate), all rising. Marks are rows of places on the rulers."""

    rulers: Rulers
    magnitudes: Magnitudes
    """Relative to an arbitrary level; `decibels` converts them."""
    maxima: tuple[Magnitudes, ...]
    """The maximum over each axis in turn."""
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
        radar, rulers = echo.radar, rulers_of(echo.radar)
        # Scaled first, because recordings come in any unit and single precision has a narrow range.
        scale = max(float(np.abs(echo.samples).max()), 1e-300)
        cube = _magnitudes(radar, echo.samples / scale, taper)
        rising = cube[:, :, ::-1] if radar.units.range_rate_per_doppler < 0 else cube
        magnitudes = np.ascontiguousarray(rising, np.float32)
        magnitudes.flags.writeable = False
        noise_std = echo.noise_std if echo.noise_std is not None or found is None else found.noise_std
        strongest = tuple(map(int, np.unravel_index(magnitudes.argmax(), magnitudes.shape)))
        return cls(
            rulers=rulers,
            magnitudes=magnitudes,
            maxima=tuple(magnitudes.max(axis) for axis in range(3)),
            strongest=strongest,
            offset_db=20 * (math.log10(scale) - math.log10(noise_std or 1)) if echo.samples.any() else 0.0,
            level_title="dB over noise" if noise_std else "dB",
            detections=places_of(found, rulers),
            detection_count=None if found is None else len(found),
            truth=places_of(echo.truth, rulers),
            span_db=span_db,
            through=strongest if cut == "slice" else None,
        )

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
        planes = [self.plane(axes) for axes in PLANES.values()]
        sample = np.concatenate(
            [each[:: len(each) // 40 + 1, :: each.shape[1] // 40 + 1].ravel() for each in planes]
        )
        quartile = np.partition(sample, len(sample) // 4)[len(sample) // 4]
        return float(np.clip(np.floor(self.decibels(quartile)), self.top_db - 60, self.top_db - 10))

    def plane(self, axes: tuple[int, int]) -> Magnitudes:
        """One map, indexed [up, across]: the maximum over the third axis, or the slice through a cell."""
        across, up = axes
        hidden, through = hidden_axis(axes), self.through
        plane = (
            self.maxima[hidden]
            if through is None
            else np.moveaxis(self.magnitudes, hidden, 0)[through[hidden]]
        )
        return plane if up < across else plane.T

    def caption(self, axes: tuple[int, int]) -> str:
        hidden, through = hidden_axis(axes), self.through
        ruler = self.rulers[hidden]
        if through is None:
            return f"max over {ruler.name.lower()}"
        return f"at {ruler.text(float(ruler.value(through[hidden] + 0.5)))}"

    def cell_at(self, axes: tuple[int, int], across: int, up: int) -> Cell:
        """The cell that gives one point of a map its colour."""
        index: list[Any] = [slice(None)] * 3
        index[axes[0]], index[axes[1]] = across, up
        hidden, through = hidden_axis(axes), self.through
        index[hidden] = int(self.magnitudes[tuple(index)].argmax()) if through is None else through[hidden]
        return tuple(index)

    def marks_on(self, places: Reals, axes: tuple[int, int]) -> Reals:
        """The (across, up) of the marks that belong on a map: on a slice, those less than a cell from it."""
        shown = np.isfinite(places[:, axes]).all(axis=1)
        if self.through is not None:
            hidden = hidden_axis(axes)
            shown &= np.abs(places[:, hidden] - self.through[hidden] - 0.5) < 1 - 1e-6
        return places[shown][:, axes]

    def columns(self) -> dict[str, Any]:
        """A row for each point of each map. By maximum, the third coordinate is where the maximum lies."""
        cells = []
        for axes in PLANES.values():
            hidden = hidden_axis(axes)
            best = self.magnitudes.argmax(hidden)
            third = best if self.through is None else np.full_like(best, self.through[hidden])
            cells.append(np.insert(np.indices(best.shape), hidden, third, axis=0).reshape(3, -1))
        names = [name.lower().replace("–", "_") for name in PLANES]
        index = np.concatenate(cells, axis=1)
        return {
            "map": np.repeat(names, [each.shape[1] for each in cells]),
            **{name: ruler.centres[at] for name, ruler, at in zip(COLUMNS, self.rulers, index, strict=True)},
            self.level_column: self.decibels(self.magnitudes[tuple(index)]).round(3),
        }

    @property
    def level_column(self) -> str:
        return "level_" + self.level_title.lower().replace(" ", "_")

    def figure(self) -> Figure:
        from matplotlib.figure import Figure
        from matplotlib.patheffects import withStroke

        figure = Figure(figsize=(11, 3.9), dpi=200, layout="constrained")
        panels = figure.subplots(1, 3)
        ring: dict[str, Any] = {
            "ls": "",
            "mfc": "none",
            "path_effects": [withStroke(linewidth=2, foreground="k")],
        }
        for panel, (title, axes) in zip(panels, PLANES.items(), strict=True):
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
    """The tapered cube. The part of an FMCW radar's leak that wraps to the far end is drawn as background."""
    tapered = radar.tapered(samples) if taper is None else radar.tapered(samples, taper)
    cube = np.abs(radar.fast.correlate(tapered))
    if isinstance(radar, FmcwRadar):
        background = float(np.median(cube.ravel()[:: cube.size // 2000 | 1]))
        far = np.flatnonzero(is_far(radar, radar.grid.delay.values))
        azimuths, delays, dopplers = np.nonzero(cube[:, far] > BRIGHT * background)
        cells = np.ravel_multi_index((azimuths, far[delays], dopplers), cube.shape)
        leak = is_wrapped_leak(
            radar, tapered, taper or radar.usual_taper, cells, cube.flat[cells], background
        )
        cube.flat[cells[leak]] = background
    return cube


def hidden_axis(axes: tuple[int, int]) -> int:
    return 3 - sum(axes)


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

"""The matched filter's strongest cells in three dimensions, with detections and truth among them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...model.checks import Reals
from ...model.frames import Echo, Targets
from .base import View
from .maps import MapView
from .space import (
    AZIMUTH,
    DETECTION_COLOUR,
    ELEVATION,
    RANGE,
    RATE,
    Rulers,
    count_text,
    elevation_last,
    labelled_rows,
    values_at,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Vertical = Literal["elevation", "range_rate"]


@dataclass(frozen=True, eq=False, repr=False)
class CubeView(View):
    """Cells, detections and truth, each as rows of places on the rulers."""

    rulers: Rulers
    cells: Reals
    """Weakest first."""
    levels_db: Reals
    top_db: float
    span_db: float
    level_title: str
    level_column: str
    detections: Reals
    detection_count: int | None
    truth: Reals
    box: tuple[int, int, int] = AZIMUTH, RANGE, RATE
    """The rulers along the box's sides. The last rises."""
    proportions: tuple[float, float, float] | None = None
    """The lengths of the box's sides, if they mean something."""
    opacities: Reals | None = None
    """Each cell's, if the cells are the reports themselves."""
    noun: str = "detection"

    @classmethod
    def of(
        cls,
        frame: Targets | Echo,
        *,
        cells: int = 400,
        span_db: float = 20.0,
        vertical: Vertical = "elevation",
    ) -> CubeView:
        """Up to `cells` of the strongest cells that lie within `span_db` of the peak.

        A planar array has one axis more than the box. Along it, each point takes its strongest cell.
        """
        maps = MapView.of(frame, maps="range_doppler")  # one map is the least work
        planar = len(maps.rulers) > ELEVATION
        upright, hidden = (ELEVATION, RATE) if planar and vertical == "elevation" else (RATE, ELEVATION)
        cube = maps.magnitudes.max(hidden) if planar else maps.magnitudes
        flat = cube.ravel()
        strong = np.flatnonzero(flat > flat.max() * 10 ** (-span_db / 20))
        if len(strong) > cells:
            strong = strong[np.argpartition(flat[strong], -cells)[-cells:]]
        strong = strong[np.argsort(flat[strong])]
        index = list(np.unravel_index(strong, cube.shape))
        if planar:
            index.insert(hidden, np.moveaxis(maps.magnitudes, hidden, -1)[tuple(index)].argmax(axis=1))
        return cls(
            rulers=maps.rulers,
            cells=np.stack(index, axis=-1) + 0.5,
            levels_db=maps.decibels(flat[strong]),
            top_db=maps.top_db,
            span_db=span_db,
            level_title=maps.level_title,
            level_column=maps.level_column,
            detections=maps.detections[np.isfinite(maps.detections).all(axis=1)],
            detection_count=maps.detection_count,
            truth=maps.truth[np.isfinite(maps.truth).all(axis=1)],
            box=(AZIMUTH, RANGE, upright),
            noun=maps.noun,
        )

    @property
    def sides(self) -> Rulers:
        return tuple(self.rulers[axis] for axis in self.box)

    @property
    def bar_title(self) -> str:
        return f"Matched filter ({self.level_title})"

    def values(self, places: Reals) -> Reals:
        """Rows of (azimuth_deg, range_m, range_rate_mps), and then any elevation_deg."""
        return values_at(self.rulers, places)

    def columns(self) -> dict[str, Any]:
        kinds = {"cell": self.cells[::-1], "detection": self.detections, "truth": self.truth}
        rows = labelled_rows(**{kind: self.values(places) for kind, places in kinds.items()})
        blank = [None] * (len(self.detections) + len(self.truth))
        return elevation_last({**rows, self.level_column: self.levels_db[::-1].round(3).tolist() + blank})

    def figure(self) -> Figure:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7.2, 5.4), dpi=200, layout="constrained")
        axes: Any = figure.add_subplot(projection="3d", computed_zorder=False)
        low = self.top_db - self.span_db
        sizes = 4 + 40 * np.clip((self.levels_db - low) / self.span_db, 0, 1) ** 2
        cloud = axes.scatter(
            *self.cells[:, self.box].T,
            c=self.levels_db,
            s=sizes,
            cmap="viridis",
            vmin=low,
            vmax=self.top_db,
            depthshade=False,
            alpha=self.opacities if len(self.cells) else None,
        )
        if len(self.truth):
            axes.plot(*self.truth[:, self.box].T, "D", ms=11, mfc="none", mec="#222222", label="truth")
        if self.detection_count is not None and self.opacities is None:
            label = count_text(self.detection_count, self.noun)
            axes.plot(
                *self.detections[:, self.box].T,
                "o",
                ms=9,
                mfc="none",
                mec=DETECTION_COLOUR,
                mew=1.4,
                label=label,
            )
        for name, ruler in zip("xyz", self.sides, strict=True):
            ticks = dict(ruler.ticks(6)) if ruler.measures else {}
            getattr(axes, f"{name}axis").set_ticks(list(ticks), list(ticks.values()), fontsize=8)
            axes.set(**{f"{name}lim": (0, len(ruler)), f"{name}label": ruler.title * ruler.measures})
        axes.set_box_aspect(self.proportions or (1.3, 1.3, 0.8), zoom=0.92)
        figure.colorbar(cloud, ax=axes, label=self.bar_title, shrink=0.7, pad=0.08)
        if axes.lines:
            figure.legend(loc="outside lower center", ncols=2, frameon=False)
        return figure

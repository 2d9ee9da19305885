"""The scene from above: the radar at the origin, broadside upwards, positive azimuth to the right."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import fill
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...model.checks import Indices, Reals
from ...model.frames import Detections
from ...model.radar import Radar
from ...wording import counted
from ..matching import match
from .base import View
from .space import (
    AZIMUTH,
    ELEVATION,
    MAX_MARKS,
    RANGE,
    RATE,
    Rulers,
    count_text,
    elevation_last,
    labelled_rows,
    physical,
    round_values,
    rulers_of,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RATE_COLOURS = "#1479ff", "#62b8f0", "#a8a8a8", "#f0a840", "#f05a0a"
"""From approaching to receding. The middle is grey, which shows on a dark ground and on a light one."""
MAX_TRAIL_POINTS = 3000
_FEW_TARGETS = 20


@dataclass(frozen=True, eq=False, repr=False)
class PlanView(View):
    """Detections with their trails. Points are rows of (azimuth_deg, range_m, range_rate_mps).

    A planar array's end with elevation_deg, and are drawn at their range over the ground.
    """

    rulers: Rulers
    sector: tuple[tuple[float, float], tuple[float, float]]
    """The limits of azimuth and of range."""
    points: Reals
    """Oldest first."""
    ages: Indices
    """How many frames ago each point was found."""
    trail: int
    detection_count: int
    truth: Reals
    found: tuple[int, int] | None = None
    """So many of so many true targets were found, within the usual gate, if there is a truth."""
    colour_limit_mps: float | None = None

    _kind: ClassVar[str] = "detection"

    @classmethod
    def of(cls, found: Detections, earlier: Sequence[Reals] = (), trail: int | None = None) -> PlanView:
        """`earlier` holds `points_of` the frames before, oldest first. They fade out over `trail` frames."""
        rulers = rulers_of(found.radar)
        points, ages = aged(earlier, cls.points_of(found))
        return cls(
            rulers=rulers,
            sector=sector_of(found.radar, rulers),
            points=points[-MAX_TRAIL_POINTS:],
            ages=ages[-MAX_TRAIL_POINTS:],
            trail=len(earlier) if trail is None else trail,
            detection_count=len(found),
            truth=physical(found.truth, len(rulers))[:MAX_MARKS],
            found=None if found.truth is None else (len(match(found, found.truth).targets), len(found.truth)),
        )

    @staticmethod
    def points_of(found: Detections) -> Reals:
        """The strongest detections, weakest first so that the strong are drawn on top."""
        return physical(found, len(found.radar.grid.shape))[:MAX_MARKS][::-1].copy()

    @property
    def opacities(self) -> Reals:
        return np.where(self.ages == 0, 1.0, 0.6 * (1 - self.ages / (self.trail + 1)))

    @property
    def caption(self) -> str:
        return "" if self.found is None else f"{self.found[0]:,} of {counted(self.found[1], 'target')} found"

    @property
    def marked_truth(self) -> tuple[str, Reals]:
        """The true targets that are drawn, and what the key calls them."""
        return "truth", self.truth

    @property
    def truth_scale(self) -> float:
        """In a crowd the true targets' marks shrink, or they would hide what was found."""
        return 1.0 if len(self.truth) <= _FEW_TARGETS else 0.7

    @property
    def rate_limit(self) -> float:
        """The colours run from minus this to plus this."""
        return self.colour_limit_mps or max(map(abs, self.rulers[RATE].limits))

    @property
    def ring_title(self) -> str:
        title = self.rulers[RANGE].title
        return f"Ground {title.lower()}" if len(self.rulers) > ELEVATION else title

    def rings(self, most: int) -> Reals:
        rings = round_values(*self.sector[1], most)
        return rings[rings > 0]

    def bearings(self, most: int) -> Reals:
        return round_values(*self.sector[0], most, degrees=True)

    def columns(self) -> dict[str, Any]:
        rows = labelled_rows(**{self._kind: self.points}, truth=self.truth)
        x, y = ground(*from_above(np.concatenate([self.points, self.truth]))).T
        rows |= {"x_m": x, "y_m": y, "frames_ago": np.r_[self.ages, np.zeros(len(self.truth), int)]}
        if "elevation_deg" in rows:
            rows["z_m"] = rows["range_m"] * np.sin(np.radians(rows["elevation_deg"]))
        return elevation_last(rows)

    def figure(self) -> Figure:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import LinearSegmentedColormap, Normalize
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7.2, 5.2), dpi=200, layout="constrained")
        axes: Any = figure.add_subplot(projection="polar")
        axes.set(theta_zero_location="N", theta_direction=-1, axisbelow=True)
        shades = ScalarMappable(
            Normalize(-self.rate_limit, self.rate_limit), LinearSegmentedColormap.from_list("", RATE_COLOURS)
        )
        self._draw(axes, shades.to_rgba(self.points[:, RATE]))
        if len(self.truth):
            label, truth = self.marked_truth
            azimuth, distance = from_above(truth)
            size, ink = 8 * self.truth_scale, {"mec": "#222222", "mew": self.truth_scale**2}
            axes.plot(np.radians(azimuth), distance, "D", ms=size, mfc="none", label=label, **ink)
        angles, distances = self.sector
        rings, bearings = self.rings(6), self.bearings(8)
        axes.set_xticks(np.radians(bearings), [f"{self.rulers[AZIMUTH].number(each)}°" for each in bearings])
        axes.set_yticks(rings, [self.rulers[RANGE].number(each) for each in rings])
        axes.set(xlim=np.radians(angles), ylim=distances, rorigin=0)
        axes.tick_params(axis="x", pad=9)
        axes.grid(color="#E4E4E4")
        figure.suptitle(f"Plan view. Rings: {self.ring_title.lower()}", fontweight="bold", fontsize=10)
        axes.set_title(fill(self.caption, 85), fontsize=9, parse_math=False)
        figure.colorbar(
            shades, ax=axes, label="Range rate (m/s), negative when closing", shrink=0.7, pad=0.08
        )
        figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
        return figure

    def _draw(self, axes: Any, colours: Reals) -> None:
        colours[:, 3] = self.opacities
        azimuth, distance = from_above(self.points)
        axes.scatter(np.radians(azimuth), distance, np.where(self.ages, 6, 30), colours, linewidths=0)
        axes.plot([], [], "o", color=RATE_COLOURS[2], ms=5, label=count_text(self.detection_count))


def aged(earlier: Sequence[Reals], newest: Reals) -> tuple[Reals, Indices]:
    """The rows of all the frames that are of the newest one's kind, and how many frames ago each was."""
    frames = [*(rows for rows in earlier if rows.shape[1] == newest.shape[1]), newest]
    return np.concatenate(frames), np.repeat(np.arange(len(frames))[::-1], [len(rows) for rows in frames])


def sector_of(radar: Radar, rulers: Rulers) -> tuple[tuple[float, float], tuple[float, float]]:
    angles, (near, far) = rulers[AZIMUTH].limits, rulers[RANGE].limits
    if radar.grid.sin_azimuth.wraps and angles[0] == -90:  # that cell is at +90° too
        angles = -90.0, 90.0
    if radar.grid.planar:  # the steepest cells lie over nearer ground, and at wider azimuths
        cosine = max(math.cos(math.radians(max(map(abs, rulers[ELEVATION].limits)))), 1e-9)
        widest = np.degrees(np.arcsin(np.clip(np.sin(np.radians(angles)) / cosine, -1, 1))).tolist()
        angles, near = (min(angles[0], widest[0]), max(angles[1], widest[1])), min(near, near * cosine)
    return angles, (max(near, 0.0), far if far > 0 else -near)


def from_above(points: Reals) -> tuple[Reals, Reals]:
    """Each point's azimuth, and its range over the ground."""
    return points[:, AZIMUTH], points[:, RANGE] * np.cos(np.radians(points[:, ELEVATION:])).prod(axis=1)


def ground(azimuth_deg: ArrayLike, range_m: ArrayLike) -> Reals:
    """Rows of metres to the right of the radar and ahead of it."""
    angle = np.radians(azimuth_deg)
    return np.stack([np.multiply(range_m, np.sin(angle)), np.multiply(range_m, np.cos(angle))], axis=-1)

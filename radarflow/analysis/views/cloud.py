"""Detections or tracks as a point cloud in metres, with their height."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.checks import Reals
from ...model.frames import Targets
from .cube import CubeView
from .plan import aged, from_above, ground, sector_of
from .space import ELEVATION, MAX_MARKS, RANGE, RATE, Ruler, noun_for, physical, rulers_of

MAX_CLOUD_POINTS = 5000
_CELLS = 100  # only so that a readout has enough digits
_NAMES = "x_m", "y_m", "z_m", "range_rate_mps", "snr_db"


@dataclass(frozen=True, eq=False, repr=False)
class CloudView(CubeView):
    """The box is true to scale. A line array measures no height, so range rate rises in its place."""

    table: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of_points(
        cls,
        found: Targets,
        earlier: Sequence[Reals] = (),
        *,
        range_m: float | None = None,
        height_m: tuple[float, float] | None = None,
    ) -> CloudView:
        """`earlier` holds `points_of` the frames before, oldest first."""
        polar, planar = rulers_of(found.radar), found.radar.grid.planar
        angles, (_, far) = sector_of(found.radar, polar)
        far = range_m or far or polar[RANGE].scale
        left, right = far * np.sin(np.radians([min(angles[0], -10), max(angles[1], 10)]))
        steepest = np.clip(polar[ELEVATION].limits, (-30, 10), (-10, 30)) if planar else (-10, 10)
        points, ages = aged(earlier, cls.points_of(found))
        points, ages = points[-MAX_CLOUD_POINTS:], ages[-MAX_CLOUD_POINTS:]
        low, high = height_m or far * np.sin(np.radians(steepest))
        if not height_m and len(points):  # in steps, so that the box holds still
            step = far / 4
            low = max(min(low, step * math.floor(points[:, 2].min() / step)), -far)
            high = min(max(high, step * math.ceil(points[:, 2].max() / step)), far)
        rulers = (
            _between("Across", left, right, tag=" across"),
            _between("Ahead", 0, far, tag=" ahead"),
            _between("Height", low, high, tag=" up", measures=planar),
            polar[RATE],
        )
        box = (0, 1, 2 if planar else 3)

        def places(rows: Reals) -> Reals:
            return np.column_stack([ruler.place(each) for ruler, each in zip(rulers, rows.T, strict=False)])

        cells, true = (
            places(points),
            places(_cartesian(getattr(found, "truth", None), len(polar))[:MAX_MARKS]),
        )
        inside = np.flatnonzero(np.isfinite(cells[:, box]).all(axis=1))
        inside = inside[np.argsort(points[inside, 4], kind="stable")]
        top = 5.0 * math.ceil(points[:, 4].max(initial=20) / 5)
        return cls(
            rulers=rulers,
            cells=cells[inside],
            levels_db=points[inside, 4],
            top_db=top,
            span_db=min(top - 5, 60),
            level_title="SNR (dB)",
            level_column="snr_db",
            detections=cells[inside[ages[inside] == 0]][::-1][:MAX_MARKS],
            detection_count=len(found),
            truth=true[np.isfinite(true[:, box]).all(axis=1)],
            box=box,
            noun=noun_for(found),
            proportions=(right - left, far, high - low if planar else far / 2),
            opacities=np.where(ages == 0, 1.0, 0.5 * (1 - ages / (len(earlier) + 1)))[inside],
            table=dict(zip(_NAMES, points[::-1].T, strict=True))
            | {"frames_ago": ages[::-1]}
            | ({} if planar else {"z_m": [None] * len(points)}),
        )

    @staticmethod
    def points_of(found: Targets) -> Reals:
        """Rows of `_NAMES`, with the strongest last."""
        snr_db = getattr(found, "snr_db", None)
        rows = np.column_stack(
            [
                _cartesian(found, len(found.radar.grid.shape)),
                np.zeros(len(found)) if snr_db is None else snr_db,
            ]
        )
        return rows[:MAX_CLOUD_POINTS][::-1].copy()

    @property
    def bar_title(self) -> str:
        return self.level_title

    def values(self, places: Reals) -> Reals:
        return np.column_stack([ruler.value(at) for ruler, at in zip(self.rulers, places.T, strict=True)])

    def columns(self) -> dict[str, Any]:
        return self.table


def _between(name: str, low: float, high: float, **more: Any) -> Ruler:
    step = (high - low) / _CELLS
    return Ruler.even(name, "m", low + step / 2, step, _CELLS, **more)


def _cartesian(targets: Targets | None, axes: int) -> Reals:
    """Rows of (right, ahead, up, range rate)."""
    rows = physical(targets, axes)
    height = rows[:, RANGE] * np.sin(np.radians(rows[:, ELEVATION:])).sum(axis=1)
    return np.column_stack([ground(*from_above(rows)), height, rows[:, RATE]])

"""One frame's detections, or a scene's targets, as a table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...model.checks import Reals
from ...model.frames import Detections, Scene, Targets
from ...wording import counted
from ..angles import angle_spreads
from .base import View
from .space import AZIMUTH, ELEVATION, RANGE, RATE, AxisUnits, rulers_of
from .tables import cell_text, table_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLACE = "sin_azimuth", "delay", "doppler", "azimuth_deg", "range_m", "doppler_hz", "range_rate_mps"
_DOUBT = "sin_azimuth_std", "delay_std", "doppler_std", "azimuth_std_deg", "range_std_m", "range_rate_std_mps"
_UPWARD = "sin_elevation", "sin_elevation_std", "elevation_std_deg", "elevation_deg"
COLUMNS = (
    "frame",
    "azimuth_cell",
    *_PLACE,
    "magnitude",
    "phase_deg",
    "score",
    *_DOUBT,
    "probability",
    "snr_db",
    *_UPWARD,
)
_PRINTED_ROWS = 30


class Column(NamedTuple):
    heading: str
    values: Reals
    form: str

    def text(self, row: int) -> str:
        return cell_text(self.values[row], self.form)


@dataclass(frozen=True, eq=False, repr=False)
class DetectionsView(View):
    caption: str
    shown: tuple[Column, ...]
    """The few columns that are worth reading on a screen."""
    table: dict[str, Any]
    units: AxisUnits | None = None
    """None where there is no choice of them."""

    @classmethod
    def of(cls, found: Detections, frame: int | None = None, units: AxisUnits = "metres") -> DetectionsView:
        table = detection_columns(found, frame)
        shown = _measured(found, units)
        if found.snr_db is not None:
            shown.append(Column("SNR (dB)", found.snr_db, "z.1f"))
        shown.append(Column("Score", found.score, "#.3g"))
        if found.probability is not None:
            shown.append(Column("Probability", found.probability, ".3f"))
        parts = [counted(len(found), "detection"), found.method, *found.notes]
        return cls(
            "  ·  ".join(parts if frame is None else [f"Frame {frame:,}", *parts]), tuple(shown), table, units
        )

    @classmethod
    def of_scene(cls, scene: Scene) -> DetectionsView:
        ids = np.arange(len(scene)) if scene.ids is None else scene.ids
        table = {
            "id": ids,
            **{name: getattr(scene, name) for name in ("azimuth_deg", "range_m", "range_rate_mps")},
            "magnitude": np.abs(scene.amplitude),
            "phase_deg": np.angle(scene.amplitude, deg=True),
            "elevation_deg": scene.elevation_deg,
        }
        shown = (
            Column("Target", ids.astype(float), ".0f"),
            *physical_columns(scene, bool(np.any(scene.elevation_deg))),
        )
        return cls(counted(len(scene), "target"), shown, table)

    def __len__(self) -> int:
        return len(self.shown[0].values)

    def columns(self) -> dict[str, Any]:
        return self.table

    def figure(self) -> Figure:
        rows = [[column.text(row) for column in self.shown] for row in range(min(len(self), _PRINTED_ROWS))]
        title = self.caption + (f"  ·  the first {len(rows)}" if len(rows) < len(self) else "")
        return table_figure(title, [column.heading for column in self.shown], rows)


def detection_columns(found: Detections, frame: int | None) -> dict[str, Any]:
    """`azimuth_cell` counts from broadside, as `delay` and `doppler` count from zero.

    What the method or the array does not measure is blank.
    """
    known = _deviations(found) | {"probability": found.probability, "snr_db": found.snr_db}
    known |= {
        "frame": np.full(len(found), frame),
        "azimuth_cell": np.round(found.sin_azimuth / found.radar.grid.sin_azimuth.step, 9),
        **target_table(found),
        "score": found.score,
    }
    return {name: [None] * len(found) if known.get(name) is None else known[name] for name in COLUMNS}


def target_table(targets: Targets) -> dict[str, Any]:
    names = *_PLACE, *("sin_elevation", "elevation_deg") * targets.radar.grid.planar
    level = {"magnitude": np.abs(targets.amplitude), "phase_deg": np.angle(targets.amplitude, deg=True)}
    return {name: getattr(targets, name) for name in names} | level


def _deviations(found: Detections) -> dict[str, Any]:
    if found.deviations is None:
        return {}
    spreads, units = np.where(np.isfinite(found.deviations), found.deviations, np.nan), found.radar.units
    degrees = angle_spreads(found.positions, spreads)
    return {
        **{f"{name}_std": column for name, column in zip(found.radar.grid.names, spreads.T, strict=True)},
        **dict(zip(("azimuth_std_deg", "elevation_std_deg"), degrees, strict=False)),
        "range_std_m": spreads[:, 1] * units.metres_per_delay,
        "range_rate_std_mps": spreads[:, 2] * abs(units.range_rate_per_doppler),
    }


def _measured(found: Detections, units: AxisUnits) -> list[Column]:
    """`physical_columns`, without the axes that measure nothing."""
    rulers = rulers_of(found.radar, units)
    order = [axis for axis in (RANGE, AZIMUTH, ELEVATION, RATE) if axis < len(rulers)]
    *places, level = physical_columns(found, found.radar.grid.planar)
    columns = dict(zip(order, places, strict=True))
    for axis in (RANGE, RATE) if units == "seconds" else ():
        values = found.positions[:, axis] * rulers[axis].scale / rulers[axis].shown_unit[0]
        columns[axis] = Column(rulers[axis].title, values, form_for(values))
    return [*(column for axis, column in columns.items() if rulers[axis].measures), level]


def physical_columns(targets: Targets | Scene, planar: bool) -> list[Column]:
    with np.errstate(divide="ignore"):
        level = 20 * np.log10(np.abs(np.asarray(targets.amplitude)))
    return [
        Column("Range (m)", targets.range_m, form_for(targets.range_m)),
        Column("Azimuth (°)", targets.azimuth_deg, "z.2f"),
        *[Column("Elev. (°)", np.asarray(targets.elevation_deg), "z.2f")] * planar,
        Column("Rate (m/s)", targets.range_rate_mps, form_for(targets.range_rate_mps)),
        Column("Level (dB)", level, "z.1f"),
    ]


def form_for(values: Reals) -> str:
    """Decimals to suit a room as well as the sky."""
    return "z,.1f" if np.abs(values).max(initial=0) >= 30 else "z.3f"

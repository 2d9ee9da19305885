"""The physical axes that the maps, the plan and the cube share: azimuth, range, range rate and elevation."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model.checks import Reals
from ...model.frames import Detections, Echo, Targets
from ...model.grid import ANGULAR, Axis
from ...model.radar import Radar
from ...wording import counted
from ..angles import angles

AZIMUTH, RANGE, RATE, ELEVATION = range(4)
COLUMNS = "azimuth_deg", "range_m", "range_rate_mps", "elevation_deg"
"""A line array has the first three."""
MAX_MARKS = 500
"""The most detections, and the most true targets, that a picture marks. More would hide it."""


@dataclass(frozen=True)
class Ruler:
    """One axis of a grid in physical units, rising.

    A *place* counts cells from the axis's start, so cell i spans i to i + 1 and all are drawn alike.
    """

    name: str
    unit: str
    _knots: bytes = field(repr=False)
    """The first edge, each centre and the last edge, as bytes so that rulers compare by value."""
    sine: bool = False
    """Whether the knots are sines of the values."""
    remark: str = ""
    """Where the values hold, if not everywhere."""
    tag: str = ""
    """What tells a value in a readout from another with the same unit."""

    @classmethod
    def of(
        cls, name: str, unit: str, axis: Axis, scale: float = 1.0, *, sine: bool = False, **words: str
    ) -> Ruler:
        first, last = np.diff(axis.values)[[0, -1]] if len(axis) > 1 else (axis.step, axis.step)
        knots = np.r_[axis.values[0] - first / 2, axis.values, axis.values[-1] + last / 2] * scale + 0.0
        return cls(name, unit, np.sort(knots).tobytes(), sine, **words)

    def __len__(self) -> int:
        return len(self._knots) // 8 - 2

    @cached_property
    def _places(self) -> Reals:
        return np.r_[0, np.arange(len(self)) + 0.5, len(self)]

    def place(self, values: ArrayLike) -> Reals:
        """Where values lie; NaN for those off the axis."""
        linear = np.sin(np.radians(values)) if self.sine else np.asarray(values, float)
        return np.asarray(np.interp(linear, np.frombuffer(self._knots), self._places, np.nan, np.nan))

    def value(self, places: ArrayLike) -> Reals:
        linear = np.interp(np.asarray(places, float), self._places, np.frombuffer(self._knots))
        return np.asarray(np.degrees(np.arcsin(np.clip(linear, -1, 1))) if self.sine else linear)

    @property
    def centres(self) -> Reals:
        return self.value(self._places[1:-1])

    @property
    def limits(self) -> tuple[float, float]:
        return float(self.value(0)), float(self.value(len(self)))

    @cached_property
    def _shown_unit(self) -> tuple[float, str]:
        return (1e3, f"k{self.unit}") if max(map(abs, self.limits)) >= 2e3 else (1.0, self.unit)

    @property
    def title(self) -> str:
        return f"{self.name}{self.remark} ({self._shown_unit[1]})"

    def number(self, value: float) -> str:
        """A value in the unit that `title` names."""
        return tick_text(value / self._shown_unit[0])

    def text(self, value: float) -> str:
        """A value with its unit, to a tenth of a cell or better."""
        size, unit = self._shown_unit
        cell = max(self.limits[1] - self.limits[0], 1e-9) / len(self) / size
        digits = max(0, 1 - math.floor(math.log10(cell)))
        return f"{value / size:z.{digits}f}{'' if self.sine else ' '}{unit}{self.tag}".replace("-", "−")

    def ticks(self, most: int, span: tuple[float, float] | None = None) -> list[tuple[float, str]]:
        """Round values with their places, at least about one part in `most` of a `span` of places apart."""
        start, stop = span or (0, len(self))
        low, high = self.value([start, stop])
        values = round_values(low, high, most, degrees=self.sine)
        kept: list[tuple[float, str]] = []
        for value in sorted(values, key=abs):  # outwards, so that a symmetric axis has symmetric ticks
            place = float(self.place(value))
            if math.isfinite(place) and all(abs(place - at) >= 0.8 * (stop - start) / most for at, _ in kept):
                kept.append((place, self.number(value)))
        return sorted(kept)


Rulers = tuple[Ruler, ...]


def rulers_of(radar: Radar) -> Rulers:
    """Out of the horizontal plane, a place on the first ruler is a wider azimuth than the ruler says."""
    grid, units = radar.grid, radar.units
    rulers = (
        Ruler.of("Azimuth", "°", grid.sin_azimuth, sine=True, remark=" at horizon" * grid.planar),
        Ruler.of("Range", "m", grid.delay, units.metres_per_delay),
        Ruler.of("Range rate", "m/s", grid.doppler, units.range_rate_per_doppler),
    )
    if grid.sin_elevation is None:
        return rulers
    return *rulers, Ruler.of("Elevation", "°", grid.sin_elevation, sine=True, tag=" el")


def values_at(rulers: Rulers, places: ArrayLike) -> Reals:
    """Rows of `COLUMNS` from rows of places."""
    values = np.stack(
        [ruler.value(at) for ruler, at in zip(rulers, np.transpose(places), strict=True)], axis=-1
    )
    if len(rulers) > ELEVATION:
        values[..., AZIMUTH] = angles(np.sin(np.radians(values[..., ANGULAR].T)))[0]
    return values


def meridians() -> list[Reals]:
    """Lines of equal azimuth 30° apart, each as rows of the two direction cosines. Two are the disc's rim."""
    elevations = np.linspace(-np.pi / 2, np.pi / 2, 91)
    return [
        np.column_stack([math.sin(math.radians(azimuth)) * np.cos(elevations), np.sin(elevations)])
        for azimuth in range(-90, 91, 30)
    ]


def round_values(low: float, high: float, most: int, *, degrees: bool = False) -> Reals:
    """About `most` or fewer round numbers between two limits."""
    least = max(high - low, 1e-9) / max(most, 2)
    decade = 10.0 ** math.floor(math.log10(least))
    multiples = (1, 1.5, 3, 4.5, 6, 10) if degrees and decade == 10 else (1, 2, 5, 10)
    step = decade * next(multiple for multiple in multiples if multiple * decade >= least * (1 - 1e-9))
    return np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step


def tick_text(value: float) -> str:
    return f"{value:z.8g}".replace("-", "−")


def parts_of(frame: Detections | Echo) -> tuple[Echo | None, Detections | None]:
    return (frame, None) if isinstance(frame, Echo) else (frame.echo, frame)


def physical(targets: Targets | None, axes: int) -> Reals:
    """Rows of the first so many of `COLUMNS`."""
    if targets is None:
        return np.empty((0, axes))
    return np.stack([getattr(targets, name) for name in COLUMNS[:axes]], axis=-1)


def places_of(targets: Targets | None, rulers: Rulers) -> Reals:
    """Where the first targets appear on the rulers: at their alias, if they are past an ambiguous limit."""
    if targets is None:
        return np.empty((0, len(rulers)))
    units, places = targets.radar.units, []
    scales = 1.0, units.metres_per_delay, units.range_rate_per_doppler, 1.0
    for ruler, axis, scale, given in zip(
        rulers, targets.radar.grid, scales, targets.positions[:MAX_MARKS].T, strict=False
    ):
        seen = axis.folded(given) * scale
        places.append(ruler.place(np.degrees(np.arcsin(np.clip(seen, -1, 1))) if ruler.sine else seen))
    return np.stack(places, axis=-1)


def count_text(count: int) -> str:
    """How many detections there are, and how many are marked if not all."""
    return f"{MAX_MARKS} of {count:,} detections" if count > MAX_MARKS else counted(count, "detection")


def labelled_rows(**kinds: Reals) -> dict[str, NDArray[Any]]:
    """CSV columns for several sets of physical rows, each named in the column `kind`."""
    names = np.repeat(list(kinds), [len(rows) for rows in kinds.values()])
    return {"kind": names, **dict(zip(COLUMNS, np.concatenate(list(kinds.values())).T, strict=False))}


def elevation_last(columns: dict[str, Any]) -> dict[str, Any]:
    """So that a planar array's table starts with the columns of a line's."""
    return dict(sorted(columns.items(), key=lambda column: column[0] == COLUMNS[ELEVATION]))

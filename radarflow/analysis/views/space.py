"""The physical axes that the maps, the plan and the cube share: azimuth, range, range rate and elevation."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...model.checks import Reals
from ...model.frames import Detections, Echo, Targets
from ...model.grid import ANGULAR, Axis
from ...model.radar import Radar
from ...model.units import SPEED_OF_LIGHT
from ...wording import counted
from ..angles import angles

AZIMUTH, RANGE, RATE, ELEVATION = range(4)
COLUMNS = "azimuth_deg", "range_m", "range_rate_mps", "elevation_deg"
"""A line array has the first three."""
MAX_MARKS = 500
"""The most detections, and the most true targets, that a picture marks. More would hide it."""
DETECTION_COLOUR = "#ff5d47"
AxisUnits = Literal["metres", "seconds"]
"""Range and range rate, or delay and Doppler shift."""
_FEW_TARGETS = 20
_IN_SECONDS = "azimuth_deg", "delay_s", "doppler_hz", "elevation_deg"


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
    scale: float = 1.0
    """The size of one of the grid's units. It is negative if the ruler runs against the grid."""
    measures: bool = True
    """Whether the radar can tell one place on it from another."""

    @classmethod
    def of(cls, name: str, unit: str, axis: Axis, scale: float = 1.0, **more: Any) -> Ruler:
        first, last = np.diff(axis.values)[[0, -1]] if len(axis) > 1 else (axis.step, axis.step)
        knots = np.r_[axis.values[0] - first / 2, axis.values, axis.values[-1] + last / 2] * scale + 0.0
        measures = more.pop("measures", True) and len(axis) > 1
        return cls(name, unit, np.sort(knots).tobytes(), scale=scale, measures=measures, **more)

    @classmethod
    def even(cls, name: str, unit: str, first: float, step: float, cells: int, **more: Any) -> Ruler:
        """Equal cells, of which the first is centred on `first`."""
        knots = first + step * np.r_[-0.5, np.arange(cells), cells - 0.5]
        return cls(name, unit, knots.tobytes(), **more)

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

    @cached_property
    def limits(self) -> tuple[float, float]:
        return float(self.value(0)), float(self.value(len(self)))

    @cached_property
    def shown_unit(self) -> tuple[float, str]:
        prefixes = {1e3: "k", 1.0: ""} if self.unit else {1.0: ""}
        if self.unit in ("s", "Hz"):
            prefixes = {1e9: "G", 1e6: "M", **prefixes, 1e-3: "m", 1e-6: "µ", 1e-9: "n"}
        largest = max(map(abs, self.limits))
        size = next((size for size in prefixes if largest >= 2 * size), min(prefixes))
        return size, prefixes[size] + self.unit

    @property
    def title(self) -> str:
        return f"{self.name}{self.remark}" + f" ({self.shown_unit[1]})" * bool(self.unit)

    def number(self, value: float) -> str:
        """A value in the unit that `title` names."""
        return tick_text(value / self.shown_unit[0])

    def text(self, value: float) -> str:
        """A value with its unit, to a tenth of a cell or better."""
        size, unit = self.shown_unit
        cell = max(self.limits[1] - self.limits[0], 1e-9) / len(self) / size
        digits = max(0, 1 - math.floor(math.log10(cell)))
        return f"{value / size:z.{digits}f}{'' if self.sine or not unit else ' '}{unit}{self.tag}".replace(
            "-", "−"
        )

    def ticks(self, most: int, span: tuple[float, float] | None = None) -> list[tuple[float, str]]:
        """Round values with their places, at least about one part in `most` of a `span` of places apart."""
        start, stop = span or (0, len(self))
        low, high = self.value([start, stop])
        values = round_values(low, high, most, degrees=self.sine)
        if len(values) < 2:  # a single number gives no scale
            values = round_values(low, high, 5, degrees=self.sine)
        most = max(most, 3)
        kept: list[tuple[float, str]] = []
        for value in sorted(values, key=abs):  # outwards, so that a symmetric axis has symmetric ticks
            place = float(self.place(np.clip(value, low, high)))  # rounding may leave it just outside
            if math.isfinite(place) and all(abs(place - at) >= 0.8 * (stop - start) / most for at, _ in kept):
                kept.append((place, self.number(value)))
        return sorted(kept)


Rulers = tuple[Ruler, ...]
_known_rulers: WeakKeyDictionary[Radar, dict[AxisUnits, Rulers]] = WeakKeyDictionary()


def rulers_of(radar: Radar, units: AxisUnits = "metres") -> Rulers:
    """Out of the horizontal plane, a place on the first ruler is a wider azimuth than the ruler says."""
    known = _known_rulers.setdefault(radar, {})
    if units not in known:
        known[units] = _new_rulers(radar, units)
    return known[units]


def _new_rulers(radar: Radar, units: AxisUnits) -> Rulers:
    grid, sizes = radar.grid, radar.units
    has_aperture = bool(np.ptp(radar.virtual_places[0]))
    remark = " at horizon" * grid.planar
    rulers = [Ruler.of("Azimuth", "°", grid.sin_azimuth, sine=True, remark=remark, measures=has_aperture)]
    if units == "seconds":
        seconds = 2 * sizes.metres_per_delay / getattr(radar, "propagation_speed", SPEED_OF_LIGHT)
        rulers.append(Ruler.of("Delay", "s", grid.delay, seconds))
        rulers.append(Ruler.of("Doppler", "Hz", grid.doppler, sizes.hz_per_doppler))
    else:
        rulers.append(Ruler.of("Range", "m", grid.delay, sizes.metres_per_delay))
        rulers.append(Ruler.of("Range rate", "m/s", grid.doppler, sizes.range_rate_per_doppler))
    if grid.sin_elevation is not None:
        rulers.append(Ruler.of("Elevation", "°", grid.sin_elevation, sine=True, tag=" el"))
    return tuple(rulers)


def units_of(rulers: Rulers) -> AxisUnits:
    return "seconds" if rulers[RANGE].unit == "s" else "metres"


def column_names(rulers: Rulers) -> tuple[str, ...]:
    return (_IN_SECONDS if units_of(rulers) == "seconds" else COLUMNS)[: len(rulers)]


def key_of(title: str) -> str:
    """A map's name in a setting or a file."""
    return title.lower().replace("–", "_")


def reading(rulers: Rulers, values: ArrayLike) -> list[str]:
    """Each coordinate that the radar measures, with its unit."""
    pairs = zip(rulers, np.asarray(values).tolist(), strict=True)
    return [ruler.text(value) for ruler, value in pairs if ruler.measures]


def level_text(level_db: float) -> str:
    return f"{level_db:z.1f} dB".replace("-", "−")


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


def parts_of(frame: Targets | Echo) -> tuple[Echo, Targets | None]:
    """The echo, and the detections or tracks that were found in it."""
    if isinstance(frame, Echo):
        return frame, None
    if (echo := getattr(frame, "echo", None)) is None:
        raise InputError(
            "These detections carry no echo to draw. Attach it: dataclasses.replace(found, echo=echo)."
        )
    return echo, frame


def physical(targets: Targets | None, axes: int) -> Reals:
    """Rows of the first so many of `COLUMNS`."""
    if targets is None:
        return np.empty((0, axes))
    return np.stack([getattr(targets, name) for name in COLUMNS[:axes]], axis=-1)


def places_of(targets: Targets | None, rulers: Rulers, most: int | None = MAX_MARKS) -> Reals:
    """Where the first targets appear on the rulers: at their alias, if they are past an ambiguous limit."""
    if targets is None:
        return np.empty((0, len(rulers)))
    places = []
    for ruler, axis, given in zip(rulers, targets.radar.grid, targets.positions[:most].T, strict=False):
        seen = axis.folded(given) * ruler.scale
        places.append(ruler.place(np.degrees(np.arcsin(np.clip(seen, -1, 1))) if ruler.sine else seen))
    return np.stack(places, axis=-1)


def noun_for(found: Targets | None) -> str:
    return "detection" if found is None or isinstance(found, Detections) else "track"


def mark_scale(targets: int) -> float:
    """In a crowd the marks shrink, or they would hide the picture."""
    return 1.0 if targets <= _FEW_TARGETS else 0.7


def count_text(count: int, noun: str = "detection") -> str:
    """How many detections there are, and how many are marked if not all."""
    return f"{MAX_MARKS} of {count:,} {noun}s" if count > MAX_MARKS else counted(count, noun)


def labelled_rows(**kinds: Reals) -> dict[str, NDArray[Any]]:
    """CSV columns for several sets of physical rows, each named in the column `kind`."""
    names = np.repeat(list(kinds), [len(rows) for rows in kinds.values()])
    return {"kind": names, **dict(zip(COLUMNS, np.concatenate(list(kinds.values())).T, strict=False))}


def elevation_last(columns: dict[str, Any]) -> dict[str, Any]:
    """So that a planar array's table starts with the columns of a line's."""
    return dict(sorted(columns.items(), key=lambda column: column[0] == COLUMNS[ELEVATION]))

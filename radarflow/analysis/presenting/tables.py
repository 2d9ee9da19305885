"""Each result's columns, which are those of its CSV file, and the rows and data frames made of them."""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Iterator, Mapping
from functools import lru_cache, singledispatch
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...model.frames import Detections, Scene, Targets
from ...tracking.tracks import Tracks
from ...wording import quote, suggest
from ..clustering import Objects
from ..gospa import TrackScore
from ..roc_curve import RocCurve
from ..scoring import Score
from ..studies.results import Point, StudyResult
from ..views.detections import DetectionsView, detection_columns, target_table
from ..views.plan import from_above, ground
from ..views.track_table import track_columns
from .extras import library

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = dict[str, NDArray[Any]]
_SIZES = "depth_m", "width_m", "height_m", "speed_spread_mps"


class UnknownColumnError(InputError, KeyError):
    """A result has no column of that name."""

    __str__ = InputError.__str__  # a KeyError would put the message in quotes


@singledispatch
def columns_of(result: Any) -> Columns:
    """Arrays of one length, by name."""
    raise NotImplementedError(f"A {type(result).__name__} has no table.")


def data_frame(result: Any) -> DataFrame:
    return library("pandas", "to_dataframe").DataFrame(columns_of(result))


def column(result: Any, name: str) -> NDArray[Any]:
    columns = columns_of(result)
    if name not in columns:
        raise UnknownColumnError(f"There is no column {quote(name)}. {suggest(str(name), columns)}")
    return columns[name]


def rows(result: Any) -> Iterator[Any]:
    """A named tuple of plain numbers for each row."""
    columns = columns_of(result)
    values = zip(*(each.tolist() for each in columns.values()), strict=True)
    return map(_row_type(tuple(columns))._make, values)


@lru_cache
def _row_type(names: tuple[str, ...]) -> Any:
    """Pickle cannot find such a class by its name, so a row says how to make it again."""
    members = {"__slots__": (), "__reduce__": lambda row: (_row, (names, tuple(row)))}
    return type("Row", (namedtuple("Row", names),), members)


def _row(names: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return _row_type(names)._make(values)


@columns_of.register
def _scene(scene: Scene) -> Columns:
    table = DetectionsView.of_scene(scene).columns()
    return _placed(table, scene, bool(np.any(scene.elevation_deg)), scene.time_s)


@columns_of.register
def _targets(targets: Targets) -> Columns:
    return _placed({"id": targets.ids} | target_table(targets), targets, targets.radar.grid.planar)


@columns_of.register
def _detections(found: Detections) -> Columns:
    return _placed(detection_columns(found, None), found, found.radar.grid.planar, found.time_s)


@columns_of.register
def _objects(objects: Objects) -> Columns:
    sizes = {name: getattr(objects, name) for name in _SIZES}
    return _detections(objects) | sizes | {"reports": np.array([len(each) for each in objects.members], int)}


@columns_of.register
def _tracks(tracks: Tracks) -> Columns:
    return _filled(track_columns(tracks, None)) | {"coasting": tracks.coasting}


@columns_of.register
def _curve(curve: RocCurve) -> Columns:
    return curve.columns()


@columns_of.register
def _score(score: Score | TrackScore) -> Columns:
    return {name: np.array([value]) for name, value in score.columns().items()}


@columns_of.register
def _point(point: Point) -> Columns:
    return _study(StudyResult([point]))


@columns_of.register
def _study(result: StudyResult) -> Columns:
    lines = result.rows()
    names = dict.fromkeys(name for line in lines for name in line)
    return {name: _array([line.get(name, np.nan) for line in lines]) for name in names}


def _array(values: list[Any]) -> NDArray[Any]:
    """NumPy would turn a mixture of words and numbers into words, and a swept list into a second axis."""
    kinds = {type(value) for value in values}
    if kinds == {bool} or all(kind is not bool and issubclass(kind, int | float) for kind in kinds):
        return np.array(values)
    return np.fromiter(values, object, len(values))


def _filled(table: Mapping[str, Any]) -> Columns:
    """A CSV file's blank columns are lists of None, and only a flow numbers its frames."""
    return {name: each for name, each in table.items() if isinstance(each, np.ndarray) and name != "frame"}


def _placed(
    table: Mapping[str, Any], targets: Targets | Scene, raised: bool, time_s: float | None = None
) -> Columns:
    """With the time first and the place in metres last, as tracks have them."""
    elevation = np.asarray(targets.elevation_deg)
    seen = np.column_stack([targets.azimuth_deg, targets.range_m, targets.range_rate_mps, elevation])
    x, y = ground(*from_above(seen)).T
    time = None if time_s is None else np.full(len(targets), time_s)
    height = targets.range_m * np.sin(np.radians(elevation)) if raised else None
    return _filled({"time_s": time, **table, "x_m": x, "y_m": y, "z_m": height})

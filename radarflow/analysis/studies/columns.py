"""A study's points as a table, whose columns are the swept places, "case" and "sink"."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .results import Point

SINK = "sink"


def value_of(point: Point, column: str | None) -> Any:
    return point.sink if column == SINK else point.values.get(column or "")


def text_of(value: Any) -> str:
    """As a study file has it, so that 15 and 15.0 are one value."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(text_of, value))}]"
    return "" if value is None else str(value)


def grouped(points: Sequence[Point], *columns: str | None) -> dict[tuple[str, ...], list[Point]]:
    """The points by their values in some columns, in the study's order. A column of None splits nothing."""
    groups: dict[tuple[str, ...], list[Point]] = {}
    for point in points:
        groups.setdefault(tuple(text_of(value_of(point, column)) for column in columns), []).append(point)
    return groups


def levels(points: Sequence[Point], column: str | None) -> list[str]:
    """A column's values as text: numbers rising, anything else in the study's order."""
    texts = [text for (text,) in grouped(points, column)]
    return sorted(texts, key=float) if is_numeric(points, column) else texts


def varying(points: Sequence[Point]) -> list[str]:
    columns = dict.fromkeys(column for point in points for column in point.values)
    return [column for column in (*columns, SINK) if len(grouped(points, column)) > 1]


def is_numeric(points: Sequence[Point], column: str | None) -> bool:
    values = (value_of(point, column) for point in points)
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)

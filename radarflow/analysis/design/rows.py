"""A design report as data, with the words that the command and the app both show."""

import math
import operator
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

Quality = Literal["exact", "at least", "skipped"]
_RELATIONS = {"≤": operator.le, "<": operator.lt, "≥": operator.ge, ">": operator.gt}


class Estimate(NamedTuple):
    """A figure that a large grid may allow only to be bounded, or not to be computed at all."""

    value: float | None
    quality: Quality = "exact"
    note: str = ""


SKIPPED = Estimate(None, "skipped", "The grid is too large. Narrow its windows to see this.")


@dataclass(frozen=True)
class Row:
    """A figure, or a condition: `value` `relation` `bound`. `holds` is None where that cannot be told."""

    key: str
    label: str
    value: float | str | None
    unit: str = ""
    note: str = ""
    quality: Quality = "exact"
    relation: str = ""
    bound: float | str | None = None
    holds: bool | None = None

    @classmethod
    def of(cls, key: str, label: str, figure: Estimate) -> "Row":
        return cls(key, label, figure.value, note=figure.note, quality=figure.quality)

    @classmethod
    def compared(
        cls, key: str, label: str, left: Estimate | float | None, relation: str, right: float | None
    ) -> "Row":
        value, quality, note = left if isinstance(left, Estimate) else Estimate(left)
        holds = None if value is None or right is None else bool(_RELATIONS[relation](value, right))
        if quality == "at least" and holds == (relation in "≤<"):
            holds = None  # the true value may yet lie on the other side
        return cls(key, label, value, "", note, quality, relation, right, holds)

    @property
    def value_text(self) -> str:
        if self.quality == "exact":
            return in_words(self.value, self.unit)
        return "skipped" if self.value is None else f"{self.quality} {in_words(self.value, self.unit)}"

    @property
    def bound_text(self) -> str:
        return f"{self.relation} {in_words(self.bound, self.unit)}" if self.relation in _RELATIONS else ""

    @property
    def verdict(self) -> str:
        return {True: "holds", False: "fails", None: "unknown"}[self.holds] if self.relation else ""


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    rows: list[Row]
    note: str = ""


@dataclass(frozen=True)
class Design:
    """Sections of rows, and warnings of poor choices. `design["matrix.coherence"]` is one row."""

    sections: list[Section]
    warnings: list[str] = field(default_factory=list)

    def __getitem__(self, path: str) -> Row:
        return {f"{part.key}.{row.key}": row for part in self.sections for row in part.rows}[path]

    def as_json(self) -> dict[str, Any]:
        def fields(row: Row) -> dict[str, Any]:
            return {name: _finite(value) for name, value in asdict(row).items() if name != "key"}

        sections = {
            part.key: {"title": part.title, "note": part.note, "rows": {r.key: fields(r) for r in part.rows}}
            for part in self.sections
        }
        return {"sections": sections, "warnings": self.warnings}


def in_words(value: float | str | None, unit: str = "") -> str:
    if value is None or isinstance(value, str):
        return value or "unknown"
    prefixes = {"B": "kMGTPE", "Hz": "kMG", "m": "k"}.get(unit, "")
    if prefixes and (power := min(int(math.log10(max(abs(value), 1))) // 3, len(prefixes))):
        value, unit = value / 1000**power, prefixes[power - 1] + unit
    return (f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}") + (f" {unit}" if unit else "")


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value

"""Complex chips from a table's columns, as their names pair them: I with Q, or a magnitude with a phase."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from radarflow.errors import InputError
from radarflow.model.checks import Complexes

_PART = re.compile(
    r"(?P<before>(.*?_)??)"
    r"((?P<real>in_?phase|i|real|re)|(?P<imaginary>quadrature|q|imaginary|imag|im)"
    r"|(?P<magnitude>magnitude|mag|amplitude|ampl|amp|abs|modulus|gain)|(?P<phase>phases?|angle|argument|arg|phi))"
    r"(?P<after>[0-9]*(_.*)?)"
)
_KINDS = "real", "imaginary", "magnitude", "phase"
_UNIT = re.compile(r"(?:^|_)(?:in_)?(deg|rad|cycle|turn|db|lin)(?:rees?|ians?|ear|s)?(?=_|$)")
_TURNS = {"deg": 1 / 360, "rad": 1 / (2 * np.pi), "cycle": 1.0, "turn": 1.0}


class _Column(NamedTuple):
    name: str
    values: Complexes
    unit: str


def complex_columns(values: Complexes, names: list[str], path: Path) -> Complexes:
    """One column for each code. Columns whose names pair with nothing are codes as they stand.

    A phase alone has a magnitude of 1.
    """
    codes: dict[str, dict[str, _Column]] = {}
    for name, column in zip(names, values.T, strict=False):
        if part := _part(name):
            code, kind, unit = part
            codes.setdefault(code, {})[kind] = _Column(name, column, unit)
    if all(set(parts) == {"phase"} and _holds_chips(parts["phase"]) for parts in codes.values()):
        return values
    kinds = {kind for parts in codes.values() for kind in parts}
    in_decibels = any(column.unit == "db" for parts in codes.values() for column in parts.values())
    if not ({"real", "imaginary"} <= kinds or "phase" in kinds or in_decibels):
        return values
    pairings = {"real", "imaginary"}, {"magnitude", "phase"}, {"phase"}, {"magnitude"}
    if sum(map(len, codes.values())) != len(names) or any(
        set(each) not in pairings for each in codes.values()
    ):
        raise _unpaired(names, path)
    if "phase" in kinds and any(set(parts) == {"magnitude"} for parts in codes.values()):
        raise _unpaired(names, path)
    return np.stack([_chips(parts, path) for parts in codes.values()], axis=1)


def require_every_part(names: list[str], columns: int, where: str) -> None:
    """A line that names I and Q is no title, even if it is wider than the numbers under it."""
    kinds = {part[1] for name in names if (part := _part(name))}
    if len(names) > columns and ({"real", "imaginary"} <= kinds or {"magnitude", "phase"} <= kinds):
        raise InputError(
            f"{where}: the column {names[columns]} is empty. If the chips are real, fill it with 0 or remove "
            "it; if not, save the table again."
        )


def _part(name: str) -> tuple[str, str, str] | None:
    """Which code a column belongs to, which part of its chips it holds, and in what unit."""
    unit = found[1] if (found := _UNIT.search(name)) else ""
    bare = _UNIT.sub("", name).strip("_")
    if part := _PART.fullmatch(bare):
        return part["before"] + part["after"], next(kind for kind in _KINDS if part[kind]), unit
    return (bare, "phase", unit) if unit in ("deg", "rad") else None


def _holds_chips(phase: _Column) -> bool:
    """A column headed "phase code" may hold the chips themselves, or their bits."""
    sizes = np.abs(phase.values)
    return not phase.unit and bool(np.all((np.abs(sizes - 1) < 0.01) | (sizes == 0)))


def _unpaired(names: list[str], path: Path) -> InputError:
    return InputError(
        f"{path}: the columns {', '.join(names[:20])} do not pair up as complex chips. "
        "Name them like I1, Q1, I2, Q2, or like magnitude1, phase1_deg, with no others."
    )


def _chips(parts: dict[str, _Column], path: Path) -> Complexes:
    for column in parts.values():
        if column.values.imag.any():
            raise InputError(f"{path}: the column {column.name} is complex. Give real numbers, or rename it.")
    if "real" in parts:
        return parts["real"].values + 1j * parts["imaginary"].values
    chips: Complexes = np.ones(1, complex)
    if size := parts.get("magnitude"):
        chips = 10 ** (size.values.real.clip(max=600) / 20) + 0j if size.unit == "db" else size.values
    if phase := parts.get("phase"):
        if phase.unit not in _TURNS:
            raise InputError(
                f"{path}: the column {phase.name} could hold degrees or radians. "
                f"Name it {phase.name}_deg or {phase.name}_rad."
            )
        chips = chips * np.exp(2j * np.pi * (phase.values.real * _TURNS[phase.unit] % 1))
    return chips

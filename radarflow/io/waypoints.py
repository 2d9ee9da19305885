"""Reading targets' routes from a table of waypoints."""

import os
import unicodedata
import warnings
from collections import defaultdict

import numpy as np

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model.limits import MAX_TARGETS
from radarflow.model.motion import Route

from .cells import as_number
from .tables import read_table

LARGEST = 1e12

_NEEDED = "id", "time_s", "x_m", "y_m"
_OPTIONAL = "z_m", "rcs_m2"


def read_waypoints(path: str | os.PathLike[str], *, swerling: int = 0) -> list[Route]:
    """One route for each id, in order of first mention. Rows may come in any order.

    The columns are id, time_s, x_m, y_m and, optionally, the height z_m and rcs_m2.
    """
    table = read_table(path, columns=_NEEDED)
    header = table.header or []

    def mistake(row: int, problem: str) -> InputError:
        return InputError(f"{table.path}, line {table.rows[row].line}: {problem}")

    for name in header:
        if name.startswith("rcs") and name != "rcs_m2":
            raise InputError(f"{table.path}: the unit of {name} is not known. Give rcs_m2, in square metres.")
    names = [*_NEEDED[1:], *(name for name in _OPTIONAL if name in header)]
    numbers = table.reals(*names)
    columns = dict(zip(names, numbers.T, strict=True))
    times, places = columns["time_s"], columns["x_m"] + 1j * columns["y_m"]
    heights, rcs_m2 = columns.get("z_m", np.zeros(len(times))), columns.get("rcs_m2", np.ones(len(times)))
    if (huge := np.abs(numbers).max(axis=1) > LARGEST).any():
        raise mistake(int(huge.argmax()), f"a number is past {LARGEST:g}. Use seconds and metres.")
    if (rcs_m2 < 0).any():
        raise mistake(int(rcs_m2.argmin()), "rcs_m2 is negative. Give square metres, not dBsm.")

    rows_of = defaultdict(list)
    for row, name in enumerate(table.texts("id")):
        if not name:
            raise mistake(row, "the id is empty. Name the target on every row.")
        rows_of[unicodedata.normalize("NFC", name)].append(row)
    if len(rows_of) > MAX_TARGETS:
        raise InputError(
            f"{table.path}: {len(rows_of):,} targets are too many. Keep {MAX_TARGETS:,} at most."
        )

    routes = []
    for name, rows in rows_of.items():
        rows.sort(key=times.__getitem__)
        if len(rows) == 1:
            raise mistake(rows[0], f"{name[:40]!r} has one waypoint. Give its first and its last at least.")
        if (repeats := np.diff(times[rows]) < 1e-12).any():
            raise mistake(rows[repeats.argmax() + 1], f"{name[:40]!r} has this time twice. Remove one row.")
        routes.append(Route(times[rows], places[rows], rcs_m2[rows], swerling, heights[rows]))
    numeric = (name for name, cell in zip(header, table.rows[0].cells, strict=True) if as_number(cell))
    if unused := [name for name in numeric if name and name not in (*_NEEDED, *_OPTIONAL)]:
        warnings.warn(
            f"{table.path}: the numbers under {', '.join(unused[:5])} are not used. "
            f"The columns are {', '.join(_NEEDED)}, z_m and rcs_m2.",
            RadarflowWarning,
            stacklevel=2,
        )
    return routes

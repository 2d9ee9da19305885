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
from .tables import NOTES, read_table

LARGEST = 1e12

_NEEDED = "time_s", "x_m", "y_m"
_OPTIONAL = "z_m", "rcs_m2"
_ALIASES = {
    "id": ("target_id", "track_id", "target", "track", "name"),
    "time_s": ("t_s", "time_sec", "seconds", "time", "t"),
    "x_m": ("x",),
    "y_m": ("y",),
    "z_m": ("z",),
}


def read_waypoints(path: str | os.PathLike[str], *, swerling: int = 0) -> list[Route]:
    """One route for each id, in order of first mention. Rows may come in any order.

    The columns are time_s, x_m, y_m and, optionally, id, the height z_m and rcs_m2. Plain t, x, y and z are
    in seconds and metres too. With no id, the table is one route.
    """
    table = read_table(path, columns=_NEEDED, aliases=_ALIASES)
    header = table.header or []

    def mistake(row: int, problem: str) -> InputError:
        return InputError(f"{table.path}, line {table.rows[row].line}: {problem}")

    for name in header:
        if name.startswith("rcs") and name != "rcs_m2":
            raise InputError(f"{table.path}: the unit of {name} is not known. Give rcs_m2, in square metres.")
    names = [*_NEEDED, *(name for name in _OPTIONAL if name in header)]
    numbers = table.reals(*names)
    columns = dict(zip(names, numbers.T, strict=True))
    times, places = columns["time_s"], columns["x_m"] + 1j * columns["y_m"]
    heights, rcs_m2 = columns.get("z_m", np.zeros(len(times))), columns.get("rcs_m2", np.ones(len(times)))
    if (huge := np.abs(numbers).max(axis=1) > LARGEST).any():
        raise mistake(int(huge.argmax()), f"a number is past {LARGEST:g}. Use seconds and metres.")
    if (rcs_m2 < 0).any():
        raise mistake(int(rcs_m2.argmin()), "rcs_m2 is negative. Give square metres, not dBsm.")

    rows_of = defaultdict(list)
    for row, name in enumerate(table.texts("id") if "id" in header else ["the target"] * len(times)):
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
            mend = "Remove one row" + ", or name the targets in a column headed id" * ("id" not in header)
            raise mistake(rows[repeats.argmax() + 1], f"{name[:40]!r} has this time twice. {mend}.")
        routes.append(Route(times[rows], places[rows], rcs_m2[rows], swerling, heights[rows]))
    unread = {
        name: cell
        for name, cell in zip(header, table.rows[0].cells, strict=True)
        if name not in ("", "id", *_NEEDED, *_OPTIONAL)
    }
    # With no id, words that are passed over may be the targets' names.
    if unused := [
        name for name, cell in unread.items() if as_number(cell) or not ("id" in header or name in NOTES)
    ]:
        warnings.warn(
            f"{table.path}: the {'numbers' if 'id' in header else 'values'} under {', '.join(unused[:5])} "
            f"are not used. The columns are id, {', '.join(_NEEDED)}, z_m and rcs_m2.",
            RadarflowWarning,
            stacklevel=2,
        )
    return routes

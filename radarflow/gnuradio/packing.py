"""Frames as bytes, for tags and messages. They may cross a network, so they are JSON and never a pickle.

The first line holds the value. Each later line holds a radar that it refers to, so that a reader
can tell from the bytes alone that a radar is the last one again, and keep its tables.
"""

import base64
import json
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np

from radarflow.errors import InputError
from radarflow.io.radars import kind_of, radar_class
from radarflow.model.arrays import AntennaArray
from radarflow.model.calibration import Calibration, CalibrationFit
from radarflow.model.frames import Chirps, Detections, Echo, Scene, Targets, Waveforms
from radarflow.model.radar import Radar

FORMAT = 2
"""Format 2 names a radar by its `kind`, and adds heights, calibrations and times. Format 1 is still read."""

_KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        AntennaArray,
        Calibration,
        CalibrationFit,
        Chirps,
        Detections,
        Echo,
        Scene,
        Targets,
        Waveforms,
    )
}
_RADARS_OF_FORMAT_1 = {"CodedRadar": "coded", "FmcwRadar": "fmcw"}
_DTYPES = {"b": "|b1", "i": "<i8", "u": "<i8", "f": "<f8", "c": "<c16"}


def parts_of(value: Any) -> dict[str, Any]:
    """The keyword arguments that build `value` again."""
    if isinstance(value, Radar | AntennaArray):
        return value.arguments()
    return {field.name: getattr(value, field.name) for field in fields(value)}


def pack(**values: Any) -> bytes:
    radars: list[Radar] = []

    def spelt_out(value: Any) -> dict[str, Any]:
        if isinstance(value, Detections):  # clustered objects too travel as the reports that they are
            return {
                "$kind": "Detections",
                **{each.name: getattr(value, each.name) for each in fields(Detections)},
            }
        if isinstance(value, Radar):
            return {"$kind": "Radar", "kind": kind_of(value), **parts_of(value)}
        if _KINDS.get(type(value).__name__) is not type(value):
            raise InputError(f"A {type(value).__name__} cannot travel through GNU Radio.")
        return {"$kind": type(value).__name__, **parts_of(value)}

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray):
            dtype = _DTYPES[value.dtype.kind]
            data = base64.b64encode(value.astype(dtype).tobytes()).decode()
            return {"$array": dtype, "shape": value.shape, "data": data}
        if isinstance(value, Radar):
            if value not in radars:
                radars.append(value)
            return {"$radar": radars.index(value)}
        return spelt_out(value)

    lines = [json.dumps({"format": FORMAT, **values}, default=plain)]
    lines += [json.dumps(spelt_out(radar), default=plain) for radar in radars]
    return "\n".join(lines).encode()


class Unpacker:
    """Reads what `pack` wrote. Each block has its own, so that no two threads share a radar."""

    def __init__(self) -> None:
        self._radar = lru_cache(maxsize=2)(lambda line: self._read(line, []))

    def __call__(self, data: bytes) -> dict[str, Any]:
        try:
            first, *radars = data.split(b"\n")
            found = json.loads(first)["format"]
            if found in (1, FORMAT):
                return self._read(first, radars)
        except (ValueError, TypeError, LookupError, RecursionError) as error:
            raise InputError(f"A tag or message is damaged, or is not radarflow's ({error}).") from None
        raise InputError(f"A tag or message has format {found!r}, not {FORMAT}. Use one radarflow for all.")

    def _read(self, line: bytes, radars: list[bytes]) -> Any:
        def build(table: dict[str, Any]) -> Any:
            if "$array" in table:
                dtype = _DTYPES[np.dtype(table["$array"]).kind]
                return np.frombuffer(base64.b64decode(table["data"]), dtype).reshape(table["shape"]).copy()
            if "$radar" in table:
                return self._radar(radars[table["$radar"]])
            if kind := table.pop("$kind", None):
                tuples = {key: tuple(item) for key, item in table.items() if isinstance(item, list)}
                if kind in _KINDS:
                    return _KINDS[kind](**table | tuples)
                radar = radar_class(table.pop("kind") if kind == "Radar" else _RADARS_OF_FORMAT_1[kind])
                return radar(**table | tuples)
            return table

        return json.loads(line, object_hook=build)

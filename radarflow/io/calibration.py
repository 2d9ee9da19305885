"""A calibration as JSON: in a file of its own, or within the description of a radar."""

import json
import os
from dataclasses import asdict, fields
from typing import Any

from pydantic import TypeAdapter, ValidationError

from radarflow.errors import InputError
from radarflow.model.calibration import COMPLEX_FIELDS, Calibration, CalibrationFit
from radarflow.wording import quote, suggest

from .atomic import atomic_write
from .json_values import complex_from_pairs, parse_json, plain
from .text import read_text

FORMAT = 1
FILE_LIMIT = 64 * 2**20

_MARK = "radarflow_calibration"


def save_calibration(path: str | os.PathLike[str], calibration: Calibration) -> None:
    """Write a calibration, such as `radar.calibration`, as a JSON file with one field on each line.

    Parameters
    ----------
    path : str or path-like
        The file, which is replaced atomically.
    calibration : Calibration
        It is read back the same to the last bit.
    """
    if not isinstance(calibration, Calibration):
        raise InputError(
            f"save_calibration takes a path and then a Calibration, not a {type(calibration).__name__}. "
            "Pass the calibration of the radar that rf.calibrate returned."
        )
    entries = {_MARK: FORMAT} | describe_calibration(calibration)
    text = ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    if len(text) > FILE_LIMIT - 8:
        raise InputError(f"{path}: the calibration is past the limit of {FILE_LIMIT >> 20} MiB for a file.")
    with atomic_write(path) as file:
        file.write(f"{{\n{text}\n}}\n")


def load_calibration(path: str | os.PathLike[str]) -> Calibration:
    """Read a file that `save_calibration` or `radarflow calibrate` wrote.

    Parameters
    ----------
    path : str or path-like
        The JSON file.

    Returns
    -------
    Calibration
        Give it to a radar with `radar.replace(calibration=...)`.
    """
    mend = "Name a file that radarflow calibrate wrote."
    document = parse_json(read_text(path, limit=FILE_LIMIT), path, mend)
    if not isinstance(document, dict) or _MARK not in document:
        raise InputError(f'{path}: this is not a calibration: it has no "{_MARK}". {mend}')
    if type(found := document.pop(_MARK)) not in (int, float):
        raise InputError(f'{path}: "{_MARK}" is {quote(found)}, not a number. Write numbers without quotes.')
    if found != FORMAT:
        raise InputError(
            f"{path}: this is calibration format {quote(found)}, and this radarflow reads format {FORMAT}. "
            "Upgrade radarflow."
        )
    try:
        return build_calibration(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def describe_calibration(calibration: Calibration) -> dict[str, Any]:
    """The calibration as JSON values, from which `build_calibration` makes the same one to the last bit."""
    described = {name: plain(value) for name, value in calibration.flaws().items()}
    if (fit := calibration.fit) is not None:
        described["fit"] = asdict(fit) | {"notes": list(fit.notes)}
    return described


def build_calibration(described: Any) -> Calibration:
    if not isinstance(described, dict):
        raise InputError(f"a calibration must be a JSON object, not {quote(described)}.")
    known = [each.name for each in fields(Calibration)]
    values: dict[str, Any] = {}
    for name, value in described.items():
        if name not in known:
            raise InputError(f"a calibration has no field {quote(name)}. {suggest(name, known)}")
        if value is not None:
            values[name] = complex_from_pairs(name, value) if name in COMPLEX_FIELDS else value
    if "fit" in values:
        try:
            values["fit"] = TypeAdapter(CalibrationFit).validate_python(values["fit"])
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, ("fit", *fault["loc"])))
            raise InputError(f"{place}: {fault['msg']}. Mend it, or remove the fit.") from None
    return Calibration(**values)

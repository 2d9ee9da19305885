"""A radar as JSON values. Each kind of radar says what it is made of, so none is named here."""

import inspect
from typing import Any

import numpy as np

from radarflow.errors import InputError
from radarflow.model import frames  # noqa: F401  # it defines the built-in kinds
from radarflow.model.arrays import AntennaArray
from radarflow.model.grid import AXES
from radarflow.model.radar import KINDS, Radar
from radarflow.wording import quote

from .calibration import build_calibration, describe_calibration
from .json_values import complex_from_pairs, plain

_OPTIONAL = *(f"{axis}s" for axis in AXES), "calibration"


def kind_of(radar: Radar) -> str:
    kind = getattr(radar, "kind", "")
    if KINDS.get(kind) is not type(radar):
        raise InputError(
            f"A recording or a message can hold a {' or '.join(KINDS)} radar, not a {type(radar).__name__}. "
            "Give its class a `kind` of its own."
        )
    return kind


def radar_class(kind: Any) -> type[Radar]:
    if str(kind) not in KINDS:
        raise InputError(
            f"the radar's kind must be {' or '.join(KINDS)}, not {quote(kind)}. "
            "For a kind of your own, first import the module that defines it."
        )
    return KINDS[kind]


def describe_radar(radar: Radar) -> dict[str, Any]:
    """What `build_radar` makes the same radar from, to the last bit.

    What the radar lacks is None, so that one description can be laid over another.
    """
    described = {"kind": kind_of(radar)} | radar.array.arguments()
    arguments = dict.fromkeys(_OPTIONAL) | radar.arguments()
    described |= {name: plain(arguments[name]) for name in (*radar.own_arguments, *_OPTIONAL[:-1])}
    return described | {"calibration": radar.calibration and describe_calibration(radar.calibration)}


def build_radar(description: dict[str, Any]) -> Radar:
    kind = radar_class(description.get("kind"))
    parameters = inspect.signature(kind).parameters
    needed = "tx", "rx", *(name for name in kind.own_arguments if parameters[name].default is not None)
    if missing := [name for name in needed if description.get(name) is None]:
        raise InputError(f"the radar lacks {', '.join(missing)}. Add that to its description.")
    names = *kind.own_arguments, *_OPTIONAL
    arguments = {name: description[name] for name in names if description.get(name) is not None}
    for name in arguments.keys() & kind.complex_arguments:
        arguments[name] = complex_from_pairs(name, arguments[name])
    if "calibration" in arguments:
        arguments["calibration"] = build_calibration(arguments["calibration"])
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            arguments["array"] = AntennaArray(description["tx"], description["rx"])
            return kind(**arguments)
    except (FloatingPointError, ZeroDivisionError):
        raise InputError("the radar has a number too large or too small to work with.") from None
    except (TypeError, OverflowError) as error:
        raise InputError(f"the radar has a value of the wrong kind: {error}.") from None

"""Numbers that are written with a unit, such as "77 GHz", read in the unit that a setting declares."""

import math
import re
from decimal import Decimal
from itertools import product
from typing import Any

from .errors import InputError
from .wording import quote

_QUANTITY = re.compile(
    r"\s*([-+−]?(?:\d{1,40}+(?:\.\d{0,40}+)?|\.\d{1,40}+)(?:[eE][-+]?\d{1,3})?+)\s*"
    r"((?:[^\W\d_]|°){1,20}(?:\^?2|²)?(?:\s?/\s?[^\W\d_]{1,20}(?:\^?2|²)?)?)\s*"
)
_POWERS = {"": 0, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIXED = {"Hz": "Hz", "s": "s", "m": "m", "B": "bytes", "S": "samples", "Sa": "samples"}
_PREFIXED |= dict.fromkeys(("sps", "Sps", "SPS"), "Hz")
_Measure = tuple[str, Decimal]  # a base unit, and how many of it
_RADIAN = Decimal(180) / Decimal(repr(math.pi))
_UNITS: dict[str, _Measure] = {
    prefix + name: (base, Decimal(10) ** power)
    for (prefix, power), (name, base) in product(_POWERS.items(), _PREFIXED.items())
    if power >= 0 or name in ("Hz", "s", "m")
} | {
    name: (base, Decimal(size))
    for name, base, size in [
        ("sec", "s", "1"),
        ("min", "s", "60"),
        ("h", "s", "3600"),
        ("ft", "m", "0.3048"),
        ("nmi", "m", "1852"),
        ("mph", "m/s", "0.44704"),
        ("kn", "m/s", str(Decimal(1852) / 3600)),
        ("°", "deg", "1"),
        ("degrees", "deg", "1"),
        ("rad", "deg", str(_RADIAN)),
        ("mrad", "deg", str(_RADIAN / 1000)),
        ("dB", "dB", "1"),
        ("KiB", "bytes", "1024"),
        ("MiB", "bytes", "1048576"),
        ("λ", "wavelengths", "1"),
    ]
}
_SAME = {"samples/s": "Hz"}
_EXAMPLES = {
    "Hz": "77 GHz",
    "s": "40 ms",
    "m": "5 km",
    "m/s": "90 km/h",
    "Hz/s": "30 MHz/us",
    "deg": "0.5 rad",
}
# A key of a table declares its unit by its ending, as range_m does.
_ENDINGS = {
    "_deg_per_s": "deg/s",
    "_mps": "m/s",
    "_m2": "m^2",
    "_m": "m",
    "_s": "s",
    "_deg": "deg",
    "_hz": "Hz",
}


def is_quantity(text: str) -> bool:
    return _QUANTITY.fullmatch(text) is not None


def in_unit(given: Any, unit: str) -> Any:
    """`given`, with each quantity in it as a number of `unit`. A wrong unit is an InputError."""
    if isinstance(given, list | tuple):
        return [in_unit(item, unit) for item in given]
    if isinstance(given, dict):
        return {key: _under_key(str(key), item) for key, item in given.items()}
    if not (isinstance(given, str) and (found := _QUANTITY.fullmatch(given))):
        return given
    if not unit:
        raise InputError(f"has no unit, so it must be a plain number, not {quote(given)}.")
    number, written = found.groups()
    base, size = _measure(unit, unit)
    written_base, written_size = _measure(written, unit)
    if written_base != base:
        raise InputError(f"is in {unit}, so it cannot be {quote(given)}. {_mend(number, written, unit)}")
    return float(Decimal(number.replace("−", "-")) * written_size / size)


def without_unit(text: str) -> str:
    """How to write a quantity where no unit is declared, as in a variable."""
    found = _QUANTITY.fullmatch(text)
    base = _measure(found[2], "")[0] if found else ""
    if base in {"m/s", "Hz/s", *(known for known, _ in _UNITS.values())}:
        return f"Write it without its unit, in {base}: {in_unit(text, base):.12g}."
    return "A unit may only follow a lone number in a setting. Here, convert it to the setting's own unit."


def _under_key(key: str, item: Any) -> Any:
    unit = next((unit for ending, unit in _ENDINGS.items() if key.endswith(ending)), None)
    try:
        return item if unit is None else in_unit(item, unit)
    except InputError as error:
        raise InputError(f"{key} {error}") from None


def _measure(written: str, declared: str) -> _Measure:
    """A unit that is not known, such as frames, is its own base."""
    spelt = re.sub("[µμ]", "u", written).replace(" ", "")
    if "/" in spelt:
        (above, more), (below, less) = (_measure(part, "") for part in spelt.split("/", 1))
        return _SAME.get(f"{above}/{below}", f"{above}/{below}"), more / less
    if squared := re.fullmatch(r"(.+?)(?:\^?2|²)", spelt):
        base, size = _measure(squared[1], "")
        return f"{base}^2", size**2
    if spelt in _UNITS:
        return _UNITS[spelt]
    if declared and declared not in _UNITS:
        for prefix, power in _POWERS.items():
            if spelt in (prefix + declared, prefix + declared.removesuffix("s")):
                return declared, Decimal(10) ** power
    return spelt, Decimal(1)


def _mend(number: str, written: str, unit: str) -> str:
    """Dropping the unit would change the value, so that is never the advice."""
    base = _measure(unit, unit)[0]
    parts = [[name for name in _UNITS if name.lower() == part.strip().lower()] for part in written.split("/")]
    spellings = [*map("/".join, product(*parts)), *([written + unit] if written in "kMG" else [])]
    meant = [name for name in spellings if _measure(name, unit)[0] == base]
    if meant:
        return f"Did you mean {' or '.join(repr(f'{number} {name}') for name in meant)}?"
    example = f", or a value such as {_EXAMPLES[base]!r}" if base in _EXAMPLES else ""
    return f"Work out its value in {unit}, and give that{example}."

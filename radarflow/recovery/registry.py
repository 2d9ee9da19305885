"""The detection methods by name: built in, installed as plugins, or defined by the running program."""

import warnings
from functools import cache

from ..errors import InputError, RadarflowWarning
from ..plugins import Catalog, Family
from ..wording import sentences
from . import bayes, cfar, lasso, offgrid
from .detector import Detector, defined

_DETECTORS = Family("radarflow.detectors", "detector", Detector, "detect", "name", vet=lambda cls: cls())

BUILT_IN = {cls.name: cls for folder in (lasso, offgrid, bayes, cfar) for cls in _DETECTORS.members(folder)}


@cache
def installed_methods() -> Catalog[Detector]:
    """The built-in methods and then the plugins'. A broken plugin costs only its own."""
    programs_own = dict(defined)
    try:
        return _DETECTORS.load(BUILT_IN.values())
    finally:  # a class that was left out must not come back as one that the program defined
        defined.clear()
        defined.update(programs_own)


def known_methods() -> dict[str, type[Detector]]:
    """A built-in name keeps its meaning, and the program's own class comes before a plugin's."""
    return installed_methods().types | defined | BUILT_IN


def method_named(name: object) -> type[Detector]:
    if not isinstance(name, str):
        raise _unknown(name)
    if kind := BUILT_IN.get(name):  # without the cost of looking for plugins
        if defined.get(name, kind) is not kind:
            message = (
                f"'{name}' is a built-in method. Give {defined[name].__name__} another name, or pass it."
            )
            warnings.warn(message, RadarflowWarning, stacklevel=4)
        return kind
    if kind := defined.get(name) or installed_methods().types.get(name):
        return kind
    raise _unknown(name)


def _unknown(name: object) -> InputError:
    refusal = f"There is no method {name!r}. Use one of: {', '.join(known_methods())}."
    return InputError(" ".join([refusal, *sentences(installed_methods().failures)]))

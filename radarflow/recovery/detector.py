"""The base class of every detection method."""

import math
from collections.abc import Callable, Hashable
from functools import cache, partial
from types import NoneType
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import checks
from ..model.checks import Complexes
from ..model.frames import Detections
from ..model.radar import Radar
from ..settings import KeywordConstructed, Setting, alternatives, gather_settings, setting
from ..wording import snake_case, suggest
from .vetting import checked_detections

# What `rf.detect` and the block take for themselves.
_RESERVED = ("radar", "samples", "method", "noise_std", "estimate_noise")

defined: dict[str, type["Detector"]] = {}
"""The newest class of each name that this process has defined."""


class Detector(KeywordConstructed):
    """One method of finding targets in a frame.

    A subclass declares its settings as annotated attributes with defaults, as a block does, and has a method
    `detect(self, radar, samples, noise_std)` that returns `self.report(...)`. Its docstring is its help.
    `rf.detect` and the sparse_detector block know it by `name`, which is the class's name in snake case.

    Parameters
    ----------
    **settings
        Values for the settings that the subclass declares.
    """

    name: ClassVar[str] = "detector"
    estimates_noise: ClassVar[bool] = False
    """If true, `detect` gets None for an unknown noise level, in place of the usual estimate."""
    declared_settings: ClassVar[dict[str, Setting]] = {}

    if TYPE_CHECKING:
        detect: ClassVar[Any]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "name" not in vars(cls):
            cls.name = snake_case(cls.__name__)
        cls.declared_settings = gather_settings(cls, _is_taken, plain=("name", "estimates_noise"))
        for key, declared in cls.declared_settings.items():
            if declared.required:
                raise TypeError(f"The setting {cls.__name__}.{key} needs a default.")
        if hasattr(cls, "detect"):
            defined[cls.name] = cls

    def __init__(self, **settings: Any) -> None:
        shared, mutable = _defaults(cast(Hashable, type(self)))
        vars(self).update(shared, **{key: self.declared_settings[key].initial() for key in mutable})
        self.configure(**settings)

    def __repr__(self) -> str:
        changed = (
            f"{key}={value!r}"
            for key, value in self.settings.items()
            if value != self.declared_settings[key].initial()
        )
        return f"{type(self).__name__}({', '.join(changed)})"

    @property
    def settings(self) -> dict[str, Any]:
        """The present value of each setting."""
        return {key: vars(self)[key] for key in self.declared_settings}

    def configure(self, /, **settings: Any) -> None:
        """Change several `settings`: all of them, or none if any is refused."""
        vars(self).update({key: self._checked(key, given) for key, given in settings.items()})

    def matched_filter(self, radar: Radar, samples: Complexes) -> Complexes:
        """The complex amplitude that a lone target in each cell would have, in the shape of the grid.

        Noise of level σ gives each cell a deviation of σ / √radar.gain, or a little more or less with azimuth
        if the waveforms are not orthogonal.

        Parameters
        ----------
        radar : Radar
            The radar that `detect` was given.
        samples : ndarray
            One frame, or what is left of it.
        """
        return radar.exact.correlate(samples) * radar.inverse_norms[:, None, None]

    def report(self, radar: Radar, where: ArrayLike, amplitude: ArrayLike, **facts: Any) -> Detections:
        """Detections, sorted and checked, from a method's findings in any order.

        Parameters
        ----------
        radar : Radar
            The radar that `detect` was given.
        where : array_like
            Rows of (sin_azimuth, delay, doppler), which on a planar array end with sin_elevation. Or else a
            mask in the shape of the grid.
        amplitude : array_like
            A complex amplitude for each row, or with a mask a cube in the shape of the grid.
        **facts
            Other fields of `Detections`, such as `score` and `notes`.

        Returns
        -------
        Detections
        """
        if isinstance(mask := where, np.ndarray) and mask.dtype == bool and mask.shape == radar.grid.shape:
            where = radar.grid.positions(np.flatnonzero(mask))
            amplitude = _under(mask, amplitude)
            facts = {name: _under(mask, fact) for name, fact in facts.items()}
        return checked_detections(radar, where, amplitude, self.name, facts)

    def _require_suits(self, radar: Radar) -> None:
        """Raise InputError if no frame of this radar could be searched. It must be quick."""

    @property
    def _stated(self) -> dict[str, Any]:
        """The settings but those that are None, which leave the choice to a solver."""
        return {key: value for key, value in self.settings.items() if value is not None}

    def _checked(self, key: str, given: Any) -> Any:
        if key not in self.declared_settings:
            raise InputError(
                f"Method '{self.name}' has no setting '{key}'. {suggest(key, self.declared_settings)}"
            )
        declared = self.declared_settings[key]
        if given is not None and (check := _argument_check(declared)):
            given = check(key, given)
        try:
            return declared.convert(given)
        except InputError as error:
            raise InputError(f"{key}{'' if str(error).startswith('must') else ':'} {error}") from None


def _is_taken(key: str) -> bool:
    return hasattr(Detector, key) or key in ("detect", *_RESERVED)


class FalseAlarmDetector(Detector):
    """The settings that every method with a false-alarm rate shares."""

    pfa: float | None = setting(
        None, above=0, below=1, help="False alarms per cell. By default, one in a hundred frames."
    )
    max_detections: int | None = setting(None, minimum=1, help="The most reports in one frame.")


def _under(mask: Any, values: Any) -> Any:
    return values[mask] if isinstance(values, np.ndarray) and values.shape == mask.shape else values


@cache
def _defaults(cls: type[Detector]) -> tuple[dict[str, Any], list[str]]:
    """Validated once, since `rf.detect` makes a detector for every frame; and those that cannot be shared."""
    values = {}
    for key, declared in cls.declared_settings.items():
        try:
            values[key] = declared.initial()
        except InputError as error:
            raise InputError(f"The default of {cls.__name__}.{key}: {error}") from None
    return values, [key for key, value in values.items() if not isinstance(value, int | float | str | None)]


@cache
def _argument_check(declared: Setting) -> Callable[[str, Any], Any] | None:
    """A plain number or switch is refused in the same words as the library's other arguments."""
    kinds = set(alternatives(declared.annotation)) - {NoneType}
    if kinds == {bool}:
        return _switch
    if kinds == {int} and declared.minimum is not None:
        return partial(checks.count, minimum=math.ceil(declared.minimum))
    if kinds == {float} and (declared.above, declared.below) == (0, 1):
        return checks.probability
    if kinds == {float} and declared.minimum == 0 and declared.maximum is not None:
        return partial(checks.positive, or_zero=True)
    return None


def _switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)

"""Objects that work out tables from their arguments, and so must keep those arguments."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ClassVar, Self


class Frozen:
    """Its public attributes cannot be assigned once the outermost `__init__` has returned."""

    _how_to_change: ClassVar[str]
    _built = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "__init__" in vars(cls):
            cls.__init__ = _then_frozen(cls.__init__)  # type: ignore[method-assign]

    def __setattr__(self, name: str, value: Any) -> None:
        self._require_open(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._require_open(name)
        super().__delattr__(name)

    def __deepcopy__(self, _: object) -> Self:
        return self  # it cannot change, and its tables may be large

    def _require_open(self, name: str) -> None:
        if self._built and not name.startswith("_"):
            mend = self._how_to_change.format(name=name)
            raise AttributeError(f"{type(self).__name__}.{name} cannot be changed. {mend}")


def _then_frozen(build: Callable[..., None]) -> Callable[..., None]:
    @wraps(build)
    def building(self: Frozen, *arguments: Any, **keywords: Any) -> None:
        build(self, *arguments, **keywords)
        if type(self).__init__ is building:
            self._built = True

    return building

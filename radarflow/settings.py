"""A setting's one declaration, and the validation that derives from it."""

import copy
import inspect
import math
import operator
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property, lru_cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, dataclass_transform, get_args, get_origin, get_type_hints

from pydantic import BaseModel, TypeAdapter, ValidationError

from .errors import InputError
from .quantities import in_unit
from .wording import quote, suggest

NONE = "none"  # TOML has no null
# So that no block has to guard its own arithmetic: the square of any number is a float, and the sum of
# any two whole numbers is an index.
MAX_NUMBER = 1e100
MAX_WHOLE_NUMBER = 2**53


def setting(
    default: Any = ...,
    *,
    unit: str = "",
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
    below: float | None = None,
    help: str = "",
) -> Any:
    """Declare a setting of a block or a detector. A block's with no default must be given.

    Parameters
    ----------
    default : optional
        The value unless another is given.
    unit : str
        Such as "Hz". The setting then also takes text such as "77 GHz".
    minimum, maximum, above, below : float, optional
        Two inclusive limits, and two exclusive ones. In a list or a tuple they hold for each number.
    help : str
        What the app's form and the block reference say of it.

    Returns
    -------
    Setting
        Assign it to an annotated attribute: `gain_db: float = rf.setting(0.0, unit="dB")`.
    """
    return Setting(default, unit, minimum, maximum, above, below, help)


@dataclass_transform(kw_only_default=True, eq_default=False)
class KeywordConstructed:
    """Tells type checkers that a subclass's annotated attributes are its keyword arguments."""


@lru_cache(maxsize=8)
def _hints(owner: Any) -> dict[str, Any]:
    """They are resolved for a whole class at once, which is slow, and its settings ask one after another."""
    return get_type_hints(owner, include_extras=True)


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union, or the one type that is not a union."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return tuple(kind for member in get_args(annotation) for kind in alternatives(member))
    return (annotation,)


def counts_only(annotation: Any) -> bool:
    """Whether text such as "5 km" can only be a quantity, in a setting of this type."""
    kinds = [kind for kind in alternatives(annotation) if kind is not NoneType]
    return any(map(_is_numeric, kinds)) and not any(kind in (str, Path, Any, complex) for kind in kinds)


def _is_numeric(kind: Any) -> bool:
    if get_origin(kind) in (list, tuple):
        return all(counts_only(part) for part in get_args(kind) if part is not ...)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return any(counts_only(each.annotation) for each in kind.model_fields.values())
    return kind in (int, float)


def leaves(value: Any) -> Iterator[Any]:
    """Every number, text and path within a setting's value."""
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from leaves(item)
    else:
        yield value


@dataclass(frozen=True)
class Written:
    """A setting as a file spells it. A block keeps one even if it is wrong, so that nothing is lost."""

    given: Any = ...  # a required setting that the file leaves out has none
    folder: Path | None = None
    refusal: str = ""
    variables: Mapping[str, float] = field(default_factory=dict)  # for its formulas


@dataclass(eq=False)
class Setting:
    """What a class declares about one setting.

    As a descriptor it has no `__get__`, so assignments are validated and reads cost nothing extra.
    """

    default: Any = ...
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    below: float | None = None
    help: str = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self._owner = owner
        self.name = name

    def __set__(self, holder: Any, value: Any) -> None:
        holder.configure(**{self.name: value})

    def altered(self, **changes: Any) -> "Setting":
        """A copy with another default, annotation or help."""
        twin = copy.copy(self)
        for derived in "_adapter", "_takes_numbers":
            vars(twin).pop(derived, None)
        vars(twin).update(changes)
        return twin

    @property
    def required(self) -> bool:
        return self.default is ...

    @cached_property
    def annotation(self) -> Any:
        return _hints(self._owner)[self.name]

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values that `Literal` lists in the annotation."""
        literals = (kind for kind in alternatives(self.annotation) if get_origin(kind) is Literal)
        return tuple(choice for literal in literals for choice in get_args(literal))

    @property
    def limits(self) -> list[tuple[str, float, Callable[[Any, Any], bool]]]:
        """Each limit: its wording, its value, and the comparison that a number must pass."""
        every = (
            ("at least", self.minimum, operator.ge),
            ("above", self.above, operator.gt),
            ("at most", self.maximum, operator.le),
            ("below", self.below, operator.lt),
        )
        return [(words, limit, holds) for words, limit, holds in every if limit is not None]

    @property
    def _kinds(self) -> list[Any]:
        return [kind for kind in alternatives(self.annotation) if kind is not NoneType]

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.annotation)

    @cached_property
    def _takes_numbers(self) -> bool:
        return counts_only(self.annotation)

    def initial(self) -> Any:
        """The default, as a value of its own that no other block shares."""
        return None if self.default is None else self.validate(copy.deepcopy(self.default))

    def validate(self, given: Any, folder: Path | None = None) -> Any:
        """Turn `given` into the declared type, with paths taken from `folder`, or raise InputError."""
        value = self.convert(given)
        for leaf in leaves(value):
            _refuse_extremes(leaf)
        return _anchored(value, folder)

    def convert(self, given: Any) -> Any:
        """The part of `validate` that holds `given` to the declared type and limits."""
        if given is ...:
            raise InputError(f"must be given, as {describe(self.annotation)}.")
        given = _from_numpy(given)
        spelt_none = isinstance(given, str) and given.lower() == NONE and given not in self.choices
        if spelt_none and NoneType in alternatives(self.annotation):
            return None
        if self._takes_numbers:
            given = in_unit(given, self.unit)
        try:
            value = self._adapter.validate_python(given)
        except ValidationError as error:
            raise InputError(self._explain(given, error)) from None
        _refuse_silent_changes(given, value)
        if any(isinstance(leaf, float) and math.isnan(leaf) for leaf in leaves(value)):
            raise InputError("NaN is not allowed; give a number.")
        for number in value if isinstance(value, list | tuple) else [value]:
            if isinstance(number, int | float):
                self._check_limits(number)
        return value

    def _check_limits(self, number: float) -> None:
        for words, limit, holds in self.limits:
            if not holds(number, limit):
                raise InputError(f"must be {words} {f'{limit} {self.unit}'.strip()}, not {quote(number)}.")

    def _explain(self, given: Any, error: ValidationError) -> str:
        if self.choices and isinstance(given, str):
            hint = suggest(given, map(str, self.choices))
            if any(get_origin(kind) is not Literal for kind in self._kinds):
                return f"must be {describe(self.annotation)}, not {quote(given)}. {hint}"
            return f"{quote(given)} is not a choice. {hint}"
        deepest = max(error.errors(), key=lambda detail: len(detail["loc"]))
        places = deepest["loc"][len(self._kinds) > 1 :]  # a union's first place is the member
        if not places and deepest["type"] != "value_error":
            return f"must be {describe(self.annotation)}, not {quote(given)}."
        where = ", ".join(f"item {place + 1}" if isinstance(place, int) else place for place in places)
        reason = deepest["msg"].removeprefix("Value error, ").rstrip(".")
        return f"{where}{': ' if where else ''}{reason[:1].lower()}{reason[1:]}."


def gather_settings(cls: type, is_taken: Callable[[str], bool], plain: tuple[str, ...]) -> dict[str, Setting]:
    """The settings of a class, inherited ones first. Annotated names in `plain` are not settings."""
    inherited: dict[str, Setting] = {}
    for base in reversed(cls.__mro__[1:]):
        inherited |= {key: value for key, value in vars(base).items() if isinstance(value, Setting)}
    annotated = [
        key
        for key, annotation in inspect.get_annotations(cls).items()
        if not key.startswith("_") and "ClassVar" not in str(annotation) and key not in plain
    ]
    for key, value in vars(cls).items():
        if isinstance(value, Setting) and key not in annotated:
            raise TypeError(f"The setting {cls.__name__}.{key} needs a public name and a type annotation.")
    gathered = dict(inherited)
    for key in [*annotated, *(key for key in inherited if key in vars(cls) and key not in annotated)]:
        if is_taken(key):
            raise TypeError(f"{cls.__name__} cannot have a setting called '{key}': the name is taken.")
        declared = vars(cls).get(key, ...)
        if not isinstance(declared, Setting):  # a bare default, which keeps any inherited unit and limits
            declared = replace(inherited.get(key, Setting()), default=declared)
            declared.__set_name__(cls, key)
            setattr(cls, key, declared)
        gathered[key] = declared
    return gathered


def describe(annotation: Any) -> str:
    """A setting's type in the words of someone who writes flow files."""
    members = alternatives(annotation)
    if len(members) > 1:
        return " or ".join(map(describe, members))
    kind = members[0]
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return " or ".join(f'"{choice}"' if isinstance(choice, str) else str(choice) for choice in arguments)
    if origin is list or (origin is tuple and ... in arguments):
        return f"[{describe(arguments[0])}, ...]"
    if origin is tuple:
        return f"[{', '.join(map(describe, arguments))}]"
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return f"{{{', '.join(kind.model_fields)}}}"
    words = {
        bool: "true or false",
        int: "a whole number",
        float: "a number",
        str: "text",
        Path: "a path",
        NoneType: f'"{NONE}"',
    }
    return words.get(kind) or str(getattr(kind, "__name__", kind))


def to_plain(value: Any, folder: Path | None = None) -> Any:
    """A setting's value as a flow file in `folder` spells it."""
    value = _from_numpy(value)
    if isinstance(value, BaseModel):
        given = value.model_fields_set | set(value.model_dump(exclude_defaults=True))
        value = {key: item for key, item in value if key in given and item is not None}
    if isinstance(value, dict):
        return {key: to_plain(item, folder) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item, folder) for item in value]
    if isinstance(value, Path):
        return _nearby(value, folder).as_posix()
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, complex):
        return str(value)
    return NONE if value is None else value


def _nearby(path: Path, folder: Path | None) -> Path:
    """A path close to the folder is relative to it, so that the two can move together."""
    real = path.parent.resolve() / path.name
    for steps, ancestor in enumerate([folder, *folder.parents[:-1]][:3] if folder else []):
        if real.is_relative_to(ancestor):
            return Path(*[".."] * steps, real.relative_to(ancestor))
    return path


def _from_numpy(given: Any) -> Any:
    if isinstance(given, list | tuple):
        return [_from_numpy(item) for item in given]
    return given.tolist() if hasattr(given, "tolist") else given


def _refuse_extremes(leaf: Any) -> None:
    if isinstance(leaf, int) and abs(leaf) > MAX_WHOLE_NUMBER:
        raise InputError("is too large: a whole number in a setting is at most 2^53 in size.")
    if isinstance(leaf, float) and 0 < abs(leaf) < math.inf and not 1 / MAX_NUMBER <= abs(leaf) <= MAX_NUMBER:
        raise InputError(f"must be from {1 / MAX_NUMBER:g} to {MAX_NUMBER:g} in size, not {quote(leaf)}.")


def _refuse_silent_changes(given: Any, value: Any) -> None:
    """Pydantic reads true as 1 and "" as the current folder, and drops a table's unknown keys."""
    if isinstance(given, bool) and not isinstance(value, bool):
        raise InputError(f"must be a number, not {str(given).lower()}.")
    if isinstance(value, Path) and (given == "" or min(str(value)) < " "):
        raise InputError(f"{quote(given)} is not a path. Name a file, with / between folders.")
    if isinstance(given, list | tuple) and isinstance(value, list | tuple):
        for pair in zip(given, value, strict=False):
            _refuse_silent_changes(*pair)
    if isinstance(given, dict) and isinstance(value, BaseModel):
        fields = dict(value)
        for key, item in given.items():
            if key not in fields:
                raise InputError(f"there is no key {quote(key)}. {suggest(str(key), fields)}")
            _refuse_silent_changes(item, fields[key])


def _anchored(value: Any, folder: Path | None) -> Any:
    if isinstance(value, list | tuple) and any(isinstance(item, Path) for item in value):
        return type(value)(_anchored(item, folder) for item in value)
    if not isinstance(value, Path):
        return value
    if value.parts[:1] == ("~",):
        return value.expanduser()
    folder = folder or Path.cwd()
    while value.parts[:1] == ("..",):  # the inverse of `_nearby`. Above a link lies its target's parent
        folder, value = Path(os.path.realpath(folder)).parent, Path(*value.parts[1:])
    return folder / value

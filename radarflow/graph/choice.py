"""A block with a setting that chooses a class, whose own settings then join the block's."""

from collections.abc import Collection
from functools import cache
from inspect import cleandoc, isclass
from pathlib import Path
from typing import Any, ClassVar, Literal

from radarflow.errors import InputError
from radarflow.plugins import Catalog
from radarflow.settings import Setting, Written, to_plain

from .block import Block, is_taken


class _Joined:
    """`declared_settings`, worked out late because plugins decide it, and anew for each choice."""

    def __get__(self, block: "ChoiceBlock | None", owner: type["ChoiceBlock"]) -> dict[str, Setting]:
        return _joined(owner, block._chosen if block else None, tuple(owner._installed().types.values()))


class ChoiceBlock(Block):
    """The block has the settings of every installed class, so that a change of mind loses none of them.

    Where classes share a setting's name, the chosen one's declaration holds. The setting named by `_choice`
    takes a class's `name`, the class, or an instance whose settings are copied.
    """

    _choice: ClassVar[str]
    _base: ClassVar[type]
    _own_settings: ClassVar[dict[str, Setting]]
    _chosen: Any = None

    @classmethod
    def _installed(cls) -> Catalog[Any]:
        raise NotImplementedError

    @classmethod
    def _named(cls, name: str) -> Any:
        """The class of this name, which need not be installed, or else an InputError."""
        raise NotImplementedError

    @classmethod
    def _users(cls, key: str) -> list[Any]:
        """The installed classes that have this setting."""
        return [kind for kind in cls._installed().types.values() if key in kind.declared_settings]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._own_settings = cls.declared_settings
        cls.declared_settings = _Joined()  # type: ignore[assignment]

    def __init__(self, *, name: str = "", **settings: Any) -> None:
        self._chosen = self._named(self._own_settings[self._choice].default)
        super().__init__(name=name, **settings)

    def __setattr__(self, key: str, value: Any) -> None:
        if not key.startswith("_") and key in self.declared_settings:
            self.configure(**{key: value})
        else:
            super().__setattr__(key, value)

    def configure(self, /, **settings: Any) -> None:
        if self._choice not in settings:
            super().configure(**settings)
            return
        before = dict(vars(self))
        try:
            self._choose(settings.pop(self._choice), settings)
        except InputError:
            vars(self).clear()
            vars(self).update(before)
            raise

    def validate_setting(self, key: str, given: Any, folder: Path | None = None) -> Any:
        if key == self._choice:
            return self._class_of(given).name
        try:
            return super().validate_setting(key, given, folder)
        except InputError:
            if key not in self.declared_settings and (missing := self._missing):
                raise InputError(f"is kept, in case it belongs to the {self._choice} {missing!r}.") from None
            if key not in self._in_use:  # it may suit a class that is chosen later
                for kind in self._users(key):
                    try:
                        return kind.declared_settings[key].validate(given, folder)
                    except InputError:
                        continue
            raise

    def unused_settings(self, wired: Collection[str]) -> dict[str, str]:
        return {key: f"on {self._chosen.name}" for key in self.declared_settings if key not in self._in_use}

    @property
    def _in_use(self) -> Collection[str]:
        return self._own_settings.keys() | self._chosen.declared_settings.keys()

    @property
    def _missing(self) -> Any:
        """What a file chose, if that was refused."""
        kept = self._written_settings.get(self._choice)
        return kept.given if kept and kept.refusal else None

    def _make_chosen(self) -> Any:
        return self._chosen(**{key: vars(self)[key] for key in self._chosen.declared_settings})

    def _arguments(self, settings: dict[str, Any]) -> dict[str, Any]:
        return super()._arguments(settings) | {self._choice: self._chosen}

    def _choose(self, pick: Any, settings: dict[str, Any]) -> None:
        """Settings that were changed carry over, and the others take the new class's defaults."""
        declared, written = self.declared_settings, self._written_settings
        values = {key: vars(self).pop(key) for key in declared if key not in self._own_settings}
        changed = {key: value for key, value in values.items() if value != declared[key].initial()}
        if isinstance(pick, self._base):
            settings = pick.settings | settings  # type: ignore[attr-defined]
        super().configure(**{self._choice: pick})
        if self._missing is None:
            self._chosen = self._class_of(vars(self)[self._choice] if isinstance(pick, Written) else pick)
        for key, now in self.declared_settings.items():
            if key not in self._own_settings:
                vars(self)[key] = now.initial()
        carried = {key: value for key, value in changed.items() if key in self.declared_settings}
        if isinstance(pick, Written):  # so that one which does not suit is reported, as a file's would be
            carried = {key: Written(to_plain(value)) for key, value in carried.items()}
        for key, kept in written.items():
            if key not in self._own_settings and not is_taken(key):
                carried[key] = Written(kept.given, kept.folder, "", kept.variables)
        super().configure(**carried | settings)

    def _class_of(self, pick: Any) -> Any:
        if isinstance(pick, self._base):
            kind: Any = type(pick)
        elif isclass(pick) and issubclass(pick, self._base):
            kind = pick
        elif isinstance(pick, str) and pick == self._chosen.name:
            kind = self._chosen
        else:
            try:
                kind = self._named(pick)
            except InputError as unknown:
                try:
                    self.declared_settings[self._choice].validate(pick)
                except InputError as error:
                    advice = f"If a plugin provides this {self._choice}, install it."
                    raise InputError(" ".join([str(error), advice, *self._installed().failures])) from None
                raise unknown
        if taken := [key for key in kind.declared_settings if _clashes(type(self), key)]:
            raise InputError(f"{kind.name} has a setting '{taken[0]}', a name that blocks use. Rename it.")
        return kind


def _clashes(block: type[ChoiceBlock], key: str) -> bool:
    return is_taken(key) or callable(getattr(block, key, None))


@cache
def _joined(block: type[ChoiceBlock], chosen: Any, installed: tuple[Any, ...]) -> dict[str, Setting]:
    kinds = [*installed, chosen] if chosen else list(installed)
    theirs: dict[str, Setting] = {}
    for kind in kinds:
        for key, declared in kind.declared_settings.items():
            if not _clashes(block, key) and (key not in theirs or kind is chosen):
                # A subclass of the block may give a bare default, as it may for any inherited setting.
                theirs[key] = declared.altered(default=getattr(block, key, declared.default))
    own = dict(block._own_settings)
    choice = own[block._choice]
    own[block._choice] = choice.altered(
        annotation=Literal[tuple(dict.fromkeys(kind.name for kind in kinds))],
        help=about(chosen) if chosen and chosen.__doc__ else choice.help,
    )
    return own | {key: declared for key, declared in theirs.items() if key not in own}


def about(kind: type) -> str:
    """The first paragraph of a class's own docstring."""
    return " ".join(cleandoc(kind.__doc__ or "").partition("\n\n")[0].split())

"""A block with a setting that chooses a class, whose own settings then join the block's."""

import copy
from collections.abc import Collection
from contextlib import suppress
from functools import cache, reduce
from inspect import cleandoc, isclass
from operator import or_
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple

from radarflow.errors import InputError
from radarflow.plugins import Catalog
from radarflow.settings import Setting, Written, to_plain
from radarflow.wording import quote, sentences, suggest

from .block import Block, is_taken


class _Joined:
    """`declared_settings`, worked out late because plugins decide it, and anew for each choice."""

    def __get__(self, block: "ChoiceBlock | None", owner: Any) -> dict[str, Setting]:
        return _joined(
            owner, block._chosen if block else None, tuple(owner.installed_choices().types.values())
        )


class ChoiceBlock(Block):
    """The block has the settings of every installed class, so that a change of mind loses none of them.

    Where classes share a setting's name, the chosen one's declaration holds. The setting named by `_choice`
    takes a class's `name`, the class, or an instance whose settings are copied.
    """

    _choice: ClassVar[str]
    _base: ClassVar[type]
    _own_settings: ClassVar[dict[str, Setting]]
    _chosen: Any = None
    _stated: frozenset[str] = frozenset()

    @classmethod
    def installed_choices(cls) -> Catalog[Any]:
        raise NotImplementedError

    @classmethod
    def _named(cls, name: str) -> Any:
        """The class of this name, which need not be installed, or else an InputError."""
        raise NotImplementedError

    @classmethod
    def _users(cls, key: str) -> list[Any]:
        """The installed classes that have this setting."""
        return [kind for kind in cls.installed_choices().types.values() if key in kind.declared_settings]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._own_settings = cls.declared_settings
        cls.declared_settings = _Joined()  # type: ignore[assignment]

    def __init__(self, *, name: str = "", **settings: Any) -> None:
        default = self._own_settings[self._choice].default
        self._chosen = self.installed_choices().types.get(default) or self._named(default)
        super().__init__(name=name, **settings)

    def __setattr__(self, key: str, value: Any) -> None:
        if not key.startswith("_") and key in self.declared_settings:
            self.configure(**{key: value})
        else:
            super().__setattr__(key, value)

    def configure(self, /, **settings: Any) -> None:
        if self._choice not in settings:
            super().configure(**settings)
            self._stated |= frozenset(settings)
            return
        twin = copy.copy(self)  # so that a refusal changes nothing
        twin._choose(settings.pop(self._choice), settings)
        gone = vars(self).keys() - vars(twin).keys()
        vars(self).update(vars(twin))
        for key in gone:
            del vars(self)[key]

    def validate_setting(self, key: str, given: Any, folder: Path | None = None) -> Any:
        if key == self._choice:
            return self._class_of(given).name
        try:
            return super().validate_setting(key, given, folder)
        except InputError:
            if key not in self._own_settings and (missing := self._missing):
                raise InputError(f"is kept, in case it belongs to the {self._choice} {missing!r}.") from None
            if key not in self._in_use:  # it may suit a class that is chosen later
                for kind in self._users(key):
                    with suppress(InputError):
                        return kind.declared_settings[key].validate(given, folder)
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

    def _reset(self, key: str) -> None:
        if key == self._choice:
            self.configure(**{key: Written(self.declared_settings[key].default)})
        super()._reset(key)
        self._stated -= {key}

    def _make_chosen(self) -> Any:
        return self._chosen(**{key: vars(self)[key] for key in self._chosen.declared_settings})

    def _arguments(self, settings: dict[str, Any]) -> dict[str, Any]:
        stated = {key: settings[key] for key in self._stated & settings.keys()}
        return super()._arguments(settings) | stated | {self._choice: self._chosen}

    def _choose(self, pick: Any, settings: dict[str, Any]) -> None:
        """Settings that were given carry over, and the others take the new class's defaults."""
        declared, written = self.declared_settings, self._written_settings
        values = {key: vars(self).pop(key) for key in declared if key not in self._own_settings}
        changed = {
            key: value
            for key, value in values.items()
            if key in self._stated or value != declared[key].initial()
        }
        if isinstance(pick, self._base):
            settings = pick.settings | settings  # type: ignore[attr-defined]
        super().configure(**{self._choice: pick})
        if self._missing is None:
            self._chosen = self._class_of(vars(self)[self._choice] if isinstance(pick, Written) else pick)
        for key, now in self.declared_settings.items():
            if key not in self._own_settings:
                vars(self)[key] = now.initial()
        carried = {key: value for key, value in changed.items() if key in self._in_use}
        for key in changed.keys() - self._in_use:
            with suppress(InputError):  # it suited only a class that is not installed, and goes with it
                carried[key] = self.validate_setting(key, changed[key])
        if isinstance(pick, Written):  # so that one which does not suit is reported, as a file's would be
            carried = {key: Written(to_plain(value)) for key, value in carried.items()}
        for key, kept in written.items():
            if key not in self._own_settings and not is_taken(key):
                carried[key] = Written(kept.given, kept.folder, "", kept.variables)
        super().configure(**carried | settings)
        self._stated = frozenset(carried | settings)

    def _class_of(self, pick: Any) -> Any:
        if isinstance(pick, self._base):
            kind: Any = type(pick)
        elif isclass(pick) and issubclass(pick, self._base):
            kind = pick
        elif isinstance(pick, str) and pick == self._chosen.name:
            kind = self._chosen
        else:
            kind = self._look_up(pick)
        if taken := [key for key in kind.declared_settings if _clashes(type(self), key)]:
            raise InputError(f"{kind.name} has a setting '{taken[0]}', a name that blocks use. Rename it.")
        return kind

    def _look_up(self, name: Any) -> Any:
        with suppress(InputError):
            return self._named(name)
        catalog = self.installed_choices()
        advice = f"If a plugin provides this {self._choice}, install it."
        hint = suggest(str(name), catalog.types)
        raise InputError(
            " ".join([f"{quote(name)} is not a choice.", hint, advice, *sentences(catalog.failures)])
        )


def _clashes(block: type[ChoiceBlock], key: str) -> bool:
    return is_taken(key) or callable(getattr(block, key, None))


@cache
def _joined(block: type[ChoiceBlock], picked: Any, installed: tuple[Any, ...]) -> dict[str, Setting]:
    kinds = [*installed, picked] if picked else list(installed)
    theirs: dict[str, Setting] = {}
    for kind in kinds:
        for key, declared in kind.declared_settings.items():
            if not _clashes(block, key) and (key not in theirs or kind is picked):
                # A subclass of the block may give a bare default, as it may for any inherited setting.
                theirs[key] = declared.altered(default=getattr(block, key, declared.default))
    own = dict(block._own_settings)
    choice = own[block._choice]
    own[block._choice] = choice.altered(
        annotation=Literal[tuple(dict.fromkeys(kind.name for kind in kinds))],
        help=about(picked) if picked and picked.__doc__ else choice.help,
    )
    return own | {key: declared for key, declared in theirs.items() if key not in own}


def about(kind: type) -> str:
    """The first paragraph of a class's own docstring."""
    return " ".join(cleandoc(kind.__doc__ or "").partition("\n\n")[0].split())


# For forms, references and scripts, which must take any block.


class Section(NamedTuple):
    """Settings that are described together: a block's own, which have no title, or those of one choice."""

    title: str
    about: str
    settings: dict[str, Setting]


def sections(block: type[Block]) -> list[Section]:
    if not issubclass(block, ChoiceBlock):
        return [Section("", "", block.declared_settings)]
    return [
        Section("", "", {key: block.declared_settings[key] for key in block._own_settings}),
        *(
            Section(f'{block._choice} = "{name}"', about(kind), kind.declared_settings)
            for name, kind in block.installed_choices().types.items()
        ),
    ]


def contested(block: type[Block]) -> dict[str, Setting]:
    """The settings whose type or default depends on the choice, declared to take any of theirs or None."""
    rivals: dict[str, list[Setting]] = {}
    for choice in sections(block)[1:]:
        for key in choice.settings.keys() & block.declared_settings.keys():
            rivals.setdefault(key, []).append(choice.settings[key])
    return {
        key: first.altered(
            default=None,
            annotation=reduce(or_, (each.annotation for each in others), first.annotation | None),
        )
        for key, (first, *others) in rivals.items()
        if any((each.annotation, each.default) != (first.annotation, first.default) for each in others)
    }


def plugin_failures(blocks: Catalog[Block]) -> list[str]:
    """What did not load, among the blocks and among their choices."""
    choices = [block.installed_choices() for block in blocks.types.values() if issubclass(block, ChoiceBlock)]
    return list(dict.fromkeys(failure for catalog in (blocks, *choices) for failure in catalog.failures))


def chosen(block: Block) -> type | None:
    return block._chosen if isinstance(block, ChoiceBlock) and block._missing is None else None


def uninstalled_choice(block: Block, key: str) -> type | None:
    """The class that this setting chose, if its name alone would not find it in another process."""
    if isinstance(block, ChoiceBlock) and key == block._choice:
        return None if block._chosen in block.installed_choices().types.values() else block._chosen
    return None


def relevant_settings(block: Block) -> dict[str, Setting]:
    """All but those of other choices that nobody has touched."""
    if not isinstance(block, ChoiceBlock):
        return block.declared_settings
    theirs = block._chosen.declared_settings if chosen(block) else {}
    touched = [
        key
        for key, declared in block.declared_settings.items()
        if key in block._written_settings or block.settings[key] != declared.initial()
    ]
    return {key: block.declared_settings[key] for key in (*block._own_settings, *theirs, *touched)}

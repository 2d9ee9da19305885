"""Find the classes that installed packages publish through entry points."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Generic, TypeVar

from .wording import one_line

Base = TypeVar("Base")


@dataclass(frozen=True)
class Catalog(Generic[Base]):
    """Classes by name, and a sentence for each plugin or class that was left out."""

    types: dict[str, type[Base]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Family(Generic[Base]):
    """One kind of plugin: subclasses of `base` that have the method `work`, known by the attribute `key`."""

    group: str
    noun: str
    base: type[Base]
    work: str
    key: str
    vet: Callable[[type[Base]], object] = lambda cls: None
    """Raises if the class cannot be used."""

    def load(self, built_in: Iterable[type[Base]] = ()) -> Catalog[Base]:
        """Load every entry point of the group. A broken one costs only its own classes."""
        catalog = Catalog({getattr(cls, self.key): cls for cls in built_in})
        for entry in sorted(entry_points(group=self.group), key=_precedence):
            plugin = f"The plugin '{entry.name}' ({entry.value})"
            try:
                classes = self.members(entry.load())
            except (Exception, SystemExit) as error:
                catalog.failures.append(f"{plugin} did not load: {one_line(error)}")
                continue
            for cls in classes:
                if reason := self._admit(cls, catalog):
                    left_out = f"{plugin} has a {self.noun} {cls.__name__} that was left out"
                    catalog.failures.append(f"{left_out}: {reason}")
        return catalog

    def members(self, loaded: Any) -> list[type[Base]]:
        """The class itself, or a module's public ones."""
        if self._is_member(loaded):
            return [loaded]
        if not inspect.ismodule(loaded):
            raise TypeError(
                f"an entry point must name a module or a {self.base.__name__} class with a {self.work} method"
            )
        names = getattr(loaded, "__all__", None) or [key for key in vars(loaded) if not key.startswith("_")]
        return [member for name in names if self._is_member(member := getattr(loaded, name))]

    def _is_member(self, value: Any) -> bool:
        return inspect.isclass(value) and issubclass(value, self.base) and hasattr(value, self.work)

    def _admit(self, cls: Any, catalog: Catalog[Base]) -> str:
        """Add the class to the catalog, or say why not."""
        try:
            self.vet(cls)
            for declared in cls.declared_settings.values():
                declared.annotation  # noqa: B018 (resolving it is the test)
        except Exception as error:
            return one_line(error)
        name = getattr(cls, self.key)
        holder = catalog.types.setdefault(name, cls)
        return "" if holder is cls else f"{holder.__module__} already has the type '{name}'."


def _precedence(entry: EntryPoint) -> tuple[bool, str]:
    """Installing a plugin must not change what an existing flow file means."""
    return entry.value.partition(".")[0] != "radarflow", entry.name

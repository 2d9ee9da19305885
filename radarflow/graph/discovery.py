"""What is installed: block types, through entry points, and the shipped flows."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from .block import Block
from .mistakes import explain
from .wording import quote, suggest

GROUP = "radarflow.blocks"


@dataclass(frozen=True)
class Catalog:
    """Block classes by type name, and a sentence for each plugin or class that was left out."""

    types: dict[str, type[Block]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)


@cache
def installed_blocks() -> Catalog:
    """Load every entry point of the group. A broken one costs only its own blocks."""
    catalog = Catalog()
    for entry in sorted(entry_points(group=GROUP), key=_precedence):
        plugin = f"The plugin '{entry.name}' ({entry.value})"
        try:
            classes = _block_classes(entry.load())
        except (Exception, SystemExit) as error:
            catalog.failures.append(f"{plugin} did not load: {explain(error)}")
            continue
        for cls in classes:
            if reason := _admit(cls, catalog):
                catalog.failures.append(f"{plugin} has a block {cls.__name__} that was left out: {reason}")
    return catalog


def missing_type(type_name: object, known: Iterable[str]) -> str:
    """Why a block type is not among the known ones. A plugin that failed is the likeliest cause."""
    failures, names = installed_blocks().failures, list(known)
    hint = [suggest(str(type_name), names)] if names or not failures else []
    causes = [failure.rstrip(".") + "." for failure in failures]
    return " ".join([f"no block type {quote(type_name)} is installed.", *causes, *hint])


def shipped_flows() -> dict[str, Path]:
    """The flow files that come with the package, by name."""
    return _shipped(".")


def shipped_studies() -> dict[str, Path]:
    """The study files that come with the package, by name."""
    return _shipped("studies")


def _shipped(folder: str) -> dict[str, Path]:
    files = Path(str(resources.files("radarflow.flows")), folder).glob("*.toml")
    return {file.stem: file for file in sorted(files)}


def _precedence(entry: EntryPoint) -> tuple[bool, str]:
    """Installing a plugin must not change what an existing flow file means."""
    return entry.value.partition(".")[0] != "radarflow", entry.name


def _block_classes(loaded: Any) -> list[type[Block]]:
    if _is_block(loaded):
        return [loaded]
    if not inspect.ismodule(loaded):
        raise TypeError("an entry point must name a module or a Block class with a process method")
    names = getattr(loaded, "__all__", None) or [name for name in vars(loaded) if not name.startswith("_")]
    return [member for name in names if _is_block(member := getattr(loaded, name))]


def _is_block(value: Any) -> bool:
    return inspect.isclass(value) and issubclass(value, Block) and hasattr(value, "process")


def _admit(cls: type[Block], catalog: Catalog) -> str:
    """Add the class to the catalog, or say why not."""
    try:
        cls.ports()
        for declared in cls.declared_settings.values():
            declared.annotation  # noqa: B018 (resolving it is the test)
    except Exception as error:
        return explain(error)
    holder = catalog.types.setdefault(cls.type_name, cls)
    return "" if holder is cls else f"{holder.__module__} already has the type '{cls.type_name}'."

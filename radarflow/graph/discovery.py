"""What is installed: block types, through entry points, and the shipped flows."""

from collections.abc import Iterable
from functools import cache
from importlib import resources
from pathlib import Path

from radarflow.plugins import Catalog, Family
from radarflow.wording import quote, sentences, suggest

from .block import Block

_BLOCKS = Family("radarflow.blocks", "block", Block, "process", "type_name", vet=lambda cls: cls.ports())


@cache
def installed_blocks() -> Catalog[Block]:
    """Load every entry point of the group. A broken one costs only its own blocks."""
    return _BLOCKS.load()


def missing_type(type_name: object, known: Iterable[str]) -> str:
    """Why a block type is not among the known ones. A plugin that failed is the likeliest cause."""
    failures, names = installed_blocks().failures, list(known)
    hint = [suggest(str(type_name), names)] if names or not failures else []
    return " ".join([f"no block type {quote(type_name)} is installed.", *sentences(failures), *hint])


def shipped_flows() -> dict[str, Path]:
    """The flow files that come with the package, by name."""
    return _shipped(".")


def shipped_studies() -> dict[str, Path]:
    """The study files that come with the package, by name."""
    return _shipped("studies")


def _shipped(folder: str) -> dict[str, Path]:
    files = Path(str(resources.files("radarflow.flows")), folder).glob("*.toml")
    return {file.stem: file for file in sorted(files)}

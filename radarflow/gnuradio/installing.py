"""Put the blocks' descriptions and the example where GNU Radio Companion looks."""

import os
from dataclasses import dataclass, field
from importlib import import_module, resources
from pathlib import Path

from radarflow.errors import InputError
from radarflow.graph import Block
from radarflow.graph.discovery import installed_blocks
from radarflow.io.atomic import write_together, writing

from .describing import HEADING, block_yaml
from .loading import require_gnuradio
from .port_forms import fit_of

EXAMPLE = "radarflow_paper.grc"


@dataclass
class Installed:
    folder: Path
    example: Path
    types: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def install(folder: Path | None = None) -> Installed:
    """The files are written even where GNU Radio cannot be imported: another Python may run them."""
    catalog = installed_blocks()
    warnings = list(catalog.failures)
    try:
        require_gnuradio()
        usual = Path(import_module("gnuradio.grc.core.Config").Config.hier_block_lib_dir)
    except InputError as error:
        warnings.append(str(error))
        usual = _likely_folder()
    except (ImportError, AttributeError):  # built without Companion, or a version that keeps this elsewhere
        usual = _likely_folder()
    folder = (folder or usual).expanduser().absolute()
    done = Installed(folder, folder / EXAMPLE, warnings=warnings)

    texts = {}
    for name, kind in catalog.types.items():
        try:
            if _belongs(kind):
                texts[folder / f"radarflow_{name}.block.yml"] = block_yaml(kind)
                done.types.append(name)
        except InputError as error:
            warnings.append(str(error))
    if not texts:
        raise InputError("\n".join(["No blocks could be loaded, so nothing was written.", *catalog.failures]))
    write_together({path: text.encode() for path, text in texts.items()} | _example(done))
    if not catalog.failures:  # a broken plugin has not gone
        _remove_ours(set(folder.glob("radarflow_*.block.yml")) - set(texts))

    listed = os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep)
    searched = [Path(path).expanduser().resolve() for path in [str(usual), *listed] if path]
    if not any(folder.resolve().is_relative_to(path) for path in searched):
        warnings.append(f"Companion does not search {folder}. Add it to the variable GRC_BLOCKS_PATH.")
    return done


def _belongs(kind: type[Block]) -> bool:
    """GNU Radio has its own displays, and its own sources of samples."""
    try:
        fit = fit_of(kind)
    except InputError:
        return False
    return kind.category != "Displays" and not (
        fit.echo_out and (kind.category == "Sources" or not fit.input)
    )


def _remove_ours(paths: set[Path]) -> None:
    for path in paths:
        with writing(path):
            if path.is_file() and path.read_bytes().startswith(HEADING.encode()):
                path.unlink()


def _likely_folder() -> Path:
    """Newer versions make the state folder when they first run; older ones know only the other."""
    if chosen := os.environ.get("GRC_HIER_PATH"):
        return Path(chosen)
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "gnuradio"
    return state if os.path.isdir(state) else Path.home() / ".grc_gnuradio"  # noqa: PTH112 (never raises)


def _example(done: Installed) -> dict[Path, bytes]:
    """The example to write, unless the user has changed theirs."""
    example = (resources.files("radarflow.gnuradio") / EXAMPLE).read_bytes()
    with writing(done.example):
        edited = done.example.is_file() and done.example.read_bytes() != example
    if edited:
        done.warnings.append(
            f"{done.example} differs from the example, and was kept. Move it for a new copy."
        )
    return {} if edited else {done.example: example}

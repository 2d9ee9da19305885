"""Prepare a run's output folder, and keep the run's results off its own inputs."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from radarflow.errors import InputError

from .block import Block
from .settings import leaves

if TYPE_CHECKING:
    from .flow import Flow


def prepare_folder(flow: "Flow", running: list[str], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_overwriting_inputs(flow, running, folder)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot keep results in {folder}: {cause}. Choose another output folder.") from None


def _refuse_overwriting_inputs(flow: "Flow", running: list[str], folder: Path) -> None:
    """A block's files are named after it, so the clash is known before anything is computed."""
    values = leaves([block.settings for block in flow.blocks.values()])
    inputs = [path for path in values if isinstance(path, Path) and path.exists()]
    if flow.path and flow.path.suffix != ".toml" and flow.path.exists():  # no block writes TOML
        inputs.append(flow.path)
    for name in running:
        block = flow[name]
        if block.ports().outputs and type(block).save is Block.save:
            continue
        its_own = re.compile(rf"{re.escape(name)}(?![^\W_])", re.IGNORECASE)
        for entry in folder.iterdir():
            if not its_own.match(entry.name) or not entry.exists():
                continue
            for path in inputs:
                if entry.samefile(path) or path.resolve().is_relative_to(entry.resolve()):
                    raise InputError(
                        f"Block '{name}' could overwrite {path}, which this flow reads. "
                        "Choose another output folder, or rename the block."
                    )

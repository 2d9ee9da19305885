"""Prepare a run's output folder, and keep whatever is written off the flow's own inputs."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from radarflow.errors import InputError
from radarflow.io.atomic import writing
from radarflow.settings import leaves

from ..block import Block
from ..subflows.block import Subflow, leaves_of
from .context import RunContext

if TYPE_CHECKING:
    from ..flow import Flow


def files_read(blocks: Iterable[Block]) -> list[Path]:
    """The files and folders that the blocks' settings name, and their sub-flows, as far as they exist."""
    values: list[object] = []
    for block in blocks:
        values += leaves([leaf.settings for _, leaf in leaves_of("", block)])
        values += block._stamps if isinstance(block, Subflow) else ()
    return [path for path in values if isinstance(path, Path) and os.path.exists(path)]  # noqa: PTH110


def is_among(path: Path, files: Iterable[Path]) -> bool:
    """Links, and names that differ only in case, count as the file that they lead to."""
    return os.path.exists(path) and any(path.samefile(file) for file in files)  # noqa: PTH110


def check_export(flow: "Flow", path: Path, suffix: str) -> None:
    """An export replaces only a file of its own kind: a recording has parts that no setting names."""
    if not os.path.isfile(path):  # noqa: PTH113 (this never raises)
        return
    own = [flow.path] if flow.path and flow.path.exists() else []
    if is_among(path, own + files_read(flow.blocks.values())):
        raise InputError(f"{path} belongs to the flow. Choose another name, ending in {suffix}.")
    if path.suffix.lower() != suffix:
        raise InputError(f"{path} exists and is not a {suffix} file, so it is kept. Choose another name.")


def prepare_folder(flow: "Flow", running: list[str], folder: Path) -> None:
    inputs = files_read(flow.blocks.values())
    if flow.path and flow.path.suffix != ".toml" and flow.path.exists():  # no block writes TOML
        inputs.append(flow.path)
    prepare_for([flow[name] for name in running], inputs, folder)


def prepare_for(blocks: Iterable[Block], inputs: list[Path], folder: Path) -> None:
    """Make the folder, and refuse now what would otherwise fail or do harm once the work is done."""
    writers = _writers(blocks)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if writers and not os.access(folder, os.W_OK):
            raise PermissionError(None, "it is read-only")
        for block in writers:
            _refuse_overwriting(block.name, inputs, folder)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot keep results in {folder}: {cause}. Choose another output folder.") from None


@contextmanager
def claim_folder(blocks: Iterable[Block], context: RunContext) -> Iterator[None]:
    """Keep the blocks' file names for this run. If another run has any of them, move to a folder within."""
    asked, names = context.out, [block.name for block in _writers(blocks)]
    assert asked
    for number in count(1):
        folder = asked / f"run-{number}" if number > 1 else asked
        with ExitStack() as locks:
            is_new = number == 1 or _made(folder)
            if is_new and all(_locked(folder / f".{name}.lock", locks) for name in names):
                if number > 1:
                    context.warn("", f"Another run is writing to {asked}, so these results are in {folder}.")
                context.out = folder
                yield
                return


def _made(folder: Path) -> bool:
    with writing(folder), suppress(FileExistsError):
        folder.mkdir()
        return True
    return False


def _locked(path: Path, locks: ExitStack) -> bool:
    """The system frees the lock of a process that dies, so a file that is left behind stops no one."""
    from filelock import FileLock, Timeout

    def tidy() -> None:
        with suppress(OSError):
            path.unlink()

    try:
        locks.enter_context(FileLock(path, timeout=0, thread_local=False))
    except Timeout:
        return False
    except (OSError, NotImplementedError):  # a file system without locks
        pass
    locks.callback(tidy)
    return True


def _writers(blocks: Iterable[Block]) -> list[Block]:
    return [block for block in blocks if not block.ports().outputs or type(block).save is not Block.save]


def _refuse_overwriting(name: str, inputs: list[Path], folder: Path) -> None:
    """A block's files are named after it, so the clash is known before anything is computed."""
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

"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, Any, Literal

from radarflow.errors import InputError

_MENDS = {
    errno.ENOSPC: "Free some space or choose another disk.",
    errno.EDQUOT: "Free some space or choose another disk.",
    errno.EFBIG: "Raise the limit on a file's size, or choose another disk.",
    errno.EACCES: "Change the permissions or choose another place.",
    errno.EISDIR: "Name a file, not a folder.",
    errno.EEXIST: "A file stands where a folder is needed; choose another place.",
    errno.ENOTDIR: "A file stands where a folder is needed; choose another place.",
}


@contextmanager
def atomic_write(path: str | os.PathLike[str], mode: Literal["w", "wb"] = "w") -> Iterator[IO[Any]]:
    """Open a file that replaces `path` only once the ``with`` block has ended without an error.

    Text is UTF-8 with line ends as written. Missing folders are made, a symbolic link is followed,
    and an earlier file's permissions are kept. A failure to write is an `InputError`.

    Parameters
    ----------
    path : str or path-like
        The file to write.
    mode : {"w", "wb"}
        For text or for bytes.

    Yields
    ------
    file object
        A temporary file beside `path`.
    """
    if "\0" in os.fspath(path):
        raise InputError(f"{os.fspath(path)!r} cannot be the name of a file.")
    with writing(path), _replacing(Path(path), mode) as file:
        yield file


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write every file before the first takes its place. They then do so in the order given."""
    with ExitStack() as drafts:
        for path, content in reversed(list(files.items())):
            file = drafts.enter_context(atomic_write(path, "wb"))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


@contextmanager
def writing(path: str | os.PathLike[str], kept: str = "") -> Iterator[None]:
    """Turn a failure to write into a message. `kept` is a sentence that says what was saved."""
    try:
        yield
    except OSError as error:
        mend = _MENDS.get(error.errno or 0, "Choose another place.")
        advice = f"{kept} {mend}".lstrip()
        raise InputError(f"{path}: cannot be written: {error.strerror or error}. {advice}") from error
    except UnicodeEncodeError as error:
        text = error.object[max(error.start - 20, 0) : error.end + 20]
        raise InputError(f"{path}: cannot be written: {text!a} is not valid text. Rename it.") from error


def require_replaceable(path: Path) -> None:
    """A rename would replace a read-only file, which its owner meant to keep."""
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")


def unfinished_endings() -> Iterator[str]:
    """What a result that is still being written adds to its name. The first that is free is used."""
    yield "-unfinished"
    yield from (f"-unfinished-{number}" for number in count(2))


def write_all(file: IO[bytes], data: bytes) -> None:
    rest = memoryview(data)
    while rest:  # an unbuffered write may stop short
        rest = rest[file.write(rest) :]


@contextmanager
def _replacing(path: Path, mode: str) -> Iterator[IO[Any]]:
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if path.exists() and not path.is_file():
        # A pipe or device is written to, never replaced; a folder fails here by name.
        with path.open(mode, **text) as file:
            yield file
        return

    target = Path(os.path.realpath(path))
    require_replaceable(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.part")
    try:
        with draft.open(mode.replace("w", "x"), **text) as file:
            if target.exists():
                with suppress(OSError):  # some file systems have no permissions
                    shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()

"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Literal

from radarflow.errors import InputError

_MENDS = {
    errno.ENOSPC: "Free some space or choose another disk.",
    errno.EDQUOT: "Free some space or choose another disk.",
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
    """
    if "\0" in os.fspath(path):
        raise InputError(f"{os.fspath(path)!r} cannot be the name of a file.")
    try:
        with _replacing(Path(path), mode) as file:
            yield file
    except OSError as error:
        mend = _MENDS.get(error.errno or 0, "Choose another place.")
        raise InputError(f"{path}: cannot be written: {error.strerror or error}. {mend}") from error


@contextmanager
def _replacing(path: Path, mode: str) -> Iterator[IO[Any]]:
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if path.exists() and not path.is_file():
        # A pipe or device is written to, never replaced; a folder fails here by name.
        with path.open(mode, **text) as file:
            yield file
        return

    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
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

"""Numba's compiler lock, stretched over a machine: one process compiles, and the rest find its cache.

Compiling twice is only slower, so a process that cannot have its turn soon goes on without one.
"""

import getpass
import hashlib
import logging
import os
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout
from numba.core import event

QUIET_SECONDS = 5
LONGEST_SECONDS = 45

_log = logging.getLogger("radarflow")


@cache
def take_turns_to_compile() -> None:
    """From now on, with the processes of this user that share this one's cache."""
    with suppress(OSError, KeyError):  # a user with no name, or no folder for temporary files
        event.register("numba:compiler_lock", Turns(lock_path()))


def lock_path() -> Path:
    sharers = os.fsencode(f"{getpass.getuser()} {os.environ.get('NUMBA_CACHE_DIR')} {__file__}")
    return Path(tempfile.gettempdir(), f"radarflow-compiling-{hashlib.sha256(sharers).hexdigest()[:12]}.lock")


class Turns(event.Listener):
    """Each thread takes the file's lock before Numba's. A thread that has them may take them again."""

    def __init__(self, path: Path) -> None:
        self._lock = FileLock(path, thread_local=True)
        self._given_up = threading.Event()

    def on_start(self, event: object) -> None:
        if self._given_up.is_set() and not self._lock.is_locked:
            return
        try:
            if not self._acquire(QUIET_SECONDS):
                _log.warning("Waiting up to %d s for another worker to compile the kernels.", LONGEST_SECONDS)
                if not self._acquire(LONGEST_SECONDS):
                    _log.warning(
                        "%s is still held, so this worker compiles for itself.", self._lock.lock_file
                    )
                    self._given_up.set()
        except OSError:
            self._given_up.set()

    def on_end(self, event: object) -> None:
        self._lock.release()  # nothing, if it is not held

    def _acquire(self, seconds: float) -> bool:
        with suppress(Timeout):
            self._lock.acquire(seconds, poll_interval=0.01)
        return self._lock.is_locked

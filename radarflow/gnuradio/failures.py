"""One block's failure ends its whole flowgraph."""

import sys
import threading
from typing import Any

_lock = threading.Lock()


def tell(message: str) -> None:
    """One write, so that the lines of different blocks' threads do not mix."""
    sys.stderr.write(f"radarflow: {message}\n")
    sys.stderr.flush()


class Alarm:
    """The first failure among a flowgraph's blocks."""

    def __init__(self, flowgraph: Any) -> None:
        self.failure: Exception | None = None
        self._stop = getattr(flowgraph, "stop", None)  # a hierarchical block has none

    def sound(self, failure: Exception) -> None:
        with _lock:
            first, self.failure = self.failure is None, self.failure or failure
        tell(f"Error: {failure}")
        if first and self._stop:
            # Ending our own work would leave other branches running. Stopping takes a lock that the
            # flowgraph holds while it starts or joins this very thread, so another thread does it.
            threading.Thread(target=self._stop, daemon=False).start()


def alarm_of(flowgraph: Any) -> Alarm:
    with _lock:
        return vars(flowgraph).setdefault("_radarflow_alarm", Alarm(flowgraph))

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
    """The first failure among a flowgraph's blocks, and the event that wakes those that wait."""

    def __init__(self, flowgraph: Any) -> None:
        self.failure: Exception | None = None
        self.stopping = threading.Event()
        self._stop_flowgraph = getattr(flowgraph, "stop", None)  # a hierarchical block has none
        if self._stop_flowgraph:
            # GNU Radio tells a block to stop only after its work returns: too late for one that waits.
            flowgraph.stop = self._stop

    def _stop(self) -> None:
        self.stopping.set()
        if self._stop_flowgraph:
            self._stop_flowgraph()

    def sound(self, failure: Exception) -> None:
        with _lock:
            first, self.failure = self.failure is None, self.failure or failure
        tell(f"Error: {failure}")
        if first:
            # Ending our own work would leave other branches running. Stopping takes a lock that the
            # flowgraph holds while it starts or joins this very thread, so another thread does it.
            threading.Thread(target=self._stop, daemon=False).start()


def alarm_of(flowgraph: Any) -> Alarm:
    with _lock:
        if "_radarflow_alarm" not in vars(flowgraph):
            flowgraph._radarflow_alarm = Alarm(flowgraph)
        return flowgraph._radarflow_alarm

"""The run's progress, in the status bar and on the blocks."""

from collections import deque
from time import perf_counter

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.graph.run.player import Player

from .session import Session

_INTERVAL_MS = 500
_SAMPLES = 8  # one may fall inside a frame, so the last two alone could give a block no time at all


class RunStatus(QtWidgets.QLabel):
    timed = QtCore.Signal(dict)
    """Each block's seconds a frame, over the last moments."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._timer = QtCore.QTimer(self, interval=_INTERVAL_MS)
        self._timer.timeout.connect(self._refresh)
        self._restart()
        self.setContentsMargins(8, 0, 8, 0)
        session.began.connect(self._restart)
        session.state_changed.connect(self._refresh)

    def _restart(self) -> None:
        self._frames, self._at, self._rate = 0, perf_counter(), 0.0
        self._times: dict[str, float] = {}
        self._samples: deque[tuple[int, dict[str, float]]] = deque([(0, {})], _SAMPLES)

    def _refresh(self) -> None:
        runner, state = self._session.runner, self._session.state
        (self._timer.stop if state == "idle" else self._timer.start)()
        if runner is None:
            return
        done, now, seconds = runner.frames_done, perf_counter(), runner.block_seconds
        if (fresh := done - self._frames) > 0:
            then, spent = self._samples[0]
            # A frame that is redrawn runs only the blocks that a change reaches. The rest keep their times.
            taken = {name: total - spent.get(name, 0) for name, total in seconds.items()}
            self._times |= {name: each / (done - then) for name, each in taken.items() if each > 0}
            self.timed.emit(self._times)
            if not then and self._frames:  # forget the start, when kernels compile
                self._samples.popleft()
            self._samples.append((done, seconds))
            rate = fresh / (now - self._at)
            self._rate = (self._rate + rate) / 2 if self._rate and self._frames > fresh else rate
            self._frames, self._at = done, now
        parts = ["Stopped" if state == "idle" else state.capitalize()]
        if not isinstance(runner, Player):  # whose place the timeline shows
            planned = runner.frames_planned
            parts = ["Finished"] if state == "idle" and done == planned else parts
            parts.append(f"{done:,} of {planned:,} frames" if planned else f"frame {done:,}")
        if state == "running" and done:
            parts.append(f"{self._rate:,.{0 if self._rate > 9.5 else 1}f} frames/s")
        self.setText("  ·  ".join(parts))

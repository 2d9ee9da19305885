"""The run's progress, in the status bar and on the blocks."""

from time import perf_counter

from pyqtgraph.Qt import QtCore, QtWidgets

from .session import Session

_INTERVAL_MS = 500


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
        self._seconds: dict[str, float] = {}

    def _refresh(self) -> None:
        runner, state = self._session.runner, self._session.state
        (self._timer.stop if state == "idle" else self._timer.start)()
        if runner is None:
            return
        done, now, seconds = runner.frames_done, perf_counter(), runner.block_seconds
        if (fresh := done - self._frames) > 0:
            self.timed.emit(
                {name: max(t - self._seconds.get(name, 0), 0) / fresh for name, t in seconds.items()}
            )
            rate = fresh / (now - self._at)
            self._rate = (self._rate + rate) / 2 if self._rate and self._frames > fresh else rate
            self._frames, self._at, self._seconds = done, now, seconds
        parts = ["Stopped" if state == "idle" else state.capitalize()]
        if state == "idle" and done == runner.frames_planned:
            parts = ["Finished"]
        parts.append(
            f"{done:,} of {runner.frames_planned:,} frames" if runner.frames_planned else f"frame {done:,}"
        )
        if state == "running" and done:
            parts.append(f"{self._rate:,.{0 if self._rate > 9.5 else 1}f} frames/s")
        self.setText("  ·  ".join(parts))

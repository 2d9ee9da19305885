"""The bar that plays a recording. It shows only while the flow has one."""

import math
from collections.abc import Callable
from functools import partial

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.graph.run.player import UNTIMED_SECONDS, Player, recordings_in

from . import plain, theme
from .captures.tracking import add_tracker, echoes_for_tracker
from .editor.document import Document
from .icons import icon
from .scrubber import Scrubber
from .session import Session

SPEEDS = 0.01, 0.1, 0.25, 0.5, 1, 2, 4, 10, math.inf
_SLOWEST, _FASTEST = 1e-6, "fastest"
_FOLLOW_MS = 33
_TIMES = "\N{MULTIPLICATION SIGN}"
# Qt 6 moved this from QtWidgets to QtGui.
_QShortcut = getattr(QtGui, "QShortcut", None) or QtWidgets.QShortcut


class Timeline(QtWidgets.QWidget):
    notice = QtCore.Signal(str)
    display_added = QtCore.Signal(str)

    def __init__(self, session: Session, document: Document, may_start: Callable[[], bool]) -> None:
        super().__init__()
        self._session, self._document, self._may_start = session, document, may_start
        self._resumes = False  # once the scrubbing ends
        self._feeder: str | None = None
        self.buttons = {
            "back": self._button("Step back", ",", session.step_back),
            "run": self._button("Play or pause", "Space", self._toggle),
            "step": self._button("Step on", ".", self._step),
            "loop": self._button("Loop", "L", self._follow_controls),
        }
        self.buttons["loop"].setCheckable(True)
        self.scrubber = Scrubber()
        self.place = plain.label()
        self.place.setAlignment(QtCore.Qt.AlignmentFlag.AlignRight | QtCore.Qt.AlignmentFlag.AlignVCenter)
        self.place.setContentsMargins(0, 0, 6, 0)
        self.speed = QtWidgets.QComboBox(
            editable=True, insertPolicy=QtWidgets.QComboBox.InsertPolicy.NoInsert
        )
        self.speed.addItems(map(_spelt, SPEEDS))
        self.speed.setCompleter(None)
        self.speed.setFocusPolicy(QtCore.Qt.FocusPolicy.ClickFocus)
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip("Times the recorded pace. Choose one, type any, or press [ or ].")
        self.track_button = QtWidgets.QPushButton("Add tracker", focusPolicy=QtCore.Qt.FocusPolicy.TabFocus)
        self.track_button.setToolTip("Follow the targets from frame to frame (T)")
        row = QtWidgets.QHBoxLayout(self)
        row.setContentsMargins(4, 2, 6, 2)
        row.setSpacing(2)
        *transport, loop = self.buttons.values()
        for widget in *transport, self.scrubber, self.place, loop, self.speed, self.track_button:
            row.addWidget(widget, widget is self.scrubber)
        self._follower = QtCore.QTimer(self, interval=_FOLLOW_MS)
        self._connect()
        self._set_speed(session.speed)
        self._follow_edit()

    def _button(self, name: str, key: str, act: Callable[[], object]) -> QtWidgets.QToolButton:
        button = QtWidgets.QToolButton(toolTip=f"{name} ({key})", focusPolicy=QtCore.Qt.FocusPolicy.NoFocus)
        button.setAccessibleName(name)
        button.setIconSize(QtCore.QSize(18, 18))
        button.clicked.connect(lambda: act())
        button.clicked.connect(self._take_keys)
        _QShortcut(QtGui.QKeySequence(key), self).activated.connect(partial(self._press, button, key))
        return button

    def _press(self, button: QtWidgets.QAbstractButton, key: str) -> None:
        focused = QtWidgets.QApplication.focusWidget()
        is_claimed = key == "Space" and isinstance(focused, QtWidgets.QAbstractButton)  # such as a check box
        (focused if is_claimed else button).click()

    def _connect(self) -> None:
        for key, act in {
            "Home": partial(self._seek, 0),
            "End": lambda: self._seek(self.scrubber.length - 1),
            "[": partial(self._shift_speed, -1),
            "]": partial(self._shift_speed, 1),
            "T": self._add_tracker,
        }.items():
            _QShortcut(QtGui.QKeySequence(key), self).activated.connect(act)
        self.scrubber.sought.connect(self._seek)
        self.scrubber.held.connect(self._hold)
        self.speed.activated.connect(self._take_speed)
        self.speed.lineEdit().editingFinished.connect(self._take_speed)
        self.track_button.clicked.connect(self._add_tracker)
        self._follower.timeout.connect(self._follow_run)
        self._session.state_changed.connect(self._follow_state)
        self._document.changed.connect(self._follow_edit)
        theme.events.changed.connect(self._follow_state)

    # From the user

    def _toggle(self) -> None:
        if self._session.state == "running":
            self._session.pause()
        elif self._may_start():
            self._session.run()

    def _step(self) -> None:
        if self._may_start():
            self._session.step()

    def _seek(self, frame: int) -> None:
        if self._session.player or self._may_start():
            self._session.seek(max(frame, 0))
            self._follow_run()

    def _hold(self, is_held: bool) -> None:
        if is_held:
            self._resumes = self._session.state == "running"
            self._session.pause()
        elif self._resumes and self.scrubber.frame + 1 < self.scrubber.length:
            self._session.run()

    def _take_speed(self) -> None:
        text = self.speed.currentText().strip().lower().rstrip(f"x{_TIMES} ").replace(",", ".")
        try:
            speed = math.inf if text == _FASTEST else float(text)
        except ValueError:
            speed = math.nan
        if not speed >= _SLOWEST:
            self.notice.emit("A speed is a number above 0, such as 0.5 for half the recorded pace.")
        self._set_speed(speed if speed >= _SLOWEST else self._session.speed)
        if self.speed.hasFocus():
            self._take_keys()

    def _take_keys(self) -> None:
        """A field with the focus would swallow the keys that play."""
        if isinstance(QtWidgets.QApplication.focusWidget(), QtWidgets.QLineEdit | QtWidgets.QComboBox):
            self.scrubber.setFocus()

    def _shift_speed(self, way: int) -> None:
        now = self._session.speed
        self._set_speed(next((each for each in SPEEDS[::way] if (each - now) * way > 0), now))

    def _set_speed(self, speed: float) -> None:
        self.speed.setCurrentIndex(self.speed.findText(_spelt(speed)))
        self.speed.setEditText(_spelt(speed))
        self._session.set_playing(speed=speed, loops=self.buttons["loop"].isChecked())

    def _follow_controls(self) -> None:
        self._set_speed(self._session.speed)

    def _add_tracker(self) -> None:
        if not self._feeder:
            return
        interval_s, runner = None, self._session.runner
        if isinstance(runner, Player) and runner.position is not None and runner.time_s is None:
            question = "This recording has no clock. Seconds from one frame's start to the next's:"
            interval_s, is_given = QtWidgets.QInputDialog.getDouble(
                self, "Add tracker", question, UNTIMED_SECONDS, 1e-6, 1e5, 6
            )
            if not is_given:
                return
        self.scrubber.setFocus()  # the button and the selected block's form are about to go
        self.display_added.emit(add_tracker(self._document, self._feeder, interval_s))
        if self._session.state != "running" and not self.scrubber.frame:
            self.notice.emit("A track takes a few frames to form. Press Space to play.")

    # From the flow and the run

    def _follow_edit(self) -> None:
        recordings = recordings_in(self._document.flow)
        self._feeder = echoes_for_tracker(self._document.flow, recordings) if recordings else None
        self.setVisible(bool(recordings or self._session.player))
        self.track_button.setVisible(self._feeder is not None)
        self._follow_state()

    def _follow_state(self) -> None:
        is_playing = self._session.state == "running"
        for name, button in self.buttons.items():
            button.setIcon(icon("pause" if name == "run" and is_playing else name))
        (self._follower.start if self._session.player else self._follower.stop)()
        self._follow_run()

    def _follow_run(self) -> None:
        session, player = self._session, self._session.runner
        if not isinstance(player, Player):
            self.scrubber.show_place(0, 0)
            self.place.setText("")
            return
        if session.state == "running" and not player.is_playing:  # it has reached the end
            session.pause()
        length = player.frames_planned or (self.scrubber.length if session.player else 0)
        frame = player.position if player.is_playing and player.progress is None else player.cursor
        self.scrubber.show_place(frame or 0, length, player.progress, player.restarts)
        if player.position is None:
            self.place.setText("Reading…" if session.player else "")
            return
        clock = "" if player.time_s is None else f"   {player.time_s:,.3f} s"
        self.place.setText(text := f"frame {player.position:,} (0\N{EN DASH}{length - 1:,}){clock}")
        widest = f"frame {length:,} (0\N{EN DASH}{length:,}){clock and '   00.000 s'}"
        width = max(self.fontMetrics().horizontalAdvance(each) for each in (text, widest)) + 18
        self.place.setMinimumWidth(max(width, self.place.minimumWidth()))  # or the track would shift


def _spelt(speed: float) -> str:
    return _FASTEST if speed == math.inf else f"{speed:g}{_TIMES}"

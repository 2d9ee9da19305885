"""The control panel, and what edits do to a run and to its messages."""

import pytest
from driving import (
    LEFT,
    PLAIN,
    Key,
    drag,
    endless_paper,
    press,
    problems,
    retype,
    select,
    shortcut,
    wait_for_frames,
    wait_until_idle,
)
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

import radarflow as rf


class Ramp(rf.Block):
    level: float = 1.0
    loud: bool = False

    def process(self) -> float:
        self.wait(0.002)
        return self.level


class Halve(rf.Block):
    def process(self, value: float) -> float:
        return value / 2


class Meter(rf.Block):
    def process(self, value: float) -> None:
        if value > 10:
            raise rf.InputError(f"{value:g} is off the scale.")
        if value < 0:
            self.warn("The needle is at its stop.")


def metered(level=1.0):
    flow = rf.Flow()
    flow.variables.set_control("level", {"kind": "slider", "minimum": -50, "maximum": 50}, level)
    flow.connect(Ramp(), Halve(), Meter())
    flow.assign("ramp.level", "level")
    return flow


@pytest.fixture
def running(qtbot, open_window):
    window = open_window(metered())
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 2)
    return window


def add_to_controls(qtbot, window, block, key):
    select(qtbot, window, block)
    window.docks.reveal("inspector")
    label = window.inspector.form.rows[key].label
    reason = QtGui.QContextMenuEvent.Reason.Mouse
    QtWidgets.QApplication.sendEvent(label, QtGui.QContextMenuEvent(reason, QtCore.QPoint(2, 2)))
    menu = QtWidgets.QApplication.activePopupWidget()
    qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(menu.actions()[0]).center())
    qtbot.wait(30)
    return window.controls.rows[key]


def test_a_slider_and_a_choice_act_on_the_run_and_are_saved(qtbot, open_window, tmp_path):
    window = open_window(endless_paper())
    press(qtbot, window, "run")
    runner = window.session.runner
    add_to_controls(qtbot, window, "detector", "method")
    slider = add_to_controls(qtbot, window, "noise", "snr_db").input
    assert not slider.visibleRegion().isEmpty()
    qtbot.keyClicks(window.controls.rows["method"].input, "matched")
    steps, middle = window.document.undo_stack.count(), slider.rect().center()
    drag(qtbot, slider, middle, *(middle + QtCore.QPoint(x, 0) for x in (30, 60, 500)))
    wait_for_frames(qtbot, window, 2)
    echo = runner.latest("noise")
    assert echo.signal_power / echo.noise_std**2 == pytest.approx(1000)
    assert (window.session.runner, runner.flow["detector"].method) == (runner, "matched")
    assert window.document.undo_stack.count() == steps + 1

    window.document.save(tmp_path / "mine.toml")
    shortcut(qtbot, window, Key.Key_Z)
    assert slider.value() == 15
    rows = open_window(rf.Flow.load(tmp_path / "mine.toml")).controls.rows
    assert (rows["snr_db"].entry.text(), rows["method"].input.currentText()) == ("30", "matched")


def test_a_switch_acts_on_the_run_and_leaves_its_value_when_removed(qtbot, running):
    row = add_to_controls(qtbot, running, "ramp", "loud")
    qtbot.mouseClick(row.input, LEFT, pos=QtCore.QPoint(6, row.input.height() // 2))
    qtbot.waitUntil(lambda: running.session.runner.flow["ramp"].loud)
    qtbot.mouseClick(row.edit, LEFT)
    buttons = QtWidgets.QApplication.activeModalWidget().buttons.buttons()
    qtbot.mouseClick(next(button for button in buttons if button.text() == "Remove"), LEFT)
    flow = running.document.flow
    assert (flow["ramp"].loud, list(flow.variables), flow.check()) == (True, ["level"], [])


def test_the_dialog_refuses_a_backward_slider_and_makes_a_choice(qtbot, open_window):
    window = open_window(metered())
    qtbot.mouseClick(window.variables.rows[0].control, LEFT)
    dialog = QtWidgets.QApplication.activeModalWidget()
    retype(qtbot, dialog.fields["minimum"], "99")
    assert "maximum above" in dialog.refusal.text()
    qtbot.keyClicks(dialog.kind, "choice")
    retype(qtbot, dialog.fields["choices"], "2, 4.5")
    assert window.controls.rows["level"].control.choices == (2, 4.5)
    assert window.document.flow["ramp"].level == 2


def test_a_setting_that_fails_downstream_is_refused_and_the_run_goes_on(qtbot, running):
    runner = running.session.runner
    retype(qtbot, running.controls.rows["level"].entry, "30")
    qtbot.waitUntil(lambda: "15 is off the scale" in running.banner.text())
    wait_for_frames(qtbot, running, 3)
    assert (running.session.runner, runner.latest("ramp")) == (runner, 1)
    assert running.controls.rows["level"].entry.text() == "1"
    assert not running.isWindowModified()
    assert not running.menus.actions["redo"].isEnabled()
    retype(qtbot, running.controls.rows["level"].entry, "4")
    assert not running.banner.text()
    qtbot.waitUntil(lambda: runner.latest("ramp") == 4)


def test_a_refusal_after_a_pause_keeps_the_other_edits(qtbot, running):
    press(qtbot, running, "pause")
    assert running.session.runner.wait(10)
    retype(qtbot, running.controls.rows["level"].entry, "30")
    running.document.move({"ramp": (5, 7)})
    press(qtbot, running, "run")
    qtbot.waitUntil(lambda: "refused" in running.banner.text())
    flow = running.document.flow
    assert (flow["ramp"].level, flow.variables["level"], flow.positions["ramp"]) == (1, 1, (5, 7))


def test_a_change_of_wiring_that_fails_is_refused_too(qtbot, open_window):
    window = open_window(metered(16))
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 2)
    select(qtbot, window, "halve")
    qtbot.keyClick(window.canvas, Key.Key_B)
    qtbot.waitUntil(lambda: "16 is off the scale" in window.banner.text())
    wait_for_frames(qtbot, window, 2)
    assert (window.session.state, window.document.flow.bypassed) == ("running", set())


def test_a_warning_goes_with_its_cause_during_a_run(qtbot, running):
    for level, expected in (-1, ["meter: The needle is at its stop."]), (1, []):
        retype(qtbot, running.controls.rows["level"].entry, level)
        qtbot.waitUntil(lambda expected=expected: problems(running) == expected)
        qtbot.wait(250)
        assert problems(running) == expected


def test_a_failure_goes_with_its_cause_and_returns_with_it(qtbot, open_window):
    window = open_window(metered(30))
    shortcut(qtbot, window, Key.Key_F5, PLAIN)
    wait_until_idle(qtbot, window)

    def shown():
        return bool(window.canvas.flow_scene.blocks["meter"].failure), len(problems(window))

    window.document.move({"meter": (400, 0)})
    assert (shown(), bool(window.banner.text())) == ((True, 1), True)
    retype(qtbot, window.controls.rows["level"].entry, "2")
    assert (shown(), window.banner.text()) == ((False, 0), "")
    assert window.docks.docks["problems"].windowTitle() == "Problems"
    shortcut(qtbot, window, Key.Key_Z)
    assert shown() == (True, 1)

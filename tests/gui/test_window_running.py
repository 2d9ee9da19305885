"""Running a flow in the window."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest
from driving import (
    LEFT,
    PATIENCE_MS,
    Key,
    endless_paper,
    file_named,
    on_next_dialog,
    paper_with_maps,
    press,
    problems,
    retype,
    select,
    shortcut,
    type_and_enter,
    wait_for_frames,
    wait_until_idle,
)
from pointing import port_point, wire_point
from pyqtgraph.Qt import QtCore, QtWidgets

import radarflow as rf
from radarflow.blocks import (
    NoiseInjector,
    RandomArrayChannel,
    RocSink,
    SparseDetector,
    WaveformSource,
)
from radarflow.gui.displays.worker import Worker
from radarflow.gui.faults import shown_in


def test_build_run_change_save_and_reopen_the_paper_flow(qtbot, open_window, tmp_path):
    window = open_window()
    canvas, viewport = window.canvas, window.canvas.viewport()
    names = ["waveform_source", "random_array_channel", "noise_injector", "sparse_detector", "roc_sink"]
    search = window.block_palette.findChild(QtWidgets.QLineEdit)
    for name in names:
        retype(qtbot, search, name)
    assert list(window.document.flow.blocks) == names
    qtbot.wait(30)
    canvas.fit()
    for source, target, port in zip(
        names, names[1:], ["waveforms", "echo", "echo", "detections"], strict=False
    ):
        qtbot.mousePress(viewport, LEFT, pos=port_point(canvas, source, "out"))
        qtbot.mouseMove(viewport, port_point(canvas, target, port))
        qtbot.mouseRelease(viewport, LEFT, pos=port_point(canvas, target, port))
    assert window.document.mistakes == []

    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 3)
    runner = window.session.runner
    select(qtbot, window, "noise_injector")
    retype(qtbot, window.inspector.field("snr_db"), "8")
    wait_for_frames(qtbot, window, 3)
    echo = runner.latest("noise_injector")
    assert window.session.runner is runner
    assert echo.signal_power / echo.noise_std**2 == pytest.approx(10**0.8)
    press(qtbot, window, "stop")
    wait_until_idle(qtbot, window)

    window.document.select([])
    retype(qtbot, window.inspector.field("frames"), "20")
    on_next_dialog(file_named(qtbot, tmp_path / "mine"))
    shortcut(qtbot, window, Key.Key_S)
    assert not window.isWindowModified()
    shortcut(qtbot, window, Key.Key_W)
    assert not window.document.flow.blocks
    on_next_dialog(file_named(qtbot, tmp_path / "mine.toml"))
    shortcut(qtbot, window, Key.Key_O)
    shortcut(qtbot, window, Key.Key_F5, QtCore.Qt.KeyboardModifier.NoModifier)
    wait_until_idle(qtbot, window)

    script, roc = rf.Flow(seed=1), RocSink()
    script.connect(WaveformSource(), RandomArrayChannel(), NoiseInjector(snr_db=8), SparseDetector(), roc)
    script.run(frames=20)
    in_the_app = window.session.runner.flow["roc_sink"].curve()
    assert len(roc.curve().threshold) > 20
    np.testing.assert_array_equal(in_the_app.threshold, roc.curve().threshold)
    assert window.preferences.recent_files() == [tmp_path / "mine.toml"]


def test_pause_step_and_stop(qtbot, open_window):
    window = open_window(endless_paper())
    for done in 1, 2:
        press(qtbot, window, "step")
        qtbot.waitUntil(lambda done=done: window.session.runner.frames_done == done, timeout=PATIENCE_MS)
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 5)
    press(qtbot, window, "pause")
    assert window.session.runner.wait(10)
    assert window.session.runner.state == "paused"
    press(qtbot, window, "stop")
    wait_until_idle(qtbot, window)
    assert window.status.text().startswith("Stopped")


def test_a_change_of_wires_restarts_the_run(qtbot, open_window):
    window = open_window(endless_paper())
    press(qtbot, window, "run")
    first = window.session.runner
    window.document.set_bypassed(["noise"], True)
    qtbot.waitUntil(lambda: window.session.runner is not first, timeout=PATIENCE_MS)
    wait_for_frames(qtbot, window, 1)
    assert window.session.runner.latest("detector").noise_std == 0


def test_a_flow_with_mistakes_says_why_it_does_not_run(qtbot, open_window):
    window = open_window(rf.Flow.load("paper"))
    window.document.remove(["noise"])
    press(qtbot, window, "run")
    assert window.session.state == "idle"
    assert "detector" in window.banner.text()


def test_clicking_a_wire_shows_its_frame(qtbot, open_window):
    window = open_window(rf.Flow.load("paper"))
    press(qtbot, window, "run")
    wait_until_idle(qtbot, window)
    wire = next(wire for wire in window.document.wires() if wire.source == "noise")
    qtbot.mouseClick(window.canvas.viewport(), LEFT, pos=wire_point(window.canvas, wire))
    assert window.probe.isVisible()
    assert window.tabs.current._probed_frame is window.session.runner.latest("noise")


def test_the_clicked_wire_then_shows_what_a_block_put_into_it_gives(qtbot, open_window):
    window = open_window(endless_paper())
    press(qtbot, window, "step")
    wire = next(wire for wire in window.document.wires() if wire.source == "noise")
    qtbot.mouseClick(window.canvas.viewport(), LEFT, pos=wire_point(window.canvas, wire))
    qtbot.keyClick(window.canvas, "/")
    type_and_enter(qtbot, "noise")
    space = window.tabs.current
    qtbot.waitUntil(lambda: "noise_injector" in window.session.runner.flow, timeout=PATIENCE_MS)
    assert window.session.runner.wait(120)
    qtbot.waitUntil(lambda: space._probed_frame is window.session.runner.latest("noise_injector"))


def test_what_check_finds_at_the_first_frame_is_a_problem_before_any_run(qtbot, open_window):
    window = open_window(rf.Flow.load("live"))
    select(qtbot, window, "channel")
    retype(qtbot, window.inspector.field("tx"), "[0]")
    (mistake,) = window.document.flow.check()
    qtbot.waitUntil(lambda: mistake.message in "".join(problems(window)), timeout=PATIENCE_MS)
    press(qtbot, window, "run")
    assert (window.session.runner, mistake.message in window.banner.text()) == (None, True)


class Faulty(rf.Block):
    def process(self) -> None:
        raise ZeroDivisionError(f"<b>on {threading.current_thread().name}</b>")


def test_an_exception_in_a_block_shows_on_screen(qtbot, open_window):
    flow = rf.Flow()
    flow.add(Faulty())
    window = open_window(flow)
    press(qtbot, window, "run")
    wait_until_idle(qtbot, window)
    assert window.banner.text() == "Block 'faulty' failed at frame 0: ZeroDivisionError: <b>on flow</b>"


@pytest.mark.qt_no_exception_capture
def test_an_exception_in_a_slot_shows_on_screen(qtbot, open_window):
    window = open_window()
    window.menus.actions["new"].triggered.connect(lambda: 1 / 0)
    with shown_in(window):
        press(qtbot, window, "new")
        qtbot.waitUntil(lambda: "ZeroDivisionError" in window.banner.text())


def test_closing_during_a_run_ends_it(qtbot, open_window):
    window = open_window(rf.Flow.load("live"))
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 3)
    shortcut(qtbot, window, Key.Key_Q)
    assert window.session.join(10)
    assert not window.isVisible()


@pytest.mark.parametrize("action", ["pause", "stop"])
def test_a_display_follows_its_settings_when_no_frames_come(qtbot, open_window, action):
    window = open_window(paper_with_maps())
    maps = window.hub.widgets["maps"]
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 1)
    press(qtbot, window, action)
    qtbot.waitUntil(lambda: window.session.runner.state != "running" and window.hub.is_idle())
    qtbot.wait(100)
    window.document.set_setting("maps", "cut", "slice")
    qtbot.waitUntil(maps.slice_button.isChecked)
    window.document.undo_stack.undo()
    qtbot.waitUntil(lambda: not maps.slice_button.isChecked())


def test_an_empty_display_says_why(qtbot, open_window):
    window = open_window(paper_with_maps())
    message = window.hub.widgets["maps"].message
    window.document.set_disabled(["detector"], True)
    assert "disabled" in message.text()
    window.document.undo_stack.undo()
    assert message.text().startswith("Run the flow")
    window.run()
    assert message.text().startswith("Waiting")


def test_another_flow_does_not_show_the_last_run(qtbot, open_window):
    window = open_window(endless_paper())
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 1)
    window.files.show(rf.Flow.load("paper"))
    wait_until_idle(qtbot, window)
    assert not window.status.text()
    assert not any(item.time for item in window.canvas.flow_scene.blocks.values())


def test_a_pause_within_a_frame_leaves_each_block_its_time(open_window):
    window, shown = open_window(), {}
    window.status.timed.connect(shown.update)
    for frames, first, second in (10, 11.0, 10.0), (11, 11.0, 11.0):
        seconds = {"first": first, "second": second}
        window.session.runner = SimpleNamespace(
            frames_done=frames, frames_planned=None, block_seconds=seconds
        )
        window.session.state_changed.emit()
    assert shown == {"first": 1, "second": 1}


def test_a_worker_may_be_deleted_while_its_job_ends(qtbot):
    results = []
    for _ in range(300):
        owner = QtCore.QObject()
        worker = Worker(owner)
        worker.done.connect(results.append)
        worker.submit(int)
        del owner
    qtbot.wait(50)
    assert results == []

"""The whole window, driven by mouse and keyboard."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest
from pointing import block_point, port_point, wire_point
from pyqtgraph.Qt import QtCore, QtWidgets

import radarflow as rf
from radarflow.blocks import (
    MapDisplay,
    NoiseInjector,
    RandomArrayChannel,
    RocSink,
    SparseDetector,
    WaveformSource,
)
from radarflow.gui import theme
from radarflow.gui.displays.worker import Worker
from radarflow.gui.faults import shown_in
from radarflow.gui.preferences import Preferences
from radarflow.gui.window import MainWindow

Key, LEFT = QtCore.Qt.Key, QtCore.Qt.MouseButton.LeftButton
CTRL = QtCore.Qt.KeyboardModifier.ControlModifier
Answer = QtWidgets.QMessageBox.StandardButton
PATIENCE_MS = 120_000  # kernels may have to compile


@pytest.fixture
def open_window(qtbot, tmp_path):
    windows = []

    def open_window(flow=None):
        window = MainWindow(Preferences(tmp_path / "preferences"))
        windows.append(window)
        window.files.show(flow or rf.Flow(seed=1))
        window.resize(1600, 900)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        qtbot.wait(30)
        return window

    yield open_window
    for window in windows:
        window.document.undo_stack.setClean()
        window.close()
        assert window.session.join(10)
        window.deleteLater()
    QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)


def on_next_dialog(*steps):
    """Answer the modal dialogs that are about to open, one step each."""

    def answer(previous=None, steps=steps):
        dialog = QtWidgets.QApplication.activeModalWidget()
        if dialog is None or dialog is previous:
            QtCore.QTimer.singleShot(10, lambda: answer(previous, steps))
            return
        if steps[1:]:
            QtCore.QTimer.singleShot(10, lambda: answer(dialog, steps[1:]))
        steps[0](dialog)

    QtCore.QTimer.singleShot(0, answer)


def retype(qtbot, field, text):
    qtbot.mouseClick(field, LEFT)
    qtbot.keyClick(field, Key.Key_A, CTRL)
    qtbot.keyClicks(field, str(text))
    qtbot.keyClick(field, Key.Key_Return)


def file_named(qtbot, path):
    def answer(dialog):
        qtbot.waitUntil(dialog.isActiveWindow)
        retype(qtbot, dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit"), path)

    return answer


def shortcut(qtbot, window, key, modifier=CTRL):
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)  # after a dialog, waitActive may return before shortcuts work
    qtbot.keyClick(window, key, modifier)


def press(qtbot, window, action):
    qtbot.mouseClick(window.menus.button(action), LEFT)


def select(qtbot, window, name):
    qtbot.mouseClick(window.canvas.viewport(), LEFT, pos=block_point(window.canvas, name))


def wait_until_idle(qtbot, window):
    qtbot.waitUntil(lambda: window.session.state == "idle", timeout=PATIENCE_MS)


def wait_for_frames(qtbot, window, count):
    wanted = window.session.runner.frames_done + count
    qtbot.waitUntil(lambda: window.session.runner.frames_done >= wanted, timeout=PATIENCE_MS)


def endless_paper():
    flow = rf.Flow.load("paper")
    flow.frames = None
    return flow


def edited(window):
    window.document.set_setting("noise", "snr_db", "7")
    return window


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
    shortcut(qtbot, window, Key.Key_N)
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
    assert window._probed_frame is window.session.runner.latest("noise")


@pytest.mark.parametrize("key", [Key.Key_N, Key.Key_Q])
def test_esc_on_the_unsaved_changes_prompt_keeps_the_work(qtbot, open_window, key):
    window, asked = edited(open_window(rf.Flow.load("paper"))), []
    on_next_dialog(lambda dialog: (asked.append(dialog.text()), qtbot.keyClick(dialog, Key.Key_Escape)))
    shortcut(qtbot, window, key)
    assert asked == ["Save the changes to paper?"]
    assert window.isVisible()
    assert window.isWindowModified()
    assert window.document.flow["noise"].snr_db == 7


def test_an_example_is_never_saved_over_and_a_cancelled_save_keeps_the_work(qtbot, open_window):
    window = edited(open_window(rf.Flow.load("paper")))
    on_next_dialog(
        lambda question: qtbot.mouseClick(question.button(Answer.Save), LEFT),
        lambda files: qtbot.keyClick(files, Key.Key_Escape),
    )
    shortcut(qtbot, window, Key.Key_N)
    assert window.document.flow["noise"].snr_db == 7
    assert rf.Flow.load("paper")["noise"].snr_db == 15


def test_save_asks_before_it_replaces_another_programs_changes(qtbot, open_window, tmp_path):
    path = tmp_path / "mine.toml"
    rf.Flow.load("paper").save(path)
    window = edited(open_window(rf.Flow.load(path)))
    theirs = path.read_text() + "# from a text editor\n"
    path.write_text(theirs)
    on_next_dialog(lambda question: qtbot.keyClick(question, Key.Key_Escape))
    shortcut(qtbot, window, Key.Key_S)
    assert path.read_text() == theirs
    on_next_dialog(lambda question: qtbot.mouseClick(question.button(Answer.Yes), LEFT))
    shortcut(qtbot, window, Key.Key_S)
    assert rf.Flow.load(path)["noise"].snr_db == 7
    window.document.set_setting("noise", "snr_db", 8)
    shortcut(qtbot, window, Key.Key_S)
    assert rf.Flow.load(path)["noise"].snr_db == 8


def test_a_corrupt_file_gives_a_message_and_leaves_the_flow_alone(qtbot, open_window, tmp_path):
    (tmp_path / "bad.toml").write_text("format = 1\n[blocks.a\n")
    window = edited(open_window(rf.Flow.load("paper")))
    on_next_dialog(file_named(qtbot, tmp_path / "bad.toml"))
    shortcut(qtbot, window, Key.Key_O)
    assert "bad.toml" in window.banner.text()
    assert window.document.flow["noise"].snr_db == 7
    assert window.document.undo_stack.canUndo()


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


def test_unsaved_work_is_recovered_after_a_crash(qtbot, open_window, tmp_path):
    (tmp_path / "code.csv").write_text("1\n-1\n1\n1\n")
    flow = rf.Flow.load("paper")
    flow["waveforms"].file = tmp_path / "code.csv"
    flow.save(tmp_path / "mine.toml")
    crashed = edited(open_window(rf.Flow.load(tmp_path / "mine.toml")))
    qtbot.waitUntil(lambda: any((tmp_path / "preferences/unsaved").glob("*.toml")))

    window = open_window()
    window.files.offer_recovery()
    assert not window.banner.text()  # its owner is still running
    crashed.files.autosave._draft.release()
    window.files.offer_recovery()
    assert "mine.toml" in window.banner.text()
    qtbot.mouseClick(window.banner.buttons["Recover"], LEFT)
    assert window.isWindowModified()
    press(qtbot, window, "save")

    saved = (tmp_path / "mine.toml").read_text()
    assert "snr_db = 7" in saved
    assert 'file = "code.csv"' in saved
    assert "# one for each transmitter" in saved
    assert not any((tmp_path / "preferences/unsaved").glob("*.toml"))


def test_the_layout_and_the_theme_are_remembered(qtbot, open_window):
    first = open_window(rf.Flow.load("live"))
    first.addDockWidget(QtCore.Qt.DockWidgetArea.BottomDockWidgetArea, first.docks.docks["palette"])
    first.menus.actions["light"].trigger()
    first.close()
    window = open_window(rf.Flow.load("live"))
    assert (
        window.dockWidgetArea(window.docks.docks["palette"]) == QtCore.Qt.DockWidgetArea.BottomDockWidgetArea
    )
    assert window.preferences.get("theme", "") == "light"
    window.menus.actions["reset_layout"].trigger()
    assert window.dockWidgetArea(window.docks.docks["palette"]) == QtCore.Qt.DockWidgetArea.LeftDockWidgetArea
    theme.apply(theme.DARK)


def test_closing_during_a_run_ends_it(qtbot, open_window):
    window = open_window(rf.Flow.load("live"))
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 3)
    shortcut(qtbot, window, Key.Key_Q)
    assert window.session.join(10)
    assert not window.isVisible()


def paper_with_maps():
    flow = endless_paper()
    flow.add(MapDisplay(name="maps"))
    flow.connect("detector", "maps")
    return flow


def test_nothing_covers_a_tab(qtbot, open_window):
    window = open_window(rf.Flow.load("live"))
    for rearrange in lambda: None, window.docks.reset, lambda: window.files.show(rf.Flow.load("live")):
        rearrange()
        qtbot.wait(50)
        bars = [bar for bar in window.findChildren(QtWidgets.QTabBar) if bar.isVisible() and bar.count()]
        assert len(bars) == 3
        for bar in bars:
            for index in range(bar.count()):
                assert window.childAt(bar.mapTo(window, bar.tabRect(index).center())) is bar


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
    qtbot.waitUntil(maps.maximum_button.isChecked)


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


def test_tools_open_on_first_use_and_do_not_cost_the_layout(qtbot, open_window):
    window = open_window(paper_with_maps())
    assert not window.tools.panels
    for key in "design", "studies", "design":
        window.menus.actions[key].trigger()
        qtbot.waitUntil(lambda key=key: not window.tools.panels[key].visibleRegion().isEmpty())
    window.docks.docks["palette"].close()
    window.close()
    assert "studies" not in window.tools.panels
    assert open_window(paper_with_maps()).docks.docks["palette"].isHidden()


def test_a_panel_opened_on_demand_closes_from_its_tab(qtbot, open_window):
    window = open_window(paper_with_maps())
    for _ in range(2):
        window.menus.actions["design"].trigger()
        qtbot.wait(50)
        bars = [bar for bar in window.findChildren(QtWidgets.QTabBar) if bar.isVisible()]
        (button,) = [b for bar in bars for b in bar.findChildren(QtWidgets.QToolButton) if b.isVisible()]
        qtbot.mouseClick(button, LEFT)
        assert window.docks.docks["design"].isHidden()
        qtbot.waitUntil(lambda: window.docks.docks["display:maps"].titleBarWidget().height() > 10)


def test_an_empty_canvas_is_not_a_problem(open_window):
    assert open_window().docks.docks["problems"].windowTitle() == "Problems"


def test_an_inserted_block_pushes_no_other_out_of_view(qtbot, open_window):
    window = open_window(rf.Flow.load("live"))
    canvas = window.canvas
    canvas.flow_scene.select(wires=[wire for wire in window.document.wires() if wire.target == "detector"])
    canvas.quick_add.chosen.emit("noise_injector")
    assert not window.document.mistakes
    assert canvas.visible_area().contains(canvas.flow_scene.bounds(window.document.flow.blocks))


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


def test_answering_the_banner_leaves_the_focus_on_the_canvas(qtbot, open_window):
    window = open_window(endless_paper())
    window.canvas.setFocus()
    window.banner.ask("Well?", {"Yes": lambda: None})
    qtbot.wait(30)
    button = window.banner.buttons["Yes"]
    qtbot.mouseClick(window.windowHandle(), LEFT, pos=button.mapTo(window, button.rect().center()))
    assert window.banner.isHidden()
    assert window.canvas.hasFocus()


def test_a_dock_keeps_the_title_bar_by_which_it_is_being_dragged(qtbot, open_window):
    dock = open_window().docks.docks["palette"]
    title = dock.titleBarWidget()
    dock.setFloating(True)
    qtbot.wait(30)
    assert dock.titleBarWidget() is title
    assert title.isVisible()

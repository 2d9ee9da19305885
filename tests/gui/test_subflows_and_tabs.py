"""Sub-flows and tabs, driven by mouse and keyboard."""

import numpy as np
import pytest
from driving import (
    CTRL,
    LEFT,
    PLAIN,
    Answer,
    Key,
    click_tab,
    drag,
    edited,
    endless_paper,
    file_named,
    on_next_dialog,
    paper_with_maps,
    press,
    retype,
    select,
    shortcut,
    type_and_enter,
    wait_for_frames,
    wait_until_idle,
)
from pointing import block_point, port_point
from pyqtgraph.Qt import QtCore

import radarflow as rf
from radarflow.blocks import RocSink

SHIFT = QtCore.Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def window(open_window, tmp_path):
    flow = rf.Flow.load("paper")
    flow.frames = 5
    flow.save(tmp_path / "mine.toml")
    return open_window(flow)


def make_receiver(qtbot, window):
    select(qtbot, window, "noise")
    qtbot.mouseClick(window.canvas.viewport(), LEFT, SHIFT, block_point(window.canvas, "detector"))

    def answer(dialog):
        item = dialog.settings.findItems("noise.snr_db", QtCore.Qt.MatchFlag.MatchStartsWith)[0]
        if item.checkState() != QtCore.Qt.CheckState.Checked:
            dialog.settings.setCurrentItem(item)
            qtbot.keyClick(dialog.settings, Key.Key_Space)
        retype(qtbot, dialog.name, "receiver")
        assert not dialog.isVisible(), dialog.refusal.text()

    on_next_dialog(answer)
    shortcut(qtbot, window, Key.Key_G)
    window.activateWindow()  # as a window manager would, after the dialog
    qtbot.waitUntil(window.isActiveWindow)


def open_block(qtbot, window, name):
    qtbot.mouseDClick(window.canvas.viewport(), LEFT, pos=block_point(window.canvas, name))
    qtbot.wait(30)


def thresholds(flow, name="roc"):
    return flow[name].curve().threshold


def test_make_and_reuse_a_subflow(qtbot, window, tmp_path):
    original = window.document.flow.copy()
    original.run()
    make_receiver(qtbot, window)
    assert {"noise", "detector"}.isdisjoint(window.document.flow.blocks)
    assert window.document.mistakes == []

    # A second one, fed by the same channel, with a setting of its own.
    canvas = window.canvas
    canvas.zoom_by(0.5)
    qtbot.mouseDClick(canvas.viewport(), LEFT, pos=QtCore.QPoint(300, canvas.height() - 50))
    type_and_enter(qtbot, "receiver")
    retype(qtbot, window.inspector.field("snr_db"), "-20")
    drag(qtbot, canvas.viewport(), port_point(canvas, "channel", "out"), block_point(canvas, "receiver_2"))
    select(qtbot, window, "receiver_2")
    shortcut(qtbot, window, Key.Key_K)
    type_and_enter(qtbot, "roc_sink")
    press(qtbot, window, "run")
    wait_until_idle(qtbot, window)
    ran = window.session.runner.flow
    np.testing.assert_array_equal(thresholds(ran), thresholds(original))
    assert (ran["noise"].snr_db, ran["receiver_2-noise"].snr_db) == (15, -20)
    assert canvas.flow_scene.blocks["receiver_2"].time
    shortcut(qtbot, window, Key.Key_S)
    saved = rf.Flow.load(tmp_path / "mine.toml")
    saved.run()
    np.testing.assert_array_equal(thresholds(saved, "roc_sink"), thresholds(ran, "roc_sink"))

    # And a third in another flow.
    shortcut(qtbot, window, Key.Key_N)
    on_next_dialog(file_named(qtbot, tmp_path / "receiver.toml"))
    shortcut(qtbot, window, Key.Key_G, CTRL | SHIFT)
    assert window.document.flow["receiver"].snr_db == 15


def test_undo_brings_the_blocks_back(qtbot, window):
    before = window.document.flow
    make_receiver(qtbot, window)
    shortcut(qtbot, window, Key.Key_Z)
    assert window.document.flow is before
    assert before["noise"].name == "noise"
    assert not window.isWindowModified()


def test_saving_a_subflow_acts_on_the_flow_that_runs_it(qtbot, window):
    window.document.set_flow(frames=None)
    make_receiver(qtbot, window)
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 1)
    runner = window.session.runner
    open_block(qtbot, window, "receiver")
    assert window.files.name == "receiver"
    press(qtbot, window, "run")
    assert "cannot run alone" in window.banner.text()
    window.document.set_variable("snr_db", "3")
    shortcut(qtbot, window, Key.Key_S)
    qtbot.waitUntil(lambda: runner.flow["noise"].snr_db == 3)
    click_tab(qtbot, window, 0)
    assert (window.session.runner, window.session.state) == (runner, "running")


def test_a_subflow_cannot_be_put_into_itself(qtbot, window, tmp_path):
    make_receiver(qtbot, window)
    shortcut(qtbot, window, Key.Key_S)
    open_block(qtbot, window, "receiver")
    for name in "receiver.toml", "mine.toml":
        on_next_dialog(file_named(qtbot, tmp_path / name))
        shortcut(qtbot, window, Key.Key_G, CTRL | SHIFT)
        assert "cannot contain itself" in window.canvas.hint.text()
        assert not window.isWindowModified()


def test_each_tab_has_its_own_run_displays_and_undo(qtbot, open_window):
    window = edited(open_window(paper_with_maps()))
    maps = window.hub.widgets["maps"]
    press(qtbot, window, "run")
    shortcut(qtbot, window, Key.Key_N)
    assert window.session.state == "idle"
    assert not maps.isVisible()
    assert not window.menus.actions["undo"].isEnabled()
    retype(qtbot, window.block_palette.search, "roc_sink")
    assert isinstance(window.document.flow["roc_sink"], RocSink)
    shortcut(qtbot, window, Key.Key_Z)
    shortcut(qtbot, window, Key.Key_Tab)
    wait_for_frames(qtbot, window, 2)
    qtbot.waitUntil(lambda: bool(maps.views) and maps.isVisible(), timeout=60_000)
    assert window.document.flow["noise"].snr_db == 7
    session = window.session
    on_next_dialog(lambda question: qtbot.mouseClick(question.button(Answer.Discard), LEFT))
    shortcut(qtbot, window, Key.Key_W)
    assert session.join(10)
    qtbot.wait(30)
    assert [space.is_blank for space in window.tabs.all] == [True]


def test_a_file_opens_once_and_quitting_asks_about_a_tab_behind(qtbot, window, tmp_path):
    edited(window).menus.actions["example:live"].trigger()
    window.tabs.open(tmp_path / "mine.toml")
    assert (len(window.tabs.all), window.document.flow["noise"].snr_db) == (2, 7)
    click_tab(qtbot, window, 1)
    on_next_dialog(lambda question: qtbot.keyClick(question, Key.Key_Escape))
    shortcut(qtbot, window, Key.Key_Q)
    assert window.isVisible()
    assert window.files.name == "mine"


def test_f1_shows_the_help_of_the_selected_block_in_any_tab(qtbot, open_window):
    window = open_window(endless_paper())
    select(qtbot, window, "noise")
    shortcut(qtbot, window, Key.Key_F1, PLAIN)
    page = window.tools.panels["help"].toPlainText()
    assert all(words in page for words in ("noise_injector", "snr_db", "An input of Echo"))
    shortcut(qtbot, window, Key.Key_N)
    qtbot.waitUntil(window.tools.panels["help"].isVisible)
    assert "Select a block" in window.tools.panels["help"].toPlainText()

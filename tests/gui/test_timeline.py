"""Playing a recording by mouse and keys, against the same recording run straight through."""

import numpy as np
import pytest
from driving import LEFT, PATIENCE_MS, PLAIN, Key, drag, drop, retype, select, shortcut, wait_for_picture
from pyqtgraph.Qt import QtCore, QtTest

import radarflow as rf
from radarflow.blocks import Collector
from radarflow.graph.run import seeking

FRAMES = 24


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    flow, folder = rf.Flow.load("record"), tmp_path_factory.mktemp("recording")
    flow["waveforms"].configure(length=17, count=4, periods=3)
    flow["scene"].configure(random_targets=3, range_m=(500, 2200), speed_mps=(80, 200))
    flow["channel"].configure(receivers=4)
    flow["noise"].configure(noise_std=0.3)
    flow.run(FRAMES, out=folder)
    return folder / "echoes.sigmf-meta"


@pytest.fixture
def window(qtbot, open_window, recording, monkeypatch):
    monkeypatch.setattr(seeking, "STATE_SECONDS", 1e6)  # however slow the machine, all is replayed
    window = open_window(size=(1366, 768))
    drop(window, recording, recording.with_suffix(".sigmf-data"))
    wait_for_picture(qtbot, window, 0, "plan")
    assert len(window.tabs.all) == 1
    return window


def straight(window, name):
    flow, kept = window.document.flow.copy(), Collector()
    flow.connect(name, kept)
    flow.run()
    return kept.frames


def straight_ranges(window):
    return [np.sort(found.range_m) for found in straight(window, "detector")]


def scrub(qtbot, window, *frames):
    bar = window.timeline.scrubber
    drag(qtbot, bar, *(QtCore.QPoint(round(bar.x_of(frame)), bar.height() // 2) for frame in frames))


def ranges_shown(qtbot, window, frame):
    view = wait_for_picture(qtbot, window, frame, "plan")
    return np.sort(view.points[view.ages == 0, 1])


def test_a_setting_changed_after_scrubbing_redraws_that_frame(qtbot, window):
    scrub(qtbot, window, 0, 20, 6, 15)
    before = ranges_shown(qtbot, window, 15)
    np.testing.assert_allclose(before, straight_ranges(window)[15])
    qtbot.waitUntil(lambda: window.timeline.place.text() == "frame 15 (0\N{EN DASH}23)   0.600 s")

    select(qtbot, window, "detector")
    retype(qtbot, window.inspector.field("pfa"), "0.003")
    after = ranges_shown(qtbot, window, 15)
    assert len(after) > len(before)
    np.testing.assert_allclose(after, straight_ranges(window)[15])

    window.canvas.setFocus()
    shortcut(qtbot, window, Key.Key_Z)
    np.testing.assert_allclose(ranges_shown(qtbot, window, 15), before)


def test_keys_step_both_ways_and_play_to_the_end_or_round_again(qtbot, window):
    expected = straight_ranges(window)
    for key, frame in (Key.Key_Period, 1), (Key.Key_End, 23), (Key.Key_Comma, 22), (Key.Key_Home, 0):
        shortcut(qtbot, window, key, PLAIN)
        np.testing.assert_allclose(ranges_shown(qtbot, window, frame), expected[frame])

    retype(qtbot, window.timeline.speed.lineEdit(), "7.5x")
    retype(qtbot, window.timeline.speed.lineEdit(), "-1")
    player = window.session.player
    assert (player.speed, "above 0" in window.statusBar().currentMessage()) == (7.5, True)
    shortcut(qtbot, window, Key.Key_Space, PLAIN)
    wait_for_picture(qtbot, window, FRAMES - 1, "plan")
    qtbot.waitUntil(lambda: window.session.state == "paused")

    shown = player.frames_done
    qtbot.mouseClick(window.timeline.buttons["loop"], LEFT)
    qtbot.mouseClick(window.timeline.buttons["run"], LEFT)
    qtbot.waitUntil(lambda: player.frames_done > shown + FRAMES + 2, timeout=PATIENCE_MS)
    assert window.session.state == "running"


def test_keys_go_to_a_field_until_the_timeline_is_clicked(qtbot, window):
    def hit(key):
        QtTest.QTest.keyClick(window.windowHandle(), key)

    select(qtbot, window, "detector")
    window.inspector.field("method").setFocus()
    hit(Key.Key_L)
    assert (window.document.flow["detector"].method, window.session.loops) == ("lasso", False)
    for button, key, frame in (
        (window.timeline.buttons["step"], Key.Key_Period, 2),
        (window.timeline.track_button, Key.Key_Home, 0),
    ):
        qtbot.mouseClick(window.inspector.field("noise_std"), LEFT)
        qtbot.mouseClick(button, LEFT)
        qtbot.waitUntil(lambda: bool(window.session.player), timeout=PATIENCE_MS)
        assert window.session.player.wait(120)
        hit(key)
        assert window.session.player.cursor == frame


def test_a_tracker_added_midway_has_the_tracks_of_a_straight_run(qtbot, window):
    scrub(qtbot, window, 0, 18)
    qtbot.mouseClick(window.timeline.track_button, LEFT)
    expected = straight(window, "tracker")
    assert len(expected[18]) == 3
    for frame in 18, 9:
        scrub(qtbot, window, frame, frame)
        tracks = wait_for_picture(qtbot, window, frame, "tracks").tracks
        np.testing.assert_array_equal(tracks.ids, expected[frame].ids)
        np.testing.assert_allclose(tracks.states, expected[frame].states)

    shortcut(qtbot, window, Key.Key_Z)
    assert not window.isWindowModified()
    window.docks.reveal("display:plan")
    np.testing.assert_allclose(ranges_shown(qtbot, window, 9), straight_ranges(window)[9])

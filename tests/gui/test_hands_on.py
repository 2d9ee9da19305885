"""Targets and antennas under the pointer."""

import numpy as np
import pytest
from driving import CTRL, LEFT, PATIENCE_MS, Key, drag, press, shortcut, wait_for_frames
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

import radarflow as rf
from radarflow.analysis.views.plan import ground


def at(point):
    return QtCore.QPoint(*np.rint(point).astype(int).tolist())


def live(**channel):
    flow = rf.Flow.load("live")
    flow["detector"].configure(method="ca_cfar")
    flow["channel"].configure(**channel)
    flow.disabled |= {"maps", "cube", "codes", "table", "roc", "score"}
    return flow


def shown(qtbot, window, name):
    widget = window.hub.widgets[name]
    window.docks.reveal(f"display:{name}")
    qtbot.waitUntil(lambda: bool(widget.views), timeout=PATIENCE_MS)
    qtbot.wait(30)
    return widget


def next_scene(qtbot, window):
    """The places of the next frame's true targets, by id, and that scene."""
    done = window.session.runner.frames_done
    press(qtbot, window, "step")
    qtbot.waitUntil(lambda: window.session.runner.frames_done > done, timeout=PATIENCE_MS)
    scene = window.session.runner.latest("scene")
    return dict(zip(scene.ids.tolist(), ground(scene.azimuth_deg, scene.range_m), strict=True)), scene


def has_one_near(places, place, metres):
    return sum(np.hypot(*(each - place)) < metres for each in places.values()) == 1


def scroll(widget, point, notches):
    where, plain = QtCore.QPointF(point), QtCore.Qt.KeyboardModifier.NoModifier
    turn = QtCore.QPoint(), QtCore.QPoint(0, 120 * notches), QtCore.Qt.MouseButton.NoButton, plain
    event = QtGui.QWheelEvent(where, where, *turn, QtCore.Qt.ScrollPhase.NoScrollPhase, False)
    QtWidgets.QApplication.sendEvent(widget, event)


@pytest.fixture
def paused(qtbot, open_window):
    window = open_window(live())
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 12)
    press(qtbot, window, "pause")
    assert window.session.runner.wait(30)
    return window, shown(qtbot, window, "plan").picture


def test_a_random_target_is_dragged_alone_and_one_undo_puts_it_back(qtbot, paused):
    window, plan = paused
    before, _ = next_scene(qtbot, window)
    mark, wanted = plan.marks()[0], ground(-20.0, 4000.0)
    drag(qtbot, plan, at(plan.point_of(mark)), at(plan.points(0.0, 2000.0)), at(plan.points(-20.0, 4000.0)))

    after, _ = next_scene(qtbot, window)
    assert len(after) == len(before)
    assert np.hypot(*(after[0] - wanted)) < 50
    assert not has_one_near(after, before[mark.number], 25)
    assert all(has_one_near(after, place, 11) for number, place in before.items() if number != mark.number)

    shortcut(qtbot, window, Key.Key_Z, CTRL)
    assert not window.isWindowModified()
    assert np.hypot(*(next_scene(qtbot, window)[0][mark.number] - before[mark.number])) < 21


def test_a_target_is_added_steered_and_deleted_while_the_flow_runs(qtbot, paused, tmp_path):
    window, plan = paused
    runner, count = window.session.runner, len(plan.marks())
    press(qtbot, window, "run")
    qtbot.mouseDClick(plan, LEFT, pos=at(plan.points(68.0, 5300.0)))
    qtbot.mouseRelease(plan, LEFT, pos=at(plan.points(68.0, 5300.0)))
    press(qtbot, window, "pause")
    assert runner.wait(30)
    added = plan.marks()[0]
    assert (added.is_listed, added.state.velocity, window.session.runner) == (True, 0, runner)

    towards_the_radar = -np.array([np.sin(np.radians(68)), -np.cos(np.radians(68))])
    drag(qtbot, plan, at(plan.knob_of(added)), at(plan.point_of(added) + (22 + 30) * towards_the_radar))
    places, scene = next_scene(qtbot, window)
    assert scene.range_rate_mps[0] == pytest.approx(-plan.view.rate_limit / 2, rel=0.08)
    assert np.hypot(*(places[0] - ground(68.0, 5300.0))) < 50

    window.document.save(tmp_path / "mine.toml")
    saved = rf.Flow.load(tmp_path / "mine.toml")["scene"].process()
    assert (saved.range_m[0], saved.azimuth_deg[0]) == pytest.approx((5300, 68), rel=0.01)

    qtbot.keyClick(plan, Key.Key_Delete)
    assert not any(mark.is_listed for mark in plan.marks())
    victim, count = plan.marks()[-1], len(plan.marks())
    qtbot.mouseClick(plan, LEFT, pos=at(plan.point_of(victim)))
    qtbot.keyClick(plan, Key.Key_Delete)
    assert len(plan.marks()) == count - 1
    assert victim.number not in next_scene(qtbot, window)[0]


def test_the_plan_zooms_about_the_pointer_and_pans(qtbot, paused):
    window, plan = paused
    point, whole = at(plan.points(69.0, 5400.0)), plan.points(0.0, 1000.0)
    spot, span = (
        np.array([point.x(), point.y()], float),
        np.ptp(plan.points(0.0, np.array([0, 100.0])), axis=0),
    )
    place = plan.place_at(spot)
    scroll(plan, point, 4)
    np.testing.assert_allclose(plan.place_at(spot), place)
    np.testing.assert_allclose(np.ptp(plan.points(0.0, np.array([0, 100.0])), axis=0), span * 1.25**4)
    drag(qtbot, plan, point, point + QtCore.QPoint(-40, 25))
    np.testing.assert_allclose(plan.place_at(np.add(spot, (-40, 25))), place)
    assert not window.isWindowModified()
    qtbot.mouseClick(window.hub.widgets["plan"].reset_button, LEFT)
    np.testing.assert_allclose(plan.points(0.0, 1000.0), whole)


def beam_db(places, sines):
    return 20 * np.log10(np.abs(np.exp(2j * np.pi * np.outer(sines, places)).mean(axis=1)))


@pytest.mark.parametrize("height", [0.0, 3.0])
def test_the_beam_follows_a_dragged_antenna_and_then_the_flow_does(qtbot, open_window, height):
    window = open_window(live(height=height))
    press(qtbot, window, "step")
    widget = shown(qtbot, window, "antennas")
    before, viewport = widget.view.array, widget.sheet.viewport()
    start = at(widget.dragger.point_of(1, 2))
    end = start + QtCore.QPoint(17, -9)
    held = QtCore.Qt.MouseButton.NoButton, LEFT, QtCore.Qt.KeyboardModifier.NoModifier
    qtbot.mousePress(viewport, LEFT, pos=start)
    move = QtGui.QMouseEvent(QtCore.QEvent.Type.MouseMove, QtCore.QPointF(end), *held)
    QtWidgets.QApplication.sendEvent(viewport, move)

    moved = widget.shown.array
    assert not window.isWindowModified()
    assert (moved.rx != before.rx).tolist() == [number == 2 for number in range(6)]
    assert (moved.rx_up[2] > before.rx_up[2]) == bool(height)
    assert widget.dragger.point_of(1, 2)[0] == pytest.approx(end.x(), abs=1.5)
    azimuths, levels = (each[..., 1:-1] for each in widget.shown.pattern)
    expected = beam_db(np.add.outer(moved.tx, moved.rx).ravel(), np.sin(np.radians(azimuths)))
    np.testing.assert_allclose(levels[2][expected > -40], expected[expected > -40], atol=0.01)

    qtbot.mouseRelease(viewport, LEFT, pos=end)
    next_scene(qtbot, window)
    np.testing.assert_allclose(window.session.runner.latest("channel").radar.array.rx, moved.rx, atol=1e-4)
    assert not [text for text in window.session.runner.warnings if "no effect" in text]
    shortcut(qtbot, window, Key.Key_Z, CTRL)
    next_scene(qtbot, window)
    qtbot.waitUntil(lambda: widget.shown.array == before, timeout=PATIENCE_MS)

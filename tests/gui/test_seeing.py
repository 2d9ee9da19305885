"""Switching layers, comparing ROCs and filming a run, in the whole window."""

import numpy as np
import pytest
from driving import (
    LEFT,
    PATIENCE_MS,
    Key,
    endless_paper,
    file_named,
    on_next_dialog,
    press,
    retype,
    select,
    wait_for_frames,
    wait_until_idle,
)
from pictures import move, pixels_of
from PIL import Image
from pyqtgraph.Qt import QtGui, QtWidgets
from spatial import frame_of, small_radar
from typer.testing import CliRunner

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.views.maps import MapView
from radarflow.cli import app
from radarflow.gui import theme


def flow_with(display, frames=3):
    flow = rf.Flow.load("paper")
    flow.frames = frames
    flow.add(display)
    flow.connect("detector", display.name)
    return flow


def finished(qtbot, window, key):
    press(qtbot, window, "run")
    wait_until_idle(qtbot, window)
    window.docks.reveal(f"display:{key}")
    widget = window.hub.widgets[key]
    qtbot.waitUntil(lambda: bool(widget.views) and window.hub.is_idle(), timeout=PATIENCE_MS)
    return widget


def until(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


def pick(qtbot, menu, entry):
    menu.popup(menu.parent().mapToGlobal(menu.parent().rect().bottomLeft()))
    qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(entry).center())


def set_by_typing(qtbot, window, block, key, value):
    select(qtbot, window, block)
    field = window.inspector.form.rows[key].field
    if box := field if isinstance(field, QtWidgets.QComboBox) else field.findChild(QtWidgets.QComboBox):
        qtbot.mouseClick(box, LEFT)
        qtbot.keyClicks(box.view(), value)
        qtbot.keyClick(box.view(), Key.Key_Return)
    else:
        retype(
            qtbot,
            field if isinstance(field, QtWidgets.QLineEdit) else field.findChild(QtWidgets.QLineEdit),
            value,
        )
    assert str(window.document.flow[block].settings[key]).startswith(value)


def test_layers_and_axes_are_switched_in_the_display_after_the_run(open_window, qtbot):
    window = open_window(flow_with(blocks.MapDisplay(name="maps")))
    maps = finished(qtbot, window, "maps")
    buttons, menu = maps.layers.buttons, maps.axes_menu
    qtbot.mouseClick(buttons["matched"], LEFT)  # the last one stays down
    qtbot.mouseClick(buttons["residual"], LEFT)
    pick(qtbot, menu.button.menu(), menu.entries["maps"]["range_azimuth"])
    pick(qtbot, menu.button.menu(), menu.entries["units"]["seconds"])
    until(qtbot, lambda: maps.view.units == "seconds")
    assert maps.view.panels == [[("matched", (0, 1)), ("residual", (0, 1))]]
    assert "µs" in maps.readout.text()
    assert window.document.undo_stack.isClean()

    window.document.set_setting("maps", "show", '["recovered"]')
    until(qtbot, lambda: maps.view.show == ["recovered"])
    assert [button.isChecked() for button in buttons.values()] == [False, True, False]
    assert maps.view.units == "seconds"


def test_layers_side_by_side_share_the_cursor(show):
    frame = frame_of(small_radar(), (0.5, 3, 4))
    widget = show(MapView.of(frame, show=["matched", "recovered"], maps="range_azimuth"))
    before = pixels_of(widget)
    move(widget, widget.picture.points(0, np.array([2.5, 9.5])))
    other = widget.picture.panel_rect(1)
    row = (pixels_of(widget) != before)[other.bottom() - 5, other.left() : other.right()].any(axis=-1)
    assert other.left() + np.flatnonzero(row) == pytest.approx(
        widget.picture.points(1, np.array([2.5, 0]))[0], abs=1
    )


def test_a_waterfall_leaves_blank_the_time_before_the_run(open_window, qtbot):
    window = open_window(flow_with(blocks.WaterfallDisplay(name="history", history=6)))
    widget = finished(qtbot, window, "history")
    pixels = pixels_of(widget)
    cells = widget.picture.points(0, np.column_stack([np.arange(6) + 0.5, np.full(6, 3.5)])).astype(int)
    colours = [QtGui.QColor(*pixels[y, x, :3].tolist()).name() for x, y in cells]
    assert [colour == theme.current().window for colour in colours] == [True] * 3 + [False] * 3


def test_compare_two_methods_rocs(open_window, qtbot):
    window = open_window(endless_paper())
    roc = window.hub.widgets["ROC"]
    press(qtbot, window, "run")
    wait_for_frames(qtbot, window, 12)
    set_by_typing(qtbot, window, "detector", "method", "matched")
    until(qtbot, lambda: len(roc.views) == 2)
    press(qtbot, window, "pause")
    runner = window.session.runner
    until(qtbot, lambda: runner.state == "paused" and window.hub.is_idle())
    assert list(roc.traces) == ["roc (method = lasso, held 1)", "roc (method = matched)"]
    lasso, matched = (view.curve for view in roc.views.values())
    assert lasso.frames + matched.frames == runner.frames_done
    alone = endless_paper()
    alone.run(lasso.frames)
    assert np.array_equal(alone["roc"].curve().hits, lasso.hits)

    qtbot.mouseClick(roc.hold_button, LEFT)
    until(qtbot, lambda: "roc (method = matched, held 2)" in roc.views)
    qtbot.mouseClick(roc.reset_button, LEFT)
    until(qtbot, lambda: not roc.views)
    press(qtbot, window, "step")
    until(qtbot, lambda: roc.views)
    assert (list(roc.views), roc.view.frames) == (["roc"], 1)


def test_a_finished_runs_score_is_kept_only_if_the_next_one_differs(open_window, qtbot):
    window = open_window(flow_with(blocks.ScoreSink(name="hits")))
    finished(qtbot, window, "Score")
    assert list(finished(qtbot, window, "Score").views) == ["hits"]
    set_by_typing(qtbot, window, "noise", "snr_db", "3")
    views = finished(qtbot, window, "Score").views
    assert list(views)[1:] == ["hits (snr_db = 3)"]
    assert [view.frames for view in views.values()] == [3, 3]


def test_the_running_score_stays_in_sight_beside_held_ones(open_window, qtbot):
    window = open_window(flow_with(blocks.ScoreSink(name="hits"), frames=1), size=(1366, 768))
    window.hub.widgets["Score"].setFixedWidth(460)
    for snr_db in "3456":
        window.document.set_setting("noise", "snr_db", snr_db)
        table = finished(qtbot, window, "Score").table
    assert table.model().columnCount() == 4
    assert table.horizontalScrollBar().maximum() > 0
    assert table.viewport().rect().contains(table.visualRect(table.model().index(0, 3)))


def test_another_antenna_is_chosen_by_key(open_window, qtbot):
    samples = finished(qtbot, open_window(flow_with(blocks.SamplesDisplay(name="raw"))), "raw")
    for _ in range(3):
        qtbot.keyClick(samples.choosers["antenna"], Key.Key_Up)
    until(qtbot, lambda: samples.view.plots[0].title == "Antenna 2")
    move(samples, samples.picture.points(0, np.array([4.5, 50])))
    assert f"I {samples.view.plots[0].lines[0].values[4]:.5g}".replace("-", "−") in samples.readout.text()


def test_the_menu_exports_a_gif(open_window, qtbot, tmp_path):
    window = open_window(flow_with(blocks.ProfileDisplay(name="profile"), frames=None))

    def ask_for_four(dialog):
        retype(qtbot, dialog.frames.lineEdit(), 4)

    on_next_dialog(ask_for_four, file_named(qtbot, tmp_path / "run.gif"))
    window.menus.actions["export_movie"].trigger()
    with Image.open(tmp_path / "run.gif") as film:
        assert (film.n_frames, film.size) == (4, (1280, 480))


def film(*arguments):
    return CliRunner().invoke(app, ["film", *map(str, arguments)])


def test_the_command_films_at_the_runs_own_pace(qapp, tmp_path):
    done = film("fmcw", tmp_path / "a.gif", "--frames", 6, "--every", 2, "--skip", 1, "--size", "640x240")
    assert done.exit_code == 0, done.output
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (3, 100)


@pytest.mark.parametrize("name", ["a.mp4", "a.webm"])
def test_a_video_plays_back(qapp, tmp_path, name):
    av = pytest.importorskip("av")
    assert (
        film("fmcw", tmp_path / name, "--frames", 3, "--size", "321x241", "--display", "maps").exit_code == 0
    )
    with av.open(str(tmp_path / name)) as video:
        assert [frame.time for frame in video.decode(video=0)] == pytest.approx([0, 0.05, 0.1])


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.avi", [], "end the name with"),
        ("a.gif", ["--display", "map"], "maps"),
        ("a.gif", ["--frames", 5000], "at most 813 pictures"),
        ("a.gif", ["--size", "big"], "1280x480"),
    ],
)
def test_a_film_that_cannot_be_made_is_refused_at_once(qapp, tmp_path, name, options, words):
    done = film("live", tmp_path / name, *options)
    assert done.exit_code == 2
    assert words in " ".join(done.output.split())
    assert not list(tmp_path.iterdir())

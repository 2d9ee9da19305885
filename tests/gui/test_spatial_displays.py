import csv
import gc
import sys
from dataclasses import replace

import numpy as np
import pytest
from pictures import move, pixels_of
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets
from spatial import CASES, brightest, changed, frame_of, small_radar

from radarflow.analysis.views.cube import CubeView
from radarflow.analysis.views.maps import MapView
from radarflow.analysis.views.plan import PlanView
from radarflow.gui import theme
from radarflow.gui.displays.cube_picture import HOME
from radarflow.gui.displays.painting import SteadyTop, draw_marks

Qt = QtCore.Qt
LEFT, NO_BUTTON, NO_KEYS = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
NONE = np.empty((0, 3))


@pytest.fixture
def pair():
    return frame_of(small_radar(), [(0.5, 3, 4), (-0.5, 9, -2)], [1, 0.7])


def drag(qtbot, widget, start, end):
    qtbot.mousePress(widget.picture, LEFT, pos=QtCore.QPoint(*map(int, start)))
    move(widget, end, LEFT)
    qtbot.mouseRelease(widget.picture, LEFT, pos=QtCore.QPoint(*map(int, end)))


def scroll(widget, point, notches):
    at, turn = QtCore.QPointF(*point), QtCore.QPoint(0, 120 * notches)
    event = QtGui.QWheelEvent(
        at, at, QtCore.QPoint(), turn, NO_BUTTON, NO_KEYS, Qt.ScrollPhase.NoScrollPhase, False
    )
    QtWidgets.QApplication.sendEvent(widget.picture, event)


def assert_marked(widget, view, scale=1):
    """Both markers are on the brightest cell of each map. Gives where that is, as fractions across and up."""
    marks = {"truth": NONE, "detections": NONE}, {"truth": NONE}, {"detections": NONE}
    layers = [pixels_of(widget, replace(view, **each), scale) for each in marks]
    places = []
    for panel in range(len(view.planes)):
        x, y, width, height = np.multiply(widget.picture.panel_rect(panel).getRect(), scale)
        bare, found, truth = (layer[y : y + height, x : x + width] for layer in layers)
        assert changed(found, bare) == pytest.approx(brightest(bare), abs=1)
        assert changed(truth, bare) == pytest.approx(brightest(bare), abs=1)
        places.append(brightest(bare) / (width, -height) + (0, 1))
    return places


@pytest.mark.parametrize(("cut", "scale"), [("maximum", 1), ("slice", 2)])
@pytest.mark.parametrize("case", CASES)
def test_a_marker_is_on_the_centre_of_the_brightest_cell_in_every_map(show, case, cut, scale):
    make, target, cell = CASES[case]
    radar = make()
    view = MapView.of(frame_of(radar, target), cut=cut)
    for place, axes in zip(assert_marked(show(view), view, scale), view.planes.values(), strict=True):
        assert place == pytest.approx(
            (np.take(cell, axes) + 0.5) / np.take(radar.grid.shape, axes), abs=0.005
        )


def test_zoom_and_pan_are_linked_keep_markers_in_place_and_reset(show, qtbot):
    view = MapView.of(frame_of(small_radar(), (0.5, 3, 4)))
    widget = show(view)
    point = widget.picture.points(0, np.array([2.5, 3.5]))
    scroll(widget, point, 3)
    assert widget.picture.points(0, np.array([2.5, 3.5])) == pytest.approx(point)
    drag(qtbot, widget, point, point + np.array([9, -11]))
    QtWidgets.QApplication.sendEvent(widget.picture, QtCore.QEvent(QtCore.QEvent.Type.Leave))
    first, second, _ = assert_marked(widget, view)
    assert (
        first[1]
        == second[1]
        == pytest.approx(3.5 / 13 + 11 / widget.picture.panel_rect(0).height(), abs=0.01)
    )
    assert np.diff(widget.picture.spans).ravel() == pytest.approx([8, 6.3, 6.3], abs=0.1)
    qtbot.mouseDClick(widget.picture, LEFT)
    assert widget.picture.spans.tolist() == [[0, 8], [0, 13], [0, 13]]


def test_pointing_reads_all_three_coordinates_and_draws_on_the_other_maps(show, pair):
    widget = show(MapView.of(pair))
    assert widget.readout.text().startswith("Peak:  30°   0.90 km")
    before = pixels_of(widget)
    move(widget, widget.picture.points(0, np.array([8.5, 9.5])))
    assert widget.readout.text().startswith(f"−30°   2.70 km   {pair.range_rate_mps[1]:.0f} m/s")
    x, _ = widget.picture.points(2, np.array([2.5, 0]))
    row = widget.picture.panel_rect(2).bottom() - 5
    assert np.flatnonzero((pixels_of(widget) != before)[row].any(axis=-1))[-1] == pytest.approx(x, abs=1)


def test_a_click_moves_the_slice_and_the_export_follows(show, qtbot, pair, tmp_path):
    widget = show(MapView.of(pair))
    point = widget.picture.points(1, np.array([2.5, 9.5]))
    drag(qtbot, widget, point, point)
    qtbot.mouseClick(widget.slice_button, LEFT)
    widget.show_views({"display": MapView.of(pair)})
    assert widget.picture.view.through == (2, 9, 8)
    widget.export_csv(tmp_path / "maps.csv")
    rows = csv.DictReader((tmp_path / "maps.csv").read_text("utf-8-sig").splitlines())
    assert {round(float(row["azimuth_deg"])) for row in rows if row["map"] == "range_doppler"} == {-30}

    widget.show_views({"display": MapView.of(frame_of(small_radar(delays=[3]), (0.5, 3, 4)))})
    assert widget.picture.view.through == (6, 0, 2)


def test_colour_limits_ignore_flicker_and_follow_a_lasting_change():
    top = SteadyTop()

    def follow(levels):
        return [top.follow(level, 20) for level in levels]

    assert set(follow([31, 29, 30, 22] * 30)) == {31}
    assert follow([20] * 45)[::44] == [31, 22]
    assert follow([50, -10]) == [50, -10]


def test_a_new_span_takes_effect_at_once(show, pair):
    widget = show(MapView.of(pair, span_db=40))
    widget.show_views({"display": MapView.of(pair, span_db=10)})
    assert widget.picture.limits_db == (widget.view.top_db - 10, widget.view.top_db)


def test_the_plan_shows_a_closing_target_on_the_right_in_blue(show):
    frame = frame_of(small_radar(), (0.5, 10, 6))
    view = replace(PlanView.of(frame), truth=NONE)
    widget = show(view)
    bare, pixels = pixels_of(widget, replace(view, points=NONE, ages=view.ages[:0])), pixels_of(widget, view)
    spot = changed(pixels, bare)
    right, down = spot - widget.picture.points(0, 0)
    assert np.degrees(np.arctan2(right, -down)) == pytest.approx(30, abs=1)
    red, _, blue, _ = pixels[int(spot[1]), int(spot[0])]
    assert red < 80 < 220 < blue
    move(widget, spot + 3)
    assert widget.readout.text() == f"30°   3.00 km   −{-frame.range_rate_mps[0]:.0f} m/s"


def test_the_cube_turns_and_from_above_it_is_the_range_azimuth_map(show, qtbot):
    view = CubeView.of(frame_of(small_radar(), (0.5, 3, 4)), cells=1)
    widget = show(view)
    drag(qtbot, widget, (300, 20), (300 - HOME[0] / 0.4, 290))
    assert widget.picture.angles == pytest.approx((0, 90))
    bare = replace(view, detections=NONE, truth=NONE)
    empty = pixels_of(widget, replace(bare, cells=NONE, levels_db=np.empty(0)))
    spot = changed(pixels_of(widget, bare), empty)
    assert changed(pixels_of(widget, replace(view, truth=NONE)), empty) == pytest.approx(spot, abs=1)
    first, last = widget.picture.points(np.array([[0, 0, 0], [8, 13, 0]]))
    assert np.sign(last - first).tolist() == [1, -1]
    assert (spot - first) / (last - first) == pytest.approx((6.5 / 8, 3.5 / 13), abs=0.01)
    move(widget, spot)
    assert widget.readout.text().startswith("30°   0.90 km")
    qtbot.keyClick(widget.picture, Qt.Key.Key_Right)
    assert widget.picture.angles == pytest.approx((5, 90))
    qtbot.mouseClick(widget.reset_button, LEFT)
    assert widget.picture.angles == HOME


@pytest.mark.parametrize("kind", [MapView, PlanView, CubeView])
def test_an_empty_frame_of_one_cell_is_drawn_at_any_size_in_the_present_theme(show, kind, monkeypatch):
    widget = show(kind.of(frame_of(small_radar(sin_azimuths=[0], delays=[0], dopplers=[0]), [])))
    for colours, size in (theme.DARK, (240, 140)), (theme.LIGHT, (240, 140)), (theme.LIGHT, (1900, 150)):
        monkeypatch.setattr(theme, "_current", colours)
        widget.resize(*size)
        move(widget, (70, 50))
        scroll(widget, (70, 50), 2)
        assert QtGui.QColor(*pixels_of(widget)[-1, -1].tolist()).name() == colours.base
    widget.clear()
    assert not widget.readout.text()


def test_drawing_markers_again_and_again_holds_no_more_memory(qapp):
    image, points = QtGui.QImage(40, 40, QtGui.QImage.Format.Format_ARGB32), np.full((5, 2), 20.0)
    with QtGui.QPainter(image) as painter:
        held = []
        for _ in range(2):
            for _ in range(500):
                draw_marks(painter, points, points[:3])
            gc.collect()
            held.append(sys.getallocatedblocks())
    assert held[1] - held[0] < 250

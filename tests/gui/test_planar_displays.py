from functools import partial

import numpy as np
import pytest
from planar import ISK, SQUARE, board, frame_of
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

import radarflow as rf
from radarflow.analysis.views.array import ArrayView
from radarflow.analysis.views.cube import CubeView
from radarflow.analysis.views.maps import SKY, MapView
from radarflow.analysis.views.plan import PlanView
from radarflow.analysis.views.score import ScoreView
from radarflow.gui.displays.base import widget_for

Qt = QtCore.Qt
SCENE = rf.Scene([12.5, 6.25], 0, [2.03, -3.04], [1, 0.7], elevation_deg=[30, -30])
LINE = rf.AntennaArray(ISK.tx, ISK.rx)


@pytest.fixture
def show(qtbot):
    alive = []

    def show(**views):
        widget = widget_for(type(next(iter(views.values()))))()
        alive.append(widget)
        qtbot.addWidget(widget)
        widget.resize(widget.sizeHint())
        widget.show_views(views)
        with qtbot.waitExposed(widget):
            widget.show()
        return widget

    return show


def reading_at(picture, point):
    heard = []
    picture.readout.connect(heard.append)
    none = Qt.MouseButton.NoButton
    move = QtCore.QEvent.Type.MouseMove, QtCore.QPointF(*point), none, none, Qt.KeyboardModifier.NoModifier
    QtWidgets.QApplication.sendEvent(picture, QtGui.QMouseEvent(*move))
    return heard[-1]


def test_a_click_on_the_fourth_map_slices_through_that_target(show, qtbot):
    view = MapView.of(frame_of(board(SQUARE), SCENE))
    widget = show(maps=view)
    point = widget.picture.points(3, view.truth[1, SKY])
    assert "6.25 m   −3.04 m/s   −30.0° el" in reading_at(widget.picture, point)
    qtbot.mouseClick(widget.picture, Qt.MouseButton.LeftButton, pos=QtCore.QPoint(*map(int, point)))
    qtbot.mouseClick(widget.slice_button, Qt.MouseButton.LeftButton)
    assert widget.picture.view.through == tuple(view.truth[1].astype(int))


def test_the_higher_target_is_drawn_higher_in_the_cube_and_nearer_on_the_plan(show):
    found = frame_of(board(SQUARE), rf.Scene(12.5, 0, [2.03, -3.04], elevation_deg=[0, 30]))
    cube = show(cube=CubeView.of(found)).picture
    low, high = cube.points(cube.view.truth)
    assert high[1] < low[1] - 20
    assert "2.03 m/s   0.0° el" in reading_at(cube, low)
    plan = show(plan=PlanView.of(found)).picture
    assert "12.50 m   −3.04 m/s   30.0° el" in reading_at(plan, plan.points(0, 12.5 * np.sqrt(0.75)))


@pytest.mark.parametrize(
    "view_of",
    [
        partial(MapView.of, span_db=30),
        partial(CubeView.of, span_db=30),
        PlanView.of,
        lambda f: ArrayView.of(f.radar.array),
    ],
)
def test_a_display_follows_a_change_between_a_line_and_a_plane(view_of, show):
    line, plane = (view_of(frame_of(board(array), SCENE)) for array in (LINE, ISK))
    widget = show(display=line)
    before = widget.grab().toImage()
    for view in plane, line:
        widget.show_views({"display": view})
        QtWidgets.QApplication.processEvents()
        assert (widget.grab().toImage() == before) == (view is line)


def test_steering_moves_the_beam_across_the_disc(show, qtbot):
    widget = show(array=ArrayView.of(SQUARE))
    for _ in range(3):
        qtbot.keyClick(widget.slider, Qt.Key.Key_PageUp)
    assert widget.shown.sky.reading(0.5, 0) == "0.0 dB at 30.0°, 0.0° el"
    assert len(widget.sheet.charts) == 3


def test_a_lines_score_has_a_dash_beside_a_planes_elevation(show):
    views = {}
    for name, array in ("line", LINE), ("plane", ISK):
        found, tally = frame_of(board(array), SCENE), rf.ScoreTally()
        tally.add(found, found.truth)
        views[name] = ScoreView(tally.score(), 0.95)
    cells, row = show(**views).table.model(), list(views["plane"].rows()).index("RMS elevation error")
    assert [cells.data(cells.index(row, column)) for column in range(2)] == ["–", "0°"]

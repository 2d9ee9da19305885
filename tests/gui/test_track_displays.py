"""Tracks in the plan, the tables and the window, and the shapes that the app and the figure share."""

from itertools import combinations

import numpy as np
import pytest
from pictures import move, pixels_of
from pyqtgraph.Qt import QtCore
from spatial import changed
from tracked import RADAR, seen, tracks_at

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.views.track_plan import TrackPlanView
from radarflow.analysis.views.track_table import tracks_view
from radarflow.gui.displays.hub import DisplayHub
from radarflow.gui.displays.probe import view_of

PAIR = (1000, 3000, 200, 0), (-2000, 2000, 0, -100)
plan_of = TrackPlanView.of_tracks


def test_an_ellipse_holds_95_percent_of_its_gaussian():
    covariance = np.eye(4)
    covariance[:2, :2] = [[900, -500], [-500, 400]]
    view = plan_of(tracks_at(PAIR[0], covariance=covariance[None]))
    rim = view.ellipses()[0] - PAIR[0][:2]
    squares = np.einsum("pi,ij,pj->p", rim, np.linalg.inv(covariance[:2, :2]), rim)
    assert 1 - np.exp(-squares / 2) == pytest.approx(0.95)


def test_an_arrow_ends_where_the_track_will_be():
    view = plan_of(tracks_at(PAIR), arrow_s=3)
    np.testing.assert_allclose(view.arrows(10)[:, 1], [(1600, 3000), (-2000, 1700)])
    assert plan_of(tracks_at(PAIR)).key()["arrow"] == "2 s ahead"


def test_each_trail_is_its_own_tracks_and_ends_with_it():
    plan = blocks.TrackDisplay(trail=3)
    for step in range(6):
        places = {1: (0, 1000), 2: (100 * step, 3000), 3: (-100 * step, 2000)}
        ids = [1, 2] if step < 4 else [2, 3]
        plan.process(tracks_at([(*places[each], 0, 0) for each in ids], ids))
    view = plan.view()
    ends = [[(200, 3000), (500, 3000)], [(-400, 2000), (-500, 2000)]]
    np.testing.assert_allclose(view.trails()[:, [0, -1]], ends)
    assert view.columns()["id"] == [2, 2, 2, 3, 2, 3]


def test_ids_in_a_crowd_do_not_overprint():
    states = np.random.default_rng(0).normal((0, 3000, 0, 0), (500, 500, 100, 100), (80, 4))
    labels = plan_of(tracks_at(states, ids=range(10, 90))).labels(100)
    assert 50 < len(labels) < 80
    assert all((abs(one - other) >= (130, 100)).any() for (_, one), (_, other) in combinations(labels, 2))


@pytest.mark.parametrize("states", [[], PAIR])
def test_the_figure_has_every_id_and_a_key(states):
    figure = plan_of(tracks_at(states, truth=seen(PAIR))).figure()
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.axes[0].texts] == ["1", "2"][: len(states)]
    assert {"95% error", "missed target"} <= {text.get_text() for text in figure.legends[0].get_texts()}


def test_the_plan_draws_arrows_and_ellipses_where_they_belong(show):
    tracks = tracks_at(PAIR[0])
    widget = show(plan_of(tracks, arrow_s=0, ellipse_scale=0))
    origin, scale = widget.picture._fit()

    def added(**marks):
        bare = pixels_of(widget, plan_of(tracks, arrow_s=0, ellipse_scale=0))[:-24]
        marked = pixels_of(widget, plan_of(tracks, **{"arrow_s": 0, "ellipse_scale": 0} | marks))[:-24]
        return (changed(marked, bare) - origin) / (scale, -scale)

    assert added(ellipse_scale=15) == pytest.approx([1000, 3000], abs=2 / scale)
    assert added(arrow_s=10) == pytest.approx([2000, 3000], abs=3 / scale)


def test_the_plan_counts_what_is_held_and_reads_the_track_under_the_pointer(show):
    truth = seen([PAIR[0], (0, 5000, 0, 0), (0, 1000, 0, 0)])
    view = plan_of(tracks_at(PAIR, [4, 9], truth, coasting=np.array([False, True]), notes=("Crowded.",)))
    widget = show(view)
    assert widget.readout.text() == "1 of 3 targets found  ·  2 tracks, 1 coasting  ·  Crowded."
    assert view.missed[:, 1] == pytest.approx([5000, 1000])
    move(widget, widget.picture.points(-45, np.hypot(2000, 2000)))
    assert widget.readout.text().startswith("Track 9, 100 m/s, coasting:   −45.0°")


def test_a_click_on_a_heading_sorts_the_track_table(show, qtbot):
    widget = show(tracks_view(tracks_at(PAIR), 5))
    header, cells = widget.table.horizontalHeader(), widget.table.model()
    middle = QtCore.QPoint(header.sectionViewportPosition(1) + header.sectionSize(1) // 2, 5)
    qtbot.mouseClick(header.viewport(), QtCore.Qt.MouseButton.LeftButton, pos=middle)
    first = [cells.data(cells.index(0, column)) for column in range(cells.columnCount())]
    assert first == ["2", "2,828.4", "−45.0", "100.0", "180", "30.0", "1.0"]
    assert view_of(tracks_at(PAIR)).caption == "2 tracks"


def test_a_trackers_and_a_detectors_scores_share_a_table(show):
    tracks, mine, theirs = (
        tracks_at(PAIR, truth=seen(PAIR, [0, 1])),
        blocks.TrackScoreSink(),
        blocks.ScoreSink(),
    )
    mine.process(tracks)
    echo = rf.Echo(RADAR, np.zeros(RADAR.shape), tracks.truth, 1.0)
    theirs.process(rf.Detections(RADAR, [], [], method="none", score=[], noise_std=1, echo=echo))
    widget = show(mine.view())
    widget.show_views({"mine": mine.view(), "theirs": theirs.view()})
    table = widget.columns()
    assert (table["block"], table["pd"]) == (["mine", "theirs"], [1, 0])
    assert (table["id_switches"], table["false_reports_a_frame"]) == ([0, None], [None, 0])


def test_the_track_flows_two_plans_stand_side_by_side(qtbot):
    hub = DisplayHub()
    hub.sync(rf.Flow.load("track"))
    assert [(key, widget.wide) for key, widget in hub.widgets.items()][:2] == [
        ("tracks", True),
        ("single_frames", False),
    ]
    hub.close()

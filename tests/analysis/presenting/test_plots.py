from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot

import radarflow as rf


def test_every_result_draws_on_the_axes_that_it_is_given(results, found, tracks, ax):
    empty = found[:0], tracks[:0], rf.RocTally().curve(), rf.ScoreTally().score(), rf.TrackTally().score()
    for result in *results, *empty:
        ax.clear()
        assert result.plot(ax, label="mine") is ax
        assert "mine" in ax.get_legend_handles_labels()[1]
        assert ax.get_ylabel()
    assert pyplot.get_fignums() == []


@pytest.mark.parametrize("axes", [{}, {"x": "azimuth_deg"}, {"x": "range_m", "y": "range_rate_mps"}])
def test_a_detection_lands_on_the_brightest_cell_of_its_map(echo, found, ax, axes):
    found.plot(echo.plot(ax, **axes))
    mesh, marks = ax.collections
    row, column = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    corners = mesh.get_coordinates()
    assert (corners[row, column] < marks.get_offsets()[0]).all()
    assert (marks.get_offsets()[0] < corners[row + 1, column + 1]).all()


def test_any_columns_can_be_the_axes_and_the_colour(found, ax):
    (marks,) = found.plot(ax, x="range_m", y="snr_db", c="score").collections
    np.testing.assert_array_equal(marks.get_offsets(), np.c_[found.range_m, found.snr_db])
    np.testing.assert_array_equal(marks.get_array(), found.score)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Range (m)", "SNR (dB)")


def test_tracks_draw_their_paths_by_id(tracks, ax):
    before = replace(tracks, states=tracks.states - 1)[[2, 0]]
    paths = tracks.plot(ax, history=[before]).collections[1].get_segments()
    assert [len(path) for path in paths] == [2, 1, 2]
    np.testing.assert_allclose(np.diff(paths[2], axis=0), [[1, 1]])


def test_curves_take_different_colours(study, ax):
    for point in study[:2]:
        point.plot(ax, label=str(point.values))
    assert len({line.get_color() for line in ax.get_legend_handles_labels()[0]}) == 2


def test_a_study_plots_curves_lines_and_a_map(study, ax):
    study.plot(ax, x="channel.targets", pfa=1e-2, where={"noise.snr_db": 0})
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), [point.roc.pd_at(1e-2) for point in study[:3]])
    ax.clear()
    assert len(study.plot(ax).collections) == 6
    ax.clear()
    assert study.plot(ax, x="channel.targets", y="noise.snr_db").collections[0].get_array().shape == (2, 3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"x": "snr_db"}, "Did you mean 'noise.snr_db'"),
        ({"color": "case"}, "Did you mean 'colour'"),
        ({"pfa": 2}, "pfa: Input should be less than 1"),
        ({"dashes": "sink"}, "cannot show every noise.snr_db"),
    ],
)
def test_a_studys_wrong_options_are_named_and_leave_no_figure(study, options, words):
    with pytest.raises(rf.InputError, match=words):
        study.plot(**options)
    assert pyplot.get_fignums() == []


def test_wrong_axes_are_named(echo, ax):
    with pytest.raises(rf.InputError, match="two of azimuth_deg, range_m"):
        echo.plot(ax, x="speed")
    with pytest.raises(rf.InputError, match="one Matplotlib Axes, not on a Figure"):
        echo.plot(ax.figure)

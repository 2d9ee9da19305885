"""Scores, clusters, design reports and views of planar arrays."""

from dataclasses import replace

import numpy as np
import pytest
from planar import ISK, SQUARE, board, coded, column, dense_matrix, frame_of
from reference import gaussian

import radarflow as rf
from radarflow.analysis.design import assess
from radarflow.analysis.design.search import peak_sidelobe_db, search_arrays
from radarflow.analysis.scoring import cramer_rao_bound
from radarflow.analysis.views.array import ArrayView
from radarflow.analysis.views.cube import CubeView
from radarflow.analysis.views.detections import detection_columns
from radarflow.analysis.views.maps import SKY, MapView
from radarflow.analysis.views.plan import PlanView


def test_the_bound_is_the_inverse_of_the_formulas_fisher_matrix():
    radar = coded(size=(3, 4, 11), height=2)
    truth = rf.Targets(radar, np.array([[0.3, 2.4, 1.2, -0.5], [0.1, 2.9, 0.4, 0.2]]), np.array([1, 0.5j]))
    slopes = []
    for place, amplitude in zip(truth.positions, truth.amplitude, strict=True):
        steps = 1e-6 * np.eye(4)
        slopes += [amplitude * (column(radar, *place + h) - column(radar, *place - h)) / 2e-6 for h in steps]
        slopes += [column(radar, *place), 1j * column(radar, *place)]
    jacobian = np.reshape(slopes, (12, -1))
    variances = np.linalg.inv(2 * (jacobian.conj() @ jacobian.T).real / 0.1**2).diagonal()
    expected = np.sqrt(variances).reshape(2, 6)[:, :4]
    np.testing.assert_allclose(cramer_rao_bound(radar, truth, 0.1), expected, rtol=1e-4)


def test_a_score_has_errors_in_both_angles_and_survives_storage():
    truth = rf.Scene(10, 30, 1, elevation_deg=40)
    found = frame_of(board(), replace(truth, azimuth_deg=30.5, elevation_deg=42))
    tally, line = rf.ScoreTally(), rf.ScoreTally()
    tally.add(found, truth.seen_by(found.radar))
    axes = rf.ScoreTally.from_state(tally.state()).score().axes
    assert [axes["azimuth"].error, axes["elevation"].error] == pytest.approx([0.5, 2])
    sine_bound = cramer_rao_bound(found.radar, truth.seen_by(found.radar), 0.1)[0, 3]
    assert axes["elevation"].bound == pytest.approx(np.degrees(sine_bound) / np.cos(np.radians(40)), rel=1e-4)
    flat = frame_of(board(rf.AntennaArray.uniform(2, 4)), truth)
    line.add(flat, flat.truth)
    assert list(line.score().axes) == ["azimuth", "range", "range_rate"]


def test_a_report_at_the_wrong_height_is_a_false_alarm_among_the_visible_cells():
    truth = rf.Scene(10, 0, 1, elevation_deg=30)
    found, tally = frame_of(board(), replace(truth, elevation_deg=0)), rf.RocTally()
    tally.add(found, truth.seen_by(found.radar))
    curve = tally.curve()
    assert (curve.hits[-1], curve.false_alarms[-1]) == (0, 1)
    assert curve.empty_cells == np.count_nonzero(found.radar.column_norms) * 16 * 32 - 1


def test_reports_far_apart_in_height_are_separate_objects():
    found = frame_of(board(SQUARE), rf.Scene(20, 10, 1, [1, 1, 0.5], elevation_deg=[0, 2, 50]))
    objects = rf.cluster(found)
    np.testing.assert_allclose(objects.elevation_deg, [1, 50], atol=0.01)
    np.testing.assert_allclose(objects.height_m, [20 * np.radians(2), 0], atol=0.01)


def test_the_table_ends_with_elevation_and_a_line_leaves_it_blank():
    scene = rf.Scene(10, 0, 1, elevation_deg=60)
    found = replace(frame_of(board(), scene), deviations=np.full((1, 4), 1e-3))
    columns = detection_columns(found, 0)
    assert list(columns)[-1] == "elevation_deg"
    assert columns["elevation_deg"] == pytest.approx([60])
    for name in "azimuth_std_deg", "elevation_std_deg":
        assert columns[name] == pytest.approx([np.degrees(2e-3)], rel=1e-4)
    assert detection_columns(frame_of(board(rf.AntennaArray.uniform(2, 4)), scene), 0)["elevation_deg"] == [
        None
    ]


@pytest.mark.parametrize("radar", [coded(size=(3, 3, 5), height=1.5), board(chirps=2, samples=2)])
def test_a_design_reports_figures_are_those_of_the_dense_matrix(radar):
    matrix = dense_matrix(radar)
    matrix = matrix[:, matrix.any(axis=0)]
    norms = np.linalg.norm(matrix, axis=0)
    gram = np.abs((matrix / norms).conj().T @ (matrix / norms)) - np.eye(len(norms))
    report = assess(rf.Echo(radar, np.zeros(radar.shape), noise_std=1))
    assert report["size.cells"].value == len(norms)
    assert report["matrix.coherence"].value == pytest.approx(gram.max())
    assert report["matrix.squared_norm"].value == pytest.approx(np.linalg.norm(matrix, 2) ** 2)
    assert report["matrix.least_column"].value == pytest.approx(norms.min() ** 2)
    assert report["coverage.elevation_resolution"].value > 20
    assert not any("cancel" in warning or "slanted" in warning for warning in report.warnings)


def test_a_slanted_line_is_named():
    radar = board(rf.AntennaArray([0], [(0, 0), (0.5, 0.5), (1, 1)]), chirps=2, samples=2)
    assert any("slanted line" in each for each in assess(rf.Echo(radar, np.zeros(radar.shape))).warnings)


def test_a_filled_squares_sidelobe_is_that_of_one_row():
    assert peak_sidelobe_db(board(SQUARE)) == pytest.approx(-11.3, abs=0.17)  # eight samples a lobe
    view = ArrayView.of(SQUARE)
    assert view.sky.sidelobe[2] == pytest.approx(-11.3, abs=0.1)
    assert view.pattern_title == "Beam 26.3° wide, 26.3° tall"
    assert ArrayView.of(rf.AntennaArray([0], [(0, 0), (0.3, 0.3)])).sky.sidelobe is None


def test_the_array_search_keeps_the_plane():
    found = search_arrays(coded(), 60, aperture=3, height=2)
    assert found.array.planar
    assert found.array.virtual_up.max() <= 4 < found.array.virtual.max() <= 6
    assert found.best_db < found.median_db - 2


@pytest.mark.parametrize("cut", ["maximum", "slice"])
def test_each_row_of_the_maps_is_the_correlation_with_an_echo_from_its_place(cut):
    radar = coded(size=(3, 3, 7), height=1.5)
    samples = gaussian(np.random.default_rng(0), radar.shape)
    rows = MapView.of(rf.Echo(radar, samples, noise_std=1), cut=cut).columns()
    assert list(rows)[-1] == "elevation_deg"
    assert len(set(rows["map"])) == 4
    scene = rf.Scene(
        rows["range_m"], rows["azimuth_deg"], rows["range_rate_mps"], 1, None, rows["elevation_deg"]
    )
    inside = np.abs(scene.azimuth_deg) < 90
    echoes = [column(radar, *place) for place in scene.seen_by(radar).positions[inside]]
    levels = [20 * np.log10(abs(np.vdot(each, samples)) / np.linalg.norm(each)) for each in echoes]
    np.testing.assert_allclose(rows["level_db_over_noise"][inside], levels, atol=0.01)


def test_the_views_put_a_raised_target_where_it_is():
    azimuth = np.degrees(np.arcsin(0.5 / np.cos(np.radians(30))))
    found = frame_of(board(ISK), rf.Scene(12.5, azimuth, 2.03, elevation_deg=30))
    maps = MapView.of(found)
    np.testing.assert_allclose(maps.truth[0], np.add(maps.strongest, 0.5), atol=0.1)
    assert maps.cell_at(SKY, maps.strongest[0], maps.strongest[3]) == maps.strongest
    assert maps.texts(maps.strongest)[::3] == ["35.3°", "30° el"]
    for vertical, name in ("elevation", "Elevation"), ("range_rate", "Range rate"):
        cube = CubeView.of(found, vertical=vertical)
        assert cube.sides[2].name == name
        np.testing.assert_allclose(cube.values(cube.cells)[-1], [azimuth, 12.5, 2.03, 30], atol=0.05)
    plan = PlanView.of(found, [np.zeros((2, 3))]).columns()
    ground = 12.5 * np.cos(np.radians(30))
    np.testing.assert_allclose([np.hypot(plan["x_m"], plan["y_m"]), plan["z_m"]], [[ground] * 2, [6.25] * 2])

import numpy as np
import pytest
from planar import ISK, SQUARE, board, coded, column, dense_matrix
from reference import gaussian

import radarflow as rf
from radarflow.model.scenes import random_targets

RADARS = {
    "chirp codes": lambda: coded(size=(3, 4, 7), height=1.5),
    "other codes": lambda: coded(size=(2, 5, 7), family=rf.fhos, height=2, periods=3, delays=[0.4, 3]),
    "isk": lambda: board(chirps=3, samples=4),
    "thinned": lambda: board(SQUARE, chirps=2, samples=3, antennas=[0, 3, 6, 9, 15], dopplers=[-1.5, 0.2, 3]),
    "upright line": lambda: board(rf.AntennaArray([0], [(0, 0), (0, 0.5), (0, 1)]), chirps=2, samples=4),
}


@pytest.mark.parametrize("make", RADARS.values(), ids=RADARS)
def test_correlators_and_columns_equal_the_dense_matrix(make):
    radar, rng = make(), np.random.default_rng(0)
    matrix = dense_matrix(radar)
    norms = np.linalg.norm(matrix, axis=0)
    unit = matrix / np.where(norms, norms, 1)
    y, x = gaussian(rng, radar.shape), gaussian(rng, radar.grid.shape)
    correlations, samples = unit.conj().T @ y.ravel(), unit @ x.ravel()
    for correlator, error in (radar.exact, 1e-10), (radar.fast, 1e-4):
        assert correlator.correlate(y).shape == radar.grid.shape
        np.testing.assert_allclose(correlator.correlate(y).ravel(), correlations, atol=error)
        np.testing.assert_allclose(correlator.synthesize(x).ravel(), samples, atol=error)

    peaks = radar.fast.peaks(y, 0.0, 9)
    np.testing.assert_allclose(peaks.magnitudes, np.sort(np.abs(correlations))[::-1][:9], rtol=1e-5)
    np.testing.assert_allclose(peaks.magnitudes, np.abs(correlations[peaks.cells]), rtol=1e-5)
    assert peaks.mean_power == pytest.approx(np.mean(np.abs(correlations[norms > 0]) ** 2), rel=1e-4)
    assert radar.grid.visible_size == np.count_nonzero(norms)

    np.testing.assert_allclose(radar.cell_atoms(np.arange(x.size)).correlate(y), correlations, atol=1e-10)
    np.testing.assert_allclose(radar.operator() @ x.ravel(), matrix @ x.ravel(), atol=1e-8)
    np.testing.assert_allclose(radar.correlate(y).ravel(), correlations * norms, atol=1e-8)


@pytest.mark.parametrize("make", RADARS.values(), ids=RADARS)
def test_echoes_and_slopes_between_cells_follow_the_formula(make):
    radar, place, one = make(), np.array([0.31, 1.7, -0.6, -0.42]), np.ones(1)
    np.testing.assert_allclose(
        radar.echo(*place[:3], sin_elevation=place[3]), column(radar, *place), atol=1e-12
    )
    _, terms = radar.slopes(place[None])
    for axis, step in enumerate(1e-6 * np.eye(4)):
        slope = sum(term.combine(one) for index, term in terms if index == axis)
        expected = (column(radar, *place + step) - column(radar, *place - step)) / 2e-6
        np.testing.assert_allclose(slope, expected, atol=1e-6)


def test_pairs_and_numbers_place_antennas():
    assert ISK.planar
    assert (ISK.tx.tolist(), ISK.tx_up.tolist()) == ([0, 1, 2], [0, 0.5, 0])
    assert ISK.virtual_up.tolist() == [0] * 4 + [0.5] * 4 + [0] * 4
    assert ISK == rf.AntennaArray([0, (1, 0.5), 2], ISK.rx) == rf.AntennaArray(**ISK.arguments())
    assert rf.AntennaArray(ISK.tx, ISK.rx) != ISK
    assert not rf.AntennaArray([(0, 2), (2, 2)], [0, 0.5]).planar
    with pytest.raises(rf.InputError, match=r"pairs \(across, up\)"):
        rf.AntennaArray([(0, 0, 1)], [0])


def test_a_raised_transmitter_gives_a_coarse_axis_that_repeats():
    axis = board().grid.sin_elevation
    assert (len(axis), axis.resolution, axis.period, axis.wraps) == (8, 1, 2, True)
    np.testing.assert_allclose(board().grid.folded(np.array([[0.1, 3, 2, 1.7]])), [[0.1, 3, 2, -0.3]])


def test_a_filled_square_has_as_many_orthogonal_beams_as_antennas():
    radar = rf.CodedRadar(np.eye(4), SQUARE, delays=[0], dopplers=[0])
    assert radar.grid.shape == (4, 1, 1, 4)
    gram = radar.cell_atoms(np.flatnonzero(radar.grid.visible)).gram()
    np.testing.assert_allclose(gram, np.eye(len(gram)), atol=1e-12)


def test_antennas_at_one_height_make_a_line():
    row = [0, 1, 2, 3, 8, 9, 10, 11]
    assert board().replace(antennas=row).grid.names == ("sin_azimuth", "delay", "doppler")
    assert not board().replace(array=rf.AntennaArray.uniform(3, 4)).grid.planar
    assert board(sin_elevations=[0, 0.1]).replace(antennas=[0, 4]).grid.shape[3] == 2
    with pytest.raises(rf.InputError, match="one height"):
        board(antennas=row, sin_elevations=[0])


def test_directions_outside_the_disc_are_refused_or_left_out():
    with pytest.raises(rf.InputError, match="No direction"):
        board(sin_azimuths=[0.9, 0.95], sin_elevations=[0.9, 0.95])
    assert board().grid.contains(np.array([[0.7, 3, 0, 0.7], [0.9, 3, 0, 0.9]])).tolist() == [True, False]
    with pytest.raises(rf.InputError, match="sin_elevation"):
        board().echo_at(np.zeros((1, 3)), np.ones(1))


@pytest.mark.parametrize("on_grid", [True, False])
def test_random_targets_lie_in_real_directions_that_are_searched(on_grid):
    for radar in board(), coded():
        truth = random_targets(radar, 3000, np.random.default_rng(1), on_grid=on_grid)
        assert np.hypot(truth.sin_azimuth, truth.sin_elevation).max() <= 1 + 1e-9
        assert radar.grid.contains(truth.positions).all()
        assert np.ptp(truth.elevation_deg) > 100


def test_a_scene_keeps_its_angles_and_a_line_sees_the_cone():
    scene = rf.Scene([3, 4], [20, -50], 0, elevation_deg=[5, -35])
    seen = scene.seen_by(board())
    np.testing.assert_allclose([seen.azimuth_deg, seen.elevation_deg], [[20, -50], [5, -35]])
    flat = scene.seen_by(board(rf.AntennaArray.uniform(2, 4)))
    np.testing.assert_allclose(flat.positions[:, :2], seen.positions[:, :2])
    assert flat.positions.shape == (2, 3)
    assert not flat.elevation_deg.any()

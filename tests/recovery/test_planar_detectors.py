import numpy as np
import pytest
from planar import ISK, SQUARE, board, coded
from reference import as_set, gaussian

import radarflow as rf
from radarflow.model.scenes import random_targets
from radarflow.recovery.cfar.window import Window
from radarflow.recovery.clutter.static import static_part

L_SHAPE = rf.AntennaArray(tx=[(0, 1), (1, 1), (1, 0)], rx=[(0, 0), (0, 0.5), (0.5, 0.5), (0.5, 0)])


def noisy(truth, noise_std, rng):
    radar = truth.radar
    return radar.echo_at(truth.positions, truth.amplitude) + noise_std * gaussian(rng, radar.shape)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("method", ["lasso", "bayes"])
def test_sparse_methods_find_the_cells_of_ten_targets(method, known):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        truth = random_targets(coded(rng), 10, rng)
        found = rf.detect(truth.radar, noisy(truth, 0.1, rng), method, noise_std=0.1 if known else None)
        assert as_set(found.positions[:10]) == as_set(truth.positions)
        np.testing.assert_allclose(np.abs(found.amplitude[:10]), 1, atol=0.1)


@pytest.mark.parametrize("radar", [coded(), board(), board(SQUARE)], ids=["coded", "isk", "square"])
@pytest.mark.parametrize("method", ["matched", "ca_cfar", "os_cfar"])
def test_the_classical_methods_put_a_target_in_its_cell_with_its_snr(method, radar):
    rng = np.random.default_rng(0)
    for _ in range(4):
        truth = random_targets(radar, 1, rng)
        norm = np.linalg.norm(noisy(truth, 0, rng))
        found = rf.detect(radar, noisy(truth, norm / 100, rng), method, noise_std=norm / 100)
        np.testing.assert_allclose(found.positions[0], truth.positions[0])
        assert found.snr_db[0] == pytest.approx(40, abs=0.3)


@pytest.mark.parametrize("radar", [coded(size=(4, 4, 13), height=2), board(chirps=8, samples=16)])
@pytest.mark.parametrize("method", ["matched", "ca_cfar", "os_cfar"])
def test_the_false_alarm_rate_is_per_visible_cell(method, radar):
    rng, options = np.random.default_rng(1), {} if method == "matched" else {"peak_picking": False}
    frames = (gaussian(rng, radar.shape) for _ in range(60))
    alarms = [len(rf.detect(radar, y, method, noise_std=1, pfa=0.01, **options)) for y in frames]
    assert np.mean(alarms) / radar.grid.visible_size == pytest.approx(0.01, rel=0.2)


def test_offgrid_comes_near_the_bound_in_all_four_coordinates():
    tally, rng = rf.ScoreTally(), np.random.default_rng(0)
    for _ in range(15):
        truth = random_targets(coded(rng), 10, rng, on_grid=False)
        tally.add(rf.detect(truth.radar, noisy(truth, 0.13, rng), "offgrid", noise_std=0.13), truth, 0.13)
    score = tally.score()
    assert score.pd > 0.98
    assert score.false_reports <= 2
    assert [axis.ratio for axis in score.axes.values()] == pytest.approx([1] * 4, abs=0.3)


def test_a_cfar_window_is_the_box_around_a_cell_within_the_disc():
    grid = coded(size=(4, 4, 7), height=2).grid
    visible = grid.from_beam_cells(np.arange(grid.visible_size))
    for cell in 0, 700, grid.visible_size - 1:
        around = Window(grid, 1, 1).around(np.array([cell]))[0]
        apart = np.abs(grid.offsets(grid.positions(visible), grid.positions(visible[[cell]]))).max(axis=1)
        assert sorted(around[around >= 0]) == np.flatnonzero(np.rint(apart) == 2).tolist()


@pytest.mark.parametrize("array", [ISK, SQUARE, L_SHAPE], ids=["isk", "square", "l"])
def test_the_fmcw_chain_measures_both_angles(array):
    radar, rng = board(array), np.random.default_rng(2)
    for _ in range(10):
        scene = rf.Scene(rng.uniform(4, 20), rng.uniform(-55, 55), 2.0, elevation_deg=rng.uniform(-50, 50))
        found = rf.detect(radar, noisy(scene.seen_by(radar), 0.03, rng), "fft_cfar")
        assert len(found) == 1
        np.testing.assert_allclose(found.azimuth_deg, scene.azimuth_deg, atol=0.25)
        np.testing.assert_allclose(found.elevation_deg, scene.elevation_deg, atol=0.25)


def test_a_return_outside_a_range_window_leaves_no_ghost():
    radar, rng = coded(delays=range(5, 15)), np.random.default_rng(3)
    across, up = radar.grid.directions[20]
    samples = radar.echo(across, [9, 16], 2, [1, 30], sin_elevation=up) + 0.05 * gaussian(rng, radar.shape)
    found = rf.detect(radar, samples, "lasso", noise_std=0.05)
    np.testing.assert_allclose(found.positions, [[across, 9, 2, up]])


def test_the_leak_is_no_far_target():
    radar, rng = board(), np.random.default_rng(4)
    samples = radar.echo([0, 0.4], [0.4, 27], [0, 3], [100, 1], sin_elevation=[0, 0.5])
    found = rf.detect(radar, samples + gaussian(rng, radar.shape), "matched", noise_std=1, taper="hann")
    far = found.positions[found.delay > 22]
    assert [27, 3, 0.5] in far[:, 1:].tolist()
    assert np.abs(far[:, 2] - 3).max() <= 1


@pytest.mark.parametrize(
    "radar", [board(), coded(size=(4, 4, 31), height=2, periods=4)], ids=["isk", "coded"]
)
def test_the_clutter_filter_spares_a_raised_slow_mover(radar):
    rng = np.random.default_rng(5)
    still = radar.echo([0.3, -0.5], [4.2, 20.6], 0, 3, sin_elevation=[-0.3, 0.1])
    mover = radar.echo(0.2, 11.3, 0.7, sin_elevation=0.45)
    samples = still + mover + 0.003 * gaussian(rng, radar.shape)
    assert np.linalg.norm(samples - static_part(radar, samples) - mover) < 0.05 * np.linalg.norm(mover)


def test_a_detector_of_ones_own_reports_a_mask_or_four_columns():
    class Highest(rf.Detector):
        columns: int = 0

        def detect(self, radar, samples, noise_std):
            cube = self.matched_filter(radar, samples)
            if self.columns:
                return self.report(radar, np.zeros((1, self.columns)), [1])
            return self.report(radar, abs(cube) == abs(cube).max(), cube)

    truth = random_targets(coded(), 1, np.random.default_rng(6))
    samples = truth.radar.echo_at(truth.positions, truth.amplitude)
    found = rf.detect(truth.radar, samples, Highest, noise_std=1)
    np.testing.assert_allclose(found.positions, truth.positions)
    np.testing.assert_allclose(found.amplitude, truth.amplitude)
    with pytest.raises(rf.InputError, match="doppler, sin_elevation"):
        rf.detect(truth.radar, samples, Highest, noise_std=1, columns=3)

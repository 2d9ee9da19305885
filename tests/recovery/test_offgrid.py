import numpy as np
import pytest
from reference import gaussian, problem
from scipy import stats
from scipy.optimize import least_squares

import radarflow as rf
from radarflow.recovery.offgrid.candidates import finer_peaks
from radarflow.recovery.offgrid.thresholds import continuous_threshold, with_estimated_noise


def errors(found, positions):
    """From each target to its nearest report, in cells, and that report's index."""
    offsets = found.radar.grid.offsets(found.positions[:, None], np.asarray(positions)[None])
    nearest = np.linalg.norm(offsets, axis=-1).argmin(axis=0)
    return offsets[nearest, np.arange(len(positions))], nearest


@pytest.mark.parametrize("given", [True, False])
def test_ten_targets_anywhere_with_honest_deviations(given):
    hits = reports = 0
    scaled = []
    for seed in range(25):
        radar, samples, noise_std, positions, _ = problem(seed, 10, 20, between_cells=True)
        found = rf.detect(radar, samples, "offgrid", noise_std=noise_std if given else None)
        offsets, nearest = errors(found, positions)
        near = np.linalg.norm(offsets, axis=1) < 0.75
        hits, reports = hits + near.sum(), reports + len(found)
        scaled.extend((offsets * radar.grid.steps / found.deviations[nearest])[near])
        assert found.converged
    assert hits >= 0.98 * 250
    assert reports - hits <= 2
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(scaled), axis=0)), 1, atol=0.15)


def test_it_agrees_with_a_general_least_squares_solver():
    radar, samples, noise_std, positions, amplitudes = problem(3, 3, 15, between_cells=True, periods=2)

    def misfit(values):
        *position, real, imag = values.reshape(5, 3)
        return (radar.echo(*position, real + 1j * imag) - samples).ravel().view(float)

    start = np.vstack([positions.T, amplitudes.real, amplitudes.imag]).ravel()
    best = least_squares(misfit, start, x_scale="jac", xtol=1e-12, ftol=1e-12)
    deviations = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * noise_std**2 / 2).reshape(5, 3)[:3].T
    found = rf.detect(radar, samples, "offgrid", noise_std=noise_std)
    offsets, nearest = errors(found, best.x.reshape(5, 3)[:3].T)
    assert np.abs(offsets * radar.grid.steps / deviations).max() < 0.2
    np.testing.assert_allclose(found.deviations[nearest], deviations, rtol=0.02)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_target_30_db_below_another(seed, given):
    radar, _, _, positions, _ = problem(seed, 2, 0, between_cells=True)
    noise_std = 0.6  # 20 dB under a unit target's energy of 36
    samples = radar.echo(*positions.T, [10**1.5, 1]) + noise_std * gaussian(
        np.random.default_rng(seed), (6, 37)
    )
    found = rf.detect(radar, samples, "offgrid", noise_std=noise_std if given else None)
    assert len(found) == 2
    assert np.linalg.norm(errors(found, positions)[0], axis=1).max() < 0.3


@pytest.mark.parametrize("axis", range(3))
def test_two_targets_half_a_cell_apart(axis):
    radar = problem(0, 0, 0).radar
    positions = np.array([[0.21, 7.3, 4.1]] * 2)
    positions[1, axis] += 0.5 * radar.grid.steps[axis]
    samples = radar.echo(*positions.T, [1, 1j]) + 0.05 * gaussian(np.random.default_rng(0), radar.shape)
    found = rf.detect(radar, samples, "offgrid", noise_std=0.05)
    assert len(found) == 2
    assert np.abs(errors(found, positions)[0]).max() < 0.1


@pytest.mark.parametrize(
    ("options", "given"),
    [({}, True), ({}, False), ({"size": (2, 4, 31), "family": rf.fhos, "periods": 2, "dopplers": [0]}, True)],
)
def test_the_false_alarm_rate_on_noise_alone(options, given):
    reports, frames, wanted = 0, 120, 0.3
    for seed in range(frames):
        radar, samples, *_ = problem(seed, 0, 0, **options)
        pfa = wanted / radar.grid.size
        reports += len(rf.detect(radar, samples, "offgrid", noise_std=1.0 if given else None, pfa=pfa))
    assert 0.5 < reports / frames / wanted < 2


@pytest.mark.parametrize(
    ("array", "position"),
    [
        (rf.AntennaArray.random(6, 6, 1), [0.995, 36.3, 18.4]),
        (rf.AntennaArray.random(6, 6, 1), [-1, -0.3, -18.45]),
        (rf.AntennaArray.uniform(6, 6), [0.99, 0.2, 0.5]),
    ],
)
def test_targets_at_the_ends_of_the_axes(array, position):
    radar = rf.CodedRadar(rf.kerdock(37, count=6), array)
    found = rf.detect(radar, radar.echo(*position, 2j), "offgrid", noise_std=1e-3)
    np.testing.assert_allclose(found.positions, [position], atol=1e-4)
    assert found.amplitude[0] == pytest.approx(2j, abs=1e-2)


def test_what_one_antenna_cannot_measure_has_infinite_deviation():
    radar = rf.CodedRadar(rf.fhos(61), rf.AntennaArray([0], [0]))
    found = rf.detect(radar, radar.echo(0, 5.4, -3.7), "offgrid", noise_std=1e-2)
    np.testing.assert_allclose(found.positions, [[0, 5.4, -3.7]], atol=1e-3)
    assert np.isinf(found.sin_azimuth_std[0])
    assert found.delay_std[0] == pytest.approx(1e-2 * np.sqrt(6) / (2 * np.pi), rel=0.15)


def test_too_low_a_noise_level_does_not_flood_the_result():
    radar, samples, noise_std, *_ = problem(0, 5, 20, between_cells=True)
    found = rf.detect(radar, samples, "offgrid", noise_std=noise_std / 10)
    assert len(found) == 5
    assert "threshold was raised" in found.notes[0]


def test_running_out_of_room_is_reported():
    radar, samples, noise_std, *_ = problem(0, 5, 20, between_cells=True)
    found = rf.detect(radar, samples, "offgrid", noise_std=noise_std, max_detections=3)
    assert (len(found), found.converged) == (3, False)
    assert "max_detections" in found.notes[0]


def test_an_echo_that_is_no_point_is_not_reported_as_a_huge_opposed_pair():
    radar = problem(0, 0, 0).radar
    samples = radar.echo(0.2, [7.3, 7.31], 4, [100, -99]) + 0.01 * gaussian(np.random.default_rng(0), (6, 37))
    found = rf.detect(radar, samples, "offgrid", noise_std=0.01)
    assert found.delay[0] == pytest.approx(7.3, abs=0.5)
    assert np.abs(found.amplitude).max() < 3


def test_an_estimated_level_raises_the_threshold_as_the_f_distribution_says():
    assert with_estimated_noise(12, 20) == pytest.approx(stats.f.isf(np.exp(-12), 2, 40))


def test_the_threshold_on_one_open_axis_follows_rices_formula():
    """The envelope crosses a level u upward √(λ·u/π)·exp(-u) times in a unit, and may start above it."""
    rx = np.arange(16) / 2
    radar = rf.CodedRadar([[1]], rf.AntennaArray([0], rx * 0.9))
    level = continuous_threshold(radar, 1e-3 / radar.grid.size, "peaks")
    span, spread = np.ptp(radar.grid.sin_azimuth.edges), np.var(2 * np.pi * 0.9 * rx)
    assert (1 + span * np.sqrt(spread * level / np.pi)) * np.exp(-level) == pytest.approx(1e-3, rel=0.06)


def test_the_noise_level_allows_for_what_the_fit_took():
    frames = [problem(seed, 12, 30, between_cells=True) for seed in range(10)]
    ratios = [rf.detect(f.radar, f.samples, "offgrid").noise_std / f.noise_std for f in frames]
    assert np.mean(ratios) == pytest.approx(1, abs=0.035)  # left as it is, it would be 0.93


@pytest.mark.parametrize("seed", range(3))
def test_a_large_grid_shows_a_peak_at_a_half_delay_as_the_exact_correlation_does(seed):
    rng = np.random.default_rng(seed)
    radar = rf.CodedRadar(rf.kerdock(101, count=5), rf.AntennaArray.random(5, 6, rng))
    halves = radar.finer[1]
    truth = halves.grid.positions(rng.integers(halves.grid.size, size=1))
    echo = radar.echo_at(truth, np.ones(1, complex))
    size = np.linalg.norm(echo)
    positions, sizes = finer_peaks(radar, echo, 0.95 * size, np.inf)
    assert np.allclose(positions[0], truth[0])
    assert sizes[0] == pytest.approx(size)

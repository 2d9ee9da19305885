import itertools
import math

import numpy as np
import pytest
from reference import as_set, dense_matrix, gaussian, problem
from scipy.stats import beta

import radarflow as rf
from radarflow.recovery.cfar.factors import (
    _factor_on_sum,
    averaging_factor,
    independent_pfa,
    ordered_factor,
    summed_pfa,
)
from radarflow.recovery.cfar.window import Window
from radarflow.recovery.registry import method_named

CFARS = "ca_cfar", "os_cfar"


def test_the_factors_have_their_textbook_values():
    assert ordered_factor(32, 18, 1e-6) == pytest.approx(26.127, abs=5e-4)
    assert ordered_factor(8, 1, 1e-3) == pytest.approx(8 * 999)
    assert averaging_factor(16, 1e-4) == pytest.approx(16 * (10**0.25 - 1))
    assert 16 * _factor_on_sum(np.eye(17), 1e-4) == pytest.approx(averaging_factor(16, 1e-4))


def test_a_window_that_spans_all_the_noise_gives_a_beta_law():
    columns = np.column_stack([np.ones(9) / 3, np.eye(9)])
    assert _factor_on_sum(columns.T @ columns, 1e-4) == pytest.approx(beta.isf(1e-4, 1, 8))


def box(radar, cell, reach):
    sides = [
        {j % len(axis) for j in range(i - reach, i + reach + 1) if axis.wraps or 0 <= j < len(axis)}
        for axis, i in zip(radar.grid, cell, strict=True)
    ]
    return set(itertools.product(*sides))


@pytest.mark.parametrize("peak_picking", [True, False])
@pytest.mark.parametrize("method", CFARS)
@pytest.mark.parametrize(
    ("size", "axes", "guard", "training"),
    [
        ((2, 3, 7), {}, 1, 1),
        ((2, 2, 5), {}, 0, 3),
        ((2, 3, 11), {"delays": range(6), "dopplers": [0]}, 1, 2),
        ((2, 3, 11), {"sin_azimuths": [0.1], "delays": [2, 3]}, 1, 1),
    ],
)
def test_reports_equal_a_brute_force_search(size, axes, guard, training, method, peak_picking):
    radar, samples, *_ = problem(3, 1, 0, size=size, **axes)
    matrix = dense_matrix(radar)
    power = np.abs(matrix.conj().T @ samples.ravel() / np.linalg.norm(matrix, axis=0)) ** 2
    power, pfa, expected = power.reshape(radar.grid.shape), independent_pfa(radar, guard, training, 0.1), {}
    for number, cell in enumerate(np.ndindex(power.shape)):
        around = sorted(power[c] for c in box(radar, cell, guard + training) - box(radar, cell, guard))
        n, k = len(around), math.ceil(0.75 * len(around))
        if method == "ca_cfar":
            threshold = np.mean(around) * averaging_factor(n, pfa)
        else:
            threshold = around[k - 1] * ordered_factor(n, k, pfa)
        is_peak = power[cell] == max(power[c] for c in box(radar, cell, 1))
        if power[cell] > threshold and (is_peak or not peak_picking):
            expected[number] = math.sqrt(power[cell] / threshold)
    detector = method_named(method)(pfa=0.1, guard=guard, training=training, peak_picking=peak_picking)
    found = detector.detect(radar, samples, None)  # rf.detect would search past the edges under test
    assert expected
    assert as_set(found.positions) == as_set(radar.grid.positions(np.array(list(expected))))
    np.testing.assert_allclose(np.sort(found.score), sorted(expected.values()), rtol=1e-4)


@pytest.mark.parametrize("method", [*CFARS, "matched"])
def test_noise_alone_gives_the_rate_asked_for(method):
    frames = [problem(seed, 0, 0) for seed in range(8)]
    reports = [len(rf.detect(f.radar, f.samples, method, noise_std=1, pfa=1e-3)) for f in frames]
    assert 0.8 < np.mean(reports) / (1e-3 * frames[0].radar.grid.size) < 1.25


@pytest.mark.parametrize("pfa", [1e-5, 0.01 / 49284])
def test_rare_false_alarms_keep_their_rate_too(pfa):
    """Too rare to count in frames, so one cell's noise is made strong and weighted by its likelihood."""
    rng, rates = np.random.default_rng(0), []
    noise, powers = gaussian(rng, (3000, 222)), np.linspace(4, 24, 3000)
    for radar in (problem(seed, 0, 0).radar for seed in range(6)):
        asked = independent_pfa(radar, 1, 1, pfa)
        for cell in map(tuple, rng.integers(radar.grid.shape, size=(5, 3))):
            cells = np.ravel_multi_index(
                np.transpose([cell, *box(radar, cell, 2) - box(radar, cell, 1)]), radar.grid.shape
            )
            columns = np.array([radar.echo(*position).ravel() for position in radar.grid.positions(cells)])
            own, *others = columns / np.linalg.norm(columns, axis=1, keepdims=True)
            frames = noise + np.outer(np.sqrt(powers) - noise @ own.conj(), own)
            around = np.sort(np.abs(frames @ np.conj(others).T) ** 2)
            n, k = len(others), math.ceil(0.75 * len(others))
            mean, ordered = around.mean(axis=1), around[:, k - 1]
            passed = powers > [mean * averaging_factor(n, asked), ordered * ordered_factor(n, k, asked)]
            rates.append(passed @ np.exp(-powers) * (powers[1] - powers[0]))
        # The detectors' own thresholds are the ones whose rates are counted here.
        strong = (frames[0] + (100 - frames[0] @ own.conj()) * own).reshape(radar.shape)
        around = np.sort(np.abs(np.conj(others) @ strong.ravel()) ** 2)
        levels = around.mean() * averaging_factor(n, asked), around[k - 1] * ordered_factor(n, k, asked)
        for method, level in zip(CFARS, levels, strict=True):
            found = rf.detect(radar, strong, method, noise_std=1, pfa=pfa if pfa == 1e-5 else None)
            assert found.score[0] == pytest.approx(100 / math.sqrt(level), rel=1e-3)
    np.testing.assert_array_less(np.abs(np.log(np.mean(rates, axis=0) / pfa)), math.log(1.6))


def test_cells_that_share_their_noise_keep_the_rate():
    """Here 100 cells share 10 samples, and the textbook factor would be far off."""
    radar, rng = problem(0, 0, 0, size=(2, 2, 5)).radar, np.random.default_rng(0)
    frames = gaussian(rng, (1500, *radar.shape))
    options = {"noise_std": 1, "pfa": 0.01, "peak_picking": False}
    reports = [len(rf.detect(radar, frame, "ca_cfar", **options)) for frame in frames]
    assert np.mean(reports) / radar.grid.size == pytest.approx(0.01, rel=0.3)


def test_guard_cells_count_resolution_cells_on_a_finer_grid():
    grid = problem(0, 0, 0, size=(2, 3, 37), sin_azimuths=[0], dopplers=[0]).radar.grid
    assert Window(grid, 1, 2, strides=[1, 2, 1]).around(np.array([20])).tolist() == [[14, 16, 24, 26]]


def test_the_matched_filter_finds_a_steady_target_as_marcum_says():
    rng, radar = np.random.default_rng(0), problem(0, 0, 0, size=(2, 2, 5)).radar
    clean = radar.echo(0, 1, 1)
    clean *= math.sqrt(10) / np.linalg.norm(clean)
    frames = (clean + gaussian(rng, clean.shape) for _ in range(2000))
    found = (rf.detect(radar, frame, "matched", noise_std=1, pfa=1e-3) for frame in frames)
    assert np.mean([(0, 1, 1) in as_set(f.positions) for f in found]) == pytest.approx(
        0.8103, abs=0.026
    )  # 3σ


@pytest.mark.parametrize("gain", [1e-60, 1e60])
@pytest.mark.parametrize("method", CFARS)
def test_the_gain_does_not_matter(gain, method):
    radar, samples, _, positions, _ = problem(0, 2, 20)
    plain, scaled = (rf.detect(radar, factor * samples, method) for factor in (1, gain))
    assert as_set(scaled.positions) == as_set(plain.positions)
    assert as_set(scaled.positions[:2]) == as_set(positions)
    assert scaled.amplitude / gain == pytest.approx(plain.amplitude, rel=1e-4)
    assert scaled.noise_std / gain == pytest.approx(plain.noise_std, rel=1e-4)
    assert [*scaled.score, *scaled.snr_db] == pytest.approx([*plain.score, *plain.snr_db], rel=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"guard": 40}, "no training cells"),
        ({"guard": -1}, "guard must be"),
        ({"rank": 18}, "rank must be"),
        ({"peak_picking": "no"}, "True or False"),
    ],
)
def test_a_bad_window_is_refused(options, cause):
    radar, samples, *_ = problem(0, 1, 20, size=(2, 2, 5))
    with pytest.raises(rf.InputError, match=cause):
        rf.detect(radar, samples, "os_cfar", **options)


@pytest.mark.parametrize("looks", [1, 4])
def test_a_sum_of_maps_whose_cells_share_their_noise_keeps_the_rate(looks):
    """Nine cells are mixtures of five noises, so the textbook factor would be far off."""
    rng = np.random.default_rng(0)
    mixing = gaussian(rng, (5, 9))
    mixing /= np.linalg.norm(mixing, axis=0)
    power = (np.abs(gaussian(rng, (100_000, looks, 5)) @ mixing) ** 2).sum(axis=1)
    ratios = power[:, 0] / power[:, 1:].mean(axis=1)
    factor = averaging_factor(8, summed_pfa(mixing.conj().T @ mixing, 0.02, looks), looks)
    assert np.mean(ratios > factor) == pytest.approx(0.02, rel=0.07)  # 3σ
    assert np.mean(ratios > averaging_factor(8, 0.02, looks)) != pytest.approx(0.02, rel=0.2)


def test_a_radars_window_steps_by_its_resolution_and_has_a_limit():
    radar = problem(0, 0, 0, size=(2, 3, 37), sin_azimuths=[0], delays=np.arange(74) / 2, dopplers=[0]).radar
    assert Window.on(radar, 1, 2).around(np.array([20])).tolist() == [[14, 16, 24, 26]]
    with pytest.raises(rf.InputError, match="the limit is 1,500"):
        Window.on(problem(0, 0, 0).radar, 3, 3)

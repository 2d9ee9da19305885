import numpy as np
import pytest
from reference import column

import radarflow as rf
from radarflow.blocks import Collector, NoiseInjector, RandomArrayChannel, SparseDetector, WaveformSource


def run(*blocks, frames=1, scene=None):
    flow, collector = rf.Flow(seed=1), Collector()
    flow.connect(WaveformSource(), *blocks, collector)
    if scene is not None:

        class Fixed(rf.Block):
            def process(self) -> rf.Scene:
                return scene

        flow.connect(Fixed(), blocks[0])
    report = flow.run(frames=frames)
    return list(collector.frames), report


def test_the_echo_is_the_sum_of_its_truth():
    (echo,), _ = run(RandomArrayChannel(targets=4, on_grid=False, amplitudes="rayleigh"))
    parts = [
        a * column(echo.radar, *p) for p, a in zip(echo.truth.positions, echo.truth.amplitude, strict=True)
    ]
    np.testing.assert_allclose(echo.samples, sum(parts), atol=1e-12)
    assert (echo.truth.delay % 1).all()


@pytest.mark.parametrize(("array", "same"), [("random", False), ("fixed", True), ("uniform", True)])
def test_which_arrays_last(array, same):
    (first, second), _ = run(RandomArrayChannel(array=array), frames=2)
    assert (first.radar.array == second.radar.array) == same
    assert not np.array_equal(first.truth.positions, second.truth.positions)
    assert 0 <= first.radar.array.tx.min() <= first.radar.array.tx.max() <= 18


def test_given_positions_and_windows():
    channel = RandomArrayChannel(
        rx=[0, 1.5], azimuth_cells=8, azimuth_window=(-30, 30), delay_window=(2, 4), doppler_window=(-1, 0)
    )
    (echo,), _ = run(channel)
    assert echo.radar.array.rx.tolist() == [0, 1.5]
    assert [axis.values.tolist() for axis in echo.radar.grid] == [
        [-0.5, -0.25, 0, 0.25, 0.5],
        [2, 3, 4],
        [-1, 0],
    ]


def test_a_scene_past_the_unambiguous_range_folds_with_one_warning():
    cell = 299_792_458 / 1e6
    scene = rf.Scene(range_m=[5 * cell, 40 * cell], azimuth_deg=[0, 30], range_rate_mps=0)
    frames, report = run(RandomArrayChannel(), NoiseInjector(), SparseDetector(), frames=3, scene=scene)
    assert sorted(frames[0].delay) == [3, 5]
    np.testing.assert_allclose(frames[0].truth.delay, [5, 3])
    assert len(report.warnings) == 1
    assert "unambiguous range of 11,092.3 m" in str(report.warnings[0])


@pytest.mark.parametrize(
    ("noise", "expected"),
    [
        ({"snr_db": 10}, lambda clean: np.mean(np.abs(clean.samples) ** 2) / 10),
        ({"snr_db": 20, "definition": "per_target"}, lambda _: 36 / 100),
        ({"noise_std": 3}, lambda _: 9),
    ],
)
def test_noise_levels(noise, expected):
    clean, _ = run(RandomArrayChannel(), frames=30)
    noisy, _ = run(RandomArrayChannel(), NoiseInjector(**noise), frames=30)
    np.testing.assert_allclose([echo.noise_std**2 for echo in noisy], [expected(echo) for echo in clean])
    added = np.array([(b.samples - a.samples) / b.noise_std for a, b in zip(clean, noisy, strict=True)])
    assert np.mean(np.abs(added) ** 2) == pytest.approx(1, abs=0.04)
    assert abs(np.mean(added**2)) < 0.04


def test_two_injectors_both_refer_to_the_signal():
    (once,), _ = run(RandomArrayChannel(), NoiseInjector(snr_db=0))
    (twice,), _ = run(RandomArrayChannel(), NoiseInjector(snr_db=0), NoiseInjector(snr_db=0))
    assert twice.noise_std == pytest.approx(2**0.5 * once.noise_std)


def test_no_targets_and_no_noise_give_sound_results():
    (empty,), _ = run(RandomArrayChannel(targets=0), NoiseInjector(), SparseDetector())
    assert len(empty) == 0
    assert empty.noise_std > 0
    (clean,), _ = run(RandomArrayChannel(), NoiseInjector(snr_db=float("inf")), SparseDetector())
    assert len(clean) == 10


def test_the_papers_penalty_finds_nothing_at_15_db_per_target():
    frames, _ = run(RandomArrayChannel(), NoiseInjector(definition="per_target"), SparseDetector(), frames=5)
    assert sum(map(len, frames)) <= 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"tx": [0, 1]}, "tx lists 2 positions for 6"),
        ({"rx": []}, "number of receivers"),
        ({"delay_window": (4, 2)}, r"Write \[2, 4\]"),
        ({"azimuth_window": (1, 2)}, "holds no cell"),
        ({"doppler_window": (0, 10**12)}, "memory limit"),
        ({"targets": 99_999}, "do not fit in a grid of 49,284"),
    ],
)
def test_bad_settings_are_refused_by_cause(settings, cause):
    with pytest.raises((rf.InputError, rf.BlockError), match=cause):
        run(RandomArrayChannel(**settings))


@pytest.mark.parametrize(
    ("window", "given", "seen", "warned"),
    [
        ({"delay_window": (0, 5)}, (30, 0), (30, 0), ["outside the grid"]),
        ({"delay_window": (30, 36)}, (2, 0), (2, 0), ["outside the grid"]),
        ({"delay_window": (0, 5)}, (67, 0), (30, 0), ["unambiguous range", "outside the grid"]),
        ({"delay_window": (0, 5)}, (40, 0), (3, 0), ["unambiguous range"]),
        ({"delay_window": (40, 45)}, (42, 0), (42, 0), []),
        ({"delay_window": (40, 45)}, (70, 0), (70, 0), ["outside the grid"]),
        ({"delay_window": (40, 45)}, (12, 0), (12, 0), ["outside the grid"]),
        ({"delay_window": (40, 45)}, (5, 0), (42, 0), ["at its alias"]),
        ({"delay_window": (0, 60)}, (2, 0), (2, 0), []),
        ({"doppler_window": (10, 15)}, (2, -14), (2, -14), ["outside the grid"]),
        ({"doppler_window": (10, 15)}, (2, 30), (2, -7), ["unambiguous speed", "outside the grid"]),
        ({"doppler_window": (-45, -40)}, (2, -42), (2, -42), []),
    ],
)
def test_a_window_leaves_the_truth_true(window, given, seen, warned):
    scene = rf.Scene(given[0] * 299_792_458 / 1e6, 0, -given[1] * 299_792_458 / 35e9 * 500e3 / 74)
    (echo,), report = run(RandomArrayChannel(**window), scene=scene)
    np.testing.assert_allclose(echo.truth.positions, [[0, *seen]], atol=1e-9)
    assert len(report.warnings) == len(warned)
    assert all(words in str(warning) for words, warning in zip(warned, report.warnings, strict=True))

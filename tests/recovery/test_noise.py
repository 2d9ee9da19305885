import numpy as np
import pytest
from reference import as_set, gaussian, problem

import radarflow as rf
from radarflow.blocks import ChirpSource
from radarflow.recovery.noise import estimate_noise
from radarflow.recovery.significance import exceeds


@pytest.mark.parametrize(
    ("targets", "snr_db", "options"),
    [
        (0, 0, {}),
        (10, 40, {}),
        (20, 15, {}),
        (40, 20, {}),
        (10, 20, {"between_cells": True}),
        (10, 15, {"size": (2, 8, 17), "family": rf.fhos}),
    ],
)
def test_it_holds_however_crowded_the_scene(targets, snr_db, options):
    problems = [problem(seed, targets, snr_db, **options) for seed in range(9)]
    ratios = np.array([estimate_noise(p.radar, p.samples) / p.noise_std for p in problems])
    assert np.sum(np.abs(ratios - 1) < 0.15) >= 8


def test_it_measures_coloured_noise_in_the_band_of_the_code():
    rng = np.random.default_rng(0)
    code = rf.hold(rf.gold(127), 508)
    radar = rf.CodedRadar(code, rf.AntennaArray([0], [0]), periods=8, dopplers=range(-10, 11))

    def coloured():
        white = gaussian(rng, radar.shape)
        return sum(np.roll(white, shift) for shift in range(4)) / 2

    after_correlation = np.sqrt(np.mean([np.abs(radar.exact.correlate(coloured())) ** 2 for _ in range(10)]))
    assert after_correlation > 1.5
    samples = coloured() + radar.echo(0, 100, 3, 40)
    assert estimate_noise(radar, samples) == pytest.approx(after_correlation, rel=0.08)
    assert len(rf.detect(radar, coloured(), "matched")) == 0


def test_the_lasso_finds_the_same_targets_without_the_level():
    radar, samples, _, positions, _ = problem(0, 20, 20)
    assert as_set(rf.detect(radar, samples).positions[:20]) == as_set(positions)


@pytest.mark.parametrize(("ratio", "verdict"), [(1.1, False), (1.25, True)])
def test_a_level_exceeds_the_given_one_only_past_chance(ratio, verdict):
    """A level read from 222 samples scatters by 3.4%, so a quarter more is no accident."""
    assert exceeds(ratio, 1, problem(0, 0, 0).radar) == verdict


def test_in_a_long_frame_the_median_passes_over_targets_between_cells():
    radar = ChirpSource(chirps=32, samples=64).process().radar(rf.AntennaArray.uniform(2, 4))
    targets = radar.echo([0.1, -0.4], [10.4, 30.5], [3.3, -7.5], 3000 / np.sqrt(radar.gain))
    samples = targets + gaussian(np.random.default_rng(0), radar.shape)
    assert estimate_noise(radar, samples) == pytest.approx(1, rel=0.08)


def test_a_silent_frame_has_no_noise():
    radar = problem(0, 0, 0).radar
    assert estimate_noise(radar, np.zeros(radar.shape, complex)) == 0

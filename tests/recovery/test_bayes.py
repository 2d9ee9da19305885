import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import dense_matrix, gaussian, problem
from scipy.special import softmax

import radarflow as rf


def pd_at_1e4(method, targets, snr_db, trials, amplitudes="unit", **detector):
    flow = rf.Flow.load("paper")
    flow["channel"].configure(targets=targets, amplitudes=amplitudes)
    flow["noise"].configure(snr_db=snr_db)
    flow["detector"].configure(method=method, **detector)
    flow.run(frames=trials)
    return flow["roc"].curve().pd_at(1e-4)


@pytest.mark.parametrize(("snr_db", "least"), [(15, 0.75), (20, 0.9), (25, 0.9)])
def test_forty_targets(snr_db, least):
    assert pd_at_1e4("bayes", 40, snr_db, 50) >= least


def test_forty_targets_with_rayleigh_amplitudes_and_no_noise_level():
    assert pd_at_1e4("bayes", 40, 20, 20, "rayleigh", estimate_noise=True) >= 0.9


@pytest.mark.parametrize("targets", [10, 20])
def test_no_worse_than_the_lasso(targets):
    assert pd_at_1e4("bayes", targets, 15, 30) >= pd_at_1e4("lasso", targets, 15, 30)


def test_probabilities_follow_the_exact_posterior_of_one_target():
    radar = rf.CodedRadar(
        rf.fhos(7, count=2), rf.AntennaArray([0, 1.1], [0, 0.4]), sin_azimuths=np.linspace(-1, 1, 81)
    )
    samples = radar.echo(0.01, 2, 1) + 0.2 * gaussian(np.random.default_rng(0), radar.shape)
    matrix = dense_matrix(radar)
    exact = softmax(
        np.abs(matrix.conj().T @ samples.ravel()) ** 2 / np.linalg.norm(matrix, axis=0) ** 2 / 0.2**2
    )
    likely = np.flatnonzero(exact > 0.05)
    found = rf.detect(radar, samples, "bayes", noise_std=0.2)
    order = np.argsort(found.sin_azimuth)
    assert len(likely) > 1
    np.testing.assert_allclose(found.positions[order], radar.grid.positions(likely))
    np.testing.assert_allclose(found.probability[order], exact[likely], atol=0.02)


def test_cells_with_the_same_echo_share_the_probability():
    radar = rf.CodedRadar(rf.kerdock(11), rf.AntennaArray.random(1, 8, 0))
    found = rf.detect(radar, radar.echo(0.25, 3, 2), "bayes", noise_std=0.01)
    assert sorted(found.delay) == list(range(11))
    np.testing.assert_allclose(found.probability, 1 / 11)


def test_a_hopeless_crowd_says_so():
    radar, samples, noise_std, *_ = problem(0, 120, 20)
    found = rf.detect(radar, samples, "bayes", noise_std=noise_std)
    assert not found.converged
    assert "too crowded" in found.notes[0]


@settings(max_examples=60)
@given(
    method=st.sampled_from(["bayes", "offgrid", "lasso"]),
    size=st.tuples(st.integers(1, 3), st.integers(1, 4), st.sampled_from([3, 5, 11])),
    targets=st.integers(0, 9),
    snr_db=st.sampled_from([-20, 10, 60, np.inf]),
    between_cells=st.booleans(),
    stated=st.sampled_from([None, 0, 1e-3, 1, 1e3]),
    scale=st.sampled_from([1e-20, 1, 1e20]),
)
def test_results_are_always_finite(method, size, targets, snr_db, between_cells, stated, scale):
    radar, samples, noise_std, *_ = problem(0, targets, snr_db, size=size, between_cells=between_cells)
    level = None if stated is None else stated * noise_std * scale
    found = rf.detect(radar, samples * scale, method, noise_std=level)
    for values in found.positions, found.amplitude, found.score, found.noise_std:
        assert np.isfinite(values).all()
    assert found.probability is None or ((found.probability >= 0) & (found.probability <= 1)).all()
    assert found.deviations is None or (found.deviations >= 0).all()


def test_a_faint_targets_odds_and_score_follow_the_closed_form():
    """One cell's correlation is Gaussian with or without a target, and the target's power is learnt."""
    radar = problem(0, 0, 0).radar
    echo = radar.echo(0.5, 3, -2)
    found = rf.detect(radar, 5 * echo / np.linalg.norm(echo), "bayes", noise_std=1)
    with_target, without = (np.exp(-25 / variance) / variance for variance in (25 + 1 + 1, 1))
    assert found.score[0] == pytest.approx(np.log1p(with_target / without / radar.grid.size), abs=0.05)


def test_min_probability_cuts_the_list():
    radar = rf.CodedRadar(
        rf.fhos(7, count=2), rf.AntennaArray([0, 1.1], [0, 0.4]), sin_azimuths=np.linspace(-1, 1, 81)
    )
    samples = radar.echo(0.01, 2, 1) + 0.2 * gaussian(np.random.default_rng(0), radar.shape)
    many, few = (rf.detect(radar, samples, "bayes", noise_std=0.2, min_probability=p) for p in (1e-4, 0.2))
    assert many.probability.min() < 0.05
    assert few.probability.tolist() == [each for each in many.probability if each >= 0.2]

from functools import partial

import numpy as np
import pytest
from reference import dense_matrix, problem
from threadpoolctl import threadpool_info, threadpool_limits

import radarflow as rf
from radarflow.recovery.detect import LARGEST_PEAK, METHODS
from radarflow.recovery.registry import method_named

FOR_CODES = [method for method in METHODS if method != "fft_cfar"]  # it takes only FMCW radars


@pytest.mark.parametrize("noise_std", [None, 0, 0.1])
@pytest.mark.parametrize("method", FOR_CODES)
def test_an_all_zero_frame_holds_nothing(method, noise_std):
    radar = problem(0, 0, 0).radar
    found = rf.detect(radar, np.zeros(radar.shape), method, noise_std=noise_std)
    assert (len(found), found.converged, found.notes) == (0, True, ())
    assert found.range_m.shape == found.amplitude.shape == (0,)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("method", FOR_CODES)
def test_noise_alone_holds_nothing(method, given):
    radar, samples, noise_std, *_ = problem(1, 0, 0)
    found = rf.detect(radar, samples, method, noise_std=noise_std if given else None)
    assert len(found) == 0
    assert found.noise_std == pytest.approx(noise_std, rel=0.15)


@pytest.mark.parametrize("noise_std", [None, 0, 1e-3])
@pytest.mark.parametrize("method", FOR_CODES)
def test_one_clean_target_comes_first_with_its_amplitude(method, noise_std):
    radar = problem(0, 0, 0).radar
    found = rf.detect(radar, radar.echo([0.5], [3], [-2], [1j]), method, noise_std=noise_std)
    np.testing.assert_allclose(found.positions[0], [0.5, 3, -2], atol=1e-6)
    assert found.amplitude[0] == pytest.approx(1j, abs=1e-5)
    assert (np.diff(np.abs(found.amplitude)) <= 0).all()


@pytest.mark.parametrize("pfa", [1e-12, 0.2])
def test_the_matched_filter_equals_the_dense_matrix(pfa):
    radar, samples, noise_std, *_ = problem(0, 2, 5, size=(2, 3, 11))
    matrix = dense_matrix(radar)
    norms = np.linalg.norm(matrix, axis=0)
    amplitudes = matrix.conj().T @ samples.ravel() / norms**2
    passing = np.flatnonzero(np.abs(amplitudes) * norms > noise_std * np.sqrt(-np.log(pfa)))
    passing = passing[np.argsort(-np.abs(amplitudes[passing]))]
    found = rf.detect(radar, samples, "matched", noise_std=noise_std, pfa=pfa)
    assert len(passing)
    np.testing.assert_allclose(found.positions, radar.grid.positions(passing))
    np.testing.assert_allclose(found.amplitude, amplitudes[passing], atol=1e-10)
    np.testing.assert_allclose(found.score, np.abs(amplitudes * norms)[passing])


@pytest.mark.parametrize(("share", "reports"), [(0.99, 0), (1.01, 1)])
def test_the_default_threshold_gives_one_false_report_in_a_hundred_frames(share, reports):
    radar = problem(0, 0, 0).radar
    echo = radar.echo(0.5, 3, -2)
    echo *= share * np.sqrt(np.log(100 * radar.grid.size)) / np.linalg.norm(echo)
    assert len(rf.detect(radar, echo, "matched", noise_std=1)) == reports


def test_a_cut_list_says_so():
    radar, samples, noise_std, *_ = problem(0, 10, 20)
    found = rf.detect(radar, samples, "matched", noise_std=noise_std, max_detections=7)
    assert len(found) == 7
    assert "max_detections" in found.notes[0]


def test_the_users_blas_threads_come_back():
    radar, samples, noise_std, *_ = problem(0, 1, 20)
    rf.detect(radar, samples, noise_std=noise_std)
    with threadpool_limits(2, user_api="blas"):
        rf.detect(radar, samples, noise_std=noise_std)
        assert {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"} == {2}


def with_nan(samples):
    samples[2, 5] = np.nan
    return samples


@pytest.mark.parametrize(
    ("spoil", "options", "cause"),
    [
        (with_nan, {}, r"1 of 222 values are NaN or infinite, the first at index \[2, 5\]"),
        (np.transpose, {}, r"shape \(37, 6\).*\(6, 37\).*Transpose"),
        (np.ravel, {}, r"shape \(222,\)"),
        (lambda samples: samples * 1e200, {}, "Scale them"),
        (lambda samples: samples * 1e-200, {}, "Scale them"),
        (str, {}, "must be an array of numbers"),
        (np.copy, {"method": "laso"}, "no method 'laso'. Use one of: lasso"),
        (np.copy, {"noise_std": -1}, "noise_std must be"),
        (np.copy, {"noise_std": np.nan}, "noise_std must be"),
        (np.copy, {"method": "matched", "pfa": 2}, "pfa must be a probability"),
        (np.copy, {"method": "matched", "pfaa": 0.1}, "Did you mean 'pfa'"),
        (np.copy, {"method": "matched", "penalty": 1}, "penalty has no effect.*lasso"),
    ],
)
def test_bad_input_is_refused_by_cause(spoil, options, cause):
    radar, samples, *_ = problem(0, 1, 20)
    with pytest.raises(rf.InputError, match=cause):
        rf.detect(radar, spoil(samples), **options)


@pytest.mark.parametrize("pfa", [None, 1e-300, 0.9])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("length", "receivers"), [(1, 1), (1, 3), (5, 1)])
def test_tiny_radars_give_a_result_or_a_clear_error(length, receivers, method, pfa):
    radar = rf.CodedRadar(rf.random_phase(length, seed=0), rf.AntennaArray.uniform(1, receivers))
    options = {"pfa": pfa} if "pfa" in method_named(method).declared_settings else {}
    for noise_std in None, 0.01:
        search = partial(rf.detect, radar, radar.echo(0, 0, 0, 2j), method, noise_std=noise_std, **options)
        if method == "fft_cfar" or (method.endswith("cfar") and length == 1):
            with pytest.raises(rf.InputError, match=r"needs an FMCW radar|no training cells"):
                search()
            continue
        found = search()
        assert np.isfinite([*found.amplitude, found.noise_std]).all()
        if noise_std and length == 5 and pfa is None and not method.endswith("cfar"):
            assert found.positions[0, 1:] == pytest.approx([0, 0], abs=1e-3)
            assert found.amplitude[0] == pytest.approx(2j, abs=1e-3)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("peak", [2 / LARGEST_PEAK, LARGEST_PEAK / 2])
@pytest.mark.parametrize("method", FOR_CODES)
def test_the_answer_holds_at_the_largest_and_smallest_scale_accepted(method, peak, given):
    radar, samples, noise_std, *_ = problem(0, 2, 20)
    gain = 2.0 ** round(np.log2(peak / np.abs(samples.view(float)).max()))
    plain, scaled = (
        rf.detect(radar, factor * samples, method, noise_std=factor * noise_std if given else None)
        for factor in (1, gain)
    )
    assert len(plain) >= 2
    assert scaled.positions == pytest.approx(plain.positions, abs=1e-5)
    assert scaled.amplitude / gain == pytest.approx(plain.amplitude, rel=1e-4)


def test_a_list_that_just_fits_is_not_called_cut():
    radar, samples, noise_std, *_ = problem(0, 1, 0)
    whole = rf.detect(radar, samples, "matched", noise_std=noise_std)
    assert rf.detect(radar, samples, "matched", noise_std=noise_std, max_detections=len(whole)).notes == ()

"""Against the closed form of a sum of tones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radarflow.io.resampling import complex_from_real, in_even_turns


def error_db(found, expected):
    return 10 * np.log10(np.mean(np.abs(found - expected) ** 2) / np.mean(np.abs(expected) ** 2))


@settings(max_examples=20)
@given(st.integers(0, 999), st.sampled_from([64, 101, 256]), st.integers(1, 4))
def test_real_tones_lose_their_mirror_images(seed, samples, count):
    rng = np.random.default_rng(seed)
    turns = np.outer(rng.uniform(0.05, 0.45, count), np.arange(samples))
    tones = (rng.normal(size=(64, count, 2)) @ [1, 1j]) @ np.exp(2j * np.pi * turns)
    found = complex_from_real(rng.normal(tones.real, 1e-3))
    assert error_db(found, tones[:, : samples - 1 : 2] / np.sqrt(2)) < -50


@settings(max_examples=20)
@given(
    st.integers(0, 999), st.sampled_from([16, 33, 64]), st.sampled_from([[[1, 0], [0, 1]], [[1, 1], [1, -1]]])
)
def test_uneven_or_coded_turns_become_even(seed, loops, codes):
    rng = np.random.default_rng(seed)
    paths, dopplers = rng.normal(size=(2, 4, 2, 2)) @ [1, 1j], rng.uniform(-0.38, 0.38, 2)

    def sent(starts, codes):
        slow = np.exp(2j * np.pi * dopplers * np.add.outer(starts, np.arange(loops))[..., None])
        return np.einsum("ct,trk,cmk->crm", codes, paths, slow)[..., None] * np.exp(0.7j * np.arange(8))

    starts, codes = np.array([0, rng.uniform(0.05, 0.9)]), np.array(codes, float)
    cube = sent(starts, codes)
    found = in_even_turns(cube + 1e-3 * rng.normal(size=cube.shape), starts, codes)
    assert error_db(found, sent([0, 0.5], np.eye(2)) * np.linalg.norm(codes[0])) < -50


def test_noise_keeps_its_level_and_silence_stays_silent():
    noise = np.random.default_rng(0).normal(size=(2, 4, 32, 64, 2))
    assert complex_from_real(noise[..., 0]).std() == pytest.approx(1, abs=0.02)
    bpm = np.array([0, 0.2]), np.array([[1.0, 1], [1, -1]])
    assert in_even_turns(noise @ [1, 1j], *bpm).std() == pytest.approx(np.sqrt(2), abs=0.03)
    assert not complex_from_real(np.zeros((2, 8))).any()
    assert not in_even_turns(np.zeros((2, 1, 4, 4), complex), *bpm).any()

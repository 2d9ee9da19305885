"""Warnings of clipped frames and lone spikes, and their absence from sound ones."""

import numpy as np
import pytest
from reference import gaussian, problem
from small_flows import small_flow

import radarflow as rf
from radarflow.model.overload import CLIPPED, SPIKED, overload_notes

ARRAY = rf.AntennaArray.uniform(2, 4)
SWEEP = {"carrier_hz": 77e9, "slope_hz_per_s": 3e13, "sample_rate_hz": 5e6, "chirp_seconds": 6e-5}
RADARS = [problem(0, 0, 0).radar, rf.FmcwRadar(ARRAY, chirps=16, samples=64, **SWEEP)]


def converted(samples, full_scale):
    return np.clip(np.rint(samples.view(float)), -full_scale - 1, full_scale).view(complex)


@pytest.mark.parametrize("radar", RADARS)
@pytest.mark.parametrize("seed", range(10))
def test_only_clipped_and_spiked_frames_are_named(radar, seed):
    rng = np.random.default_rng(seed)
    noise, tone = gaussian(rng, radar.shape), radar.echo(0.5 * (seed % 2), seed, seed // 3)
    tone /= np.abs(tone).max()
    for sound in noise, tone, tone.round(2), *(converted(gain * noise, 2047) for gain in (0.5, 3, 30, 400)):
        assert overload_notes(radar, sound) == ()
    assert overload_notes(radar, converted(1800 * noise, 2047)) == (CLIPPED,)
    assert overload_notes(radar, converted(6000 * tone + 300 * noise, 2047)) == (CLIPPED,)
    one, every = noise.copy(), noise.copy()
    one.flat[rng.integers(noise.size)] = 40j
    every.reshape(len(every), -1)[:, seed] += 40
    assert overload_notes(radar, one) == overload_notes(radar, every) == (SPIKED,)


def test_the_echo_of_a_short_pulse_is_no_spike():
    radar = rf.CodedRadar(np.eye(1, 200), rf.AntennaArray([0], [0]))
    samples = radar.echo(0, 50, 0, 100) + gaussian(np.random.default_rng(0), radar.shape)
    assert overload_notes(radar, samples) == ()


def test_a_long_train_of_short_pulses_does_not_excuse_a_spike():
    radar = rf.CodedRadar(np.eye(1, 20), rf.AntennaArray([0], [0]), periods=16)
    samples = gaussian(np.random.default_rng(0), radar.shape)
    samples[0, 7] = 100
    assert overload_notes(radar, samples) == (SPIKED,)


@pytest.mark.parametrize("chain", [["sparse_detector"], ["clutter_filter", "sparse_detector"]])
def test_a_run_warns_of_a_clipped_recording(tmp_path, chain):
    np.clip(np.random.default_rng(0).normal(0, 2000, 4096), -2048, 2047).astype("<i2").tofile(
        tmp_path / "a.bin"
    )
    flow = small_flow("raw", tmp_path, [("waveform_source", "periods", 32)])
    kinds = rf.graph.installed_blocks().types
    flow.connect("recording_source", *(kinds[name]() for name in chain))
    flow["sparse_detector"].method = "matched"
    assert f"{chain[0]}: {CLIPPED}" in flow.run(1).warnings


def test_a_real_capture_is_sound_until_it_is_clipped_or_spiked(shared_data):
    stored = np.load(shared_data / "fmcw_cube/doppler_example_1.npy").transpose(1, 0, 2)
    values = np.ascontiguousarray(stored, complex).view(float).astype(np.uint16).view(np.int16).astype(float)
    radar, frame = rf.FmcwRadar(ARRAY, chirps=128, samples=128, **SWEEP), values.view(complex)
    assert overload_notes(radar, frame) == ()
    assert overload_notes(radar, converted(frame, np.quantile(np.abs(values), 0.995).round())) == (CLIPPED,)
    frame[1, 3, 7] = 32767
    assert overload_notes(radar, frame) == (SPIKED,)

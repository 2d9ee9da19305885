"""The waveform source and the recording source, in flows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import radarflow as rf
from radarflow.blocks import RecordingSource, WaveformSource
from radarflow.graph import BlockError
from radarflow.model.waveforms import kerdock

RECORDED = (np.arange(80) + 1j).reshape(4, 2, 10)


class Keep(rf.Block):
    def start(self):
        self.kept = []

    def process(self, frame) -> None:
        self.kept.append(frame)


def run(*blocks, frames=None, seed=0):
    flow, keep = rf.Flow(seed=seed), Keep()
    flow.connect(*blocks, keep)
    flow.run(frames=frames)
    return keep.kept


@pytest.fixture
def play(tmp_path):
    file = tmp_path / "capture.bin"
    RECORDED.astype("<c8").tofile(file)

    def play(frames=None, periods=2, **settings):
        usual = {"file": file, "sample_type": "float32", "interleave": "frame", "rx": [0, 0.5]}
        source = WaveformSource(length=5, count=1, periods=periods, carrier_hz=1e9)
        return run(source, RecordingSource(**usual | settings), frames=frames)

    return play


def test_waveforms_are_kept_until_a_setting_changes():
    source = WaveformSource()
    first = source.process()
    assert source.process() is first
    assert_array_equal(first.samples, kerdock(37, 6))
    source.periods = 3
    assert source.process().periods == 3


@pytest.mark.parametrize("family", WaveformSource.declared_settings["family"].choices)
def test_held_codes_have_unit_energy(family):
    samples = WaveformSource(family=family, length=31, count=2, samples=62).process().samples
    assert_allclose(samples, np.repeat(samples[:, ::2], 2, axis=1))
    assert_allclose(np.linalg.norm(samples, axis=1), [1, 1])


def test_random_codes_follow_the_seed_and_not_the_frame():
    def codes(seed, frames):
        return [sent.samples for sent in run(WaveformSource(family="random_phase"), frames=frames, seed=seed)]

    first, second = codes(1, 2)
    assert first is second
    assert_array_equal(codes(1, range(7, 8))[0], first)
    assert not np.allclose(codes(2, 1)[0], first)


def test_codes_from_a_file_keep_their_taper(tmp_path):
    (tmp_path / "codes.csv").write_text("3e200,-3e200,3e200\n1e200,1e200,-1e200\n")
    source = WaveformSource(file=tmp_path / "codes.csv")
    assert_allclose(source.process().samples, np.array([[3, -3, 3], [1, 1, -1]]) / 15**0.5)
    assert source.summary() == {"codes": 2, "samples_a_period": 3}
    source.family = "gold"
    flow = rf.Flow()
    flow.add(source)
    assert flow.run(1).warnings == ["waveform_source: family has no effect while file is set."]


def test_a_recording_plays_to_its_end(play):
    echoes = play(noise_std=0.5, delay_window=[1, 3])
    assert_array_equal([echo.samples for echo in echoes], RECORDED)
    first, last = echoes[0], echoes[-1]
    assert first.radar is last.radar
    assert (first.noise_std, first.truth, first.radar.carrier_hz) == (0.5, None, 1e9)
    assert_array_equal(first.radar.grid.delay.values, [1, 2, 3])


def test_the_frame_index_decides_the_place_in_the_file(play):
    echoes = play(frames=range(1, 9), skip=1, conjugate=True)
    assert_array_equal([echo.samples for echo in echoes], RECORDED[2:].conj())


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (WaveformSource(length=36), "31 and 37"),
        (WaveformSource(length=5), "has 5 waveforms, not 6"),
        (WaveformSource(periods=10**8), "memory limit"),
        (WaveformSource(file="absent.csv"), "no such file"),
        (RecordingSource(file="absent.bin"), "no such file"),
        (RecordingSource(file=__file__), "Set sample_type"),
        (RecordingSource(file=__file__, sample_type="int8", rx=[]), "receivers"),
    ],
)
def test_mistakes_are_found_before_the_run(block, cause):
    with pytest.raises(rf.InputError, match=cause):
        block.check()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"periods": 9}, "too short for one frame"),
        ({"skip": 4}, "passes the last frame"),
        ({"tx": [0, 1]}, "one position for each waveform"),
    ],
)
def test_a_recording_that_does_not_fit_the_waveforms(play, settings, cause):
    with pytest.raises(BlockError, match=cause):
        play(**settings)

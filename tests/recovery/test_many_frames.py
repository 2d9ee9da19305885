import threading

import numpy as np
import pytest

import radarflow as rf
from radarflow.model.noise import circular_gaussian
from radarflow.recovery.detect import detect_frames

RADAR = rf.CodedRadar(rf.kerdock(17, count=3), rf.AntennaArray.random(3, 4, 0))
FRAMES = np.array([RADAR.echo(0.5, delay, -2) for delay in range(6)])
FRAMES += 0.01 * circular_gaussian(np.random.default_rng(0), FRAMES.shape)


@pytest.fixture(autouse=True)
def _threads_for_any_grid(monkeypatch):
    monkeypatch.setenv("RADARFLOW_THREADS", "2")
    monkeypatch.setattr("radarflow.model.threads._CELLS_A_THREAD", RADAR.grid.size)
    monkeypatch.setattr("radarflow.model.threads._CELLS_A_RANGE", RADAR.grid.size)


@pytest.mark.parametrize("method", ["lasso", "offgrid", "bayes", "matched", "os_cfar"])
def test_each_frame_gets_what_it_would_alone(method):
    together = detect_frames(RADAR.replace(), FRAMES, method, noise_std=0.01)
    assert [round(found.delay[0]) % 17 for found in together] == list(range(6))
    for frame, found in zip(FRAMES, together, strict=True):
        alone = rf.detect(RADAR, frame, method, noise_std=0.01)
        assert np.array_equal(found.positions, alone.positions)
        assert np.array_equal(found.amplitude, alone.amplitude)


def test_two_frames_are_searched_at_once(monkeypatch):
    meeting = threading.Barrier(2, timeout=30)
    monkeypatch.setattr("radarflow.recovery.detect.detect", lambda *_, **__: meeting.wait())
    assert sorted(detect_frames(RADAR, FRAMES[:2])) == [0, 1]


def test_a_reader_may_reuse_its_buffer():
    def reader(buffer):
        for buffer[:] in FRAMES:
            yield buffer

    found = detect_frames(RADAR, reader(np.empty_like(FRAMES[0])), noise_std=0.01)
    assert [each.delay[0] for each in found] == list(range(6))


def test_mistakes_are_named():
    spoilt = FRAMES.copy()
    spoilt[4, 0, 0] = np.nan
    with pytest.raises(rf.InputError, match=r"Frame 4: .*NaN"):
        detect_frames(RADAR, spoilt, noise_std=0.01)
    with pytest.raises(rf.InputError, match="For one, use detect"):
        detect_frames(RADAR, FRAMES[0])
    with pytest.raises(rf.InputError, match="pfa has no effect"):
        detect_frames(RADAR, FRAMES, pfa=0.1)
    assert detect_frames(RADAR, []) == []

"""Each echo of an FMCW file knows when its frame began."""

import numpy as np
import pytest
from ti_captures import cfg, hsi_record, play, save

import radarflow as rf
from radarflow.blocks import ChirpSource, Collector, CubeSource

TEXT = cfg(loops=4)
FRAME = np.random.default_rng(0).integers(-99, 99, 8 * 4 * 64 * 2, "<i2")
ADVANCED = (
    "dfeDataOutputMode 3\nadvFrameCfg 2 0 0 1 0\n"
    "subFrameCfg 0 0 0 1 4 10 0 1 1 30\nsubFrameCfg 1 0 1 1 2 5 0 1 2 40\n"
)


@pytest.mark.parametrize(
    ("text", "settings", "times_ms"),
    [
        (TEXT, {}, [0, 50, 100]),
        (TEXT, {"skip": 2}, [100]),
        (TEXT, {"start_sample": 8 * 64}, [50, 100]),
        (TEXT, {"frame_interval_s": 0.2}, [0, 200, 400]),
        (TEXT.replace(" 0 50 1 0", " 0 64 25 1 0"), {"device": "xwr18"}, [0, 25, 50]),
        (TEXT + ADVANCED, {"subframe": 0}, [0, 70, 140]),
        (
            TEXT + ADVANCED.replace(" 2 5 0", " 2 5.01 0"),
            {"subframe": 1},
            [30, 35.01, 100, 105.01, 170, 175.01],
        ),
    ],
    ids=lambda value: "" if isinstance(value, str) else None,
)
def test_a_capture_is_timed_by_its_set_up(tmp_path, text, settings, times_ms):
    echoes, _ = play(save(tmp_path, np.tile(FRAME, 3), text), **settings)
    assert [1e3 * echo.time_s for echo in echoes] == pytest.approx(times_ms)


def test_the_demos_own_results_between_frames_take_no_time(tmp_path):
    frame = [hsi_record(chirp, samples=64) for chirp in FRAME.reshape(8, -1)] + [
        hsi_record(np.tile(FRAME, 2))
    ]
    echoes, _ = play(save(tmp_path, np.concatenate(frame * 3), TEXT))
    assert [echo.time_s for echo in echoes] == pytest.approx([0, 0.05, 0.1])


def test_a_hardware_trigger_is_named_and_no_period_gives_no_time(tmp_path):
    _, source = play(save(tmp_path, FRAME, TEXT.replace(" 50 1 0", " 50 2 0")))
    assert "The hardware trigger came every 50 ms. If not, set frame_interval_s." in source.assumptions()
    (echo,), _ = play(save(tmp_path, FRAME, TEXT.replace(" 50 1 0", " 0 1 0")))
    assert echo.time_s is None


@pytest.mark.parametrize(("interval_s", "times"), [(None, [None, None]), (0.25, [0.25, 0.5])])
def test_a_cube_is_timed_only_if_its_interval_is_given(tmp_path, interval_s, times):
    np.save(tmp_path / "a.npy", np.ones((3, 8, 4, 16), complex))
    axes = ["frame", "antenna", "chirp", "sample"]
    cube = CubeSource(file=tmp_path / "a.npy", axes=axes, skip=1, frame_interval_s=interval_s)
    flow, kept = rf.Flow(), Collector()
    flow.connect(ChirpSource(chirps=4, samples=16), cube)
    flow.connect(cube, kept)
    flow.run()
    assert [echo.time_s for echo in kept.frames] == times

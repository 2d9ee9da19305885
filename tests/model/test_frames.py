"""Frames keep their time, own their arrays and have one row for each target."""

from dataclasses import replace

import numpy as np
import pytest

import radarflow as rf
from radarflow import blocks

RADAR = rf.CodedRadar(rf.kerdock(7, 2), rf.AntennaArray.uniform(2, 2))


def columns():
    return {
        "positions": np.zeros((2, 3)),
        "amplitude": np.ones(2, complex),
        "ids": np.arange(2),
        "score": np.ones(2),
        "deviations": np.ones((2, 3)),
        "probability": np.ones(2),
        "snr_db": np.ones(2),
    }


def reports(**fields):
    return rf.Detections(RADAR, method="test", noise_std=1.0, **columns() | fields)


@pytest.mark.parametrize("name", columns())
def test_a_frame_neither_freezes_nor_follows_its_callers_array(name):
    mine = columns()[name]
    window = mine.view()
    window.flags.writeable = False
    frames = reports(**{name: mine}), reports(**{name: window}), reports(**{name: mine.tolist()})
    mine += 5
    for frame in frames:
        np.testing.assert_array_equal(getattr(frame, name), columns()[name])
        assert not getattr(frame, name).flags.writeable


@pytest.mark.parametrize("name", columns())
def test_columns_of_different_lengths_are_refused(name):
    with pytest.raises(rf.InputError, match=r"has \d values for \d positions"):
        reports(**{name: columns()[name][:1]})


@pytest.mark.parametrize(
    "wrong",
    [
        {"positions": np.zeros((2, 2))},
        {"positions": np.zeros(3)},
        {"positions": [[0, 0, 0], [0]]},
        {"deviations": np.ones(2)},
        {"score": 1.0},
        {"time_s": float("nan")},
        {"time_s": "noon"},
    ],
)
def test_a_field_of_the_wrong_form_is_named(wrong):
    with pytest.raises(rf.InputError, match=next(iter(wrong))):
        reports(**wrong)


def test_no_targets_may_be_given_as_empty_lists():
    assert rf.Targets(RADAR, [], []).range_m.shape == (0,)


def test_time_survives_scaling_and_clustering():
    echo = rf.Echo(RADAR, np.ones(RADAR.shape), time_s=3)
    assert echo.scaled(2).time_s == replace(reports(), echo=echo).time_s == 3.0
    assert rf.cluster(reports(time_s=4.5)).time_s == 4.5


@pytest.mark.parametrize("impairments", [{}, {"leak_db": 0}])
def test_a_scenes_time_passes_through_every_block(impairments):
    flow = rf.Flow()
    channel = blocks.RandomArrayChannel(array="fixed", receivers=2, **impairments)
    seen = blocks.Collector()
    flow.connect(
        blocks.WaveformSource(length=7, count=2, periods=4),
        channel,
        blocks.NoiseInjector(),
        blocks.ClutterFilter(),
        blocks.SparseDetector(method="matched"),
        blocks.Clusterer(),
        seen,
    )
    flow.connect(blocks.SceneSource(frame_interval_s=0.25), channel.port("scene"))
    flow.run(frames=3)
    assert [found.time_s for found in seen.frames] == [0, 0.25, 0.5]

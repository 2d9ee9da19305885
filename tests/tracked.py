"""A small moving scene, and tracks made by hand, for the tests of what surrounds the tracker."""

import numpy as np

import radarflow as rf
from radarflow import blocks

INTERVAL_S = 0.04
ARRAY = {"tx": [0, 1.3, 2.9, 4.1, 6.6, 8.2], "rx": [0, 0.9, 3.4, 5.1, 7.7, 8.8]}
BAND = {"carrier_hz": 94e9, "sample_rate_hz": 1e6}
RADAR = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray(**ARRAY), **BAND)
AIRCRAFT = [
    {"range_m": 2000, "speed_mps": 150, "heading_deg": 180},
    {"range_m": 4000, "azimuth_deg": 30, "speed_mps": 200, "heading_deg": 30},
]


def sky(*chain, targets=AIRCRAFT, **channel):
    """A flow whose noisy echoes, at 30 dB, feed `chain`."""
    flow, channel = rf.Flow(seed=1), blocks.RandomArrayChannel(name="channel", **channel or ARRAY)
    flow.connect(blocks.WaveformSource(**BAND), channel, blocks.NoiseInjector(noise_std=0.19), *chain)
    flow.connect(blocks.SceneSource(targets=targets, frame_interval_s=INTERVAL_S), channel.port("scene"))
    return flow


def seen(states, ids=None):
    """The targets at rows of (x, y, vx, vy)."""
    x, y, vx, vy = np.reshape(states, (-1, 4)).T.astype(float)
    ranges = np.hypot(x, y)
    return rf.Scene(ranges, np.degrees(np.arctan2(x, y)), (x * vx + y * vy) / ranges, ids=ids).seen_by(RADAR)


def tracks_at(states, ids=None, truth=None, time_s=0.0, **fields):
    states, targets = np.reshape(states, (-1, 4)).astype(float), seen(states)
    count = len(states)
    usual = {
        "ids": np.arange(1, count + 1) if ids is None else np.array(ids, int),
        "covariance": np.tile(np.diag([400.0, 100, 9, 4]), (count, 1, 1)),
        "snr_db": np.full(count, 30.0),
        "age_s": np.ones(count),
        "coasting": np.zeros(count, bool),
        "echo": None if truth is None else rf.Echo(RADAR, np.zeros(RADAR.shape), truth),
    }
    return rf.Tracks(
        RADAR,
        targets.positions,
        targets.amplitude,
        states=states,
        time_s=time_s,
        noise_std=1,
        **usual | fields,
    )

import numpy as np
import pytest
from matplotlib.figure import Figure

import radarflow as rf

SWEEP = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}
RADARS = {
    "coded": lambda: rf.CodedRadar(rf.kerdock(17, count=4), rf.AntennaArray.random(4, 4, seed=1)),
    "fmcw": lambda: rf.FmcwRadar(rf.AntennaArray.uniform(2, 4), chirps=16, samples=32, **SWEEP),
    "planar": lambda: rf.FmcwRadar(
        rf.AntennaArray([(0, 0), (0, 0.5), (0, 1)], [0, 0.5, 1, 1.5]), chirps=16, samples=32, **SWEEP
    ),
}


@pytest.fixture(scope="session", params=RADARS)
def echo(request):
    """Three targets on cells, strongest first."""
    radar = RADARS[request.param]()
    positions = radar.grid.position(sin_azimuth=[0.25, -0.5, 0], delay=[3, 8, 12], doppler=[2, -4, 0])
    truth = rf.Targets(radar, positions, [3, 2j, -1], ids=[7, 8, 9])
    noise = np.random.default_rng(0).normal(scale=0.01, size=(*radar.shape, 2)) @ [1, 1j]
    return rf.Echo(radar, radar.echo_at(positions, truth.amplitude) + noise, truth, 0.014, time_s=1.5)


@pytest.fixture(scope="session")
def found(echo):
    truth = echo.truth
    facts = {"method": "<b>mine</b>", "score": [3, 2, 1], "noise_std": 0.014, "snr_db": [30, 20, 10]}
    return rf.Detections(echo.radar, truth.positions, truth.amplitude, echo=echo, **facts)


@pytest.fixture(scope="session")
def tracks(found):
    places = [found["x_m"], found["y_m"], *[np.zeros(3)] * found.radar.grid.planar]
    states = np.column_stack([*places, *np.ones_like(places)])
    covariance = np.tile(np.eye(states.shape[1]), (3, 1, 1))
    facts = {"snr_db": found.snr_db, "age_s": np.ones(3), "coasting": np.array([False, True, False])}
    facts |= {"ids": [1, 2, 5], "states": states, "covariance": covariance, "time_s": 1.5, "noise_std": 1}
    return rf.Tracks(found.radar, found.positions, found.amplitude, **facts)


@pytest.fixture(scope="session")
def results(echo, found, tracks):
    """One of each kind that has a table, but a study's."""
    roc, score, tracked = rf.RocTally(), rf.ScoreTally(), rf.TrackTally()
    roc.add(found, echo.truth[:2])
    score.add(found, echo.truth)
    tracked.add(tracks, echo.truth)
    scene = rf.Scene([10, 20], [0, 30], [1, -1])
    return [found, tracks, echo.truth, scene, rf.cluster(found), roc.curve(), score.score(), tracked.score()]


@pytest.fixture(scope="session")
def study():
    sweep = {"noise.snr_db": [0, 20], "channel.targets": [1, 2, 3]}
    small = {"waveforms.length": 11, "waveforms.count": 2, "detector.method": "matched"}
    return rf.Study(flow="paper", experiments={"small": {"set": small, "sweep": sweep}}, trials=3).run(
        workers=1
    )


@pytest.fixture
def ax():
    return Figure().add_subplot()

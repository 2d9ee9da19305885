import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm

import radarflow as rf
from benchmarks.skies import INTERVAL_S, arcs, frames_of, sky, small_radar
from benchmarks.tracking import run
from radarflow.model.impairments import Impairments
from radarflow.model.noise import circular_gaussian
from radarflow.tracking.echoes import Echoes
from radarflow.tracking.geometry import observed
from radarflow.tracking.motion import Motion

RADAR = small_radar(1)


def test_a_track_coasts_through_a_fade_keeps_its_id_and_ends():
    rng, present = np.random.default_rng(0), np.ones((85, 1), bool)
    present[15:33] = present[45:80] = False
    tracker = rf.Tracker(RADAR, INTERVAL_S, 1.0)
    results = [tracker.step(f.samples) for f in frames_of(RADAR, rng, arcs(rng, 1, 85), present=present)]
    assert [results[n].ids.tolist() for n in (0, 14, 22, 30, 44, 70, 84)] == [[], [1], [1], [], [1], [], [2]]
    assert [results[n].coasting[0] for n in (14, 22, 44)] == [False, True, False]
    assert results[14].snr_db[0] == pytest.approx(30, abs=1)
    assert results[14].age_s[0] == pytest.approx(14 * INTERVAL_S)


@pytest.mark.parametrize("reports", [False, True])
def test_gaps_and_uneven_intervals_come_from_the_frames_own_times(reports):
    frames, tracker = list(sky(RADAR, 2, 4, 90)), rf.Tracker(RADAR)
    for number in [*range(12), 14, 15, 19, 20, 25, 26, 70, 72, *range(80, 90)]:
        echo = rf.Echo(RADAR, frames[number].samples, noise_std=1.0, time_s=100 + number * INTERVAL_S)
        found = rf.detect(RADAR, echo.samples, "offgrid", noise_std=1.0) if reports else None
        tracks = tracker.step(echo) if found is None else tracker.step(found, echo.time_s)
    assert tracks.ids.tolist() == [1, 2, 3, 4]
    errors = np.abs(tracks.states[:, None] - frames[-1].states)
    assert (errors < [10, 10, 30, 30]).all(axis=2).any(axis=0).all()


def test_a_calibrated_radar_tracks_its_raw_samples():
    rng = np.random.default_rng(0)
    tx_gains, rx_gains = np.exp(0.2 * rng.normal(size=(2, 6)) + 1j * rng.uniform(-3, 3, (2, 6)))
    origin = np.zeros((1, 3)), np.ones(1, complex)
    reference = 100 * RADAR.echo_with_gains(*origin, tx_gains, rx_gains) + circular_gaussian(rng, (4, 6, 37))
    radar = rf.calibrate(RADAR, reference, reference=(0, 0, 0))
    frames = [
        frame._replace(
            samples=RADAR.echo_with_gains(frame.truth.positions, frame.truth.amplitude, tx_gains, rx_gains)
            + circular_gaussian(rng, RADAR.shape)
        )
        for frame in sky(RADAR, 0, 6, 25)
    ]
    score, _ = run(radar, frames, judged=10)
    assert (score.pd, score.false_tracks) == (1, 0)


def test_an_uncalibrated_array_starts_no_ghosts():
    rng, flaws = np.random.default_rng(5), Impairments(0.02, 1, 10)
    frames = [
        frame._replace(
            samples=flaws.echo(frame.truth, np.random.default_rng(1)).samples
            + circular_gaussian(rng, RADAR.shape)
        )
        for frame in sky(RADAR, 2, 5, 40, spread_db=5)
    ]
    score, _ = run(RADAR, frames, None, judged=20)
    assert (score.pd, score.false_tracks) == (1, 0)


def test_an_ideal_fmcw_radar_finds_walkers_too_weak_for_one_frame():
    sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 60e12, "sample_rate_hz": 1.25e6, "chirp_seconds": 150e-6}
    radar, rng = (
        rf.FmcwRadar(rf.AntennaArray.uniform(2, 4), chirps=32, samples=32, **sweep),
        np.random.default_rng(0),
    )
    paths = arcs(rng, 3, 40, ranges_m=(1, 2.9), speeds_mps=(0.5, 1.2), turn_deg_s=20)
    tracker = rf.Tracker(radar, INTERVAL_S)
    *_, tracks = (tracker.step(frame.samples) for frame in frames_of(radar, rng, paths, snr_db=11))
    assert len(tracks) == 3
    assert np.linalg.norm(tracks.states[:, None, :2] - paths[-1, :, :2], axis=2).min(axis=0).max() < 0.2


def test_frames_with_no_noise_or_nothing_at_all():
    tracker = rf.Tracker(RADAR, INTERVAL_S)
    assert len(tracker.step(np.zeros(RADAR.shape))) == 0
    for _, truth, _ in sky(RADAR, 3, 3, 28):
        tracks = tracker.step(1e-20 * RADAR.echo_at(truth.positions, truth.amplitude))
    assert (len(tracks), tracks.crowded) == (3, False)
    *_, tracks = (tracker.step(np.zeros(RADAR.shape)) for _ in range(12))
    assert len(tracks) == 0


@pytest.mark.parametrize(
    ("frame", "time_s", "message"),
    [
        (np.ones((5, 5)), 2, "shape"),
        (np.full(RADAR.shape, np.nan), 2, "NaN"),
        (np.full(RADAR.shape, 1e200), 2, "Scale them"),
        (np.ones(RADAR.shape), None, "frame_interval_s"),
        (np.ones(RADAR.shape), 1, "not after"),
        (np.ones(RADAR.shape), np.inf, "finite"),
        (rf.Echo(small_radar(2), np.ones(RADAR.shape)), 2, "another radar"),
    ],
)
def test_a_bad_frame_is_refused_and_changes_nothing(frame, time_s, message):
    tracker = rf.Tracker(RADAR)
    tracker.step(np.zeros(RADAR.shape), 1)
    with pytest.raises(rf.InputError, match=message):
        tracker.step(frame, time_s)
    assert tracker.step(np.zeros(RADAR.shape), 1.04).time_s == 1.04


@pytest.mark.parametrize("name", ["frame_interval_s", "noise_std", "acceleration_mps2"])
def test_a_bad_setting_is_named(name):
    with pytest.raises(rf.InputError, match=name):
        rf.Tracker(RADAR, **{name: -1})


@pytest.mark.parametrize("seconds", [0.04, 3.0, 500.0])
def test_process_noise_is_the_integral_of_singers_model(seconds):
    lasts, variance = 2 * 100 / 20, 20**2 / 2
    drift = np.array([[0, 1, 0], [0, 0, 1], [0, 0, -1 / lasts]])
    expected = quad_vec(lambda t: np.outer(kick := expm(drift * t)[:, 2], kick), 0, seconds)[0]
    _, (noise,) = Motion(100, 20).predict(np.zeros((1, 6)), np.zeros((1, 6, 6)), seconds)
    assert noise[::2, ::2] == pytest.approx(expected * 2 * variance / lasts, rel=1e-5)


def test_the_measurements_slopes_are_its_derivatives():
    state = np.array([[900.0, 2000, -80, 150, 5, -3]])
    position, (slopes,) = observed(RADAR, state)
    steps = (observed(RADAR, state + 1e-4 * np.eye(6))[0] - position) / 1e-4 / RADAR.grid.resolutions
    assert slopes == pytest.approx(steps.T, abs=1e-7)


def test_short_and_long_frames_have_the_same_linearisation(monkeypatch):
    frame = next(sky(RADAR, 0, 12))
    echoes = Echoes(RADAR, frame.samples, frame.truth.positions + 0.01, np.full(12, 3.0))
    whole = echoes.linearised()
    monkeypatch.setattr("radarflow.tracking.echoes._SHORT_FRAME", 0)
    for mine, factored in zip(whole, echoes.linearised(), strict=True):
        assert mine == pytest.approx(factored, abs=1e-6)

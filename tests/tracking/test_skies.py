"""Short, seeded forms of the tracking benchmarks."""

import numpy as np
import pytest
import rooms

import radarflow as rf
from benchmarks.skies import INTERVAL_S, arcs, crossings, frames_of, sky, small_radar, walkers
from benchmarks.tracking import run, thinning, walk


@pytest.mark.parametrize(
    ("scene", "noise_std"),
    [
        ({"targets": 80, "frames": 90}, 1.0),
        ({"targets": 100, "frames": 90, "entering_over": 60}, None),
        ({"targets": 10, "frames": 60, "snr_db": 11}, None),
        ({"targets": 40, "frames": 50, "fading": True, "spread_db": 10}, 1.0),
    ],
    ids=["from the start", "entering", "weak", "fading"],
)
def test_it_holds_what_no_single_frame_can_with_honest_ellipses(scene, noise_std):
    radar = small_radar(7)
    score, covered = run(radar, sky(radar, 7, **scene), noise_std, judged=20)
    assert score.pd >= 0.98
    assert score.false_tracks_a_frame <= (1 if scene["targets"] >= 80 else 0.5)
    assert 0.9 <= covered <= 0.99 or scene["targets"] == 10  # ten tracks are too few to tell


def test_a_track_that_starts_on_a_grating_lobe_moves_to_its_target():
    radar = small_radar(4)  # it has a lobe of over 0.9, 30 cells from the main one
    score, _ = run(radar, sky(radar, 4, 10, snr_db=8), judged=30)
    assert (score.pd, score.false_tracks) == (1, 0)


def test_ids_outlast_crossings_where_the_two_echoes_are_the_same():
    radar = small_radar(5)
    score, _ = run(radar, crossings(radar, 5), judged=80)
    assert (score.pd, score.id_switches) == (1, 0)


def test_ids_outlast_a_sudden_turn_at_6_g():
    rng, radar = np.random.default_rng(0), small_radar(1)
    turned = np.clip(np.arange(70) - 30, 0, 25)[:, None] * INTERVAL_S * 60 / 200
    velocity = 200 * np.exp(1j * (rng.uniform(0, 2 * np.pi, 8) + turned))
    place = np.linspace(2000, 4000, 8) * np.exp(1j * rng.uniform(1, 2, 8)) + INTERVAL_S * velocity.cumsum(0)
    paths = np.stack([place.real, place.imag, velocity.real, velocity.imag], axis=-1)
    score, _ = run(radar, frames_of(radar, rng, paths), judged=50)
    assert (score.pd, score.false_tracks, score.id_switches) == (1, 0, 0)


def test_noise_confirms_no_track_and_its_level_is_learnt():
    tracker = rf.Tracker(radar := small_radar(2), INTERVAL_S)
    results = [tracker.step(3 * frame.samples) for frame in sky(radar, 2, 0, 150)]
    assert not any(len(tracks) or tracks.crowded for tracks in results)
    assert results[-1].noise_std == pytest.approx(3, rel=0.1)


def test_too_great_a_crowd_is_reported_and_recovered_from():
    warned, frames_to_recover = thinning(3, None)
    assert warned > 0.9
    assert frames_to_recover < 50


def test_the_real_room_gives_one_track_per_walker_and_moves_no_furniture(shared_data):
    frames = walkers(rooms.BOARD, rooms.real_room(shared_data), 1, frames=45)
    pd, tracks_per_walker, others = walk(rooms.BOARD, frames)
    assert pd > 0.9
    assert (tracks_per_walker, others) == (1, 0)


def test_a_simulated_room_does_too():
    pd, tracks_per_walker, others = walk(
        rooms.BOARD, walkers(rooms.BOARD, rooms.simulated_room(0), 2, frames=35)
    )
    assert pd > 0.9
    assert (tracks_per_walker, others) == (1, 0)


def test_a_planar_array_gives_height():
    rng = np.random.default_rng(0)
    radar = small_radar(0).replace(array=rf.AntennaArray(*rng.uniform(0, 3, (2, 6, 2))), sin_azimuths=None)
    paths = np.insert(arcs(rng, 3, 20, ranges_m=(1500, 4000)), [2, 4], 0, axis=2)
    paths[..., 2] = [-400, 300, 900]
    tracker = rf.Tracker(radar, INTERVAL_S)
    *_, tracks = (tracker.step(frame.samples) for frame in frames_of(radar, rng, paths))
    assert tracks.covariance.shape == (3, 6, 6)
    assert np.sort(tracks.z_m) == pytest.approx([-400, 300, 900], abs=30)

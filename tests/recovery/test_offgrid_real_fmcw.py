"""offgrid on FMCW frames that are no ideal points in white noise."""

import numpy as np
import pytest
from planar import ISK, SQUARE
from reference import gaussian
from rooms import BOARD, KNOWN, SWEEP, are_found, real_room, simulated_room, with_movers

import radarflow as rf
from radarflow.model.impairments import Impairments


@pytest.fixture(params=["real", "simulated"])
def room(request):
    if request.param == "real":
        return real_room(request.getfixturevalue("shared_data"))
    return simulated_room(0)


def test_weak_movers_are_found_more_often_than_by_the_classical_chain(room):
    ours, classical = [], []
    for seed in range(20):
        frame, truth = with_movers(room, seed, 16)
        found = rf.detect(BOARD, frame, "offgrid")
        rival = rf.detect(BOARD, frame, "fft_cfar", pfa=0.1, max_detections=len(found))
        assert len(found) <= 60
        ours.append(are_found(found, truth))
        classical.append(are_found(rival, truth))
    assert np.mean(ours) >= 0.75
    assert np.mean(ours) >= np.mean(classical) + 0.25


def test_clear_movers_are_found_with_their_snr(room):
    hits, snrs = [], []
    for seed in range(15):
        frame, truth = with_movers(room, seed, 25)
        found = rf.detect(BOARD, frame, "offgrid")
        hits.append(are_found(found, truth))
        snrs.append(found.snr_db[abs(found.positions[:, None] - truth).sum(axis=2).argmin(axis=0)])
    assert np.mean(hits) >= 0.94
    assert np.median(snrs) == pytest.approx(25, abs=1)


def test_pairs_within_one_beam_are_split(room):
    both = []
    for seed in range(15):
        frame, truth = with_movers(room, seed, 35, apart_deg=8)
        both.append(are_found(rf.detect(BOARD, frame, "offgrid"), truth, 0.05).reshape(2, 8).all(axis=0))
    assert np.mean(both) >= 0.85


def test_the_real_room_is_a_short_list_with_its_known_targets(shared_data):
    samples = real_room(shared_data)
    found = rf.detect(BOARD, samples, "offgrid")
    places = np.column_stack([found.azimuth_deg, found.delay, found.doppler])
    for known in KNOWN:
        assert (abs(places - known) < [1, 0.6, 0.6]).all(axis=1).sum() == 1
    assert len(found) < 40
    assert found.delay.max() < 123  # the leak does not come round
    assert found.noise_std < np.sqrt(np.mean(abs(samples) ** 2))


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        ({"antennas": [0, 2, 7]}, np.s_[[0, 2, 7]]),
        ({"antennas": [3]}, np.s_[[3]]),
        ({"chirps": 32}, np.s_[:, :32]),
        ({"chirps": 1}, np.s_[:, :1]),
        ({"samples": 50}, np.s_[..., :50]),
    ],
)
def test_any_part_of_a_room_gives_a_short_list_with_a_strong_target(room, changes, part):
    radar = BOARD.replace(delays=None, dopplers=None, **changes)
    target = np.array([[0.3, radar.samples / 3, radar.chirps / 4.1]])
    frame = room[part] + radar.echo_at(target, np.abs(room).max() * np.ones(1, complex))
    found = rf.detect(radar, frame, "offgrid")
    assert len(found) < 50
    assert abs(found.positions[:, 1:] - target[:, 1:]).max(axis=1).min() < 0.3


def test_a_window_only_restricts_what_is_reported(room):
    whole = rf.detect(BOARD, room, "offgrid")
    windowed = BOARD.replace(delays=range(62, 106), dopplers=range(-5, 30))
    inside = whole.positions[windowed.grid.contains(whole.positions)]
    np.testing.assert_allclose(rf.detect(windowed, room, "offgrid").positions, inside, atol=1e-3)


def with_a_strong_target(radar, position, flaws, seeds):
    """Each frame's reports of a target 20 dB over the noise in every sample."""
    for rng in map(np.random.default_rng, range(seeds)):
        echo = flaws.echo(rf.Targets(radar, position, np.full(1, 10.0 + 0j)), rng)
        yield rf.detect(radar, echo.samples + gaussian(rng, radar.shape), "offgrid")


@pytest.mark.parametrize("array", [BOARD.array, ISK, SQUARE])
def test_a_strong_reflector_on_a_flawed_board_is_one_report(array):
    radar = rf.FmcwRadar(array, chirps=32, samples=64, **SWEEP)
    target = radar.grid.position(sin_azimuth=[0.34], delay=20.4, doppler=-3.3, sin_elevation=0.2)
    frames = list(with_a_strong_target(radar, target, Impairments(0.01, 0.5, 5), seeds=20))
    assert np.mean([len(found) for found in frames]) < 1.2
    assert max((abs(found.positions[0] - target) / radar.grid.resolutions).max() for found in frames) < 0.2
    snr_db = np.median([found.snr_db[0] for found in frames])
    assert snr_db == pytest.approx(10 * np.log10(100 * radar.gain), abs=0.5)


@pytest.mark.parametrize("cells", [0.2, 1, 2.5])
def test_a_target_that_crosses_range_cells_is_one_report(cells):
    radar = BOARD.replace(slope_hz_per_s=75e12)
    target = np.array([[0.34, 61.3, cells / abs(radar.units.delay_per_doppler)]])
    frames = list(with_a_strong_target(radar, target, Impairments(migration=True), seeds=10))
    assert np.mean([len(found) for found in frames]) < 1.2
    assert all((abs(found.positions[0] - target) < [0.01, 0.2, 0.2]).all() for found in frames)


@pytest.mark.parametrize("array", [ISK, SQUARE])
def test_movers_in_a_room_get_their_elevation_with_honest_deviations(array):
    radar, errors = rf.FmcwRadar(array, chirps=64, samples=128, **SWEEP), []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        truth = rng.uniform([-0.5, 0, 13, -0.5], [0.5, 8, 28, 0.5], (6, 4)) + np.outer(
            range(6), [0, 20, 0, 0]
        )
        frame = simulated_room(seed, radar) + radar.echo_at(truth, np.full(6, 30 / radar.gain**0.5, complex))
        found = rf.detect(radar, frame, "offgrid")
        nearest = abs(found.positions[:, None] - truth).sum(axis=2).argmin(axis=0)
        errors.append((found.positions[nearest] - truth) / found.deviations[nearest])
    assert np.sqrt(np.mean(np.square(errors), axis=(0, 1))) == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize("given", [True, False])
def test_an_ideal_frame_keeps_its_whole_dynamic_range(given):
    radar = BOARD.replace(chirps=32, samples=64, delays=None, dopplers=None)
    truth = np.array([[0.1, 20.4, 5.2], [0.45, 20.7, 5.1]])
    frame = radar.echo_at(truth, np.array([10, 0.1j])) + gaussian(np.random.default_rng(0), radar.shape)
    found = rf.detect(radar, frame, "offgrid", noise_std=1.0 if given else None)
    np.testing.assert_allclose(found.positions, truth, atol=0.1)


def test_coloured_noise_alone_gives_hardly_a_report():
    radar, rng = BOARD.replace(chirps=32, dopplers=None), np.random.default_rng(0)
    tilt = 10 ** (np.cos(np.linspace(0, 2 * np.pi, 128)) / 3)
    frames = (np.fft.ifft(gaussian(rng, radar.shape) * tilt) for _ in range(40))
    assert sum(len(rf.detect(radar, frame, "offgrid")) for frame in frames) <= 2

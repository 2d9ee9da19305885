"""Tapers, the FMCW chain, and the leak."""

import numpy as np
import pytest
from reference import gaussian, problem
from scipy import ndimage, stats
from scipy.signal import windows

import radarflow as rf
from radarflow.analysis.views.maps import MapView
from radarflow.blocks import ChirpSource, MapDisplay
from radarflow.io.cubes import Cube
from radarflow.model.tapers import TAPERS, weights
from radarflow.recovery.cfar.factors import averaging_factor, ordered_factor, summed_pfa

BOARD = rf.AntennaArray([0, -2], [0, -0.5, -1, -1.5])
RADAR = ChirpSource(chirps=32, samples=64).process().radar(BOARD)
CODED = problem(0, 0, 0, size=(3, 3, 17), periods=16).radar
CUBE_METHODS = "matched", "ca_cfar", "os_cfar"


def frame(radar, positions, snr_db, seed=0):
    """Targets so many dB over unit noise, after integration."""
    amplitudes = 10 ** (np.array(snr_db) / 20) / np.sqrt(radar.gain)
    return radar.echo(*np.transpose(positions), amplitudes) + gaussian(
        np.random.default_rng(seed), radar.shape
    )


def reports_on_noise(radar, frames, method, **options):
    rng = np.random.default_rng(0)
    noises = (gaussian(rng, radar.shape) for _ in range(frames))
    return np.mean([len(rf.detect(radar, noise, method, noise_std=1, **options)) for noise in noises])


@pytest.mark.parametrize(
    ("taper", "window"),
    [
        ("hann", windows.hann(66)[1:-1]),
        ("hamming", windows.hamming(64)),
        ("blackman-harris", windows.blackmanharris(64)),
        ("taylor", windows.taylor(64, 6, 40)),
        ("chebyshev", windows.chebwin(64, 60)),
    ],
)
def test_tapers_are_scipys_at_equal_noise(taper, window):
    np.testing.assert_allclose(weights(taper, 64), window * 8 / np.linalg.norm(window))


def test_the_chain_measures_the_noise():
    noise = 3 * gaussian(np.random.default_rng(0), RADAR.shape)
    assert rf.detect(RADAR, noise, "fft_cfar", taper="none").noise_std == pytest.approx(3, rel=0.012)


def test_the_chain_keeps_the_strongest_and_has_the_stated_default_rate():
    samples = frame(RADAR, [[0, 10, 3], [0.5, 30, -8], [-0.3, 50, 9]], [30, 45, 38])
    assert rf.detect(RADAR, samples, "fft_cfar", max_detections=2).delay == pytest.approx([30, 50], abs=0.1)
    default, stated = (rf.detect(RADAR, samples, "fft_cfar", pfa=pfa) for pfa in (None, 0.01 / (32 * 64)))
    assert default.score == pytest.approx(stated.score)


@pytest.mark.parametrize("taper", TAPERS)
@pytest.mark.parametrize("method", CUBE_METHODS)
@pytest.mark.parametrize("radar", [RADAR, CODED], ids=["fmcw", "coded"])
def test_a_taper_keeps_amplitudes_and_the_false_alarm_rate(radar, method, taper):
    found = rf.detect(radar, radar.echo(0, 9, 3, 2j), method, taper=taper, noise_std=1e-3)
    assert found.positions[0].tolist() == [0, 9, 3]
    assert found.amplitude[0] == pytest.approx(2j)
    options = {} if method == "matched" else {"peak_picking": False}
    frames = 1_000_000 // radar.grid.size
    reports = reports_on_noise(radar, frames, method, taper=taper, pfa=2e-3, **options)
    assert 0.75 < reports / (2e-3 * radar.grid.size) < 1.3


def test_a_taper_uncovers_a_weak_target_beside_a_strong_one():
    def level_db(taper):
        found = rf.detect(RADAR, frame(RADAR, [[0, 20.5, 4], [0, 30, 4]], [65, 25]), "ca_cfar", taper=taper)
        there = (found.positions == [0, 30, 4]).all(axis=1)
        return 10 * np.log10(abs(found.amplitude[there][0]) ** 2 * RADAR.gain) if there.any() else 0

    assert abs(level_db("none") - 25) > 6  # it is missed, or the strong one's sidelobe is measured
    assert level_db("hann") == pytest.approx(25, abs=1.5)


def test_a_coded_radar_tapers_its_periods_or_says_that_it_has_too_few():
    clean = CODED.echo(0, 9, 0.5)
    cubes = [abs(CODED.correlate(CODED.tapered(clean, taper)))[4, 9] for taper in ("none", "hann")]
    plain, tapered = (cube[-3] / cube.max() for cube in cubes)
    assert tapered < plain / 10
    radar, samples, *_ = problem(0, 1, 20, size=(2, 2, 5))
    with pytest.raises(rf.InputError, match="Raise periods"):
        rf.detect(radar, samples, "ca_cfar", taper="hann")
    with pytest.raises(rf.InputError, match="Raise periods"):
        MapDisplay(taper="hann").process(rf.Echo(radar, samples))
    with pytest.raises(rf.InputError, match="ca_cfar or os_cfar"):
        rf.detect(radar, samples, "fft_cfar")


def test_the_factors_for_a_sum_over_antennas():
    assert averaging_factor(24, 1e-6, 8) == pytest.approx(stats.f.isf(1e-6, 16, 16 * 24))
    assert summed_pfa(np.eye(25), 1e-6, 8) == pytest.approx(1e-6, rel=1e-4)
    levels = np.sort(np.random.default_rng(0).gamma(8, size=(100_000, 24)))[:, 17]
    assert stats.gamma.sf(ordered_factor(24, 18, 1e-4, 8) * levels, 8).mean() == pytest.approx(1e-4, rel=0.05)


@pytest.mark.parametrize("rank", [None, 0.75])
@pytest.mark.parametrize("taper", ["none", "hann"])
@pytest.mark.parametrize("antennas", [None, [0]])
def test_the_chain_keeps_its_false_alarm_rate(antennas, taper, rank):
    radar = RADAR.replace(antennas=antennas)
    reports = reports_on_noise(radar, 300, "fft_cfar", taper=taper, rank=rank, pfa=3e-4)
    assert 0.6 < reports / (3e-4 * 32 * 64) < 1.25


@pytest.mark.parametrize("taper", TAPERS)
def test_one_strong_target_between_bins_is_one_exact_report(taper):
    rng = np.random.default_rng(0)
    for seed in range(10):
        truth = rng.uniform([-0.9, 1, -15], [0.9, 62, 15])
        found = rf.detect(RADAR, frame(RADAR, [truth], 70, seed), "fft_cfar", taper=taper, pfa=1e-8)
        np.testing.assert_allclose(found.positions, [truth], atol=3e-3)
        assert found.amplitude[0] == pytest.approx(10**3.5 / np.sqrt(RADAR.gain), rel=0.02)


@pytest.mark.parametrize("rank", [None, 0.75])
def test_the_chain_measures_snr_and_noise(rank):
    found = [
        rf.detect(RADAR, 5 * frame(RADAR, [[0.3, 9.4, 5.5]], 30, s), "fft_cfar", rank=rank) for s in range(9)
    ]
    assert np.mean([each.snr_db[0] for each in found]) == pytest.approx(30, abs=0.6)
    assert np.mean([each.noise_std for each in found]) == pytest.approx(5, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "truth"),
    [
        ({"antennas": [0]}, [0, 20.3, 7.6]),
        ({"antennas": [0, 1, 4, 6]}, [0.4, 20.3, -14.6]),
        ({"antennas": [0, 2, 4, 6], "sin_azimuths": np.linspace(0.1, 0.9, 9)}, [0.7, 20.3, 7.6]),
        ({"chirps": 1, "dopplers": None}, [-0.4, 20.3, 0]),
        ({"chirps": 2, "dopplers": None}, [-0.4, 20.3, 0.2]),
        ({"dopplers": range(-32, 32)}, [0.4, 20.3, 23.4]),
        ({"delays": range(18, 23), "dopplers": range(5, 9)}, [0.4, 20.3, 7.6]),
    ],
)
def test_the_chain_suits_any_fmcw_radar(changes, truth):
    radar = RADAR.replace(**changes)
    np.testing.assert_allclose(
        rf.detect(radar, frame(radar, [truth], 50), "fft_cfar").positions, [truth], atol=0.02
    )


def test_strong_returns_outside_the_chains_windows_are_not_reported():
    radar = RADAR.replace(delays=range(18, 30), sin_azimuths=np.linspace(-0.3, 0.3, 9))
    samples = frame(radar, [[0, 16.5, 3], [0.6, 25, -5], [0.1, 24, 9]], [60, 60, 30])
    np.testing.assert_allclose(rf.detect(radar, samples, "fft_cfar").positions, [[0.1, 24, 9]], atol=0.1)


@pytest.mark.parametrize("gain", [0, 1e-60, 1e60])
def test_the_chain_takes_any_scale(gain):
    found = rf.detect(RADAR, RADAR.echo(0.25, 9, 3, gain), "fft_cfar")
    assert found.amplitude.tolist() == pytest.approx([gain] * bool(gain), rel=1e-3, abs=0)


@pytest.mark.parametrize("leak_bin", [-0.3, 0, 0.4, 1.3])
@pytest.mark.parametrize("taper", ["none", "hann", "hamming"])
@pytest.mark.parametrize("method", [*CUBE_METHODS, "fft_cfar"])
def test_the_leak_is_not_reported_at_the_far_end(method, taper, leak_bin):
    found = rf.detect(RADAR, frame(RADAR, [[0, leak_bin, 0]], 55), method, taper=taper, noise_std=1)
    assert found.delay[0] == pytest.approx(max(leak_bin, 0), abs=0.5)
    assert found.delay.max() < 48


@pytest.mark.parametrize("target", [[0.5, 63, 8], [0.5, 61, 8], [0, 58, 0]])
@pytest.mark.parametrize("method", [*CUBE_METHODS, "fft_cfar"])
def test_a_target_in_the_last_bins_is_found_beside_the_leak(method, target):
    samples = frame(RADAR, [[0, 0.4, 0], target], [55, 30])
    found = rf.detect(RADAR, samples, method, taper="hann", noise_std=1)
    assert np.abs(found.positions - target).max(axis=1).min() < 0.2


@pytest.mark.parametrize("method", [*CUBE_METHODS, "fft_cfar"])
def test_a_still_target_in_the_last_bin_is_no_leak(method):
    found = rf.detect(RADAR, frame(RADAR, [[0, 63.3, 0]], 50), method, taper="hann", noise_std=1)
    assert found.delay[0] == pytest.approx(63.3, abs=0.31)


def test_the_map_draws_far_targets_and_not_the_leaks_skirt():
    def last_bins_db(positions):
        view = MapView.of(rf.Echo(RADAR, frame(RADAR, positions, 55), noise_std=1))
        return view.decibels(view.magnitudes[:, -4:].max())

    assert last_bins_db([[0, 0.2, 0]]) < 13  # the skirt is at 43 dB
    assert last_bins_db([[0, 63, 0]]) > 50
    assert last_bins_db([[0, 0.2, 0], [0, 61, 0]]) > 50


def test_the_map_takes_a_taper():
    def sidelobe_db(taper):
        display = MapDisplay(taper=taper)
        display.process(rf.Echo(RADAR, RADAR.echo(0, 20.5, 0)))
        return display.view().decibels(display.view().magnitudes[:, 26].max()) - display.view().peak_db

    assert sidelobe_db("none") == pytest.approx(-20.7, abs=0.3)
    assert sidelobe_db("blackman-harris") < -90


@pytest.fixture
def room(shared_data):
    path = shared_data / "fmcw_cube" / "doppler_example_1.npy"
    samples = Cube(path, ["chirp", "antenna", "sample"], (2, 4, 128, 128), unsigned=True)[0]
    return RADAR.replace(chirps=128, samples=128, delays=None, dopplers=None), samples


def test_the_chain_finds_a_real_rooms_targets_and_nothing_at_its_far_end(room):
    found = rf.detect(*room, "fft_cfar")
    places = np.column_stack([found.azimuth_deg, found.delay, found.doppler])
    for known in [2.4, 107, 0], [6.7, 60, -7], [-15.9, 61, 6], [-11.9, 60, 10]:
        assert np.abs(places - known).max(axis=1).min() < 0.5
    assert len(found) < 40
    assert found.delay.max() < 123


def test_the_chain_finds_as_many_movers_in_a_real_room_as_plain_scipy(room):
    radar, samples = room
    rng, hits, reports = np.random.default_rng(0), np.zeros(2), 50
    for _ in range(20):
        truth = rng.uniform([-0.6, 6, 3], [0.6, 122, 62], (8, 3))
        moving = samples + radar.echo(*truth.T, 6.8 * 10 ** (17 / 20) / np.sqrt(radar.gain))
        ours = rf.detect(radar, moving, "fft_cfar", pfa=0.01, max_detections=reports).positions[:, 1:]
        power = (abs(np.fft.fft2(moving * np.outer(*[np.hanning(128)] * 2))) ** 2).sum(axis=0)
        outer, inner = (ndimage.uniform_filter(power, size, mode="wrap") * size**2 for size in (13, 5))
        ratio = power / (outer - inner) * (power == ndimage.maximum_filter(power, 3, mode="wrap"))
        rows, columns = np.divmod(np.argsort(-ratio, axis=None)[:reports], 128)
        for number, places in enumerate([ours, np.column_stack([columns, -rows % 128])]):
            hits[number] += (abs(places[:, None] - truth[:, 1:]) < 1).all(axis=2).any(axis=0).sum()
    assert hits[0] >= hits[1] > 60

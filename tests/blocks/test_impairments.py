from dataclasses import replace

import numpy as np
import pytest

import radarflow as rf
from radarflow.blocks import ChirpSource, Collector, NoiseInjector, RandomArrayChannel, WaveformSource
from radarflow.model.frames import Chirps, Scene, Waveforms
from radarflow.model.impairments import Impairments
from radarflow.model.noise import signal_power
from radarflow.model.scenes import random_targets


def echoes(frames=2, **chosen):
    flow, kept = rf.Flow(seed=1), Collector()
    flow.connect(WaveformSource(), RandomArrayChannel(**chosen), kept)
    flow.run(frames=frames)
    return kept.frames


def path_errors(**errors):
    """With one impulse for each transmitter's code, each sample is one transmitter's path to one receiver."""
    radar = rf.CodedRadar(np.eye(300), rf.AntennaArray.random(300, 300, 1), sin_azimuths=[0], dopplers=[0])
    truth = rf.Targets(radar, np.array([[0.5, 0, 0]]), np.ones(1))
    echo = Impairments(**errors).echo(truth, np.random.default_rng(1))
    assert echo.radar is radar
    return echo.samples / np.exp(1j * np.pi * np.add.outer(radar.array.rx, radar.array.tx))


@pytest.mark.parametrize(
    ("errors", "nepers", "radians"),
    [
        ({"position_error": 0.02}, 0, 2 * np.pi * 0.02 * 0.5),
        ({"gain_error_db": 1}, np.log(10) / 20, 0),
        ({"phase_error_deg": 5}, 0, np.radians(5)),
    ],
)
def test_errors_have_the_stated_size_on_both_sides(errors, nepers, radians):
    logs = np.log(path_errors(**errors))
    for side in logs[0], logs[:, 0]:
        assert [side.real.std(), side.imag.std()] == pytest.approx([nepers, radians], rel=0.15, abs=1e-9)


def test_clutter_is_neither_truth_nor_signal():
    clean, cluttered = echoes()[0], echoes(clutter_db=20)[0]
    assert np.array_equal(cluttered.truth.positions, clean.truth.positions)
    assert signal_power(cluttered) == pytest.approx(signal_power(clean))
    clutter = cluttered.samples - clean.samples
    assert np.linalg.norm(clutter) ** 2 == pytest.approx(100 * 36, rel=0.4)
    by_doppler = (abs(clean.radar.correlate(clutter)) ** 2).sum(axis=(0, 1))
    assert clean.radar.grid.doppler.values[by_doppler.argmax()] == 0


@pytest.mark.parametrize("array", ["random", "fixed", "uniform"])
def test_impairments_last_as_long_as_the_array(array):
    first, second = echoes(array=array, targets=0, clutter_db=0, position_error=0.1, phase_error_deg=9)
    assert first.samples.any()
    assert np.array_equal(first.samples, second.samples) == (array != "random")


LIGHT = 299_792_458.0
WIDE_SWEEP = Chirps(
    transmitters=2,
    chirps=64,
    samples=64,
    carrier_hz=79e9,
    slope_hz_per_s=67e12,
    sample_rate_hz=1.25e6,
    chirp_seconds=2e-4,
)
BOARD = {"tx": [0, -2], "rx": [0, -0.5, -1, -1.5]}


def received(waveforms, scene, frames=2, **chosen):
    class Sender(rf.Block):
        def process(self) -> type(waveforms):
            return waveforms

    class Stage(rf.Block):
        def process(self) -> Scene:
            return scene

    flow, channel, kept = rf.Flow(seed=1), RandomArrayChannel(**chosen), Collector()
    flow.connect(Sender(), channel.port("waveforms"))
    flow.connect(Stage(), channel.port("scene"))
    flow.connect(channel, kept)
    flow.run(frames=frames)
    return kept.frames


def assert_equal_but_for_one_phase(samples, expected):
    turn = np.vdot(expected, samples)
    np.testing.assert_allclose(samples, expected * turn / abs(turn), atol=1e-8)


@pytest.mark.parametrize("rate", [2, -3, 13], ids=["receding", "approaching", "past the unambiguous speed"])
def test_a_migrating_fmcw_target_has_the_exact_dechirped_phase(rate):
    echo, _ = received(WIDE_SWEEP, Scene(2, 20, rate), migration=True, **BOARD)
    starts = 2e-4 * np.arange(128).reshape(64, 2).T[:, None, :, None]
    places = np.add.outer(BOARD["tx"], BOARD["rx"])[..., None, None] * LIGHT / 79e9
    path = 2 * (2 + rate * (starts - starts.mean())) - places * np.sin(np.radians(20))
    sent_hz = 79e9 + 67e12 * (np.arange(64) - 31.5) / 1.25e6
    assert_equal_but_for_one_phase(
        echo.samples, np.exp(2j * np.pi * sent_hz * path / LIGHT).reshape(8, 64, 64)
    )
    assert echo.truth.range_m == pytest.approx([2])
    assert abs(echo.truth.range_rate_mps[0]) < 4.75


def test_a_migrating_code_slides_by_whole_samples_when_its_speed_is_chosen_so():
    codes = np.random.default_rng(1).choice([-1, 1], (2, 15))
    sonar = Waveforms(codes, periods=5, carrier_hz=4e4, sample_rate_hz=1e3, propagation_speed=340)
    rate = 0.17 / 15e-3  # one range cell in each period
    echo, _ = received(sonar, Scene(7 * 0.17, 30, rate), migration=True, **BOARD)
    beam = np.exp(1j * np.pi * np.array(BOARD["tx"])) @ codes
    signal = np.concatenate([np.roll(beam, delay) for delay in range(5, 10)])
    signal = signal * np.exp(-4j * np.pi * rate * 4e4 / 340 * np.arange(75) / 1e3)
    assert_equal_but_for_one_phase(echo.samples, np.outer(np.exp(1j * np.pi * np.array(BOARD["rx"])), signal))


@pytest.mark.parametrize("waveforms", [WIDE_SWEEP, Waveforms(rf.kerdock(11, 2), periods=3)])
def test_migration_vanishes_on_a_narrow_band_and_keeps_the_antennas_errors(waveforms):
    narrow = replace(waveforms, carrier_hz=1e18)
    flawed = {"phase_error_deg": 30, "gain_error_db": 2, "position_error": 0.1, "clutter_db": 0}
    truth = random_targets(narrow.radar(rf.AntennaArray(**BOARD)), 3, np.random.default_rng(1))
    plain, migrating = (
        Impairments(migration=on, **flawed).echo(truth, np.random.default_rng(2)) for on in (False, True)
    )
    np.testing.assert_allclose(migrating.samples, plain.samples, atol=1e-5)


def test_a_cloud_has_the_stated_size_spread_and_power():
    truth = Scene(2, 30, 1, 3).seen_by(WIDE_SWEEP.radar(rf.AntennaArray(**BOARD)))
    extended = Impairments(target_size_m=0.6, speed_spread_mps=0.25, target_points=4000)
    cloud = extended.scatterers(truth, np.random.default_rng(1))
    offsets = cloud.range_m * np.exp(1j * np.radians(cloud.azimuth_deg)) - 2 * np.exp(1j * np.pi / 6)
    assert abs(offsets.mean()) < 1e-12
    assert [abs(offsets).max(), offsets.real.std(), offsets.imag.std()] == pytest.approx(
        [0.3, 0.15, 0.15], rel=0.03
    )
    assert [cloud.range_rate_mps.mean(), cloud.range_rate_mps.std()] == pytest.approx([1, 0.25], rel=0.03)
    assert np.linalg.norm(cloud.amplitude) == pytest.approx(3)


def test_an_extended_target_fills_its_range_bins_and_is_one_target_in_the_truth():
    frames = received(WIDE_SWEEP, Scene(2, 0, 1), frames=60, target_size_m=0.5, target_points=50, **BOARD)
    assert frames[0].truth.range_m == pytest.approx([2])
    profile = sum((abs(np.fft.fft(echo.samples * np.hanning(64))) ** 2).sum(axis=(0, 1)) for echo in frames)
    away_m = np.arange(64) * frames[0].radar.units.metres_per_delay - 2
    assert np.sqrt(np.average(away_m**2, weights=profile)) == pytest.approx(0.5 / 4, rel=0.08)


@pytest.mark.parametrize("waveforms", [WIDE_SWEEP, Waveforms(np.eye(2, 9), periods=4)])
def test_the_leak_is_still_at_range_zero_and_differs_from_path_to_path(waveforms):
    first, second = received(waveforms, Scene([], [], []), leak_db=30, **BOARD)
    if isinstance(waveforms, Chirps):
        paths = first.samples[:, 0, 0]
        expected = np.broadcast_to(paths[:, None, None], (8, 64, 64))
    else:
        paths = first.samples[:, :2]
        expected = np.tile(paths @ waveforms.samples, 4)
    np.testing.assert_allclose(first.samples, expected, atol=1e-9)
    assert np.mean(abs(paths) ** 2) == pytest.approx(1000)
    assert np.linalg.svd(paths.reshape(4, 2), compute_uv=False)[1] > 10  # no product of antennas' gains
    assert np.array_equal(first.samples, second.samples)
    assert len(first.truth) == signal_power(first) == 0


@pytest.mark.parametrize(
    ("source", "colour", "density"),
    [
        (ChirpSource, {"tilt_db": -12}, lambda f: 10 ** (-1.2 * (f % 1))),
        (WaveformSource, {"tilt_db": 10}, lambda f: 10 ** (2 * abs(f))),
        (WaveformSource, {"bandwidth": 0.5}, lambda f: 1 / (1 + (f / 0.25) ** 8)),
    ],
)
def test_coloured_noise_has_its_spectrum_and_the_stated_total(source, colour, density):
    flow, kept = rf.Flow(seed=1), Collector()
    flow.connect(
        source(), RandomArrayChannel(targets=0, receivers=40), NoiseInjector(noise_std=3, **colour), kept
    )
    flow.run(frames=1 if source is ChirpSource else 40)
    noise = np.concatenate([echo.samples.reshape(-1, echo.samples.shape[-1]) for echo in kept.frames])
    expected = density(np.fft.fftfreq(noise.shape[1]))
    measured = np.mean(abs(np.fft.fft(noise, norm="ortho")) ** 2, axis=0)
    assert measured == pytest.approx(9 * expected / expected.mean(), rel=0.12)
    assert kept.frames[0].noise_std == 3

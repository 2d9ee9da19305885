import numpy as np
import pytest

import radarflow as rf
from radarflow.analysis.matching import match
from radarflow.blocks import (
    ChirpSource,
    ClutterFilter,
    Collector,
    CubeSource,
    NoiseInjector,
    RandomArrayChannel,
    SparseDetector,
    WaveformSource,
)
from radarflow.model.impairments import Impairments
from radarflow.model.noise import circular_gaussian
from radarflow.recovery.clutter.static import static_part

BOARD = rf.AntennaArray([0, -2], [0, -0.5, -1, -1.5])
SWEEP = {"carrier_hz": 77e9, "slope_hz_per_s": 120e12, "sample_rate_hz": 2.5e6, "chirp_seconds": 92e-6}
FMCW = rf.FmcwRadar(BOARD, chirps=32, samples=64, **SWEEP)
FEW_PERIODS = rf.CodedRadar(rf.kerdock(37, 6), rf.AntennaArray.random(6, 6, 1), periods=4)
MANY_PERIODS = rf.CodedRadar(rf.kerdock(37, 2), BOARD, periods=64, dopplers=range(-16, 17))
ONE_PERIOD = FEW_PERIODS.replace(periods=1)
FLAWS = {"phase_error_deg": 15, "gain_error_db": 1, "position_error": 0.05, "migration": True}
NOISE_PEAK_DB = 13  # about what a detector's threshold is, over the noise in a cell


def frame(radar, dopplers, level_db, seed, *, flaws=None, **still):
    """Movers `level_db` over noise of level 1, alone, and with what stands still and the noise."""
    rng, count = np.random.default_rng(seed), len(dopplers)
    size = 10 ** (level_db / 20) / radar.gain**0.5
    positions = np.c_[rng.uniform(-0.7, 0.7, count), rng.uniform(3, 30, count), dopplers]
    truth = rf.Targets(radar, positions, np.ones(count, complex))
    movers, whole = (
        size * Impairments(**flaws or {}, **more).echo(truth, np.random.default_rng(seed)).samples
        for more in ({}, still)
    )
    return movers, whole + circular_gaussian(rng, radar.shape)


def peak_db(radar, samples):
    return 20 * np.log10(np.max(abs(radar.correlate(samples)) / radar.column_norms[:, None, None]))


def harm_db(radar, movers, samples):
    """The strongest cell of what the filter's output holds besides the movers, noise included."""
    return peak_db(radar, samples - static_part(radar, samples) - movers)


@pytest.mark.parametrize("radar", [FMCW, FEW_PERIODS, MANY_PERIODS], ids=["fmcw", "few", "many"])
@pytest.mark.parametrize("flaws", [None, FLAWS], ids=["ideal", "flawed"])
@pytest.mark.parametrize("doppler", [1.1, -1.6, 2.5, 9.3])
def test_a_strong_mover_leaves_no_ghost(radar, flaws, doppler):
    movers, samples = frame(radar, [doppler], 65, seed=7, flaws=flaws, clutter_db=10, leak_db=10)
    assert harm_db(radar, movers, samples) < NOISE_PEAK_DB


@pytest.mark.parametrize(("dopplers", "level_db"), [([1.2, -1.4, 2.6], 65), ([0.6, -0.8, 5.5], 28)])
def test_several_slow_movers_on_a_flawed_board_leave_none(dopplers, level_db):
    movers, samples = frame(FMCW, dopplers, level_db, seed=8, flaws=FLAWS, clutter_db=20)
    assert harm_db(FMCW, movers, samples) < NOISE_PEAK_DB


def test_two_movers_in_one_range_and_azimuth_cell_leave_none():
    movers = FMCW.echo(0.2, 20.3, [3.4, -5.7], 10)
    samples = movers + FMCW.echo(0.2, 20.3, 0, 50) + circular_gaussian(np.random.default_rng(1), FMCW.shape)
    assert harm_db(FMCW, movers, samples) < NOISE_PEAK_DB


@pytest.mark.parametrize("still", [{}, {"clutter_db": -5}, {"leak_db": 30}])
def test_movers_at_blind_speeds_are_kept_where_the_clutter_lets_them_show(still):
    movers, samples = frame(FEW_PERIODS, [4, -8, 12, 5], 35, seed=9, **still)
    kept = FEW_PERIODS.correlate(samples - static_part(FEW_PERIODS, samples))
    expected = FEW_PERIODS.correlate(movers)
    assert np.linalg.norm(kept - expected) < 0.3 * np.linalg.norm(expected)  # a mean gives 0.87


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("still", [{"clutter_points": 100}, {"clutter_points": 3}, {"leak_db": 40}])
def test_no_part_of_strong_clutter_passes_for_a_mover_at_a_blind_speed(still, seed):
    movers, samples = frame(FEW_PERIODS, [], 35, seed, flaws=FLAWS, clutter_db=25, **still)
    assert harm_db(FEW_PERIODS, movers, samples) < NOISE_PEAK_DB


@pytest.mark.parametrize("scale", [0, 1e-60, 1, 1e60])
@pytest.mark.parametrize(
    "radar",
    [
        FMCW,
        rf.FmcwRadar(rf.AntennaArray([0], [0]), chirps=2, samples=1, **SWEEP),
        rf.FmcwRadar(rf.AntennaArray([0], [0]), chirps=601, samples=4, **SWEEP),
        FEW_PERIODS.replace(delays=[3], dopplers=[7]),
        rf.CodedRadar(rf.kerdock(3, 3), rf.AntennaArray.uniform(3, 2), periods=3),
    ],
)
def test_whatever_repeats_at_random_is_static_without_noise(radar, scale):
    one = circular_gaussian(np.random.default_rng(1), radar.shape).reshape(radar.shape[0], radar._repeats, -1)
    samples = scale * one[:, :1].repeat(radar._repeats, axis=1).reshape(radar.shape)
    np.testing.assert_allclose(static_part(radar, samples), samples, atol=1e-9 * scale)


@pytest.mark.parametrize("radar", [FMCW, FEW_PERIODS, FMCW.replace(chirps=600, samples=16, delays=None)])
def test_without_noise_the_static_part_is_the_still_targets(radar):
    still, moving = radar.echo(0.3, 4.5, 0), radar.echo([-0.1, 0.5], [2.2, 11], [2.7, -0.7])
    assert np.linalg.norm(static_part(radar, still + moving) - still) < 1e-4 * np.linalg.norm(still)


def filtered(*blocks, frames):
    flow, kept = rf.Flow(seed=2), Collector()
    flow.connect(*blocks, kept)
    report = flow.run(frames=frames)
    return list(kept.frames), " ".join(map(str, report.warnings))


def test_a_coded_flow_loses_only_its_still_targets():
    channel, detector = RandomArrayChannel(targets=4), SparseDetector(method="offgrid")
    chain = WaveformSource(periods=4), channel, NoiseInjector(snr_db=20), ClutterFilter(), detector
    frames, _ = filtered(*chain, frames=25)
    dopplers = np.concatenate([found.truth.doppler for found in frames])
    assert dopplers.all()
    assert (dopplers % 4 == 0).sum() > 10
    assert sum(len(match(found, found.truth).reports) for found in frames) == len(dopplers) > 90
    assert sum(map(len, frames)) <= len(dopplers) + 2


def test_the_real_room_keeps_its_walkers_and_loses_its_walls(shared_data):
    chirps = ChirpSource(chirps=128, slope_hz_per_s=60e12, sample_rate_hz=2.5e6, chirp_seconds=92e-6)
    file = shared_data / "fmcw_cube/doppler_example_1.npy"
    cube = CubeSource(file=file, axes=["chirp", "antenna", "sample"], unsigned=True)
    (echo,), _ = filtered(chirps, cube, frames=1)
    window = np.outer(np.hanning(128), np.hanning(128))
    before, after = (
        10 * np.log10(np.sum(abs(np.fft.fft2(each.samples * window)) ** 2, axis=0))
        for each in (echo, ClutterFilter().process(echo))
    )
    assert before[0].max() > np.median(before) + 45
    assert after[0].max() < np.median(before) + 10
    walkers = [7, -6, -10], [60, 61, 60]
    np.testing.assert_allclose(after[walkers], before[walkers], atol=0.01)


def test_one_period_is_pointed_to_the_learnt_background():
    with pytest.raises(rf.InputError, match="set background_frames"):
        ClutterFilter().process(rf.Echo(ONE_PERIOD, ONE_PERIOD.echo(0, 3, 1)))


@pytest.mark.filterwarnings("ignore:.*frames are blank")
@pytest.mark.parametrize("radar", [ONE_PERIOD, FMCW], ids=["one period", "fmcw"])
def test_a_learnt_background_starts_clean_and_keeps_a_target_that_stops(radar):
    block, rng, size = ClutterFilter(background_frames=20), np.random.default_rng(1), 20 / radar.gain**0.5
    room = 30 * size * Impairments(clutter_db=0).echo(rf.Scene([], [], []).seen_by(radar), rng).samples
    stopped = radar.echo(0.25, 9, 0, size)
    shares = []
    for index in range(42):
        mover = radar.echo(-0.3, 5 + index / 2, 6.3, size * np.exp(2j * np.pi * rng.random()))
        samples = room + mover + stopped * (index >= 22) + circular_gaussian(rng, radar.shape)
        out = block.process(rf.Echo(radar, samples, noise_std=1)).samples
        if index < 20 and radar is ONE_PERIOD:
            assert not out.any()
        elif index < 22:
            assert peak_db(radar, out - mover) < NOISE_PEAK_DB
        else:
            shares.append((np.vdot(stopped, out - mover) / np.vdot(stopped, stopped)).real)
    np.testing.assert_allclose(shares, 0.95 ** np.arange(20), atol=0.15)


def test_the_background_starts_again_with_a_new_radar_but_not_with_a_new_window():
    block, room = ClutterFilter(background_frames=2), FMCW.echo(0.1, 7, 0)
    for _ in range(2):
        block.process(rf.Echo(FMCW, room))
    newcomer = FMCW.echo(0.5, 20, 0)
    out = block.process(rf.Echo(FMCW.replace(delays=range(30)), room + newcomer))
    np.testing.assert_allclose(out.samples, newcomer, atol=1e-9)
    with pytest.warns(rf.RadarflowWarning, match="radar changed"):
        out = block.process(rf.Echo(FMCW.replace(slope_hz_per_s=30e12), newcomer))
    np.testing.assert_allclose(out.samples, 0, atol=1e-9)


def test_a_background_that_starts_late_says_how_to_run_a_study():
    flow = rf.Flow()
    chirps = ChirpSource(chirps=8, samples=8)
    flow.connect(chirps, RandomArrayChannel(array="fixed"), ClutterFilter(background_frames=5), Collector())
    assert not flow.run(frames=3).warnings
    assert "without the earlier frames" in str(flow.run(frames=range(3, 4)).warnings[0])

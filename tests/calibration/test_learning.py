"""rf.calibrate recovers flaws that were put in by other means, and says when it could not."""

import numpy as np
import pytest
from flawed_radio import RATE_HZ, SAMPLES, assert_both_targets_are_among, capture, drawn_radar
from planar import ISK, board, column

import radarflow as rf
from radarflow.calibration.flaws import Flaws
from radarflow.calibration.sighting import Sighting
from radarflow.calibration.turning import facing_forward, turned

LINE = rf.AntennaArray.uniform(2, 4)


def noise(rng, radar, std):
    return rng.normal(size=(*radar.shape, 2)) @ [1, 1j] * std / np.sqrt(2)


def gains(rng, shape, db, degrees):
    return 10 ** (db * rng.normal(size=shape) / 20) * np.exp(
        1j * np.radians(degrees) * rng.normal(size=shape)
    )


@pytest.mark.parametrize(("seed", "start", "offset_hz"), [(0, 777, 90), (1, 3, -41_000)])
def test_a_radio_is_calibrated_on_its_leak(seed, start, offset_hz):
    (first, second), rx_gains, skews = capture(seed, start, offset_hz)
    radar = rf.calibrate(drawn_radar(), first, reference=(0, 0, 0))
    found = rf.detect(radar, second, "offgrid")
    assert_both_targets_are_among(found.range_m, found.azimuth_deg, found.range_rate_mps)

    learnt = radar.calibration
    assert learnt.frequency_offset_hz == pytest.approx(offset_hz, abs=1)
    ratios = learnt.channel_gains[0] / rx_gains
    np.testing.assert_allclose(ratios / ratios[0], 1, atol=0.01)
    late = learnt.channel_delays_s[0] * RATE_HZ - learnt.code_start
    np.testing.assert_allclose(late, skews - start % SAMPLES, atol=0.02)
    assert learnt.tx_response is not None
    assert learnt.fit.trusted
    assert learnt.fit.unexplained_db < -40 < -6 < learnt.fit.unexplained_before_db


@pytest.mark.parametrize("antennas", [None, [0, 2, 3, 5, 6, 8, 11]])
def test_a_corner_reflector_calibrates_a_planar_board(antennas):
    rng, drawn = np.random.default_rng(0), board(ISK, antennas=antennas)
    paths = gains(rng, (len(drawn.virtual), 1, 1), 2, 180)

    def frame(across, delay, doppler, up):  # every range is 1.3 bins long
        echo = column(drawn, across, delay + 1.3, doppler, up).reshape(drawn.shape)
        return paths * echo + noise(rng, drawn, 0.05)

    radar = rf.calibrate(drawn, frame(0.2, 10, 0, -0.1), reference=(0.2, 10, 0, -0.1))
    assert radar.calibration.range_bias_m == pytest.approx(1.3 * drawn.units.metres_per_delay, rel=0.01)
    assert any("too narrow a range of directions" in note for note in radar.calibration.fit.notes)
    found = rf.detect(radar, frame(-0.5, 21.4, 3.3, 0.3), "offgrid")
    assert found.positions[0] == pytest.approx([-0.5, 21.4, 3.3, 0.3], abs=0.01)


def test_unknown_targets_calibrate_a_random_array():
    rng = np.random.default_rng(0)
    drawn = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray.random(6, 6, rng))
    tx, rx, shifts = gains(rng, 6, 1, 20), gains(rng, 6, 1, 20), 0.05 * rng.normal(size=(2, 6))
    moved = rf.AntennaArray(drawn.array.tx + shifts[0], drawn.array.rx + shifts[1])
    real = rf.CodedRadar(drawn.waveforms * tx[:, None], moved)

    def echo(sizes):
        positions = rng.uniform([-0.95, 3, -17], [0.95, 34, 17], (len(sizes), 3))
        truth = rf.Targets(drawn, positions, sizes * np.exp(2j * np.pi * rng.random(len(sizes))))
        clean = real.echo_at(positions, truth.amplitude) * rx[:, None]
        return rf.Echo(drawn, clean + noise(rng, drawn, 0.1 * clean.std()), truth, 0.1 * clean.std())

    radar = rf.calibrate(drawn, [echo(np.ones(5)).samples for _ in range(8)])
    before, after = rf.ScoreTally(), rf.ScoreTally()
    for each in [echo(np.logspace(0, -1, 10)) for _ in range(5)]:
        for tally, using in (before, drawn), (after, radar):
            tally.add(rf.detect(using, each.samples, "offgrid", noise_std=each.noise_std), each.truth)
    assert before.score().pd < 0.85 < 0.97 <= after.score().pd
    assert after.score().false_reports_a_frame <= 0.2
    # A common shift, or a stretch, of the array cannot be seen.
    errors = radar.calibration.rx_shifts[:, 0] - shifts[1]
    assert np.abs(errors - np.polyval(np.polyfit(drawn.array.rx, errors, 1), drawn.array.rx)).max() < 0.01
    assert radar.calibration.fit.trusted
    assert any("turn of all directions" in note for note in radar.calibration.fit.notes)


def test_a_sound_board_gets_no_flaws_that_it_does_not_have():
    rng, drawn = np.random.default_rng(1), board(LINE)
    frames = [
        drawn.echo(rng.uniform(-0.8, 0.8, 2), [8.3, 20.6], [-3.2, 4.4]) + noise(rng, drawn, 0.3)
        for _ in range(4)
    ]
    learnt = rf.calibrate(drawn, frames).calibration
    assert list(learnt.flaws()) == ["channel_gains"]
    np.testing.assert_allclose(learnt.channel_gains / learnt.channel_gains.mean(), 1, atol=0.05)


def test_a_turn_that_pushes_targets_out_of_view_is_not_taken():
    radar = rf.CodedRadar(rf.kerdock(7, count=3), rf.AntennaArray.random(3, 4, 0))
    flaws = turned(Flaws.none(radar), np.array([0.5]))
    positions = radar.grid.position(sin_azimuth=[-0.99, 0.99], delay=[2, 5])
    seen = Sighting(flaws.calibrated, flaws.calibrated.echo_at(positions, np.ones(2)), positions)
    assert np.angle(facing_forward(flaws).gains).std() < 0.2
    assert np.angle(facing_forward(flaws, [seen]).gains / flaws.gains).std() < 0.3


def test_a_calibration_is_refined_and_not_replaced():
    (first, second), *_ = capture(2)
    once = rf.calibrate(drawn_radar(), first, reference=(0, 0, 0))
    twice = rf.calibrate(once, second, reference=(0, 0, 0)).calibration
    assert twice.code_start == pytest.approx(once.calibration.code_start, abs=0.01)
    assert twice.fit.unexplained_before_db < -35


def test_a_result_that_cannot_be_checked_is_in_doubt():
    snapshot = rf.CodedRadar([[1]], rf.AntennaArray([0], np.arange(40) / 2))
    fit = rf.calibrate(snapshot, snapshot.echo([0, 0.1], 0, 0, [1, 0.5]), reference=(0, 0, 0)).calibration.fit
    assert not fit.trusted
    assert "too few to check" in fit.notes[0]


def test_a_misfit_that_noise_cannot_explain_is_in_doubt():
    rng, drawn = np.random.default_rng(0), board(LINE)
    wavefronts = 1 + 0.15 * np.array([1, -1])[:, None, None, None] * np.array([1, -1] * 4)[:, None, None]
    frames = wavefronts * drawn.echo(0, 10, 0) + [noise(rng, drawn, 0.1) for _ in range(2)]
    fit = rf.calibrate(drawn, frames, reference=(0, 10, 0)).calibration.fit
    assert -20 < fit.unexplained_db < -13
    assert not fit.trusted


def test_a_reference_that_jumps_is_in_doubt():
    frames = [capture(0, start, frames=1)[0][0] for start in (10, 15)]
    fit = rf.calibrate(drawn_radar(), frames, reference=(0, 0, 0)).calibration.fit
    assert not fit.trusted
    assert any("Samples may have been lost" in note for note in fit.notes)


def test_a_real_wall_sharpens_the_beams_of_the_people_before_it(shared_data):
    stored = np.load(shared_data / "fmcw_cube/doppler_example_1.npy").swapaxes(0, 1)
    cube = stored.real.astype(np.uint16).view(np.int16) + 1j * stored.imag.astype(np.uint16).view(np.int16)
    drawn = board(rf.AntennaArray([0, -2], [0, -0.5, -1, -1.5]), 128, 128)
    radar = rf.calibrate(drawn, cube, reference=(0.04, 106.7, 0))

    def off_plane_wave_db(samples, delay, fft_bin):
        snapshot = np.fft.fft2(samples * np.outer(*[np.hanning(128)] * 2))[:, fft_bin, delay]
        snapshot[4:] *= np.exp(-1j * np.pi * fft_bin / 128)  # the second transmitter's turn comes later
        best = np.abs(np.fft.fft(snapshot, 4096)).max() ** 2 / 8
        return 10 * np.log10(1 - best / np.vdot(snapshot, snapshot).real)

    for mover in (60, 7), (61, -6), (60, -10):
        assert off_plane_wave_db(radar.corrected(cube), *mover) < off_plane_wave_db(cube, *mover) - 3


HISS = noise(np.random.default_rng(0), board(LINE), 1)


@pytest.mark.parametrize(
    ("frames", "reference", "message"),
    [
        (HISS, None, "no target to calibrate on"),
        (HISS, (0, 5, 0), "No return stands out in frame 0"),
        (HISS, (0, 5), r"must be \(sin_azimuth, delay, doppler\)"),
        (HISS, (20, 5, 0), "between -1 and 1"),
        (HISS, (0, 500, 0), "Give it in bins"),
        (HISS.T, None, r"needs \(frames, 8, 16, 32\)"),
        ([], None, "one or more whole frames"),
        (0 * HISS, None, "all zero"),
        (np.nan * HISS, None, "NaN"),
        (HISS * (np.arange(8) != 5)[:, None, None], None, "only zeros: 5"),
    ],
)
def test_mistakes_are_named(frames, reference, message):
    with pytest.raises(rf.InputError, match=message):
        rf.calibrate(board(LINE), frames, reference=reference)


def test_too_many_antennas_are_refused():
    with pytest.raises(rf.InputError, match="up to 512 virtual antennas"):
        rf.calibrate(board(rf.AntennaArray.uniform(27, 19), 1, 1), [])

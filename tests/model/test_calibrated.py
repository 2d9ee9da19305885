"""A calibrated radar against its formula, and against a dense matrix."""

import numpy as np
import pytest
from planar import ISK, board

import radarflow as rf

LINE = rf.AntennaArray(tx=[0, 2], rx=[0, 0.5, 1, 1.5])
TURN = 2j * np.pi


def draw(rng, *shape):
    return rng.uniform(0.7, 1.3, shape) * np.exp(TURN * rng.random(shape))


def flawed_coded(seed=0, **changes):
    rng = np.random.default_rng(seed)
    flaws = {
        "channel_gains": np.outer(draw(rng, 2), draw(rng, 4)),
        "channel_delays_s": np.add.outer(rng.normal(size=2), rng.normal(size=4)) * 4e-7,
        "code_start": 5.25,
        "range_bias_m": 70,
        "frequency_offset_hz": 900,
        "tx_shifts": rng.normal(size=2) / 20,
        "rx_shifts": rng.normal(size=4) / 20,
        "tx_response": draw(rng, 2, 13),
        "rx_response": np.exp(TURN * rng.random((4, 13))),
    }
    calibration = rf.Calibration(**flaws | changes)
    return rf.CodedRadar(rf.random_phase(13, count=2, seed=1), LINE, periods=3, calibration=calibration)


def flawed_board(seed=0, **options):
    rng = np.random.default_rng(seed)
    calibration = rf.Calibration(
        channel_gains=draw(rng, 3, 4),
        channel_delays_s=rng.normal(size=(3, 4)) * 2e-9,
        range_bias_m=0.7,
        frequency_offset_hz=300,
        tx_shifts=rng.normal(size=(3, 2)) / 20,
        rx_shifts=rng.normal(size=(4, 2)) / 20,
        tx_response=draw(rng, 8),
        rx_response=draw(rng, 4, 8),
    )
    return board(ISK, 4, 8, calibration=calibration, **options)


def test_a_coded_echo_is_the_sum_of_its_paths():
    radar = flawed_coded()
    flaws, time, lines = radar.calibration, np.arange(39), np.arange(13) - 6
    expected = np.zeros(radar.shape, complex)
    for t, r in np.ndindex(2, 4):
        delay = 3.4 + 70 / radar.units.metres_per_delay - 5.25 + flaws.channel_delays_s[t, r] * 500e3
        spectrum = np.fft.fft(radar.waveforms[t])[lines] * flaws.tx_response[t] * flaws.rx_response[r]
        place = LINE.tx[t] + flaws.tx_shifts[t, 0] + LINE.rx[r] + flaws.rx_shifts[r, 0]
        signal = spectrum @ np.exp(TURN * np.outer(lines, time - delay) / 13) / 13
        expected[r] += flaws.channel_gains[t, r] * signal * np.exp(TURN * (place * 0.3 + 900 * time / 500e3))
    np.testing.assert_allclose(radar.echo(0.3, 3.4, 0), expected, atol=1e-12)


def test_an_fmcw_echo_follows_its_formula():
    radar = flawed_board(antennas=[0, 2, 5, 7, 11])
    flaws, (t, r, m, n) = radar.calibration, np.ogrid[:3, :4, :4, :8]
    tx = (np.column_stack([ISK.tx, ISK.tx_up]) + flaws.tx_shifts) @ [0.3, -0.2]
    rx = (np.column_stack([ISK.rx, ISK.rx_up]) + flaws.rx_shifts) @ [0.3, -0.2]
    seconds = (3 * m + t) * 60e-6
    cycles = -tx[t] - rx[r] - (1.3 / 720e-6 + 300) * seconds
    cycles = cycles + (2.6 + 0.7 / radar.units.metres_per_delay) * n / 8
    cycles = cycles + 30e12 * flaws.channel_delays_s[t, r] * (n - 4) / 5e6
    every = (
        flaws.channel_gains[t, r] * flaws.tx_response[0, n] * flaws.rx_response[r, n] * np.exp(TURN * cycles)
    )
    expected = every.reshape(12, 4, 8)[[0, 2, 5, 7, 11]]
    np.testing.assert_allclose(radar.echo(0.3, 2.6, 1.3, sin_elevation=-0.2), expected, atol=1e-10)


@pytest.mark.parametrize("make", [flawed_coded, flawed_board])
def test_correlations_and_norms_are_those_of_the_raw_echoes(make):
    radar = make().replace(delays=[1, 2], dopplers=[-3, 0])
    cells = np.flatnonzero(radar.cell_scales(np.arange(radar.grid.size)))
    columns = np.array([radar.echo_at(row[None], np.ones(1)).ravel() for row in radar.grid.positions(cells)])
    samples, unit = draw(np.random.default_rng(1), *radar.shape), np.zeros(radar.grid.size)
    unit[cells[5]] = 1
    np.testing.assert_allclose(
        radar.correlate(samples).ravel()[cells], columns.conj() @ samples.ravel(), atol=1e-9
    )
    np.testing.assert_allclose(radar.operator() @ unit, columns[5], atol=1e-9)
    np.testing.assert_allclose(np.linalg.norm(columns, axis=1) * radar.cell_scales(cells), 1)
    np.testing.assert_allclose(radar.fast.correlate(samples), radar.exact.correlate(samples), atol=1e-4)


@pytest.mark.parametrize("method", ["lasso", "offgrid", "bayes", "matched", "ca_cfar"])
def test_every_method_takes_raw_samples_and_answers_for_the_users_radar(method):
    rng = np.random.default_rng(2)
    calibration = rf.Calibration(
        channel_gains=50 * draw(rng, 2, 4), range_bias_m=0.9, frequency_offset_hz=800
    )
    radar = board(LINE, calibration=calibration)
    noise = rng.normal(size=(*radar.shape, 2)) @ [1, 1j] / np.sqrt(2)
    found = rf.detect(radar, radar.echo(0.25, 9, -3, 0.01j) + noise, method)
    assert found.radar is radar
    assert found.positions[0] == pytest.approx([0.25, 9, -3], abs=0.05)
    assert found.amplitude[0] == pytest.approx(0.01j, abs=0.003)
    assert found.noise_std == pytest.approx(1, rel=0.1)


def test_gains_and_shifts_keep_the_chirp_kernel():
    rng, array = np.random.default_rng(3), rf.AntennaArray.random(6, 6, 0)
    plain = rf.CodedRadar(rf.kerdock(37, count=6), array)
    flaws = rf.Calibration(
        channel_gains=np.outer(draw(rng, 6), draw(rng, 6)), tx_shifts=[0.1] * 6, code_start=4
    )
    assert type(plain.replace(calibration=flaws).ideal.fast) is type(plain.fast)


def test_a_corrected_echo_has_the_noise_that_it_states():
    radar = flawed_board().replace(chirps=256)
    noise = np.random.default_rng(4).normal(size=(*radar.shape, 2)) @ [1, 1j] / np.sqrt(2)
    echo = rf.Echo(radar, noise, noise_std=1).corrected()
    assert echo.radar.calibration is None
    assert echo.noise_std == pytest.approx(echo.samples.std(), rel=0.02)


def test_gains_that_a_coded_radar_cannot_correct_are_named():
    radar = flawed_coded(channel_gains=draw(np.random.default_rng(0), 2, 4))
    with pytest.warns(rf.RadarflowWarning, match="channel_gains must split"):
        radar.echo(0, 0, 0)


def test_a_calibration_is_a_value():
    assert flawed_coded().calibration == flawed_coded().calibration != flawed_coded(1).calibration
    assert len({flawed_coded().calibration, flawed_coded().calibration, rf.Calibration()}) == 2
    with pytest.raises(ValueError, match="read-only"):
        flawed_coded().calibration.channel_gains[0, 0] = 1


@pytest.mark.parametrize(
    ("flaws", "message"),
    [
        ({"channel_gains": np.ones(8)}, r"shape \(transmitters, receivers\)"),
        ({"channel_gains": np.ones((4, 2))}, "for another radar"),
        ({"channel_gains": np.eye(2, 4)}, r"channel_gains\[0, 1\] is zero"),
        ({"tx_response": np.ones(14)}, "for another radar"),
        ({"rx_shifts": np.ones((4, 3))}, r"\(receivers, 2\)"),
        ({"range_bias_m": np.nan}, "NaN"),
        ({"code_start": [1, 2]}, "one number"),
    ],
)
def test_mistakes_are_named(flaws, message):
    with pytest.raises(rf.InputError, match=message):
        flawed_coded(**flaws)

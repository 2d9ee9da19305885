"""Signs and scales, against echoes worked out from the distance to each antenna."""

import numpy as np
import pytest

import radarflow as rf

LIGHT = 299_792_458.0
CARRIER, RATE, LENGTH = 35e9, 500e3, 127
WAVELENGTH = LIGHT / CARRIER
RANGE_CELL, SPEED_CELL = LIGHT / (2 * RATE), WAVELENGTH * RATE / (2 * LENGTH)


@pytest.fixture(scope="module")
def radar():
    array = rf.AntennaArray.random(4, 4, 3)
    return rf.CodedRadar(rf.kerdock(LENGTH, count=4), array, carrier_hz=CARRIER, sample_rate_hz=RATE)


def from_geometry(radar, right, ahead, closing_speed):
    """The antennas lie along the x axis, which points right; a wave loses phase as it travels."""
    start = np.hypot(right, ahead)
    shrink = 1 - closing_speed * np.arange(LENGTH) / RATE / start

    def distances(antennas):
        return np.hypot(right * shrink - antennas[:, None] * WAVELENGTH, ahead * shrink)

    codes = np.roll(radar.waveforms, round(2 * start / LIGHT * RATE), axis=1)
    arriving = (codes * np.exp(-2j * np.pi * distances(radar.array.tx) / WAVELENGTH)).sum(axis=0)
    return arriving * np.exp(-2j * np.pi * distances(radar.array.rx) / WAVELENGTH)


def test_an_approaching_target_has_positive_doppler_and_negative_range_rate(radar):
    found = rf.detect(radar, from_geometry(radar, 0, 20 * RANGE_CELL, 3 * SPEED_CELL), noise_std=0.01)
    assert found.doppler[0] == 3
    assert found.doppler_hz[0] == pytest.approx(2 * 3 * SPEED_CELL / WAVELENGTH)
    assert found.range_rate_mps[0] == pytest.approx(-3 * SPEED_CELL)
    assert found.range_m[0] == pytest.approx(20 * RANGE_CELL)


def test_a_target_to_the_right_has_positive_azimuth(radar):
    distance = 40 * RANGE_CELL
    found = rf.detect(radar, from_geometry(radar, distance / 2, distance * 3**0.5 / 2, 0), noise_std=0.01)
    assert found.azimuth_deg[0] == pytest.approx(30)


def test_delay_zero_is_range_zero(radar):
    found = rf.detect(radar, radar.echo(0, 0, 0), noise_std=0.01)
    assert (found.delay[0], found.range_m[0]) == (0, 0)


def test_a_scene_in_physical_units_gives_the_same_echo_as_the_geometry(radar):
    distance = 40 * RANGE_CELL
    seen = rf.Scene(range_m=distance, azimuth_deg=-30, range_rate_mps=25.0).seen_by(radar)
    expected = from_geometry(radar, -distance / 2, distance * 3**0.5 / 2, -25.0)
    np.testing.assert_allclose(radar.echo_at(seen.positions, seen.amplitude), expected, atol=2e-4)


def test_propagation_speed_scales_range_and_speed():
    sonar = rf.CodedRadar(
        rf.fhos(31), rf.AntennaArray([0], [0]), carrier_hz=40e3, sample_rate_hz=2e3, propagation_speed=343
    )
    found = rf.detect(sonar, sonar.echo(0, 10, -2), noise_std=0.01)
    assert found.range_m[0] == pytest.approx(343 * 10 / 2e3 / 2)
    assert found.range_rate_mps[0] == pytest.approx(2 * 2e3 / 31 * 343 / 40e3 / 2)

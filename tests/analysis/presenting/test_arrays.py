from dataclasses import replace

import numpy as np
import pytest

import radarflow as rf

xarray = pytest.importorskip("xarray")


def test_a_map_peaks_at_the_strongest_target_and_at_its_snr(echo):
    cube = echo.maps(taper="none").to_xarray()
    peak, target = cube.isel(cube.argmax(...)), echo.truth[0]
    for name in cube.dims:
        assert float(peak[name]) == pytest.approx(getattr(target, name), abs=1e-6)
    snr_db = 10 * np.log10(3**2 * echo.radar.gain / echo.noise_std**2)
    assert float(peak) == pytest.approx(snr_db, abs=1)
    np.testing.assert_array_equal(cube.isnull().all(["range_m", "range_rate_mps"]), ~echo.radar.grid.visible)


def test_the_coordinates_of_an_fmcw_frame_give_a_targets_phases():
    sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}
    radar = rf.FmcwRadar(rf.AntennaArray.uniform(2, 4), chirps=4, samples=8, antennas=[0, 3, 6], **sweep)
    truth = rf.Scene([7.0], [30], [2.0]).seen_by(radar)
    samples = rf.Echo(radar, radar.echo_at(truth.positions, [1])).to_xarray()
    seconds = samples.slow_time_s + samples.transmitter * 60e-6
    path_m = 2 * 2.0 * seconds - samples.across_m * 0.5
    cycles = path_m * 77e9 / 299_792_458 + 30e12 * 2 * 7.0 / 299_792_458 * samples.fast_time_s
    np.testing.assert_allclose(samples * np.exp(-2j * np.pi * cycles), 1, atol=1e-9)


def test_frames_stack_along_their_times_and_can_be_written_into(echo):
    frames = [replace(echo, time_s=time_s).to_xarray() for time_s in (0.0, 0.1)]
    np.testing.assert_array_equal(xarray.concat(frames, "time_s").sel(time_s=0.1), echo.samples)
    frames[0] *= 0
    assert echo.samples.any()

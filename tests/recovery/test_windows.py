from itertools import product

import numpy as np
import pytest

import radarflow as rf
from radarflow.recovery.detect import METHODS
from radarflow.recovery.registry import method_named
from radarflow.recovery.windows import MARGIN_CELLS, widened

NOISE = 0.05
WINDOW = {"delays": range(8, 17), "dopplers": range(-4, 5)}


def coded(codes=6, **axes):
    rng = np.random.default_rng(3)
    array = rf.AntennaArray(tx=rng.uniform(0, 9, codes), rx=rng.uniform(0, 9, 4))
    return rf.CodedRadar(rf.kerdock(37, codes), array, **axes)


def fmcw(chirps=32, samples=48, **axes):
    sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 1e-3}
    return rf.FmcwRadar(rf.AntennaArray.uniform(2, 4), chirps=chirps, samples=samples, **sweep, **axes)


def frame(radar, delays, dopplers, amplitudes):
    noise = np.random.default_rng(0).normal(scale=NOISE / np.sqrt(2), size=(2, *radar.shape))
    return (
        radar.echo([0.25, -0.5, 0.0][: len(delays)], delays, dopplers, amplitudes) + noise[0] + 1j * noise[1]
    )


class Strongest(rf.Detector):
    max_detections: int = 3

    def detect(self, radar, samples, noise_std):
        cube = self.matched_filter(radar, samples)
        return self.report(radar, abs(cube) >= np.sort(abs(cube), axis=None)[-self.max_detections], cube)


@pytest.mark.parametrize(
    ("make", "method"), [pair for pair in product([coded, fmcw], METHODS) if pair != (coded, "fft_cfar")]
)
def test_a_windowed_result_is_the_whole_one_filtered(make, method):
    whole, narrow = make(), make(**WINDOW)
    samples = frame(whole, [12, 18, 10], [1, 0, -6], [1, 3, 3])
    everything, found = (rf.detect(radar, samples, method, noise_std=NOISE) for radar in (whole, narrow))
    inside = (abs(everything.delay - 12) < 4.5) & (abs(everything.doppler) < 4.5)
    assert 0 < inside.sum() < len(everything)
    assert found.radar is narrow
    for field in "positions", "amplitude", "score", "snr_db":
        np.testing.assert_allclose(getattr(found, field), getattr(everything, field)[inside], atol=1e-9)


@pytest.mark.parametrize("noise_std", [NOISE, None])
@pytest.mark.parametrize("make", [coded, fmcw, lambda **axes: fmcw(128, 512, **axes)])
def test_strong_outsiders_between_cells_leave_no_ghosts(make, noise_std):
    radar = make(**WINDOW)
    samples = frame(radar, [12.3, 19.4, 10.5], [1.2, 0.3, -7.6], [1, 30, 30])
    found = rf.detect(radar, samples, "offgrid", noise_std=noise_std)
    np.testing.assert_allclose(found.positions, [[0.25, 12.3, 1.2]], atol=0.05)
    assert found.noise_std == pytest.approx(NOISE, rel=0.2)


@pytest.mark.parametrize(
    "method",
    [*(name for name in METHODS if "max_detections" in method_named(name).declared_settings), Strongest],
)
def test_outsiders_take_none_of_max_detections(method):
    radar = fmcw(**WINDOW)
    samples = frame(radar, [12, 30.5, 10], [1, 9.5, -3], [1, 30, 0.5])
    found = rf.detect(radar, samples, method, noise_std=NOISE, max_detections=1)
    np.testing.assert_allclose(found.positions, [[0.25, 12, 1]], atol=0.05)
    assert len([note for note in found.notes if "More than 1 " in note]) == 1


def test_a_window_across_the_end_of_an_axis_keeps_its_own_numbers():
    radar = coded(delays=range(-3, 4))
    assert widened(radar).grid.delay.wraps
    found = rf.detect(radar, frame(radar, [35, 20], [2, 2], [1, 5]), noise_std=NOISE)
    np.testing.assert_allclose(found.positions, [[0.25, -2, 2]])


def test_a_fine_window_is_widened_in_its_own_steps():
    radar = fmcw(delays=np.arange(10, 12, 0.25))
    np.testing.assert_allclose(widened(radar).grid.delay.values, np.arange(0, 47.1, 0.25))


def test_a_huge_grid_gets_a_margin_and_is_widened_once():
    radar = rf.CodedRadar(rf.random_phase(20_000, seed=0), rf.AntennaArray.uniform(1, 2), **WINDOW)
    assert widened(radar).grid.shape == (2, 9 + 2 * MARGIN_CELLS, 9 + 2 * MARGIN_CELLS)
    assert widened(radar) is widened(radar) is widened(widened(radar))


def test_a_long_frame_gets_a_margin_though_its_grid_is_small():
    array = rf.AntennaArray.uniform(1, 4)
    radar = rf.CodedRadar(rf.random_phase(254, seed=0), array, periods=256, dopplers=range(-16, 17))
    assert widened(radar).grid.shape == (4, 254, 33 + 2 * MARGIN_CELLS)


@pytest.mark.parametrize("axes", [{}, {"dopplers": [0]}, {"sin_azimuths": [0, 0.1, 0.2]}])
def test_default_axes_azimuths_and_single_cells_stay(axes):
    for radar in coded(**axes), coded(periods=3, **axes), fmcw(**axes):
        assert widened(radar) is radar


@pytest.mark.parametrize("method", ["lasso", "offgrid"])
def test_a_window_that_settles_an_ambiguity_is_kept(method):
    code = rf.kerdock(37, 8)[7:]  # its twins lie seven Doppler bins apart for each delay
    radar = rf.CodedRadar(code, rf.AntennaArray.uniform(1, 8), delays=range(10, 14), dopplers=range(-2, 3))
    for delay in range(10, 14):
        found = rf.detect(radar, frame(radar, [delay], [1], [1]), method, noise_std=NOISE)
        np.testing.assert_allclose(found.positions, [[0.25, delay, 1]], atol=0.05)


def test_a_method_that_refuses_the_wider_grid_searches_the_window_and_says_so():
    class Small(Strongest):
        def detect(self, radar, samples, noise_std):
            if radar.grid.size > 5000:
                raise rf.InputError("The grid is too large.")
            return super().detect(radar, samples, noise_std)

    radar = coded(**WINDOW)
    found = rf.detect(radar, frame(radar, [12], [1], [1]), Small(max_detections=1), noise_std=NOISE)
    np.testing.assert_allclose(found.positions, [[0.25, 12, 1]])
    assert "ghosts" in found.notes[0]

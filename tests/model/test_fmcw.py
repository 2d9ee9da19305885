import numpy as np
import pytest
from reference import gaussian

import radarflow as rf
from radarflow.recovery.detect import METHODS

LIGHT = 299_792_458.0
SWEEP = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}
BOARD = rf.AntennaArray([0, 2], [0, 0.5, 1, 1.5])


def radar_of(array=BOARD, chirps=32, samples=64, **axes):
    return rf.FmcwRadar(array, chirps=chirps, samples=samples, **SWEEP, **axes)


def column(radar, sin_azimuth, delay, doppler):
    tx, rx, m, n = np.ix_(
        range(len(radar.array.tx)), radar.array.rx, range(radar.chirps), range(radar.samples)
    )
    slow_time = (m + tx / len(radar.array.tx)) / radar.chirps
    cycles = -(radar.array.tx[tx] + rx) * sin_azimuth - doppler * slow_time + delay * n / radar.samples
    return np.exp(2j * np.pi * cycles).reshape(radar.shape)


@pytest.mark.parametrize(
    ("chirps", "samples", "axes"),
    [
        (4, 5, {}),
        (18, 17, {"sin_azimuths": [-0.2, 0.7]}),
        (
            9,
            10,
            {"sin_azimuths": [0.3], "delays": np.arange(0.5, 12, 0.5), "dopplers": np.arange(-9, 9, 0.75)},
        ),
        (6, 8, {"delays": [0.3, 4], "dopplers": np.linspace(-2, 2.1, 19)}),
    ],
)
def test_every_path_equals_the_dense_matrix(chirps, samples, axes):
    radar = radar_of(rf.AntennaArray.random(3, 2, 0), chirps, samples, **axes)
    rng, cells = np.random.default_rng(0), np.arange(radar.grid.size)
    matrix = np.array([column(radar, *position).ravel() for position in radar.grid.positions(cells)]).T
    unit = matrix / np.linalg.norm(matrix, axis=0)
    y, x = gaussian(rng, radar.shape), gaussian(rng, radar.grid.shape)
    correlations = unit.conj().T @ y.ravel()
    for correlator, error in (radar.exact, 1e-11), (radar.fast, 1e-4):
        adjoint, forward = correlator.correlate(y), correlator.synthesize(x)
        np.testing.assert_allclose(adjoint.ravel(), correlations, atol=error)
        np.testing.assert_allclose(forward.ravel(), unit @ x.ravel(), atol=error)
        assert np.vdot(y, forward) == pytest.approx(np.vdot(adjoint, x), abs=30 * error)
    peaks = radar.fast.peaks(y, 0, 9)
    np.testing.assert_allclose(
        np.abs(correlations[peaks.cells]), np.sort(np.abs(correlations))[:-10:-1], rtol=1e-5
    )
    np.testing.assert_allclose(radar.cell_atoms(cells).correlate(y), correlations, atol=1e-10)
    np.testing.assert_allclose(radar.operator() @ x.ravel(), matrix @ x.ravel(), atol=1e-9)


def test_slopes_equal_finite_differences():
    radar, position = radar_of(chirps=5, samples=6), np.array([0.37, 2.6, -1.3])
    _, terms = radar.slopes(position[None])
    for axis, nudge in enumerate(1e-6 * np.eye(3)):
        slope = sum(atoms.combine(np.ones(1)) for along, atoms in terms if along == axis)
        difference = (column(radar, *(position + nudge)) - column(radar, *(position - nudge))) / 2e-6
        np.testing.assert_allclose(slope, difference, atol=1e-6)


def from_geometry(radar, range_m, azimuth_deg, range_rate):
    """The beat of a sweep with its own echo: its phase is the frequency times the time of flight."""
    wavelength, transmitters = LIGHT / radar.carrier_hz, len(radar.array.tx)
    tx, rx, m, n = np.ix_(range(transmitters), radar.array.rx, range(radar.chirps), range(radar.samples))
    distance = range_m + range_rate * (m * transmitters + tx) * radar.chirp_seconds
    right, ahead = distance * np.sin(np.radians(azimuth_deg)), distance * np.cos(np.radians(azimuth_deg))
    path = np.hypot(right - radar.array.tx[tx] * wavelength, ahead) + np.hypot(right - rx * wavelength, ahead)
    frequency = radar.carrier_hz + radar.slope_hz_per_s * (n - radar.samples / 2) / radar.sample_rate_hz
    return np.exp(2j * np.pi * frequency * path / LIGHT).reshape(radar.shape)


@pytest.mark.parametrize(("azimuth_deg", "range_rate"), [(25, -6.5), (-40, 3.0)])
def test_signs_and_scales_follow_the_geometry(azimuth_deg, range_rate):
    radar = radar_of()
    found = rf.detect(radar, from_geometry(radar, 12.3, azimuth_deg, range_rate), "offgrid", noise_std=1)
    assert found.range_m[0] == pytest.approx(12.3, abs=0.03)
    assert found.azimuth_deg[0] == pytest.approx(azimuth_deg, abs=0.1)
    assert found.range_rate_mps[0] == pytest.approx(range_rate, abs=0.01)
    assert np.sign(found.doppler[0]) == -np.sign(range_rate)


def test_a_moving_scenes_phase_continues_into_the_next_frame():
    radar, both = radar_of(chirps=8), radar_of(chirps=16)
    start, later = (rf.Scene(5 - 1.0 * t, 10, -1.0) for t in (0, radar.units.frame_seconds))
    whole, second = start.seen_by(both), later.seen_by(radar)
    expected = both.echo_at(whole.positions, whole.amplitude)[:, 8:]
    np.testing.assert_allclose(radar.echo_at(second.positions, second.amplitude), expected, atol=0.03)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_every_detector_works_on_it(method, given):
    radar = radar_of(rf.AntennaArray.random(2, 4, 1), chirps=16, samples=32)
    positions = np.array([[0.25, 7, -5], [-0.5, 20, 6]])
    samples = radar.echo(*positions.T, [1, 0.9j]) + gaussian(np.random.default_rng(0), radar.shape)
    found = rf.detect(radar, samples, method, noise_std=1 if given else None)
    gaps = np.abs(found.positions[:, None] - positions).max(axis=-1)
    assert gaps.min(axis=0).max() < 0.05


def test_a_thinned_array_is_the_whole_one_with_rows_left_out():
    whole, chosen = radar_of(chirps=4, samples=5), [7, 0, 1, 4, 6]
    thinned, place = whole.replace(antennas=chosen), np.array([[0.3, 1.5, -1.2]])
    np.testing.assert_allclose(thinned.echo(*place.T), column(whole, *place[0])[chosen])
    gains = place, np.ones(1), np.array([1, 2j]), np.arange(4)
    np.testing.assert_allclose(thinned.echo_with_gains(*gains), whole.echo_with_gains(*gains)[chosen])
    filled = np.zeros(whole.shape, complex)
    filled[chosen] = gaussian(np.random.default_rng(0), thinned.shape)
    np.testing.assert_allclose(thinned.correlate(filled[chosen]), whole.correlate(filled), atol=1e-9)
    for wrong in [], [8], [-1], [1, 1], [0.5]:
        with pytest.raises(rf.InputError, match="from 0 to 7"):
            whole.replace(antennas=wrong)


@pytest.mark.parametrize("method", ["ca_cfar", "os_cfar"])
def test_cfar_keeps_its_false_alarm_rate_on_the_fine_azimuth_axis(method):
    radar, rng = radar_of(), np.random.default_rng(0)
    options = {"pfa": 1e-2, "peak_picking": False}
    reports = [len(rf.detect(radar, gaussian(rng, radar.shape), method, **options)) for _ in range(5)]
    assert np.mean(reports) / radar.grid.size == pytest.approx(1e-2, rel=0.15)

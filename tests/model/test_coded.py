import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import column, dense_matrix, gaussian

import radarflow as rf
from radarflow.model.kernels.chirp import ChirpCorrelator
from radarflow.model.kernels.spectral import SpectralCorrelator


def radar_of(waveforms, receivers=2, **options):
    return rf.CodedRadar(waveforms, rf.AntennaArray.random(len(waveforms), receivers, 1), **options)


def noise_codes(count, length):
    return gaussian(np.random.default_rng(length), (count, length))


CHIRPS = {
    "kerdock": lambda: radar_of(rf.kerdock(11, count=3)),
    "kerdock, long": lambda: radar_of(rf.kerdock(167, count=2), delays=[0, 5, 166], sin_azimuths=[-0.3, 0.4]),
    "kerdock, shortest": lambda: radar_of(rf.kerdock(5, count=4)),
    "scaled and shifted": lambda: radar_of(np.roll(rf.kerdock(13, count=3), 4, axis=1) * [[1], [2j], [-0.1]]),
    "zadoff-chu": lambda: radar_of(rf.zadoff_chu(15, count=2)),
    "periods": lambda: radar_of(rf.kerdock(7, count=2), periods=5),
    "windows": lambda: radar_of(rf.kerdock(19, count=2), delays=range(-3, 4), dopplers=range(2, 9)),
    "half bins": lambda: radar_of(rf.kerdock(11, count=2), periods=2, dopplers=np.arange(-3.25, 4, 0.5)),
}
OTHERS = {
    "fhos": lambda: radar_of(rf.fhos(11, count=3)),
    "even length": lambda: radar_of(noise_codes(2, 12), periods=3),
    "one sample": lambda: radar_of(np.ones((1, 1)), 5, sin_azimuths=np.linspace(-1, 1, 30)),
    "fractional": lambda: radar_of(
        noise_codes(2, 8), delays=[0.3, 1, 6.5], dopplers=[-2.2, 0, 0.7], periods=2
    ),
    "fft": lambda: radar_of(noise_codes(1, 128), dopplers=[-1, 3]),
    "fft, half delays": lambda: radar_of(noise_codes(1, 64), delays=np.arange(-4, 64, 0.5), dopplers=[0.5]),
    "several tiles": lambda: radar_of(noise_codes(1, 600), 1, sin_azimuths=[0, 0.5], delays=[3], periods=2),
    "nearly a chirp": lambda: radar_of(rf.kerdock(11, count=2) + 1e-3 * noise_codes(2, 11)),
}


def assert_equals_dense(radar):
    rng = np.random.default_rng(0)
    matrix = dense_matrix(radar)
    norms = np.linalg.norm(matrix, axis=0)
    unit = matrix / norms
    y, x = gaussian(rng, radar.shape), gaussian(rng, radar.grid.shape)
    correlations, samples = unit.conj().T @ y.ravel(), unit @ x.ravel()

    for correlator, error in (radar.exact, 1e-11), (radar.fast, 3e-6):
        adjoint, forward = correlator.correlate(y), correlator.synthesize(x)
        np.testing.assert_allclose(adjoint.ravel(), correlations, atol=error * np.linalg.norm(y))
        np.testing.assert_allclose(forward.ravel(), samples, atol=error * np.linalg.norm(samples))
        scale = np.linalg.norm(y) * np.linalg.norm(samples)
        assert abs(np.vdot(y, forward) - np.vdot(adjoint, x)) < error * scale

    peaks = radar.fast.peaks(y, 0.0, 5)
    np.testing.assert_allclose(peaks.magnitudes, np.sort(np.abs(correlations))[::-1][:5], rtol=1e-5)
    np.testing.assert_allclose(peaks.magnitudes, np.abs(correlations[peaks.cells]), rtol=1e-5)
    assert peaks.mean_power == pytest.approx(np.mean(np.abs(correlations) ** 2), rel=1e-4)

    cells = rng.choice(radar.grid.size, min(7, radar.grid.size), replace=False)
    atoms, chosen = radar.cell_atoms(cells), unit[:, cells]
    np.testing.assert_allclose(atoms.gram(), chosen.conj().T @ chosen, atol=1e-11)
    np.testing.assert_allclose(atoms.correlate(y), correlations[cells], atol=1e-10)

    operator = radar.operator()
    np.testing.assert_allclose(operator @ x.ravel(), matrix @ x.ravel(), atol=1e-9 * norms.max())
    np.testing.assert_allclose(operator.H @ y.ravel(), matrix.conj().T @ y.ravel(), atol=1e-9 * norms.max())
    np.testing.assert_allclose(radar.operator(normalized=True) @ x.ravel(), samples, atol=1e-9)
    np.testing.assert_allclose(radar.correlate(y).ravel(), correlations * norms, atol=1e-9 * norms.max())


@pytest.mark.parametrize("name", CHIRPS | OTHERS)
def test_every_path_equals_the_dense_matrix(name):
    radar = (CHIRPS | OTHERS)[name]()
    assert isinstance(radar.fast, ChirpCorrelator if name in CHIRPS else SpectralCorrelator)
    assert_equals_dense(radar)


@settings(max_examples=40, deadline=None)
@given(
    length=st.sampled_from([3, 5, 7, 17]),
    chirp=st.booleans(),
    periods=st.integers(1, 3),
    first=st.tuples(st.integers(-20, 20), st.integers(-20, 20)),
    sizes=st.tuples(st.integers(1, 6), st.integers(1, 19)),
    steps=st.tuples(st.sampled_from([1, 2, 0.5]), st.sampled_from([1, 0.5, 1 / 3, 0.7, 2])),
)
def test_any_window_equals_the_dense_matrix(length, chirp, periods, first, sizes, steps):
    codes = rf.kerdock(length, count=2) if chirp else noise_codes(2, length)
    delays, dopplers = (
        start + step * np.arange(n) for start, n, step in zip(first, sizes, steps, strict=True)
    )
    assert_equals_dense(radar_of(codes, periods=periods, delays=delays, dopplers=dopplers))


@pytest.mark.parametrize("length", [8, 11])
def test_echo_and_its_slopes_between_cells(length):
    radar = radar_of(noise_codes(3, length), periods=2)
    position = np.array([0.37, 2.6, -1.3])
    np.testing.assert_allclose(radar.echo(*position, 2j), 2j * column(radar, *position), atol=1e-12)
    _, terms = radar.slopes(position[None])
    for axis, nudge in enumerate(1e-6 * np.eye(3)):
        slope = sum(atoms.combine(np.ones(1)) for along, atoms in terms if along == axis)
        difference = (column(radar, *(position + nudge)) - column(radar, *(position - nudge))) / 2e-6
        np.testing.assert_allclose(slope, difference, atol=1e-6)


def test_default_grid():
    grid = radar_of(rf.kerdock(5, count=2), 2, periods=3).grid
    assert [axis.values.tolist() for axis in grid] == [[-1, -0.5, 0, 0.5], [0, 1, 2, 3, 4], [-2, -1, 0, 1, 2]]
    assert [axis.wraps for axis in grid] == [False, True, False]
    uniform = rf.CodedRadar(rf.kerdock(5, count=2), rf.AntennaArray.uniform(2, 3))
    assert [axis.wraps for axis in uniform.grid] == [True, True, True]
    assert uniform.array.virtual.tolist() == [0, 0.5, 1, 1.5, 2, 2.5]


def test_a_direction_where_the_transmitters_cancel_holds_no_target():
    radar = rf.CodedRadar(np.tile(noise_codes(1, 7), (2, 1)), rf.AntennaArray([0, 0.5], [0, 1]))
    assert radar.inverse_norms[0] == 0
    found = rf.detect(radar, radar.echo(0.0, 2, 1), noise_std=1e-3)
    np.testing.assert_allclose(found.positions, [[0, 2, 1]])


SMALL = rf.kerdock(7, count=2), rf.AntennaArray([0, 1], [0, 0.5, 2])


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: rf.CodedRadar(SMALL[0].T, SMALL[1]), r"shape \(7, 2\).*2 transmitters"),
        (lambda: rf.CodedRadar(SMALL[0] * 0, SMALL[1]), "all zero"),
        (lambda: rf.CodedRadar(*SMALL, periods=0), "periods must be a whole number"),
        (lambda: rf.CodedRadar(*SMALL, periods=10**12), "memory limit"),
        (lambda: rf.CodedRadar(*SMALL, delays=range(10**12)), "memory limit"),
        (lambda: rf.CodedRadar(*SMALL, delays=[]), "delays is empty"),
        (lambda: rf.CodedRadar(*SMALL, dopplers=[2, 1]), "dopplers must rise"),
        (lambda: rf.CodedRadar(*SMALL, sin_azimuths=[0, 30]), "between -1 and 1"),
        (lambda: rf.CodedRadar(*SMALL, carrier_hz=-1), "carrier_hz must be"),
        (lambda: radar_of(rf.kerdock(2003, count=8), 8), "64 x 2,003 x 2,003.*memory limit of 2 GiB"),
        (lambda: rf.AntennaArray([0, np.nan], [0]), "tx: 1 of 2 values are NaN"),
        (lambda: rf.AntennaArray([], [0]), "number of transmitters"),
        (lambda: rf.CodedRadar(*SMALL).echo([0, 0.1], [1, 2, 3], 0), "sin_azimuth has 2, delay has 3"),
    ],
)
def test_bad_arguments_are_refused_by_cause(attempt, cause):
    with pytest.raises(rf.InputError, match=cause):
        attempt()


def test_degrees_are_not_taken_for_a_sine():
    with pytest.raises(rf.InputError, match=r"sin\(radians"):
        radar_of(rf.kerdock(5, count=2), 2).echo(sin_azimuth=30, delay=0, doppler=0)

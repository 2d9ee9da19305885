"""The survey's compiled parts, against the plain sums that they stand for."""

import numpy as np
import pytest
from scipy.ndimage import maximum_filter
from scipy.optimize import least_squares

import radarflow as rf
from radarflow.model.noise import circular_gaussian
from radarflow.recovery.offgrid.survey.beams import Beams
from radarflow.recovery.offgrid.survey.range_doppler import View, spectrum_of
from radarflow.recovery.offgrid.survey.scan import beam_peaks

CHIRPS = {"carrier_hz": 77e9, "slope_hz_per_s": 60e12, "sample_rate_hz": 8e6, "chirp_seconds": 40e-6}
CASCADE = rf.AntennaArray(
    tx=[*((2 * i, 0) for i in range(9)), (4.5, 0.5), (5, 2), (5.5, 3)],
    rx=np.concatenate([start + np.arange(4) for start in (0, 11, 46, 50)]) / 2,
)
ARRAYS = (
    rf.AntennaArray.uniform(2, 4),
    rf.AntennaArray.uniform(12, 16),
    rf.AntennaArray.random(6, 8, 1),
    CASCADE,
)


@pytest.mark.parametrize("array", ARRAYS)
def test_stages_steer_as_one_does(array):
    beams = Beams(rf.FmcwRadar(array, chirps=8, samples=16, **CHIRPS))
    weights = multiplied_out(beams.coarse, beams.weights.shape[1])
    assert np.allclose(np.linalg.norm(weights, axis=1), 1, atol=1e-5)
    assert abs(weights @ beams.weights.conj().T).max(axis=1).min() > 0.97


def multiplied_out(stages, antennas):
    members, tiers, wide, narrow, firsts, lifts, visible, _ = stages
    narrow = np.hstack(
        [part.reshape(len(visible), -1) for part in np.split(narrow, len(visible) * tiers[1:-1])]
    )
    nearest, lifts = np.repeat(range(len(wide)), np.diff(firsts)), np.repeat(lifts, np.diff(tiers), axis=1)
    weights = np.zeros((visible.sum(), antennas), complex)
    for row, azimuth, elevation in zip(weights, *visible.nonzero(), strict=True):
        np.add.at(row, members, (narrow[azimuth] * lifts[elevation])[:, None] * wide[nearest[azimuth]])
    return weights


@pytest.mark.parametrize("tapered", [True, False])
@pytest.mark.parametrize("array", ARRAYS)
def test_the_scan_finds_the_peaks_of_every_beam_in_every_bin(array, tapered):
    radar, rng = rf.FmcwRadar(array, chirps=6, samples=75, **CHIRPS), np.random.default_rng(0)
    view = View(spectrum_of(radar, circular_gaussian(rng, radar.shape), 1), tapered=tapered)
    stages, lowest = Beams(radar).coarse, np.log(radar.shape[0]) + rng.uniform(1, 5, 75)
    turns = np.ones((7, radar.shape[0]), np.complex64)
    places, _, powers = beam_peaks(view, stages, np.arange(-1, 6) % 6, turns, lowest)

    outputs, fine = view.bins @ multiplied_out(stages, radar.shape[0]).T, 1 if tapered else 2
    for axis in () if tapered else (0, 1):
        outputs = outputs.repeat(2, axis)
        halves = np.moveaxis(outputs, axis, 0)
        halves[1::2] = (halves[::2] - np.roll(halves[::2], -1, 0)) / np.sqrt(2)
    heights = (abs(outputs) ** 2).max(axis=2)
    tops = (heights == maximum_filter(heights, 2 * fine + 1, mode="wrap")) & (heights > lowest.repeat(fine))
    assert (fine * places).tolist() == np.argwhere(tops).tolist() != []
    np.testing.assert_allclose(powers, heights[tops], rtol=1e-4)


@pytest.mark.parametrize("array", ARRAYS)
def test_a_steering_vector_is_strongest_in_its_own_beam(array):
    beams = Beams(rf.FmcwRadar(array, chirps=8, samples=16, **CHIRPS))
    snapshots = beams.steering(beams.directions[::37])
    outputs = (beams.weights[beams.strongest(snapshots)] * snapshots).sum(axis=1)
    np.testing.assert_allclose(abs(outputs), 1, atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_spectrum_under_hann_and_between_bins(seed):
    rng = np.random.default_rng(seed)
    radar = rf.FmcwRadar(
        ARRAYS[0], chirps=int(rng.integers(12, 40)), samples=int(rng.integers(17, 50)), **CHIRPS
    )
    frame = circular_gaussian(rng, radar.shape)
    slow, fast = (np.arange(n) / n for n in radar.shape[1:])
    window = np.outer(np.sin(np.pi * slow) ** 2, np.sin(np.pi * fast) ** 2)
    windowed = frame * window / np.linalg.norm(window)
    view = View(spectrum_of(radar, frame, 1), tapered=True)
    assert np.allclose(view.bins, np.fft.fft2(windowed).transpose(1, 2, 0), atol=1e-4)
    assert np.allclose(view.power, (abs(view.bins) ** 2).sum(axis=2), rtol=1e-4)

    places = rng.uniform(-0.5, radar.shape[1:], (20, 2))
    down, across = (
        np.exp(-2j * np.pi * np.outer(at, times)) for at, times in zip(places.T, (slow, fast), strict=True)
    )
    assert np.allclose(view.read(places)[0], np.einsum("amn,km,kn->ka", windowed, down, across), atol=0.06)


@pytest.mark.parametrize("seed", range(4))
def test_two_directions_are_the_least_squares_fit(seed):
    rng = np.random.default_rng(seed)
    beams = Beams(rf.FmcwRadar(ARRAYS[0], chirps=8, samples=16, **CHIRPS))
    truth = rng.uniform(-0.6, 0.3) + np.array([[0], [0.2]])
    snapshot = 100 * np.exp(2j * np.pi * rng.random(2)) @ beams.steering(truth) + circular_gaussian(rng, (8,))

    def misfit(sines):
        columns = beams.steering(sines[:, None]).T
        return (snapshot - columns @ np.linalg.lstsq(columns, snapshot, rcond=None)[0]).view(float)

    best = least_squares(misfit, truth.ravel())
    found = beams.sources(snapshot[None], np.ones(1), 12)
    assert np.allclose(np.sort(found.directions.ravel()), best.x, atol=1e-3)
    assert np.allclose(found.leftovers, 2 * best.cost, rtol=0.02)


@pytest.mark.parametrize("array", [ARRAYS[1], CASCADE])
def test_a_cascade_finds_targets_that_no_one_antenna_shows(array):
    rng = np.random.default_rng(0)
    radar = rf.FmcwRadar(array, chirps=48, samples=128, **CHIRPS)
    truth = radar.grid.position(
        sin_azimuth=rng.uniform(-0.7, 0.7, 6),
        delay=10 + 19 * np.arange(6) + rng.random(6),
        doppler=rng.uniform(3, 23.4, 6) * [1, -1, 1, -1, 1, -1],
    )
    frame = radar.echo_at(truth, np.full(6, 10 / np.sqrt(radar.gain), complex))
    found = rf.detect(radar, frame + circular_gaussian(rng, radar.shape), "offgrid")
    assert len(found) == 6
    assert (abs(found.positions[np.argsort(found.delay)] - truth)[:, :3] < [0.01, 0.3, 0.3]).all()


@pytest.mark.parametrize("flaw", [0, 0.05])
@pytest.mark.parametrize("sin_elevation", [-0.5, -0.3, 0, 0.2, 0.4, 0.55])
def test_of_grating_lobes_the_one_nearest_broadside_is_reported(sin_elevation, flaw):
    rng = np.random.default_rng(0)
    array = rf.AntennaArray(tx=[(0, 0), (2, 0), (4, 0), (1, 0.8)], rx=[0, 0.5, 1, 1.5])
    radar = rf.FmcwRadar(array, chirps=16, samples=32, **CHIRPS)
    truth = np.array([[-0.44, 20.6, 4.2, sin_elevation], [0.1, 7.3, -5.4, 0]])
    frame = radar.echo_at(truth, np.array([8j, 6])) * (1 + flaw * circular_gaussian(rng, (16, 1, 1)))
    found = rf.detect(radar, frame + circular_gaussian(rng, radar.shape), "offgrid")
    assert np.allclose(found.positions, truth, atol=0.03)
    assert np.allclose(found.amplitude, [8j, 6], atol=1)

"""The methods on the grid, given frames that are not sparse on it, or too short."""

from itertools import product

import numpy as np
import pytest
from reference import as_set, gaussian

import radarflow as rf
from radarflow.blocks import ChirpSource
from radarflow.recovery.noise import estimate_noise

FMCW = ChirpSource(chirps=32, samples=128).process().radar(rf.AntennaArray.uniform(2, 4))
RADIO = rf.CodedRadar(
    rf.hold(rf.gold(127, count=2), 254), rf.AntennaArray.uniform(2, 4), periods=128, dopplers=range(-16, 17)
)
RADARS = {"fmcw": FMCW, "radio": RADIO, "one antenna": FMCW.replace(antennas=[0])}


def strong_mover(radar):
    return radar.echo(0.34, 15.4, -2.4, 30) + gaussian(np.random.default_rng(0), radar.shape)


@pytest.mark.parametrize("noise_std", [None, 1])
@pytest.mark.parametrize(
    ("name", "method"), [*product(["fmcw", "one antenna"], ["lasso", "bayes"]), ("radio", "bayes")]
)
def test_a_smeared_return_ends_early_with_advice(name, method, noise_std):
    radar = RADARS[name]
    found = rf.detect(radar, strong_mover(radar), method, noise_std=noise_std)
    assert not found.converged
    assert "offgrid" in found.notes[0]
    assert found.positions[0, 1:] == pytest.approx([15.4, -2.4], abs=0.7)


@pytest.mark.parametrize("radar", RADARS.values(), ids=RADARS)
def test_the_noise_is_read_beside_a_smeared_return(radar):
    assert estimate_noise(radar, strong_mover(radar)) == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize("method", ["lasso", "bayes"])
def test_a_crowd_on_its_cells_takes_the_work_that_it_needs(method):
    radar, rng = FMCW.replace(chirps=128, dopplers=None), np.random.default_rng(0)
    positions = radar.grid.positions(rng.choice(radar.grid.size, 150, replace=False))
    found = rf.detect(radar, radar.echo(*positions.T) + gaussian(rng, radar.shape), method)
    assert found.converged
    assert as_set(found.positions[:150]) == as_set(positions)
    assert found.noise_std == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("sin_azimuths", [None, np.linspace(-1, 1, 201), np.linspace(-0.1, 0.3, 101)])
@pytest.mark.parametrize("rx", [[0, 0.5, 1, 1.5, 2], [0, 0.5, 2, 4.5, 5.5]])
def test_two_sources_on_five_elements_are_never_met_with_silence(rx, sin_azimuths):
    radar = rf.CodedRadar([[1]], rf.AntennaArray([0], rx), sin_azimuths=sin_azimuths)
    rng = np.random.default_rng(0)
    for _ in range(5):
        samples = radar.echo([0, 0.22], 0, 0, np.exp(2j * np.pi * rng.random(2))) + gaussian(rng, (5, 1)) / 10
        assert estimate_noise(radar, samples) <= np.sqrt(np.mean(abs(samples) ** 2)) * (1 + 1e-12)
        for method in "lasso", "bayes":
            for noise_std in None, 0.1:
                found = rf.detect(radar, samples, method, noise_std=noise_std)
                assert len(found) or "5 samples are too few" in found.notes[0]

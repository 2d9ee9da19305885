import numpy as np
import pytest

import radarflow as rf
from radarflow.blocks import Collector, RandomArrayChannel, WaveformSource
from radarflow.model.impairments import Impairments
from radarflow.model.noise import signal_power


def echoes(frames=2, **chosen):
    flow, kept = rf.Flow(seed=1), Collector()
    flow.connect(WaveformSource(), RandomArrayChannel(**chosen), kept)
    flow.run(frames=frames)
    return kept.frames


def path_errors(**errors):
    """With one impulse for each transmitter's code, each sample is one transmitter's path to one receiver."""
    radar = rf.CodedRadar(np.eye(300), rf.AntennaArray.random(300, 300, 1), sin_azimuths=[0], dopplers=[0])
    truth = rf.Targets(radar, np.array([[0.5, 0, 0]]), np.ones(1))
    echo = Impairments(**errors).echo(truth, np.random.default_rng(1))
    assert echo.radar is radar
    return echo.samples / np.exp(1j * np.pi * np.add.outer(radar.array.rx, radar.array.tx))


@pytest.mark.parametrize(
    ("errors", "nepers", "radians"),
    [
        ({"position_error": 0.02}, 0, 2 * np.pi * 0.02 * 0.5),
        ({"gain_error_db": 1}, np.log(10) / 20, 0),
        ({"phase_error_deg": 5}, 0, np.radians(5)),
    ],
)
def test_errors_have_the_stated_size_on_both_sides(errors, nepers, radians):
    logs = np.log(path_errors(**errors))
    for side in logs[0], logs[:, 0]:
        assert [side.real.std(), side.imag.std()] == pytest.approx([nepers, radians], rel=0.15, abs=1e-9)


def test_clutter_is_neither_truth_nor_signal():
    clean, cluttered = echoes()[0], echoes(clutter_db=20)[0]
    assert np.array_equal(cluttered.truth.positions, clean.truth.positions)
    assert signal_power(cluttered) == pytest.approx(signal_power(clean))
    clutter = cluttered.samples - clean.samples
    assert np.linalg.norm(clutter) ** 2 == pytest.approx(100 * 36, rel=0.4)
    by_doppler = (abs(clean.radar.correlate(clutter)) ** 2).sum(axis=(0, 1))
    assert clean.radar.grid.doppler.values[by_doppler.argmax()] == 0


@pytest.mark.parametrize("array", ["random", "fixed", "uniform"])
def test_impairments_last_as_long_as_the_array(array):
    first, second = echoes(array=array, targets=0, clutter_db=0, position_error=0.1, phase_error_deg=9)
    assert first.samples.any()
    assert np.array_equal(first.samples, second.samples) == (array != "random")

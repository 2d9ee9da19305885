from dataclasses import replace

import numpy as np
import pytest
from reference import problem

import radarflow as rf
from radarflow.analysis.views.detections import DetectionsView
from radarflow.gnuradio.packing import Unpacker, pack


@pytest.mark.parametrize("method", ["lasso", "bayes", "matched", "offgrid"])
def test_the_snr_is_the_echos_energy_over_the_noise_power(method):
    radar, noise, noise_std, *_ = problem(1, 0, 0)
    echo = radar.echo(0.5, 3, -2)
    echo *= 10 ** (30 / 20) * noise_std / np.linalg.norm(echo)
    found = rf.detect(radar, echo + noise, method, noise_std=noise_std)
    assert found.snr_db[0] == pytest.approx(30, abs=0.7)


class Claiming(rf.Detector):
    level: float = 0.0
    size: float = 1.0

    def detect(self, radar, samples, noise_std):
        return self.report(radar, [[0, 1, 1], [0, 2, 1]], [self.size, 0], noise_std=self.level)


@pytest.mark.parametrize("size", [0, 1e-60, 1, 1e60])
def test_the_snr_is_finite_without_noise(size):
    radar = problem(0, 0, 0).radar
    found = rf.detect(radar, radar.echo(0, 1, 1, size), Claiming(size=size or 1), noise_std=0)
    assert np.isfinite(found.snr_db).all()
    assert found.snr_db[0] > found.snr_db[1]


@pytest.mark.parametrize(
    ("given", "claimed", "reported"),
    [(None, 1, 1), (None, 5, 2), (1, 1.5, 1.5), (1, 5, 2), (1, 0.5, 1), (3, 3, 3), (3, 5, 3)],
)
def test_the_reported_noise_is_at_most_the_frames_rms_or_what_was_given(given, claimed, reported):
    radar = problem(0, 0, 0).radar
    found = rf.detect(radar, np.full(radar.shape, 2), Claiming(level=claimed), noise_std=given)
    assert found.noise_std == pytest.approx(reported)
    assert found.snr_db[0] == pytest.approx(20 * np.log10(np.linalg.norm(radar.echo(0, 1, 1)) / claimed))


def test_the_snr_reaches_the_table_and_gnu_radio():
    found = rf.detect(*problem(0, 2, 20)[:2])
    view = DetectionsView.of(Unpacker()(pack(found=found))["found"])
    np.testing.assert_array_equal(view.columns()["snr_db"], found.snr_db)
    assert "SNR (dB)" in [column.heading for column in view.shown]
    assert DetectionsView.of(replace(found, snr_db=None)).columns()["snr_db"] == [None] * len(found)


def test_the_snr_follows_a_transmit_beam_that_leans_to_one_side():
    code = rf.kerdock(37, count=1)[0]
    radar = rf.CodedRadar(
        [code, 1j * code], rf.AntennaArray([0, 0.5], np.arange(4) / 2), sin_azimuths=[-0.3, 0.3]
    )
    echo = radar.echo(0.3, 3, -2)
    found = rf.detect(radar, echo, "matched", noise_std=1e-3)
    row = found.score.argmax()
    assert found.snr_db[row] == pytest.approx(20 * np.log10(np.linalg.norm(echo) / 1e-3), abs=0.01)

"""Stored calibrations, SigMF extension 1.1.0 and GNU Radio's messages. Mend the code, never a sample.

Each holds a target of amplitude 2j at sin(azimuth) 0.5, delay 2 and Doppler -1, on the FMCW radar of
make_samples.py. But for message-1, its second transmitter is raised, and it has the flaws spelt out below.
"""

from pathlib import Path

import numpy as np
import pytest

import radarflow as rf
from radarflow.gnuradio.packing import Unpacker
from radarflow.io.sigmf import SigmfRecording

SAMPLES = Path(__file__).parent / "samples" / "calibrated"
T, R, M, N = np.ogrid[:2, :2, :4, :8]
CYCLES = -(T + R / 2) * 0.5 + (M + T / 2) / 4 + 2 * N / 8


def flawed_samples():
    cycles = CYCLES - (T / 2) * 0.25 - R * 0.1 * 0.5 - 100 * (2 * M + T) * 60e-6
    cycles = cycles + 15e12 * (2 * 0.25 / 299_792_458 * N + R * 1e-9 * (N - 4)) / 2.5e6
    gains = np.array([[1, 1j], [-2, 0.5]])[T, R] * (1 + N / 10)
    return 2j * gains * np.exp(2j * np.pi * cycles)


def assert_holds(echo, expected):
    modelled = echo.radar.echo_at(echo.truth.positions, echo.truth.amplitude)
    for samples in echo.samples, modelled:
        np.testing.assert_allclose(samples, expected.reshape(4, 4, 8), atol=1e-9)


def test_a_recording_keeps_its_heights_time_and_calibration():
    with SigmfRecording(SAMPLES / "extension-1.1.sigmf-meta") as recording:
        (echo,) = recording.echoes()
    assert_holds(echo, flawed_samples())
    assert echo.time_s == 1.5
    assert echo.radar.calibration == rf.load_calibration(SAMPLES / "calibration-1.json")


def test_a_calibration_file_keeps_its_fit():
    fit = rf.load_calibration(SAMPLES / "calibration-1.json").fit
    assert (fit.frames, fit.unexplained_db, fit.trusted, fit.notes) == (3, -40, False, ("A note.",))


@pytest.mark.parametrize(
    ("version", "expected"), [(1, 2j * np.exp(2j * np.pi * CYCLES)), (2, flawed_samples())]
)
def test_a_message_holds_its_echo(version, expected):
    assert_holds(Unpacker()((SAMPLES / f"message-{version}.txt").read_bytes())["echo"], expected)

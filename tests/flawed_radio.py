"""An ordinary radio's capture, written from the physics and not from radarflow's model."""

import numpy as np

import radarflow as rf

LIGHT = 299_792_458
RATE_HZ, CARRIER_HZ, SAMPLES, PERIODS = 2e6, 24e9, 62, 32
TX, RX = np.array([0, 2.0]), np.arange(4) / 2
TARGETS = (1530, 30, -12), (3020, -20, 22)  # range in m, azimuth in degrees, range rate in m/s
CODES = rf.hold(rf.gold(31, count=2), SAMPLES)


def drawn_radar():
    sizes = {"periods": PERIODS, "carrier_hz": CARRIER_HZ, "sample_rate_hz": RATE_HZ}
    return rf.CodedRadar(CODES, rf.AntennaArray(TX, RX), dopplers=range(-8, 9), **sizes)


def capture(seed, start=20, offset_hz=90.0, frames=2):
    """The frames, and each receiver's gain and delay in samples. The leak is 30 dB above the targets."""
    rng, turn, f = np.random.default_rng(seed), 2j * np.pi, np.fft.fftfreq(SAMPLES)
    rounded = np.fft.fft(CODES) / np.sqrt(1 + (f / 0.3) ** 8) * np.exp(turn * rng.random((2, 1)))
    gains, skews = rng.uniform(0.8, 1.2, 4) * np.exp(turn * rng.random(4)), rng.uniform(-0.3, 0.3, 4)
    receivers = gains[:, None] * np.exp(-turn * np.outer(skews, f))
    time = start + np.arange(frames * PERIODS * SAMPLES)
    samples = 0.1 * rng.normal(size=(4, len(time), 2)) @ [1, 1j]
    for size, (metres, azimuth, rate) in zip((30, 1, 1), ((0, 0, 0), *TARGETS), strict=True):
        sine, delay = np.sin(np.radians(azimuth)), 2 * metres * RATE_HZ / LIGHT
        beam = np.exp(turn * TX * sine) @ rounded * np.exp(-turn * f * delay)
        period = np.fft.ifft(np.exp(turn * RX * sine)[:, None] * receivers * beam)
        hertz = offset_hz - 2 * rate * CARRIER_HZ / LIGHT
        samples += size * period[:, time % SAMPLES] * np.exp(turn * hertz * time / RATE_HZ)
    return samples.reshape(4, frames, -1).swapaxes(0, 1), gains, skews


def assert_both_targets_are_among(range_m, azimuth_deg, range_rate_mps):
    reports = np.column_stack([range_m, azimuth_deg, range_rate_mps])
    assert len(reports) <= 5
    for target in TARGETS:
        assert (np.abs(reports - target) < [20, 2, 0.5]).all(axis=1).any(), reports

"""Planar radars, and their signal model written out from its formula."""

import numpy as np

import radarflow as rf

ISK = rf.AntennaArray(tx=[(0, 0), (1, 0.5), (2, 0)], rx=[0, 0.5, 1, 1.5])
SQUARE = rf.AntennaArray(tx=[(0, 0), (1, 0), (0, 1), (1, 1)], rx=[(0, 0), (0.5, 0), (0, 0.5), (0.5, 0.5)])
SWEEP = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}


def board(array=ISK, chirps=16, samples=32, **options):
    return rf.FmcwRadar(array, chirps=chirps, samples=samples, **SWEEP, **options)


def coded(seed=0, size=(6, 6, 37), family=rf.kerdock, height=3, **options):
    transmitters, receivers, length = size
    array = rf.AntennaArray.random(transmitters, receivers, seed, height=height)
    return rf.CodedRadar(family(length, count=transmitters), array, **options)


def column(radar, across, delay, doppler, up):
    array, turn = radar.array, 2j * np.pi
    tx, rx = array.tx * across + array.tx_up * up, array.rx * across + array.rx_up * up
    if isinstance(radar, rf.FmcwRadar):
        t, r, m, n = np.ogrid[: len(tx), : len(rx), : radar.chirps, : radar.samples]
        cycles = -tx[t] - rx[r] - doppler * (m + t / len(tx)) / radar.chirps + delay * n / radar.samples
        every = np.exp(turn * cycles).reshape(-1, radar.chirps, radar.samples)
        return every if radar.antennas is None else every[list(radar.antennas)]
    length = radar.waveforms.shape[1]
    time, harmonics = np.arange(radar.periods * length), np.fft.fftfreq(length)
    delayed = np.fft.fft(radar.waveforms) @ np.exp(turn * np.outer(harmonics, time - delay)) / length
    return np.outer(
        np.exp(turn * rx), np.exp(turn * tx) @ delayed * np.exp(turn * doppler * time / len(time))
    )


def dense_matrix(radar):
    """With a column of zeros for each cell that holds no real direction."""
    grid = radar.grid
    places = np.stack(np.meshgrid(*(axis.values for axis in grid), indexing="ij"), axis=-1).reshape(-1, 4)
    nearest = np.maximum(np.abs(places[:, [0, 3]]) - grid.steps[[0, 3]] / 2, 0)
    return np.array([column(radar, *place).ravel() for place in places]).T * (np.hypot(*nearest.T) < 1)


def frame_of(radar, scene):
    """A noise-free echo, with each target detected where it is."""
    truth = scene.seen_by(radar)
    echo = rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude), truth, noise_std=0.1)
    facts = {"method": "lasso", "score": abs(truth.amplitude), "noise_std": 0.1, "echo": echo}
    return rf.Detections(radar, truth.positions, truth.amplitude, **facts)

"""A two-transmitter FMCW board, a real room and a simulated one, and known movers to add to either."""

import numpy as np
from reference import gaussian

import radarflow as rf
from radarflow.io.cubes import Cube
from radarflow.model.impairments import Impairments

SWEEP = {"carrier_hz": 77.42e9, "slope_hz_per_s": 60e12, "sample_rate_hz": 2.5e6, "chirp_seconds": 92e-6}
BOARD = rf.FmcwRadar(rf.AntennaArray.uniform(2, 4), chirps=128, samples=128, **SWEEP)
KNOWN = [[-2.4, 107, 0], [-6.7, 60, -7], [15.9, 61, 6], [11.9, 60, 10]]
"""The real room's targets: azimuth in degrees, range bin and Doppler bin."""


def real_room(shared_data):
    path = shared_data / "fmcw_cube" / "doppler_example_1.npy"
    return Cube(path, ["chirp", "antenna", "sample"], (2, 4, 128, 128), unsigned=True)[0]


def simulated_room(seed, radar=BOARD):
    """Clutter, a leak and three extended walkers, through a flawed array, in noise that fades with range."""
    rng = np.random.default_rng(seed)
    flaws = Impairments(0.02, 1, 10, clutter_db=10, leak_db=15, target_size_m=0.15, speed_spread_mps=0.05)
    walkers = radar.grid.position(sin_azimuth=[0.1, -0.3, 0.4], delay=[30, 61, 90], doppler=[-7, 6, 10])
    echo = flaws.echo(rf.Targets(radar, walkers, np.full(3, 1.0 + 0j)), rng).samples
    tilt = 10 ** np.linspace(0.15, -0.15, radar.samples)
    noise = np.fft.ifft(gaussian(rng, radar.shape) * tilt, norm="ortho")
    return echo * 100 / np.sqrt(radar.gain) + noise


def with_movers(room, seed, level_db, apart_deg=0, radar=BOARD):
    """Eight movers or pairs, one in each stretch of range, at an SNR over the tapered map's median."""
    rng = np.random.default_rng(seed)
    delays = 6 + (radar.samples - 12) / 8 * (np.arange(8) + rng.uniform(0.2, 0.8, 8))
    dopplers = rng.uniform(3, radar.chirps / 2 - 2, 8) * rng.choice([-1, 1], 8)
    angles = np.radians(rng.uniform(-35, 35, 8) + np.unique([0, apart_deg])[:, None])
    truth = radar.grid.position(sin_azimuth=np.sin(angles), delay=delays, doppler=dopplers)
    truth = truth.reshape(angles.size, -1)
    noise_power = np.median(abs(np.fft.fft2(radar.tapered(room), norm="ortho")) ** 2) / np.log(2)
    size = np.sqrt(noise_power * 10 ** (level_db / 10) / radar.gain)
    return room + radar.echo_at(truth, size * np.exp(2j * np.pi * rng.random(len(truth)))), truth


def are_found(found, truth, sine=0.12):
    return (abs(found.positions[:, None, :3] - truth[:, :3]) < [sine, 1, 1]).all(axis=2).any(axis=0)

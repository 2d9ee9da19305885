"""A real capture

This reads one frame of a 77 GHz board with two transmitters and four receivers. Fetch `doppler_example_1.npy`
from the folder `Presense Applied Radar/assets` of https://github.com/PreSenseRadar/OpenRadar, and run the
script beside it. Without the file, it simulates a stand-in. For a capture of your own, change the sweep and
the order of the axes, or try `radarflow detect FILE`, which reads a TI board's set-up from its .cfg file.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import radarflow as rf

CAPTURE = Path("doppler_example_1.npy")

board = rf.AntennaArray(tx=[0, -2], rx=[0, -0.5, -1, -1.5])
sweep = {"carrier_hz": 77.42e9, "slope_hz_per_s": 60e12, "sample_rate_hz": 2.5e6, "chirp_seconds": 92e-6}
radar = rf.FmcwRadar(board, chirps=128, samples=128, **sweep)

if CAPTURE.exists():
    stored = np.load(CAPTURE).swapaxes(0, 1)  # to (antennas, chirps, samples)
    i, q = (part.astype(np.uint16).view(np.int16) for part in (stored.real, stored.imag))  # stored unsigned
    samples = i + 1j * q
else:
    scene = rf.Scene([4.6, 3.4, 2.2, 1.5], [5, -30, 20, -10], [0, 0, 0.8, -1.2], amplitude=[40, 12, 20, 8])
    room = scene.seen_by(radar)
    noise = np.random.default_rng(0).normal(scale=25, size=(*radar.shape, 2)) @ [1, 1j]
    samples = radar.echo_at(room.positions, room.amplitude) + noise

found = rf.detect(radar, samples, "offgrid")
moving = found[abs(found.range_rate_mps) > 0.3]
print(moving[:5])

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
figure.suptitle(CAPTURE.name if CAPTURE.exists() else f"A simulated stand-in for {CAPTURE.name}")
moving.plot(rf.Echo(radar, samples, noise_std=found.noise_std).plot(left))
found.plot(right, c="range_rate_mps", cmap="coolwarm", vmin=-1.5, vmax=1.5, edgecolors="grey", s=40)

if __name__ == "__main__":
    plt.show()

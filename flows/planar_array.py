"""Elevation from a planar array

Antennas given as pairs (across, up) measure elevation too. These three targets are at the same range and
speed, and two of them are at the same azimuth.
"""

import matplotlib.pyplot as plt
import numpy as np

import radarflow as rf

array = rf.AntennaArray(tx=[(0, 0), (0, 0.5), (0, 1), (0, 1.5)], rx=[0, 0.5, 1, 1.5, 2, 2.5])
sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}
radar = rf.FmcwRadar(array, chirps=16, samples=32, **sweep)

truth = rf.Scene(12, azimuth_deg=[0, 0, 40], range_rate_mps=1.5, elevation_deg=[-20, 25, 0]).seen_by(radar)
noise = np.random.default_rng(0).normal(scale=2, size=(*radar.shape, 2)) @ [1, 1j]
samples = radar.echo_at(truth.positions, truth.amplitude) + noise

found = rf.detect(radar, samples, "offgrid")
print(found)

maps = rf.Echo(radar, samples, noise_std=found.noise_std).maps(span_db=20)
found.plot(maps.plot(x="azimuth_deg", y="elevation_deg"))

if __name__ == "__main__":
    plt.show()

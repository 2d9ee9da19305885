"""Weak targets beside strong ones

A random array with short codes has high sidelobes, which hide weak targets from a CFAR. Sparse recovery takes
the strong targets' whole echoes away, and finds the weak ones 26 dB below them.
"""

import matplotlib.pyplot as plt
import numpy as np

import radarflow as rf

radar = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray.random(6, 6, seed=1))
truth = rf.Scene(
    range_m=[3000, 7000, 3900, 5500, 8800],
    azimuth_deg=[-20, 25, -5, 45, -35],
    range_rate_mps=[-200, 120, -150, 400, 0],
    amplitude=[1, 1, 0.05, 0.05, 0.05],
).seen_by(radar)
noise = np.random.default_rng(0).normal(scale=0.02, size=(*radar.shape, 2)) @ [1, 1j]
echo = rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude) + noise)

figure, panels = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
found = {method: rf.detect(radar, echo.samples, method) for method in ("ca_cfar", "offgrid")}
for ax, (method, reports) in zip(panels, found.items(), strict=True):
    echo.plot(ax, x="azimuth_deg", colorbar=ax is panels[1])
    truth.plot(ax, s=200)
    reports.plot(ax).set_title(f"{method}: reports as circles, truth as diamonds", size=10)

if __name__ == "__main__":
    plt.show()

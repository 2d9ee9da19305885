"""Calibrating a radio

This radio has unequal channels, and starts recording 20 samples into its code. Taken as drawn, it puts every
return in the wrong place. One frame that holds its transmitters' leak is enough to calibrate it.
"""

import matplotlib.pyplot as plt
import numpy as np

import radarflow as rf

drawn = rf.CodedRadar(rf.gold(31, count=2), rf.AntennaArray.uniform(2, 4), periods=16)
flaws = rf.Calibration(channel_gains=np.outer([1, 1j], [1, -0.8, 1.2j, -1j]), code_start=20)
leak_and_targets = rf.Scene([0, 3700, 6400], [0, 30, -20], [0, -10, 25], amplitude=[30, 1, 1])
truth = leak_and_targets.seen_by(drawn)
noise = np.random.default_rng(0).normal(scale=0.05, size=(2, *drawn.shape, 2)) @ [1, 1j]
frames = drawn.replace(calibration=flaws).echo_at(truth.positions, truth.amplitude) + noise

calibrated = rf.calibrate(drawn, frames[0], reference=(0, 0, 0))

figure, panels = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
for ax, radar, title in zip(panels, (drawn, calibrated), ("As drawn", "Calibrated"), strict=True):
    found = rf.detect(radar, frames[1], "offgrid")
    truth.plot(ax, x="azimuth_deg", y="range_m", label="truth")
    found.plot(ax, x="azimuth_deg", y="range_m", label="reports")
    ax.set(title=title, xlim=(-90, 90))
panels[1].legend()
print(found)

if __name__ == "__main__":
    plt.show()

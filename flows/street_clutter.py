"""Removing static clutter

The shipped `fmcw` flow looks at a street corner. Collectors keep what its wires carry, before and after the
clutter filter (MTI), and the detector's point cloud goes on the second map.
"""

import matplotlib.pyplot as plt

import radarflow as rf
from radarflow.blocks import Collector

flow = rf.Flow.load("fmcw")
flow.connect("noise", raw := Collector())
flow.connect("detector", detected := Collector())
flow.run(frames=1)
(found,) = detected.frames
print(found)

figure, (before, after) = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
raw.frames[0].plot(before, vmin=5, vmax=45, colorbar=False).set_title("As received")
found.echo.plot(after, vmin=5, vmax=45).set_title("After the clutter filter")
found.plot(after)

if __name__ == "__main__":
    plt.show()

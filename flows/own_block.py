"""Your own block

What does a 1-bit converter cost? A block is a class with a `process` method, and this one goes into the
paper's experiment on a branch of its own.
"""

import matplotlib.pyplot as plt
import numpy as np

import radarflow as rf
from radarflow.blocks import RocSink, SparseDetector


class OneBit(rf.Block):
    """Keep only the signs of I and Q."""

    def process(self, echo: rf.Echo) -> rf.Echo:
        signs = np.sign(echo.samples.real) + 1j * np.sign(echo.samples.imag)
        return rf.Echo(echo.radar, signs, truth=echo.truth, time_s=echo.time_s)


flow = rf.Flow.load("paper")
flow["channel"].targets = 14
flow.connect("noise", OneBit(), SparseDetector(method="bayes"), RocSink(name="coarse"))
flow["detector"].method = "bayes"  # at one bit, the targets fall below the lasso's penalty
report = flow.run(frames=20)

figure, ax = plt.subplots(layout="constrained")
for sink, label in ("roc", "all bits"), ("coarse", "one bit"):
    curve = flow[sink].curve()
    print(f"With {label}: {curve}", end="\n\n")
    curve.plot(ax, label=label).legend()

if __name__ == "__main__":
    plt.show()

"""Your own detector

A detector is a class with its settings and a `detect` method. This one is CLEAN, and it goes into the paper's
experiment beside the lasso, on the same frames.
"""

import matplotlib.pyplot as plt
import numpy as np

import radarflow as rf
from radarflow.blocks import RocSink, SparseDetector


class Clean(rf.Detector):
    """CLEAN: report the matched filter's peak, subtract its echo, and look again."""

    threshold_db: float = rf.setting(12.0, unit="dB", help="The weakest SNR that is reported.")
    max_detections: int = rf.setting(30, minimum=1, help="The most reports in one frame.")

    def detect(self, radar: rf.Radar, samples: np.ndarray, noise_std: float) -> rf.Detections:
        weakest = 10 ** (self.threshold_db / 20) * noise_std / np.sqrt(radar.gain)
        found = np.zeros(radar.grid.shape, complex)
        for _ in range(self.max_detections):
            cube = self.matched_filter(radar, samples).ravel()
            cell = abs(cube).argmax(keepdims=True)
            if abs(cube[cell]) <= weakest:
                break
            found.flat[cell] += cube[cell]
            samples = samples - radar.echo_at(radar.grid.positions(cell), cube[cell])
        return self.report(radar, found != 0, found)


flow = rf.Flow.load("paper")
flow["channel"].targets = 14
flow.connect("noise", SparseDetector(method="clean", threshold_db=11), RocSink(name="clean"))
report = flow.run(frames=20)

figure, ax = plt.subplots(layout="constrained")
for sink, label in ("roc", "the lasso"), ("clean", "CLEAN"):
    curve = flow[sink].curve()
    print(f"With {label}: {curve}", end="\n\n")
    curve.plot(ax, label=label).legend()

if __name__ == "__main__":
    plt.show()

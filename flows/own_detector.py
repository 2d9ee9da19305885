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
for sink, label in ("roc", "the lasso"), ("clean", "CLEAN"):
    pd, note = (report.summaries[sink].get(key) for key in ("pd_at_pfa_1e-4", "pd_at_pfa_1e-4_note"))
    print(f"Pd at a Pfa of 1e-4{f' ({note})' if note else ''} with {label}: {pd:.2f}")

ax = flow["roc"].curve().plot(label="the lasso")
flow["clean"].curve().plot(ax, label="CLEAN").legend()

if __name__ == "__main__":
    plt.show()

"""How often the ROC's 95% band holds the true Pd, and how wide it is beside the scatter of the estimate.

A large pool of frames stands for the truth, and each experiment draws its trials from the pool.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import radarflow as rf

from .common import Table

PFAS = np.array([1e-5, 1e-4, 1e-3])
BETWEEN = {"channel.on_grid": False, "noise.snr_db": 20}
# The method, the targets, the pool's frames and seed, and what else differs from the paper's flow.
CASES: list[tuple[str, int, int, int, dict[str, Any]]] = [
    *(("lasso", targets, 1500, 1, {}) for targets in (10, 20, 25, 30, 35, 40)),
    ("lasso", 30, 2000, 2, {"noise.snr_db": 25}),
    ("matched", 10, 2000, 1, {"detector.max_detections": 400}),
    ("ca_cfar", 5, 600, 1, {"detector.pfa": 1e-3}),
    ("offgrid", 15, 600, 1, BETWEEN),
    ("bayes", 30, 600, 1, {}),
]


class FrameTallies(rf.Block):
    """A tally for each frame."""

    def start(self) -> None:
        self.tallies: list[rf.RocTally] = []

    def process(self, detections: rf.Detections) -> None:
        assert detections.truth is not None
        self.tallies.append(rf.RocTally())
        self.tallies[-1].add(detections, detections.truth)


def pool_of(
    method: str, targets: int, frames: int, seed: int, settings: dict[str, Any]
) -> list[dict[str, Any]]:
    flow = rf.Flow.load("paper")
    for place, value in ({"detector.method": method, "channel.targets": targets} | settings).items():
        flow.assign(place, value)
    flow.seed = seed
    flow.connect("detector", kept := FrameTallies())
    flow.run(frames)
    return [tally.state() for tally in kept.tallies]


def curve_of(states: list[dict[str, Any]]) -> rf.RocCurve:
    """As merging would give, in one step."""
    totals = {
        key: sum(s[key] for s in states) for key in ("frames", "targets", "target_squares", "empty_cells")
    }
    arrays = {key: np.hstack([state[key] for state in states]) for key in ("scores", "counts", "products")}
    return rf.RocTally.from_state(states[0] | totals | arrays).curve()


def measured(pool: list[dict[str, Any]], trials: int = 50, experiments: int = 500) -> list[str]:
    """At each Pfa: the true Pd, the share of bands that held it, their width, and the estimates' spread."""
    whole, rng, rows = curve_of(pool), np.random.default_rng(0), []
    truth = whole.pd[whole.index_at(PFAS)]
    for _ in range(experiments):
        curve = curve_of([pool[index] for index in rng.integers(len(pool), size=trials)])
        rows.append([curve.pd[curve.index_at(PFAS)], *curve.band(PFAS)])
    pd, low, high = np.transpose(rows, (1, 0, 2))
    held = ((low <= truth) & (truth <= high)).mean(axis=0)
    spread = np.ptp(np.quantile(pd, [0.025, 0.975], axis=0), axis=0)
    return [
        f"{true:.2f}: {share:.1%}, {width:.3f} / {needed:.3f}"
        for true, share, width, needed in zip(truth, held, (high - low).mean(axis=0), spread, strict=True)
    ]


def coverage() -> Iterator[list[Any]]:
    for method, targets, frames, seed, settings in CASES:
        pool = pool_of(method, targets, frames, seed, settings)
        yield [method, targets, f"{settings.get('noise.snr_db', 15)} dB", *measured(pool)]


def tables() -> Iterator[Table]:
    header = ["method", "targets", "SNR", *(f"Pfa 1e{np.log10(pfa):.0f}" for pfa in PFAS)]
    yield Table(
        "True Pd: bands that hold it, width / spread of the estimates", header, coverage(), "detection"
    )

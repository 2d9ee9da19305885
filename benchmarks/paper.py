"""Detection figures for the paper's experiments, through the same flow that users run."""

from collections.abc import Iterator
from typing import Any

import radarflow as rf
from radarflow.analysis.roc import RocCurve

from .common import PAPER, Size, Table, label


def paper_roc(
    targets: int,
    snr_db: float,
    trials: int,
    size: Size = PAPER,
    family: str = "kerdock",
    amplitudes: str = "unit",
    **detector: Any,
) -> RocCurve:
    flow = rf.Flow.load("paper")
    flow["waveforms"].configure(family=family, count=size[0], length=size[2])
    flow["channel"].configure(receivers=size[1], targets=targets, amplitudes=amplitudes)
    flow["noise"].configure(snr_db=snr_db)
    flow["detector"].configure(**detector)
    rf.Runner(flow, trials).run()
    return flow["roc"].curve()


def _kerdock() -> Iterator[list[object]]:
    for method in "lasso", "matched":
        for snr_db in 15, 20, 25:
            curves = [paper_roc(targets, snr_db, 200, method=method) for targets in (10, 20, 40)]
            yield [
                f"{method}, {snr_db} dB",
                *(f"{c.pd_at(1e-4):.2f}" for c in curves),
                f"{curves[2].pd_at(1e-3):.2f}",
            ]


def _families() -> Iterator[list[object]]:
    for size in (1, 8, 11), (2, 8, 17):
        for family in "kerdock", "fhos":
            curves = [paper_roc(targets, 15, 500, size, family) for targets in (5, 10, 20)]
            yield [f"{label(size)}, {family}", *(f"{curve.pd_at(1e-2):.2f}" for curve in curves)]


def tables() -> Iterator[Table]:
    header = ["", "10 targets", "20", "40", "40, at Pfa 1e-3"]
    yield Table("Pd at Pfa 1e-4; 6×6, Kerdock 37, 200 trials", header, _kerdock(), "detection")
    yield Table(
        "The lasso's Pd at Pfa 1e-2; 15 dB, 500 trials",
        ["", "5 targets", "10", "20"],
        _families(),
        "detection",
    )

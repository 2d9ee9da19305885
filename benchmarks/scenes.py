"""What impairments cost each method, and whether the live flow's memory stays flat."""

from collections.abc import Iterator
from typing import Any

import radarflow as rf
from radarflow.analysis.matching import match
from radarflow.blocks import Collector, NoiseInjector, RandomArrayChannel, WaveformSource

from .common import Table, resident_megabytes

METHODS = "lasso", "offgrid", "bayes", "matched", "ca_cfar", "os_cfar"
IMPAIRMENTS: dict[str, dict[str, float]] = {
    "none": {},
    "position 0.01 λ": {"position_error": 0.01},
    "position 0.05 λ": {"position_error": 0.05},
    "gain 1 dB": {"gain_error_db": 1},
    "phase 5°": {"phase_error_deg": 5},
    "phase 20°": {"phase_error_deg": 20},
    "clutter -10 dB": {"clutter_db": -10},
    "clutter 0 dB": {"clutter_db": 0},
}
# At the default rate the other targets' sidelobes mask nearly all, which leaves nothing to lose.
OPTIONS = {"ca_cfar": {"pfa": 1e-4}, "os_cfar": {"pfa": 1e-4}}


def tables(trials: int = 200, frames: int = 20_000) -> Iterator[Table]:
    for on_grid in True, False:
        yield Table(
            f"Pd / false reports a frame: 6×6×37, 10 targets {'on' if on_grid else 'between'} cells, 20 dB",
            ["impairment", *(f"{m} at Pfa {OPTIONS[m]['pfa']:g}" if m in OPTIONS else m for m in METHODS)],
            _costs(trials, on_grid),
            "detection",
        )
    marks = [frames * percent // 100 for percent in (5, 25, 50, 75, 100)]
    yield Table(
        "The live flow's memory", ["frames", *(f"{mark:,}" for mark in marks)], _live_memory(marks), "memory"
    )


def _live_memory(marks: list[int]) -> Iterator[list[object]]:
    megabytes = []

    class Gauge(rf.Block):
        def process(self) -> None:
            if self.frame + 1 in marks:
                megabytes.append(resident_megabytes())

    flow = rf.Flow.load("live")
    flow["scene"].configure(real_time=False)
    flow.add(Gauge())
    flow.run(frames=marks[-1])
    yield ["resident MB", *megabytes]


def _costs(trials: int, on_grid: bool) -> Iterator[list[str]]:
    for name, settings in IMPAIRMENTS.items():
        flow, kept = rf.Flow(seed=1), Collector()
        channel = RandomArrayChannel(targets=10, on_grid=on_grid, **settings)
        flow.connect(WaveformSource(), channel, NoiseInjector(snr_db=20), kept)
        flow.run(frames=trials)
        yield [name, *(_score(kept.frames, method) for method in METHODS)]


def _score(echoes: list[Any], method: Any) -> str:
    hits = reports = targets = 0
    for echo in echoes:
        found = rf.detect(
            echo.radar, echo.samples, method, noise_std=echo.noise_std, **OPTIONS.get(method, {})
        )
        hits += len(match(found, echo.truth).targets)
        reports += len(found)
        targets += len(echo.truth)
    return f"{hits / targets:.2f} / {(reports - hits) / len(echoes):.1f}"

"""Problems, timing and tables shared by the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import radarflow as rf
from radarflow.model.noise import noise_std_for, with_noise
from radarflow.model.scenes import random_targets

Clock = Callable[[], float]
Size = tuple[int, int, int]
PAPER: Size = 6, 6, 37
MILLION: Size = 8, 8, 127
_TURN_SECONDS = 0.02


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    """Computed only as they are shown."""
    kind: str = "speed"

    def show(self) -> None:
        """As Markdown, a row at a time."""
        print(f"\n### {self.title}\n\n| {' | '.join(self.header)} |\n|{'---|' * len(self.header)}")
        for row in self.rows:
            print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return str(value)


def label(size: Size) -> str:
    return "×".join(map(str, size))


def random_echo(
    seed: int,
    targets: int,
    snr_db: float,
    size: Size = PAPER,
    family: Callable[..., np.ndarray] = rf.kerdock,
    **scene: bool,
) -> rf.Echo:
    rng = np.random.default_rng(seed)
    radar = rf.CodedRadar(family(size[2], count=size[0]), rf.AntennaArray.random(size[0], size[1], rng))
    truth = random_targets(radar, targets, rng, **scene)
    echo = rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude), truth, 0.0)
    return with_noise(echo, noise_std_for(echo, snr_db), rng)


def milliseconds(work: Callable[[], Any], repeats: int = 5, clock: Clock = time.perf_counter) -> float:
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return 1e3 * min(times)


def in_turns(
    *works: Callable[[], Any],
    rounds: int = 10,
    pick: Callable[[list[float]], float] = min,
    clock: Clock = time.perf_counter,
) -> list[float]:
    """The milliseconds of each. They take turns, so a machine whose speed drifts treats them alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            turn_ends = time.perf_counter() + _TURN_SECONDS
            while time.perf_counter() < turn_ends:
                taken.append(milliseconds(work, 1, clock))
    return [pick(taken) for taken in times]


cpu_in_turns = partial(in_turns, clock=time.process_time)
"""In processor time, for works of unequal length: other programs interrupt a long one more surely."""


def detection(echo: rf.Echo, method: str) -> Callable[[], rf.Detections]:
    """A whole `rf.detect` call. The first builds the radar's tables."""
    return partial(rf.detect, echo.radar, echo.samples, method, noise_std=echo.noise_std)


def keep_freed_memory() -> None:
    """Once glibc has freed a large array it reuses memory for smaller ones, which speeds up the peers."""
    np.empty(30 << 20, np.uint8)


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def peak_megabytes(program: str) -> float:
    """The most memory that a new Python process holds while it runs `program`."""
    report = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))"
    done = subprocess.run(
        [sys.executable, "-c", program + report], capture_output=True, text=True, check=True
    )
    return int(done.stdout.split()[-1]) / 1024

"""Planar arrays: how near the bound all four coordinates come, and what the fourth axis costs."""

import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import radarflow as rf
from radarflow.model.noise import noise_std_for, with_noise
from radarflow.model.scenes import random_targets

from .common import MILLION, PAPER, Size, Table, detection, in_turns, label

TRIALS = 200
_SWEEP = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}


def _coded(size: Size, rng: np.random.Generator, *, planar: bool) -> rf.Radar:
    """A random array on the paper's line, or on the square that resolves as many directions."""
    transmitters, receivers, length = size
    height = np.sqrt(transmitters * receivers) / 2 if planar else 0
    array = rf.AntennaArray.random(transmitters, receivers, rng, height=height)
    return rf.CodedRadar(rf.kerdock(length, count=transmitters), array)


def _board(*, planar: bool) -> rf.Radar:
    """Three transmitters and four receivers: in a row, or with the middle transmitter raised."""
    array = rf.AntennaArray([0, (1, 0.5), 2] if planar else [0, 2, 4], [0, 0.5, 1, 1.5])
    return rf.FmcwRadar(array, chirps=64, samples=256, **_SWEEP)


def _echo(radar: rf.Radar, rng: np.random.Generator, snr_db: float, *, on_grid: bool) -> rf.Echo:
    truth = random_targets(radar, 10, rng, on_grid=on_grid)
    echo = rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude), truth, 0.0)
    return with_noise(echo, noise_std_for(echo, snr_db), rng)


def _precision() -> Iterator[list[object]]:
    cases = [(False, 20, True), (True, 20, True), (True, 20, False), (True, 10, True), (True, 30, True)]
    for planar, snr_db, given in cases:
        tally = rf.ScoreTally()
        for seed in range(TRIALS):
            rng = np.random.default_rng(seed)
            echo = _echo(_coded(PAPER, rng, planar=planar), rng, snr_db, on_grid=False)
            found = rf.detect(
                echo.radar, echo.samples, "offgrid", noise_std=echo.noise_std if given else None
            )
            tally.add(found, echo.truth, echo.noise_std)
        score = tally.score()
        ratios = [f"{axis.ratio:.2f}" for axis in score.axes.values()]
        name = f"{'planar' if planar else 'line'}, {snr_db} dB{'' if given else ', no noise level given'}"
        yield [name, f"{score.pd:.3f}", score.false_reports_a_frame, *ratios, *["–"] * (not planar)]


def _peak_megabytes(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _costs(name: str, method: str, make: Callable[..., rf.Radar], snr_db: float, frames: int) -> list[object]:
    """Times are means over frames whose radars have their tables. Memory includes building those."""
    times, peaks, cells = [], [], []
    for seed in range(frames):
        echoes = []
        for planar in False, True:
            rng = np.random.default_rng(seed)
            echoes.append(
                _echo(make(rng, planar), rng, snr_db, on_grid=method not in ("offgrid", "fft_cfar"))
            )
        works = [detection(echo, method) for echo in echoes]
        for work in works:
            work()
        times.append(in_turns(*works, rounds=3))
        fresh = [rf.Echo(echo.radar.replace(), echo.samples, noise_std=echo.noise_std) for echo in echoes]
        peaks.append([_peak_megabytes(detection(echo, method)) for echo in fresh])
        cells.append([echo.radar.grid.visible_size for echo in echoes])
    (line, plane), (line_cells, plane_cells) = np.mean(times, axis=0), np.mean(cells, axis=0)
    return [name, method, plane_cells / line_cells, line, plane, plane / line, *np.max(peaks, axis=0)]


def _cost() -> Iterator[list[object]]:
    for size, methods, frames in (
        (PAPER, ("offgrid", "lasso", "bayes", "matched", "ca_cfar"), 10),
        (MILLION, ("offgrid", "lasso"), 3),
    ):
        for method in methods:
            yield _costs(
                label(size), method, lambda rng, up, size=size: _coded(size, rng, planar=up), 20, frames
            )
    for method in "offgrid", "fft_cfar", "ca_cfar":
        yield _costs("FMCW 3×4×64×256", method, lambda _, up: _board(planar=up), -10, 2)


def tables() -> Iterator[Table]:
    yield Table(
        f"offgrid on random 6×6 arrays, ten targets between cells, {TRIALS} frames: RMS error over the bound",
        ["Array", "Pd", "False reports a frame", "Azimuth", "Range", "Range rate", "Elevation"],
        _precision(),
        "detection",
    )
    yield Table(
        "A planar array beside a line of as many antennas, ten targets",
        [
            "Radar",
            "Method",
            "Cells, ratio",
            "Line, ms",
            "Planar, ms",
            "Time, ratio",
            "Line, MB",
            "Planar, MB",
        ],
        _cost(),
    )

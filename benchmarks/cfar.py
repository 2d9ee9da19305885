"""The classical detectors beside their closed forms."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import ncx2

import radarflow as rf
from radarflow.model.radar import Radar
from radarflow.model.tapers import TAPERS
from radarflow.recovery.cfar.factors import ordered_factor
from radarflow.recovery.thresholds import cell_pfa

from .common import MILLION, PAPER, Table, detection, in_turns, label, random_echo
from .fmcw import RADAR
from .room import plain_chain

METHODS = "matched", "ca_cfar", "os_cfar"


def tables() -> Iterator[Table]:
    yield Table(
        "False alarms on noise alone, over the number asked for (6×6×37, 20 arrays)",
        ["pfa", "frames", *METHODS],
        (
            [pfa or "default", frames, *(false_alarm_ratio(method, pfa, frames) for method in METHODS)]
            for pfa, frames in [(1e-3, 200), (1e-4, 200), (1e-5, 1000), (None, 10_000)]
        ),
        "detection",
    )
    yield Table(
        "The same under each taper (FMCW, 8×32×64, pfa 1e-4, 1,000 frames)",
        ["taper", *METHODS, "fft_cfar", "fft_cfar, rank 0.75"],
        ([taper, *_tapered_ratios(taper, 1e-4, 1000)] for taper in TAPERS),
        "detection",
    )
    yield Table("Closed forms", ["figure", "radarflow", "theory"], _closed_forms(), "detection")
    yield Table(
        "Milliseconds a frame, one target",
        ["size", *METHODS],
        (
            [label(size), *in_turns(*(detection(random_echo(0, 1, 0, size), method) for method in METHODS))]
            for size in (PAPER, MILLION)
        ),
    )
    yield Table(
        "The FMCW chain in milliseconds, eight targets",
        ["frame", "fft_cfar", "with rank 0.75", "plain SciPy", "ratio"],
        map(_chain_times, [(32, 64), (128, 128), (128, 512)]),
    )


def _fmcw(chirps: int, samples: int) -> rf.FmcwRadar:
    return RADAR.replace(chirps=chirps, samples=samples, delays=None, dopplers=None)


def _tapered_ratios(taper: str, pfa: float, frames: int) -> list[float]:
    """The cube's methods count every cell that passes, and the chain its peaks."""
    rng, radar = np.random.default_rng(0), _fmcw(32, 64)
    cases = [
        ("matched", {}),
        *((method, {"peak_picking": False}) for method in METHODS[1:]),
        *(("fft_cfar", {"rank": rank}) for rank in (None, 0.75)),
    ]
    reports = np.zeros(len(cases))
    for noise in (_noise(radar, rng) for _ in range(frames)):
        reports += [len(rf.detect(radar, noise, m, noise_std=1, pfa=pfa, taper=taper, **o)) for m, o in cases]
    cells = [32 * 64 if method == "fft_cfar" else radar.grid.size for method, _ in cases]
    return list(reports / cells / (frames * pfa))


def _chain_times(size: tuple[int, int]) -> list[Any]:
    rng, radar = np.random.default_rng(0), _fmcw(*size)
    samples = radar.echo(*radar.grid.positions(rng.choice(radar.grid.size, 8)).T) + _noise(radar, rng)
    ours = (partial(rf.detect, radar, samples, "fft_cfar", rank=rank) for rank in (None, 0.75))
    mean, ordered, peer = in_turns(*ours, partial(plain_chain, samples, 8, radar))
    return ["×".join(map(str, radar.shape)), mean, ordered, peer, mean / peer]


def _closed_forms() -> Iterator[list[str]]:
    yield ["Ordered-statistic factor, 18 of 32, pfa 1e-6", f"{ordered_factor(32, 18, 1e-6):.3f}", "26.127"]
    marcum = ncx2.sf(-2 * math.log(1e-3), 2, 20)
    yield ["Pd, matched, 10 dB, pfa 1e-3, 10,000 frames", f"{steady_pd(10_000):.4f}", f"{marcum:.4f}"]


def false_alarm_ratio(method: str, pfa: float | None, frames: int, arrays: int = 20) -> float:
    rng, reports = np.random.default_rng(0), 0
    for seed in range(arrays):
        radar = random_echo(seed, 1, 0).radar
        for _ in range(frames // arrays):
            reports += len(rf.detect(radar, _noise(radar, rng), method, noise_std=1, pfa=pfa))
    return reports / (frames * radar.grid.size * cell_pfa(radar, pfa))


def steady_pd(frames: int) -> float:
    rng, radar = np.random.default_rng(0), random_echo(0, 1, 0).radar
    clean = radar.echo(0, 3, 2)
    clean *= math.sqrt(10) / np.linalg.norm(clean)
    found = (
        rf.detect(radar, clean + _noise(radar, rng), "matched", noise_std=1, pfa=1e-3) for _ in range(frames)
    )
    return sum((each.positions == [0, 3, 2]).all(axis=1).any() for each in found) / frames


def _noise(radar: Radar, rng: np.random.Generator) -> np.ndarray:
    return (rng.normal(size=radar.shape) + 1j * rng.normal(size=radar.shape)) / math.sqrt(2)

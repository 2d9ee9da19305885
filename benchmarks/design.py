"""What the array search gains in Pd over a plain random draw, and the cost of a design report."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import radarflow as rf
from radarflow.analysis.design import assess, search_arrays
from radarflow.analysis.design.search import peak_sidelobe_db
from radarflow.analysis.roc import RocTally
from radarflow.model.noise import noise_std_for, with_noise
from radarflow.model.scenes import random_targets

from .common import MILLION, PAPER, Size, Table, in_turns, label, random_echo

ARRAYS, SCENES, DRAWS = 40, 10, 2000
CASES = [
    (PAPER, "lasso", 10, 1e-4),
    (PAPER, "lasso", 30, 1e-4),
    (PAPER, "matched", 10, 1e-4),
    ((2, 8, 17), "lasso", 15, 1e-3),
    ((3, 3, 17), "lasso", 5, 1e-3),
]


def _pd(radar: rf.CodedRadar, seed: int, method: str, targets: int, pfa: float) -> float:
    """The scenes and the noise follow from the seed, so two arrays meet the same ones."""
    tally = RocTally()
    for scene in range(SCENES):
        rng = np.random.default_rng([seed, scene, 1])
        truth = random_targets(radar, targets, rng)
        echo = rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude), truth, 0.0)
        echo = with_noise(echo, noise_std_for(echo, 15), rng)
        tally.add(rf.detect(radar, echo.samples, method, noise_std=echo.noise_std), truth)
    return tally.curve().pd_at(pfa)


def _pairs(size: Size) -> Iterator[tuple[rf.CodedRadar, rf.CodedRadar]]:
    for seed in range(ARRAYS):
        plain = random_echo(seed, 0, 0, size).radar
        yield plain, plain.replace(array=search_arrays(plain, DRAWS, ARRAYS + seed).array)


def _gains() -> Iterator[list[object]]:
    pairs = {size: list(_pairs(size)) for size in {case[0] for case in CASES}}
    for size, method, targets, pfa in CASES:
        levels = np.median([[peak_sidelobe_db(radar) for radar in pair] for pair in pairs[size]], axis=0)
        pd = np.array([[_pd(r, i, method, targets, pfa) for r in pair] for i, pair in enumerate(pairs[size])])
        gains = pd[:, 1] - pd[:, 0]
        yield [
            f"{label(size)}, {method}, {targets} targets, Pfa {pfa:g}",
            "{:.1f} / {:.1f}".format(*levels),
            "{:.3f} / {:.3f}".format(*pd.mean(axis=0)),
            f"{gains.mean():+.3f} ± {1.96 * gains.std(ddof=1) / np.sqrt(ARRAYS):.3f}",
        ]


def _costs() -> Iterator[list[object]]:
    for size in PAPER, MILLION:
        echo = random_echo(0, 10, 15, size)
        report, one_pass = in_turns(
            partial(assess, echo), partial(echo.radar.correlate, echo.samples), rounds=3
        )
        yield [label(size), report, one_pass, report / one_pass]


def tables() -> Iterator[Table]:
    title = f"A random array / the best of {DRAWS:,}; Kerdock, 15 dB, {ARRAYS} pairs on {SCENES} scenes each"
    yield Table(title, ["", "peak sidelobe, dB", "Pd", "gain, with its 95% interval"], _gains(), "detection")
    yield Table("A whole design report", ["", "ms", "one Aᴴy in double precision, ms", "ratio"], _costs())

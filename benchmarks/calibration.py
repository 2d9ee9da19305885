"""Calibration from unknown targets alone: what it mends, and where it stops working."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import radarflow as rf
from radarflow.model.impairments import Impairments
from radarflow.model.noise import noise_std_for, with_noise
from radarflow.model.scenes import random_targets

from .common import Table

TEST_FRAMES = 20


@dataclass(frozen=True)
class Case:
    """Kerdock 37 on a random 6 x 6 array. The errors are standard deviations for each antenna."""

    gain_db: float = 1
    phase_deg: float = 20
    position: float = 0.05
    frames: int = 20
    targets: int = 5
    snr_db: float = 20
    radars: int = 3


CASES = [
    Case(radars=10),
    Case(2, 40, 0.1, radars=5),
    Case(3, 60, 0.15, radars=2),
    Case(frames=2),
    Case(snr_db=-5, radars=1),
]


def tables() -> Iterator[Table]:
    yield Table(
        f"Ten targets over 20 dB, before and after calibration: {TEST_FRAMES} frames for each radar",
        [
            *("errors", "learnt from", "Pd before", "false before", "Pd after", "false after"),
            *("turn, cells", "radars mended", "radars trusted", "seconds"),
        ],
        map(row, CASES),
        "detection",
    )


def row(case: Case) -> list[Any]:
    seeds = range(case.radars)
    before, after, turns, trusted, seconds = zip(*(trial(case, seed) for seed in seeds), strict=True)
    return [
        f"{case.gain_db:g} dB, {case.phase_deg:g}°, {case.position:g} λ",
        f"{case.frames} frames of {case.targets} at {case.snr_db:g} dB",
        *(f"{figure:.2f}" for scores in (before, after) for figure in np.mean(scores, axis=0)),
        f"{np.median(np.abs(turns)):.2f}",
        f"{sum(pd >= 0.95 for pd, _ in after)} of {case.radars}",
        sum(trusted),
        f"{np.median(seconds):.1f}",
    ]


def trial(case: Case, seed: int) -> tuple[Any, ...]:
    """Pd and false reports per frame before and after; the turn; whether the fit is trusted; and its time."""
    rng = np.random.default_rng([seed, 0])
    radar = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray.random(6, 6, rng))
    flaws = Impairments(case.position, case.gain_db, case.phase_deg)

    def echo(count: int, spread_db: float, snr_db: float) -> rf.Echo:
        truth = random_targets(radar, count, rng, on_grid=False)
        sizes = 10 ** (-np.linspace(0, spread_db, count) / 20)
        truth = rf.Targets(radar, truth.positions, truth.amplitude * sizes)
        clean = flaws.echo(truth, np.random.default_rng([seed, 1]))
        return with_noise(clean, noise_std_for(clean, snr_db), rng)

    tests = [echo(10, 20, 20) for _ in range(TEST_FRAMES)]
    frames = [echo(case.targets, 0, case.snr_db).samples for _ in range(case.frames)]
    start = time.process_time()
    try:
        calibrated = rf.calibrate(radar, frames)
    except rf.InputError:  # no target was found
        calibrated = radar
    seconds = time.process_time() - start
    trusted = calibrated.calibration is not None and calibrated.calibration.fit.trusted
    *after, turn = _score(calibrated, tests)
    return _score(radar, tests)[:2], after, turn, trusted, seconds


def _score(radar: rf.Radar, echoes: list[rf.Echo]) -> tuple[float, float, float]:
    """Pd, false reports per frame, and the strongest reports' turn in cells, which is not undone."""
    tally, turns = rf.ScoreTally(), []
    for echo in echoes:
        found = rf.detect(radar, echo.samples, "offgrid", noise_std=echo.noise_std)
        tally.add(found, echo.truth)
        if len(found):
            offsets = radar.grid.offsets(found.positions[0], echo.truth.positions)
            turns.append(offsets[np.linalg.norm(offsets[:, 1:], axis=1).argmin(), 0])
    score = tally.score()
    return score.pd, score.false_reports_a_frame, float(np.median(turns or [np.nan]))

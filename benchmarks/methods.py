"""The methods that go beyond the paper: what they find, and how fast."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import radarflow as rf
from radarflow.analysis.matching import match
from radarflow.model.noise import with_noise
from radarflow.recovery.offgrid.refinement import Linearization

from . import peers
from .common import MILLION, PAPER, Table, detection, in_turns, label, random_echo
from .lasso import checked, lasso_problem
from .paper import paper_roc

TRIALS = 200


def _offgrid_row(echoes: list[rf.Echo], *, given: bool) -> list[object]:
    false_reports, errors, bounds = 0, [], []
    for echo in echoes:
        radar, truth = echo.radar, echo.truth
        found = rf.detect(radar, echo.samples, "offgrid", noise_std=echo.noise_std if given else None)
        reports, targets = match(found, truth)
        false_reports += len(found) - len(reports)
        errors.extend(radar.grid.offsets(found.positions[reports], truth.positions[targets]))
        bound = Linearization(radar, truth.positions).deviations(truth.amplitude, echo.noise_std)
        bounds.extend(bound[targets] / radar.grid.steps)
    ratios = np.sqrt(np.mean(np.square(errors), axis=0) / np.mean(np.square(bounds), axis=0))
    pd = len(errors) / sum(len(echo.truth) for echo in echoes)
    return [f"{pd:.3f}", false_reports / len(echoes), " / ".join(f"{ratio:.2f}" for ratio in ratios)]


def _pair(seed: int, amplitudes: list[float], noise_std: float, gap: np.ndarray | None = None) -> rf.Echo:
    """Two targets anywhere, or the second `gap` cells from the first."""
    echo = random_echo(seed, 2, 0, on_grid=False)
    radar, positions = echo.radar, echo.truth.positions.copy()
    if gap is not None:
        positions[0, 0] *= 0.8
        positions[1] = positions[0] + gap * radar.grid.steps
    truth = rf.Targets(radar, positions, echo.truth.amplitude * amplitudes)
    clean = replace(echo, samples=radar.echo_at(positions, truth.amplitude), truth=truth, noise_std=0.0)
    return with_noise(clean, noise_std, np.random.default_rng([seed, 1]))


def _offgrid() -> Iterator[list[object]]:
    for targets in 10, 15, 20:
        echoes = [random_echo(seed, targets, 20, on_grid=False) for seed in range(TRIALS)]
        yield [f"{targets} targets, 20 dB", *_offgrid_row(echoes, given=True)]
        yield ["the same, no noise level given", *_offgrid_row(echoes, given=False)]
    echoes = [_pair(seed, [10**1.5, 1], 0.6) for seed in range(TRIALS)]
    yield ["one at 20 dB per target, one 30 dB above it", *_offgrid_row(echoes, given=True)]


def _separation() -> Iterator[list[object]]:
    noise_std = np.sqrt(2 * 36 / 222) / 10
    for name, direction in zip(("azimuth", "delay", "Doppler"), np.eye(3), strict=True):
        shares = []
        for gap in 0.1, 0.2, 0.3, 0.4, 0.5:
            separated = 0
            for seed in range(100):
                echo = _pair(seed, [1, 1], noise_std, gap * direction)
                found = rf.detect(echo.radar, echo.samples, "offgrid", noise_std=noise_std)
                separated += len(found) == len(match(found, echo.truth, gap / 2).reports) == 2
            shares.append(f"{separated / 100:.2f}")
        yield [name, *shares]


def _bayes() -> Iterator[list[object]]:
    for snr_db in 15, 20, 25:
        curves = [paper_roc(targets, snr_db, TRIALS, method="bayes") for targets in (10, 20, 40)]
        curves.append(paper_roc(40, snr_db, TRIALS, method="bayes", estimate_noise=True))
        curves.append(paper_roc(40, snr_db, TRIALS, amplitudes="rayleigh", method="bayes"))
        yield [f"{snr_db} dB", *(f"{curve.pd_at(1e-4):.2f}" for curve in curves)]


def _noise_alone() -> Iterator[list[object]]:
    for wanted, frames in (5.0, 100), (1.0, 300), (0.1, 1000), (0.01, 3000):
        reports = np.zeros(2)
        for seed in range(frames):
            echo = random_echo(seed, 0, 0)
            pfa = wanted / echo.radar.grid.size
            for index, level in enumerate([echo.noise_std, None]):
                reports[index] += len(
                    rf.detect(echo.radar, echo.samples, "offgrid", noise_std=level, pfa=pfa)
                )
        yield [wanted, frames, *(reports / frames)]


def _speed() -> Iterator[list[object]]:
    def row(method: str, echoes: list[rf.Echo], peer: str, works: list[peers.Solver]) -> list[object]:
        times = in_turns(*(detection(echo, method) for echo in echoes), *works, rounds=5)
        ours, theirs = np.mean(times[: len(echoes)]), np.mean(times[len(echoes) :])
        return [f"{method}, {len(echoes[0].truth)} targets", ours, peer, theirs, theirs / ours]

    spgl1 = [checked(lasso_problem(random_echo(seed, 10, 20)), peers.spgl1_solver) for seed in range(10)]
    for method, targets in ("offgrid", 10), ("bayes", 40):
        echoes = [random_echo(seed, targets, 20, on_grid=method == "bayes") for seed in range(30)]
        yield [label(PAPER), *row(method, echoes, "SPGL1, 10 targets on cells", spgl1)]
    echoes = [random_echo(seed, 10, 20, MILLION, on_grid=False) for seed in range(5)]
    adjoints = [partial(peers.fft_operator(echo.radar).rmatvec, echo.samples.ravel()) for echo in echoes]
    yield [label(MILLION), *row("offgrid", echoes, "one FFT adjoint", adjoints)]


def tables() -> Iterator[Table]:
    yield Table("Time for a frame at 20 dB", ["radar", "frame", "ms", "peer", "ms", "speed-up"], _speed())
    header = ["", "Pd", "false reports a frame", "RMS error over the bound: azimuth / delay / Doppler"]
    yield Table("offgrid, targets anywhere; 6×6, Kerdock 37, 200 trials", header, _offgrid(), "detection")
    header = ["cells apart in", "0.1", "0.2", "0.3", "0.4", "0.5"]
    yield Table(
        "offgrid: the share of equal pairs separated at 20 dB, 100 trials", header, _separation(), "detection"
    )
    header = ["asked for", "frames", "noise level given", "estimated"]
    yield Table("offgrid: false reports in a frame of noise", header, _noise_alone(), "detection")
    header = ["", "10 targets", "20", "40", "40, no noise level", "40, Rayleigh"]
    yield Table("bayes: Pd at Pfa 1e-4; 6×6, Kerdock 37, 200 trials", header, _bayes(), "detection")

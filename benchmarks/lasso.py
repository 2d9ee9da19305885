"""The lasso beside other solvers, and at scale."""

from collections.abc import Iterator

import numpy as np

import radarflow as rf
from radarflow.recovery.lasso import paper_penalty, solve_lasso

from . import peers
from .common import MILLION, Table, detect_ms, label, milliseconds, peak_megabytes, random_echo


def lasso_problem(echo: rf.Echo) -> peers.Lasso:
    penalty = paper_penalty(echo.noise_std, echo.radar.grid.size)
    solution = solve_lasso(echo.radar, echo.samples, penalty)
    optimum = np.zeros(echo.radar.grid.size, complex)
    optimum[solution.cells] = solution.coefficients
    return peers.Lasso(peers.fft_operator(echo.radar), echo.samples.ravel(), penalty, optimum)


def peer_ms(lasso: peers.Lasso, solver: peers.Solver, repeats: int) -> float:
    gap = lasso.gap(solver())
    if not -1e-9 < gap <= peers.GAP:
        raise RuntimeError(f"The solvers disagree: the peer's objective is off by {gap:.1e}.")
    return milliseconds(solver, repeats)


def _against_peers() -> Iterator[list[object]]:
    for targets in 10, 20:
        times = []
        for seed in range(5):
            echo = random_echo(seed, targets, 20)
            lasso = lasso_problem(echo)
            slow = [peers.fista_solver, peers.celer_solver] if seed == 0 else []
            times.append([detect_ms(echo, "lasso", 50), peer_ms(lasso, peers.spgl1_solver(lasso), 3)])
            times[-1] += [peer_ms(lasso, make(lasso), 1) for make in slow]
        ours, spgl1 = np.mean([row[:2] for row in times], axis=0)
        ratios = [min(row[1:]) / row[0] for row in times]
        yield [targets, ours, spgl1, *times[0][2:], float(np.median(ratios)), min(ratios)]


def _at_scale() -> Iterator[list[object]]:
    for size in MILLION, (8, 8, 521):
        echo = random_echo(0, 40, 20, size)
        ours = detect_ms(echo, "lasso", 5)
        operator = peers.fft_operator(echo.radar)
        one_pass = milliseconds(lambda: operator.rmatvec(echo.samples.ravel()), 3)  # noqa: B023
        memory = peak_megabytes(
            "from benchmarks.common import detect_ms, random_echo\n"
            f"detect_ms(random_echo(0, 40, 20, {size}), 'lasso', 1)"
        )
        yield [label(size), f"{echo.radar.grid.size:,}", ours, one_pass, ours / one_pass, memory]


def tables() -> Iterator[Table]:
    header = ["targets", "radarflow, ms", "SPGL1", "PyLops FISTA", "celer", "speed-up, median", "least"]
    yield Table("The lasso at 6×6×37, 20 dB", header, _against_peers())
    header = ["radar", "cells", "whole solve, ms", "one FFT adjoint, ms", "ratio", "process peak, MB"]
    yield Table("The lasso on large grids, 40 targets", header, _at_scale())

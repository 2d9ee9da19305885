"""The lasso beside other solvers, and at scale."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import radarflow as rf
from radarflow.recovery.lasso.solver import paper_penalty, solve_lasso

from . import peers
from .common import MILLION, Table, cpu_in_turns, detection, label, peak_megabytes, random_echo


def lasso_problem(echo: rf.Echo) -> peers.Lasso:
    penalty = paper_penalty(echo.noise_std, echo.radar.grid.size)
    solution = solve_lasso(echo.radar, echo.samples, penalty)
    optimum = np.zeros(echo.radar.grid.size, complex)
    optimum[solution.cells] = solution.coefficients
    return peers.Lasso(peers.fft_operator(echo.radar), echo.samples.ravel(), penalty, optimum)


def checked(lasso: peers.Lasso, make: Callable[[peers.Lasso], peers.Solver]) -> peers.Solver:
    solver = make(lasso)
    if not -1e-9 < (gap := lasso.gap(solver())) <= peers.GAP:
        raise RuntimeError(f"The solvers disagree: the peer's objective is off by {gap:.1e}.")
    return solver


def _against_spgl1() -> Iterator[list[object]]:
    for targets in 10, 20:
        echoes = [random_echo(seed, targets, 20) for seed in range(10)]
        problems = [lasso_problem(echo) for echo in echoes]
        pairs = zip(echoes, problems, strict=True)
        times = np.array(
            [cpu_in_turns(detection(e, "lasso"), checked(p, peers.spgl1_solver), rounds=5) for e, p in pairs]
        )
        ours, spgl1 = times.mean(axis=0)
        yield [targets, ours, spgl1, spgl1 / ours, (times[:, 1] / times[:, 0]).min()]


def _against_others() -> Iterator[list[object]]:
    for targets in 10, 20:
        problem = lasso_problem(echo := random_echo(0, targets, 20))
        others = (
            checked(problem, make) for make in (peers.spgl1_solver, peers.fista_solver, peers.celer_solver)
        )
        detection(echo, "lasso")()  # a single round must not include loading the kernels
        yield [targets, *cpu_in_turns(detection(echo, "lasso"), *others, rounds=1)]


def _at_scale() -> Iterator[list[object]]:
    for size in MILLION, (8, 8, 521):
        echo = random_echo(0, 40, 20, size)
        adjoint = partial(peers.fft_operator(echo.radar).rmatvec, echo.samples.ravel())
        ours, one_pass = cpu_in_turns(detection(echo, "lasso"), adjoint, rounds=5)
        memory = peak_megabytes(
            "from benchmarks.common import detection, random_echo\n"
            f"detection(random_echo(0, 40, 20, {size}), 'lasso')()"
        )
        yield [label(size), f"{echo.radar.grid.size:,}", ours, one_pass, ours / one_pass, memory]


def tables() -> Iterator[Table]:
    header = ["targets", "radarflow, ms", "SPGL1", "speed-up", "on the worst scene"]
    yield Table("The lasso at 6×6×37, 20 dB", header, _against_spgl1())
    header = ["targets", "radarflow, ms", "SPGL1", "PyLops FISTA", "celer"]
    yield Table("The lasso beside slower peers, on one scene", header, _against_others())
    header = ["radar", "cells", "whole solve, ms", "one FFT adjoint, ms", "ratio", "process peak, MB"]
    yield Table("The lasso on large grids, 40 targets", header, _at_scale())

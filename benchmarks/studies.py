"""Studies: what the flow adds to a trial, what workers gain, memory, and the load on a scheduler."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np

import radarflow as rf
from radarflow.analysis.roc import RocTally
from radarflow.analysis.studies.batching import BATCH_SECONDS
from radarflow.analysis.studies.ledger import Ledger
from radarflow.analysis.studies.trials import Batch, count, run_batch
from radarflow.graph.run.context import RunContext
from radarflow.model.noise import noise_std_for, with_noise
from radarflow.model.scenes import random_targets

from .common import PAPER, Size, Table, cpu_in_turns, in_turns, label


def flow_of(size: Size, targets: int) -> rf.Flow:
    flow = rf.Flow.load("paper")
    flow["waveforms"].configure(count=size[0], length=size[2])
    flow["channel"].configure(receivers=size[1], targets=targets)
    return flow


def draws(seed: int, trials: int) -> list[list[Any]]:
    """Where the flow's generators start in each trial, so that both sides solve the same problems."""
    streams, context = [("channel", "array"), ("channel", "scene"), ("noise", "")], RunContext(seed)
    return [[context.stream(*name, k).bit_generator.state for name in streams] for k in range(trials)]


def bare(size: Size, targets: int, states: list[list[Any]]) -> RocTally:
    """The loop that one would write by hand."""
    rng, waveforms, tally = np.random.default_rng(1), rf.kerdock(size[2], count=size[0]), RocTally()
    for array, scene, noise in states:
        rng.bit_generator.state = array
        radar = rf.CodedRadar(waveforms, rf.AntennaArray.random(size[0], size[1], rng))
        rng.bit_generator.state = scene
        truth = random_targets(radar, targets, rng)
        echo = rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude), truth, 0.0)
        rng.bit_generator.state = noise
        echo = with_noise(echo, noise_std_for(echo, 15), rng)
        tally.add(rf.detect(radar, echo.samples, "lasso", noise_std=echo.noise_std), truth)
    tally.state()
    return tally


def overhead(trials: int = 100, repeats: int = 15) -> Iterator[list[Any]]:
    for size, targets in (PAPER, 10), ((2, 8, 17), 5), ((1, 8, 11), 5):
        flow = flow_of(size, targets)

        def through_flow(flow: rf.Flow = flow) -> None:
            count(flow, ["roc"], range(trials)).tallies["roc"].state()

        works = partial(bare, size, targets, draws(flow.seed, trials)), through_flow
        by_hand, by_flow = in_turns(*works, rounds=repeats)
        yield [label(size), targets, by_hand / trials, by_flow / trials, by_flow / by_hand]


def compiled_passes(trials: int = 20) -> Iterator[list[Any]]:
    """Whole trials of the paper's study, beside the same with every pass of the lasso in Python."""

    def in_python(work: Callable[[], object]) -> None:
        with patch("radarflow.recovery.lasso.solver._solve_in_a_kernel", lambda start: start):
            work()

    for targets in 10, 20, 40:
        work = partial(count, flow_of(PAPER, targets), ["roc"], range(trials))
        slow, fast = cpu_in_turns(partial(in_python, work), work)
        yield [targets, slow / trials, fast / trials, slow / fast]


def scaling(trials: int = 10_000) -> Iterator[list[Any]]:
    study = rf.Study(flow="paper", experiments={"snr": {"sweep": {"noise.snr_db": [15, 20, 25]}}})
    study.run(trials=2, workers=1)  # fills Numba's cache
    times = in_turns(*(partial(study.run, trials=trials, workers=n) for n in (1, 2)), rounds=3, pick=median)
    for workers, ms in enumerate(times, 1):
        yield [workers, 3 * trials, ms / 1e3, times[0] / ms]


def memory(counts: tuple[int, ...] = (3000, 30_000)) -> Iterator[list[Any]]:
    """A lax threshold gives many reports, so the tally soon reaches its capacity."""
    program = """
import psutil, radarflow as rf
settings = {"waveforms.length": 11, "waveforms.count": 2, "detector.method": "matched", "detector.pfa": 0.1}
def look(done, total):
    look.main = max(look.main, psutil.Process().memory_info().rss)
    look.worker = max([look.worker, *(child.memory_info().rss for child in psutil.Process().children())])
look.main = look.worker = 0
rf.Study(flow="paper", experiments={"a": {"set": settings}}).run(trials=TRIALS, workers=1, progress=look)
print(look.main / 2**20, look.worker / 2**20)
"""
    for trials in counts:
        command = [sys.executable, "-c", program.replace("TRIALS", str(trials))]
        yield [trials, *map(float, subprocess.check_output(command).split())]


def scheduler_load(tasks: int = 300) -> Iterator[list[Any]]:
    """Real batches go out and a real ledger comes back, with no computing between."""
    import psutil
    from distributed import Client, LocalCluster

    flow = flow_of(PAPER, 10)
    batch = Batch(pickle.dumps(flow), ["roc"], range(50), version("radarflow"))
    run_batch(batch)
    trials = round(50 * BATCH_SECONDS / run_batch(batch)[1])
    answer = pickle.dumps(count(flow, batch.sinks, range(trials)))
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as client:
        executor, total = client.get_executor(pure=False), Ledger()
        executor.submit(partial(_echo, batch, answer)).result()
        began = sum(psutil.Process().cpu_times()[:2])  # the scheduler and the client share this process
        for future in [executor.submit(partial(_echo, batch, answer)) for _ in range(tasks)]:
            total = total.merged(pickle.loads(future.result()))
        each = (sum(psutil.Process().cpu_times()[:2]) - began) / tasks
    yield [trials, len(pickle.dumps(batch)) / 1e3, len(answer) / 1e3, 1e3 * each, round(BATCH_SECONDS / each)]


def _echo(batch: Batch, answer: bytes) -> bytes:
    return answer


def tables() -> Iterator[Table]:
    yield Table("A trial", ["size", "targets", "bare calls, ms", "through the flow, ms", "ratio"], overhead())
    header = ["targets", "passes in Python, ms", "compiled, ms", "gain"]
    yield Table("A trial of the paper's study", header, compiled_passes())
    yield Table("Local workers, start-up included", ["workers", "trials", "seconds", "gain"], scaling())
    yield Table("Most resident memory", ["trials", "main process, MB", "worker, MB"], memory(), "memory")
    if find_spec("distributed"):
        header = ["trials a task", "sent, kB", "returned, kB", "scheduler and client, ms", "workers fed"]
        yield Table("One Dask task", header, scheduler_load())

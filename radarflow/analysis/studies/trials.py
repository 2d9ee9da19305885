"""What runs in a worker: some trials of one variant."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import threading
from contextlib import suppress
from functools import cache, reduce
from importlib.metadata import version
from multiprocessing.connection import Connection
from time import perf_counter
from typing import Any, NamedTuple

from ...errors import InputError
from ...graph import Flow, Report, Runner
from ...graph.run.signals import ENDING_SIGNALS
from ...model.threads import THREADS_VARIABLE
from .fingerprint import Fingerprint, code_of
from .ledger import Ledger

ONE_THREAD = dict.fromkeys(
    [
        THREADS_VARIABLE,
        "OPENBLAS_NUM_THREADS",
        "OMP_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ],
    "1",
)
MAX_TRIALS = 10**9

_setting_up = threading.Lock()  # a Dask worker's threads all begin at once
_same_code: set[tuple[tuple[str, str], ...]] = set()


class Batch(NamedTuple):
    flow: bytes  # pickled, so that a worker that lacks a block's module says so, and lives
    sinks: list[str]
    trials: range
    version: str
    test_splitting: bool = False
    frames: int | None = None
    code: tuple[tuple[str, str], ...] = ()


def run_batch(batch: Batch) -> tuple[Ledger, float]:
    """What the sinks counted, and the seconds that it took."""
    with _setting_up:
        if (installed := _prepare_process()) != batch.version:
            raise InputError(f"A worker has radarflow {installed}. Install {batch.version} on every worker.")
        flow = pickle.loads(batch.flow)
        _require_same_code(flow, batch.code)
    try:
        return _counted(flow, batch)
    finally:
        _collect_garbage()


def _counted(flow: Flow, batch: Batch) -> tuple[Ledger, float]:
    began = perf_counter()
    if batch.frames:
        runs = (whole_run(flow, batch.sinks, trial, batch.frames) for trial in batch.trials)
        return reduce(Ledger.merged, runs), perf_counter() - began
    ledger = count(flow, batch.sinks, batch.trials)
    seconds = perf_counter() - began
    if batch.test_splitting:
        singly = (count(flow, batch.sinks, range(trial, trial + 1)) for trial in batch.trials)
        if not reduce(Ledger.merged, singly).counts_equal(ledger):
            raise InputError(
                "Trials count differently one by one than in a row, so a block remembers frames or draws "
                "from a generator of its own. Give its class keeps_state = True, or draw from self.rng. "
                "If you cannot change it, give the experiment split = false."
            )
    return ledger, seconds


def count(flow: Flow, sinks: list[str], trials: range) -> Ledger:
    """Trial k is frame k, so every variant and every worker draws the same numbers for it."""
    twin: Any = flow.copy()
    report = _unbroken(Runner(twin, trials).run())
    if report.frames < len(trials):
        raise InputError(f"The flow's source ended before trial {trials[report.frames] + 1}. Ask for fewer.")
    return Ledger([trials], {sink: twin[sink].tally for sink in sinks}, set(report.warnings))


def whole_run(flow: Flow, sinks: list[str], trial: int, frames: int) -> Ledger:
    """A run from its first frame, with a seed that belongs to this trial alone."""
    twin: Any = flow.copy()
    twin.seed = (int(flow.seed) * MAX_TRIALS + trial) % 2**63
    report = _unbroken(Runner(twin, frames).run())
    if report.frames < frames:
        raise InputError(f"The flow's source ended after {report.frames} of {frames} frames. Lower frames.")
    tallies = {sink: twin[sink].tally.as_one_trial() for sink in sinks}
    return Ledger([range(trial, trial + 1)], tallies, set(report.warnings))


def _unbroken(report: Report) -> Report:
    if report.frames_skipped:
        raise InputError(f"A study cannot leave trials out. {report.warnings[-1]}")
    return report


def serve(lifeline: Connection) -> None:
    """Begin a local worker, which ends when the other end of `lifeline` closes, however its parent ends."""

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    for (
        number
    ) in ENDING_SIGNALS:  # a terminal sends them to every process, and they are the parent's to handle
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@cache
def _prepare_process() -> str:
    from threadpoolctl import threadpool_limits

    os.environ.update(ONE_THREAD)  # for libraries yet to load, in a worker that someone else started
    threadpool_limits(1)
    from ...model.kernels.turns import take_turns_to_compile

    take_turns_to_compile()
    return version("radarflow")


def _collect_garbage() -> None:
    """A finished run is a cycle of references that holds its tallies, and Python would let hundreds pile up.

    The libraries' objects are set aside after the first batch, so that later searches take no time.
    """
    gc.collect()
    _freeze_once()


_freeze_once = cache(gc.freeze)


def _require_same_code(flow: Flow, expected: tuple[tuple[str, str], ...]) -> None:
    """A module is imported once in each process, so an edit reaches some processes and not others."""
    if not expected or expected in _same_code:
        return
    blocks = flow.blocks.values()
    parts = {name: part for block in blocks for name, part in Fingerprint(code_of(block)).parts.items()}
    for name, part in expected:
        if parts.get(name, part) != part:
            raise InputError(
                f"A worker has another version of {name} than the program that runs the study. "
                "After an edit, restart that program, and any Dask workers."
            )
    _same_code.add(expected)

"""Time and memory at ten times the cells, targets, frames and blocks."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import radarflow as rf

from .common import MILLION, Table, detection, in_turns, random_echo

Job = Callable[[], object]


class _Counter(rf.Block):
    def process(self) -> int:
        return self.frame


class _Relay(rf.Block):
    def process(self, value: int) -> int:
        return value


def _detection(method: str, targets: int, size: tuple[int, int, int]) -> Job:
    return detection(random_echo(0, targets, 20, size, on_grid=method != "offgrid"), method)


def _frames(count: int) -> Job:
    return partial(rf.Flow.load("paper").run, count)


def _blocks(count: int) -> Job:
    def build_and_run() -> None:
        flow = rf.Flow()
        flow.connect(_Counter(), *(_Relay() for _ in range(count)))
        flow.run(1000)

    return build_and_run


def _megabytes(job: Job) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _rows() -> Iterator[list[object]]:
    cases: dict[str, tuple[Job, Job]] = {}
    for method in "lasso", "offgrid", "bayes":
        small, large = (_detection(method, 10, (8, 8, length)) for length in (127, 401))
        cases[f"{method}: 1 to 10 million cells"] = small, large
    for method in "lasso", "offgrid", "bayes":
        cases[f"{method}: 4 to 40 targets"] = _detection(method, 4, MILLION), _detection(method, 40, MILLION)
    cases["paper flow: 400 to 4,000 frames"] = _frames(400), _frames(4000)
    cases["1,000 frames: 90 to 900 blocks"] = _blocks(90), _blocks(900)
    for name, jobs in cases.items():
        time, more_time = in_turns(*jobs, rounds=4)
        yield [name, time, more_time, more_time / time, *map(_megabytes, jobs)]


def tables() -> Iterator[Table]:
    header = ["", "ms", "at ten times", "growth", "allocated at the peak, MB", "at ten times"]
    yield Table("Ten times the job", header, _rows())

import numpy as np

import radarflow as rf
from radarflow.model.kernels.compiler import inlined
from radarflow.preparing import preparation_told_to, preparing


def test_a_compilation_is_told_once_and_later_calls_are_not():
    told, double = [], inlined(lambda values: 2 * values[0])
    with preparation_told_to(told.append):
        double(np.ones(1))
        assert len(told) == 1
        double(np.ones(1))
    assert len(told) == 1


def test_preparing_is_left_out_of_a_runs_timings(monkeypatch):
    now = [0.0]
    for module in "preparing", "graph.run.runner":
        monkeypatch.setattr(f"radarflow.{module}.perf_counter", lambda: now[0])

    class Slow(rf.Block):
        def process(self) -> int:
            if not self.frame:
                with preparing, preparing:
                    now[0] += 100
            now[0] += 1
            return 0

    flow = rf.Flow()
    flow.add(Slow(name="slow"))
    report = flow.run(3)
    assert (report.seconds, report.block_seconds) == (3, {"slow": 3})

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version

import pytest

import radarflow as rf
from radarflow.analysis.studies import running, trials
from radarflow.analysis.studies.pools import Pool


@pytest.fixture
def in_threads(monkeypatch):
    """Workers that are threads of this process start at once. Figures have tests of their own."""

    @contextmanager
    def pool(workers):
        with ThreadPoolExecutor(workers) as executor:
            yield Pool(lambda batch: executor.submit(trials.run_batch, batch), lambda: workers)

    monkeypatch.setattr(running, "local_pool", pool)
    monkeypatch.setattr(running, "write_figures", lambda *_: [])
    monkeypatch.setattr(trials, "_prepare_process", lambda: version("radarflow"))
    monkeypatch.setattr(trials, "_collect_garbage", lambda: None)


@pytest.fixture
def small_flow():
    """Makes the paper's flow on a small radar, with any blocks between the channel and the noise."""

    def make(*blocks):
        flow = rf.Flow.load("paper")
        flow["waveforms"].configure(length=7, count=2)
        flow["channel"].configure(receivers=3, targets=2)
        flow["detector"].configure(method="matched", pfa=0.05)
        flow.wires = [wire for wire in flow.wires if wire.source != "channel"]
        flow.connect("channel", *blocks, "noise")
        return flow

    return make

"""What the tests of streams share. Every socket is on 127.0.0.1, on a port that the test holds."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

import radarflow as rf
from radarflow.blocks import Collector, WaveformSource, ZmqSource
from radarflow.graph import Runner

PATIENCE = 30
SHAPE = 2, 7
FRAME = 14


@contextmanager
def held_address():
    """Bound but not listening: a sender may come and go there, and no other program is given the port."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{holder.getsockname()[1]}"


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def ramp(start, stop):
    """Items that say where in the stream they are."""
    return (np.arange(start, stop) * (1 - 2j)).astype("<c8")


def frame_at(start):
    return ramp(start, start + FRAME).reshape(SHAPE[::-1]).T


def receiving_flow(address, **settings):
    flow = rf.Flow(seed=1)
    flow.connect(
        WaveformSource(family="kerdock", length=SHAPE[1], count=1),
        ZmqSource(name="stream", address=address, rx=[0, 0.5], **settings),
        Collector(name="kept"),
    )
    return flow


@contextmanager
def running(flow, frames=None):
    runner = Runner(flow, frames)
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(runner.run)
        try:
            yield SimpleNamespace(runner=runner, report=lambda: outcome.result(PATIENCE))
        finally:
            runner.stop()


def assert_kept(flow, starts):
    kept = [echo.samples for echo in flow["kept"].frames]
    np.testing.assert_array_equal(kept, [frame_at(start) for start in starts])

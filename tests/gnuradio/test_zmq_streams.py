"""Our ZeroMQ blocks with stock GNU Radio at the other end."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from streaming import FRAME, PATIENCE, frame_at, held_address, receiving_flow, running, until

import radarflow as rf
from radarflow.blocks import Collector, RandomArrayChannel, WaveformSource, ZmqSink

PYTHON = os.environ.get("RADARFLOW_GNURADIO_PYTHON")
CYCLE = 3 * FRAME

pytest.importorskip("zmq")
pytestmark = pytest.mark.skipif(not PYTHON, reason="RADARFLOW_GNURADIO_PYTHON names no Python with GNU Radio")


@contextmanager
def flowgraph(kind, address, pass_tags, vlen=1, count=CYCLE):
    arguments = Path(__file__).with_name("zmq_peer.py"), kind, address, int(pass_tags), vlen, count
    with subprocess.Popen(
        [PYTHON, *map(str, arguments)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as peer:
        try:
            yield peer
        finally:
            peer.kill()


@pytest.mark.parametrize(
    ("kind", "pass_tags", "vlen"),
    [("push", False, 1), ("push", True, 1), ("pub", True, 1), ("pub", True, 3), ("pub", False, FRAME)],
)
def test_a_stock_sink_feeds_the_source_through_a_restart_and_stop_works_in_silence(kind, pass_tags, vlen):
    with held_address() as address:
        flow = receiving_flow(address, pattern="sub" if kind == "pub" else "pull", item_bytes=8 * vlen)
        with running(flow) as run:
            for life in 1, 2:
                enough = run.runner.frames_done + 100  # more than the queue can hold from the life before
                with flowgraph(kind, address, pass_tags, vlen):
                    until(
                        lambda enough=enough: run.runner.frames_done >= enough or run.runner.state == "ended"
                    )
                assert run.runner.state == "running", run.report()
                until(lambda life=life: flow["stream"]._connected[1].disconnections == life)
            run.runner.stop()
            report = run.report()
    assert report.interrupted
    assert report.frames >= 200
    starts = [int(echo.samples[0, 0].real) for echo in flow["kept"].frames]
    assert set(starts) == {0, FRAME, 2 * FRAME}
    for echo, start in zip(flow["kept"].frames, starts, strict=True):
        np.testing.assert_array_equal(echo.samples, frame_at(start))


@pytest.mark.parametrize(("kind", "pass_tags"), [("pull", False), ("sub", True)])
def test_the_sink_feeds_a_stock_source(kind, pass_tags):
    with held_address() as address:
        flow, channel = rf.Flow(seed=1), RandomArrayChannel(receivers=2, targets=1)
        sink = ZmqSink(address=address, pattern="pub" if kind == "sub" else "push", pass_tags=pass_tags)
        flow.connect(WaveformSource(family="kerdock", length=7, count=1), channel, sink)
        flow.connect(channel, Collector(name="kept"))
        with running(flow), flowgraph(kind, address, pass_tags) as peer:
            printed = peer.communicate(timeout=PATIENCE)[0].decode()
    received = np.frombuffer(bytes.fromhex(printed.split("items ")[1].split()[0]), "<c8").reshape(3, FRAME)
    sent = {echo.samples.T.astype("<c8").tobytes() for echo in flow["kept"].frames}
    assert all(frame.tobytes() in sent for frame in received)

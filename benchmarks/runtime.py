"""What a frame costs in five trivial Python blocks: radarflow's runner against GNU Radio's scheduler.

RADARFLOW_GNURADIO_PYTHON names the Python that has GNU Radio. It needs nothing else.
"""

import os
import subprocess
from collections.abc import Iterator

import numpy as np

import radarflow as rf

from .common import Table, milliseconds

FRAMES, SAMPLES, REPEATS = 10_000, 6 * 37, 3

# A source, three blocks that copy and a sink, each given one vector a call.
PEER = f"""
import time
import numpy as np
from gnuradio import gr

VECTOR = [(np.complex64, {SAMPLES})]

class Trivial(gr.sync_block):
    def __init__(self, inputs, outputs):
        super().__init__("trivial", inputs, outputs)
        self.frames, self.frame = 0, np.ones({SAMPLES}, np.complex64)

    def work(self, inputs, outputs):
        if self.frames == {FRAMES}:
            return -1
        self.frames += 1
        if outputs:
            outputs[0][0] = inputs[0][0] if inputs else self.frame
        return 1

def seconds():
    chain = [Trivial([], VECTOR), *(Trivial(VECTOR, VECTOR) for _ in range(3)), Trivial(VECTOR, [])]
    top = gr.top_block()
    top.connect(*chain)
    start = time.perf_counter()
    top.run()
    assert chain[-1].frames == {FRAMES}
    return time.perf_counter() - start

print(gr.version(), min(seconds() for _ in range({REPEATS})))
"""


class Source(rf.Block):
    _frame = np.ones(SAMPLES, np.complex64)

    def process(self) -> np.ndarray:
        return self._frame.copy()


class Copy(rf.Block):
    def process(self, frame: np.ndarray) -> np.ndarray:
        return frame.copy()


class Sink(rf.Block):
    def process(self, frame: np.ndarray) -> None:
        pass


def _rows() -> Iterator[tuple[str, float | str, float | str]]:
    flow = rf.Flow()
    flow.connect(Source(), Copy(), Copy(), Copy(), Sink())
    ours = 1e3 * milliseconds(lambda: flow.run(frames=FRAMES), REPEATS) / FRAMES
    yield "radarflow", ours, 1.0
    if not (python := os.environ.get("RADARFLOW_GNURADIO_PYTHON")):
        yield "GNU Radio", "not measured: set RADARFLOW_GNURADIO_PYTHON", ""
        return
    done = subprocess.run([python, "-c", PEER], stdout=subprocess.PIPE, text=True, check=True)
    version, seconds = done.stdout.split()[-2:]
    theirs = 1e6 * float(seconds) / FRAMES
    yield f"GNU Radio {version}", theirs, theirs / ours


def tables() -> Iterator[Table]:
    title = f"A frame of {SAMPLES} samples through five trivial Python blocks"
    yield Table(title, ["runtime", "µs a frame", "time over radarflow's"], _rows())

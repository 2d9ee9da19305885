"""The desktop app under Xvfb: frame rate, responsiveness and memory. Each case runs in its own process."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter, process_time
from typing import TYPE_CHECKING

import numpy as np

from .common import Table, resident_megabytes
from .fmcw import RADAR, room_frame

if TYPE_CHECKING:
    from radarflow import Flow

_TICK_MS = 5
_RELEASE = "deaf853"
_ROOM_SECONDS = 0.04
MILLION_CELLS = {"waveforms": {"length": 127, "count": 8}, "channel": {"receivers": 8}}
CASES = {
    "live, 1366×768": ("1366x768", "tabbed", {}, 20),
    "live, 1920×1080, every display on screen": ("1920x1080", "spread", {}, 20),
    "track, every display on screen": ("1920x1080", "spread", {}, 20, "track"),
    "the real room, looped": ("1920x1080", "tabbed", {}, 20, "room"),
    "the real room, looped, every display on screen": ("1920x1080", "spread", {}, 20, "room"),
}


def room_flow() -> "Flow":
    """The real room's one frame, to be played 25 times a second into every display of echoes and reports."""
    import radarflow as rf
    from radarflow import blocks

    sweep = "chirps", "samples", "carrier_hz", "slope_hz_per_s", "sample_rate_hz", "chirp_seconds"
    flow = rf.Flow()
    detector = blocks.SparseDetector(method="offgrid")
    flow.connect(
        blocks.ChirpSource(**{name: getattr(RADAR, name) for name in sweep}),
        blocks.CubeSource(
            file=os.environ["RADARFLOW_FMCW_CUBE"],
            axes=["chirp", "antenna", "sample"],
            unsigned=True,
            frame_interval_s=_ROOM_SECONDS,
        ),
        detector,
        blocks.MapDisplay(show=["matched", "recovered", "residual"], maps="range_doppler"),
    )
    for kind in "Profile", "Samples", "Waterfall", "Plan", "Cloud", "Cube":
        flow.connect(detector, getattr(blocks, f"{kind}Display")())
    flow.connect(detector, blocks.DetectionsTable())
    return flow


def measure(
    layout: str, settings: dict[str, dict[str, object]], seconds: float, name: str = "live"
) -> dict[str, object]:
    import radarflow as rf
    from radarflow.gui.app import open_window
    from radarflow.gui.screen import open_application

    app = open_application(offscreen_will_do=False)
    from pyqtgraph.Qt import QtCore

    def wait(duration: float) -> None:
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(int(1000 * duration), QtCore.Qt.TimerType.PreciseTimer, loop.quit)
        loop.exec()

    flow = room_flow() if name == "room" else rf.Flow.load(name)
    for block, values in settings.items():
        flow[block].configure(**values)
    with tempfile.TemporaryDirectory() as preferences:
        window = open_window(app, flow, Path(preferences))
        wait(0.3)
        if layout == "spread":
            displays = [dock for key, dock in window.docks.docks.items() if key.startswith("display:")]
            area = QtCore.Qt.DockWidgetArea
            for index, dock in enumerate(displays):
                side = area.BottomDockWidgetArea if index % 2 else area.TopDockWidgetArea
                window.addDockWidget(side, dock, QtCore.Qt.Orientation.Horizontal)
        window.session.loops = True
        window.run()
        runner = window.session.runner
        warm = 150 if name == "track" else 20  # by then all sixty aircraft have entered
        while runner.frames_done < warm and window.session.state == "running":
            wait(0.1)

        ticks: list[float] = []
        timer = QtCore.QTimer(interval=_TICK_MS, timerType=QtCore.Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: ticks.append(perf_counter()))
        if seconds <= 60:  # in a long run the ticks themselves would count as growth
            timer.start()
        cpu = process_time()
        computed, shown, began, memory = runner.frames_done, window.hub.frames_shown, perf_counter(), []
        for _ in range(10):
            wait(seconds / 10)
            memory.append(resident_megabytes())
        elapsed = perf_counter() - began
        rates = (runner.frames_done - computed) / elapsed, (window.hub.frames_shown - shown) / elapsed
        cpu_ms = 1e3 * (process_time() - cpu) / max(runner.frames_done - computed, 1)
        timer.stop()

        began = perf_counter()
        window.session.stop()
        while window.session.state != "idle":
            wait(0.002)
        stop_ms = 1e3 * (perf_counter() - began)
        window.close()
    delay = np.percentile(1e3 * np.diff(ticks) - _TICK_MS, 99) if ticks else None
    return {"row": [*rates, delay, stop_ms, cpu_ms], "memory": memory}


def under_xvfb(screen: str, *arguments: object, folder: Path | None = None) -> dict[str, list[float]]:
    variables = {k: v for k, v in os.environ.items() if k not in ("QT_QPA_PLATFORM", "RADARFLOW_THREADS")}
    server = ["xvfb-run", "--auto-servernum", f"--server-args=-screen 0 {screen}x24"]
    command = [*server, sys.executable, "-m", "benchmarks.app", json.dumps(arguments)]
    return json.loads(
        subprocess.run(command, env=variables, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    )


def _million_cells() -> Iterator[list[object]]:
    """In turns with the first release, which git unpacks, and the best of three runs of each."""
    with tempfile.TemporaryDirectory() as name:
        release = Path(name)
        archive = subprocess.run(["git", "archive", _RELEASE], stdout=subprocess.PIPE, check=True).stdout
        subprocess.run(["tar", "-x", "-C", name], input=archive, check=True)
        for part in "blocks", "gui", "flows":
            (release / part).rename(release / "radarflow" / part)
        case = "1920x1080", "tabbed", MILLION_CELLS, 10
        runs = [[under_xvfb(*case, folder=folder)["row"][:4] for folder in (release, None)] for _ in range(3)]
    before, now = (max(rows) for rows in zip(*runs, strict=True))
    yield [_RELEASE, *before, 1.0]
    yield ["now", *now, now[0] / before[0]]


def _memory() -> Iterator[list[object]]:
    memory = under_xvfb("1920x1080", "spread", {}, 600)["memory"]
    yield ["resident MB", memory[0], memory[1], memory[4], memory[9]]


def tables() -> Iterator[Table]:
    header = ["", "frames computed a second", "shown", "event loop's delay, 99th percentile, ms", "Stop, ms"]
    cases = {name: case for name, case in CASES.items() if "room" not in case or room_frame() is not None}
    rows = ([name, *under_xvfb(*case)["row"]] for name, case in cases.items())
    yield Table("The app", [*header, "CPU time per frame, ms"], rows)
    yield Table("The app on a million cells", [*header, "speed-up"], _million_cells())
    yield Table(
        "The app's memory, with every display on screen", ["minute", "1", "2", "5", "10"], _memory(), "memory"
    )


if __name__ == "__main__":
    print(json.dumps(measure(*json.loads(sys.argv[1]))))

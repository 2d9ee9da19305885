"""The desktop app under Xvfb: frame rate, responsiveness and memory. Each case runs in its own process."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import numpy as np

from .common import Table, resident_megabytes

_TICK_MS = 5
MILLION_CELLS = {"waveforms": {"length": 127, "count": 8}, "channel": {"receivers": 8}}
CASES = {
    "live, 1366×768": ("1366x768", "tabbed", {}, 20),
    "live, 1920×1080": ("1920x1080", "tabbed", {}, 20),
    "live, 1920×1080, every display on screen": ("1920x1080", "spread", {}, 20),
    "a million cells, 1920×1080": ("1920x1080", "tabbed", MILLION_CELLS, 20),
}


def measure(layout: str, settings: dict[str, dict[str, object]], seconds: float) -> dict[str, object]:
    import radarflow as rf
    from radarflow.gui.app import open_window
    from radarflow.gui.screen import open_application

    app = open_application(offscreen_will_do=False)
    from pyqtgraph.Qt import QtCore

    def wait(duration: float) -> None:
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(int(1000 * duration), QtCore.Qt.TimerType.PreciseTimer, loop.quit)
        loop.exec()

    flow = rf.Flow.load("live")
    for name, values in settings.items():
        flow[name].configure(**values)
    with tempfile.TemporaryDirectory() as preferences:
        window = open_window(app, flow, Path(preferences))
        wait(0.3)
        if layout == "spread":
            displays = [dock for key, dock in window.docks.docks.items() if key.startswith("display:")]
            area = QtCore.Qt.DockWidgetArea
            for index, dock in enumerate(displays):
                side = area.BottomDockWidgetArea if index % 2 else area.TopDockWidgetArea
                window.addDockWidget(side, dock, QtCore.Qt.Orientation.Horizontal)
        window.run()
        runner = window.session.runner
        while runner.frames_done < 20 and window.session.state == "running":
            wait(0.1)

        ticks: list[float] = []
        timer = QtCore.QTimer(interval=_TICK_MS, timerType=QtCore.Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: ticks.append(perf_counter()))
        if seconds <= 60:  # in a long run the ticks themselves would count as growth
            timer.start()
        computed, shown, began, memory = runner.frames_done, window.hub.frames_shown, perf_counter(), []
        for _ in range(10):
            wait(seconds / 10)
            memory.append(resident_megabytes())
        elapsed = perf_counter() - began
        rates = (runner.frames_done - computed) / elapsed, (window.hub.frames_shown - shown) / elapsed
        timer.stop()

        began = perf_counter()
        window.session.stop()
        while window.session.state != "idle":
            wait(0.002)
        stop_ms = 1e3 * (perf_counter() - began)
        window.close()
    delay = np.percentile(1e3 * np.diff(ticks) - _TICK_MS, 99) if ticks else None
    return {"row": [*rates, delay, stop_ms], "memory": memory}


def under_xvfb(screen: str, *arguments: object) -> dict[str, list[float]]:
    variables = {k: v for k, v in os.environ.items() if k not in ("QT_QPA_PLATFORM", "RADARFLOW_THREADS")}
    server = ["xvfb-run", "--auto-servernum", f"--server-args=-screen 0 {screen}x24"]
    command = [*server, sys.executable, "-m", "benchmarks.app", json.dumps(arguments)]
    return json.loads(subprocess.run(command, env=variables, stdout=subprocess.PIPE, check=True).stdout)


def _memory() -> Iterator[list[object]]:
    memory = under_xvfb("1920x1080", "spread", {}, 600)["memory"]
    yield ["resident MB", memory[0], memory[1], memory[4], memory[9]]


def tables() -> Iterator[Table]:
    header = ["", "frames computed a second", "shown", "event loop's delay, 99th percentile, ms", "Stop, ms"]
    yield Table("The app", header, ([name, *under_xvfb(*case)["row"]] for name, case in CASES.items()))
    yield Table(
        "The app's memory, with every display on screen", ["minute", "1", "2", "5", "10"], _memory(), "memory"
    )


if __name__ == "__main__":
    print(json.dumps(measure(*json.loads(sys.argv[1]))))

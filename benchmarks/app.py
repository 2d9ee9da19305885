"""The desktop app under Xvfb: its pace, how soon it answers, and its memory. Each case is a process."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import numpy as np

import radarflow as rf
from radarflow import blocks

from .common import Table, resident_megabytes
from .fmcw import RADAR, room_frame

_RELEASE = "deaf853"
_FRAME_SECONDS, _SECONDS = 0.04, 6
_MOVE_MS = 47  # between moves of the pointer, out of step with the frames
_LONG_FRAMES = 10_000  # of a megabyte each
PACED = {
    "live, 1366×768": ("1366x768", "live", "tabbed"),
    "live, every display on screen": ("1920x1080", "live", "spread"),
    "track, every display on screen": ("1920x1080", "track", "spread"),
    "the real room, 1366×768": ("1366x768", "room", "tabbed"),
    "the real room, every display on screen": ("1920x1080", "room", "spread"),
}


def recording_flow(path: Path, frame: np.ndarray, length: int, filled: Iterable[int]) -> rf.Flow:
    """A recording with this frame at some places and holes at the rest, wired to every display."""
    frames = np.lib.format.open_memmap(path, "w+", np.complex64, (length, *frame.shape))
    frames[list(filled)] = frame
    del frames
    sweep = "chirps", "samples", "carrier_hz", "slope_hz_per_s", "sample_rate_hz", "chirp_seconds"
    flow, detector = rf.Flow(), blocks.SparseDetector(name="detector", method="offgrid")
    flow.connect(
        blocks.ChirpSource(**{name: getattr(RADAR, name) for name in sweep}),
        blocks.CubeSource(
            file=path, axes=["frame", "antenna", "chirp", "sample"], frame_interval_s=_FRAME_SECONDS
        ),
        detector,
        blocks.MapDisplay(name="maps", show=["matched", "recovered", "residual"], maps="range_doppler"),
    )
    for kind in "Profile", "Samples", "Waterfall", "Plan", "Cloud", "Cube":
        flow.connect(detector, getattr(blocks, f"{kind}Display")(name=kind.lower()))
    flow.connect(detector, blocks.DetectionsTable(name="table"))
    return flow


def flow_named(name: str, folder: Path) -> rf.Flow:
    if name == "room":
        return recording_flow(folder / "room.npy", room_frame(), 100, range(100))
    if not name.startswith("million"):
        return rf.Flow.load(name)
    flow = rf.Flow.load("live")
    flow["waveforms"].configure(length=127, count=8)
    flow["channel"].configure(receivers=8)
    if name == "million as released":
        flow["maps"].configure(show=["matched"], maps="all")
        flow.disabled.add("profile")
    return flow


def wait(seconds: float) -> None:
    from pyqtgraph.Qt import QtCore

    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(int(1000 * seconds), QtCore.Qt.TimerType.PreciseTimer, loop.quit)
    loop.exec()


@contextmanager
def window_on(flow: rf.Flow, folder: Path, layout: str) -> Iterator[Any]:
    from radarflow.gui.app import open_window
    from radarflow.gui.screen import open_application

    app = open_application(offscreen_will_do=False)
    window = open_window(app, flow, folder)
    from pyqtgraph.Qt import QtCore

    wait(0.3)
    displays = [dock for key, dock in window.docks.docks.items() if key.startswith("display:")]
    sides = QtCore.Qt.DockWidgetArea.TopDockWidgetArea, QtCore.Qt.DockWidgetArea.BottomDockWidgetArea
    for index, dock in enumerate(displays if layout == "spread" else ()):
        window.addDockWidget(sides[index % 2], dock, QtCore.Qt.Orientation.Horizontal)
    yield window
    window.session.stop()
    while window.session.state != "idle":
        wait(0.01)
    window.close()


@contextmanager
def pointing(picture: Any) -> Iterator[list[float]]:
    """Move the pointer over a picture. List the milliseconds from when each move is due until it is drawn."""
    from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

    answers: list[float] = []
    timer = QtCore.QTimer(singleShot=True, timerType=QtCore.Qt.TimerType.PreciseTimer)
    due = perf_counter()

    def move() -> None:
        nonlocal due
        at = QtCore.QPointF(picture.width() / 5 + len(answers) % 40, picture.height() / 2)
        kind, none = QtCore.QEvent.Type.MouseMove, QtCore.Qt.MouseButton.NoButton
        event = QtGui.QMouseEvent(kind, at, at, none, none, QtCore.Qt.KeyboardModifier.NoModifier)
        QtWidgets.QApplication.sendEvent(picture, event)
        picture.update()
        QtWidgets.QApplication.sendPostedEvents(None, QtCore.QEvent.Type.UpdateRequest)
        answers.append(1e3 * (perf_counter() - due))
        due = perf_counter() + _MOVE_MS / 1e3
        timer.start(_MOVE_MS)

    timer.timeout.connect(move)
    timer.start(0)
    yield answers
    timer.stop()


def play(folder: Path, name: str, layout: str, seconds: float = _SECONDS) -> dict[str, Any]:
    """The pace is taken with the pointer at rest, and then the answers while it moves."""
    with window_on(flow_named(name, folder), folder, layout) as window:
        window.session.loops = True
        window.run()
        runner, hub = window.session.runner, window.hub
        warm = 130 if name == "track" else 10  # by then all sixty aircraft have entered
        while runner.frames_done < warm and window.session.state == "running":
            wait(0.1)
        assert window.session.state == "running", "the run failed"
        before, memory = np.array([runner.frames_done, hub.frames_shown, process_time(), perf_counter()]), []
        for _ in range(10):
            wait(seconds / 10)
            memory.append(resident_megabytes())
        computed, shown, cpu, elapsed = [
            runner.frames_done,
            hub.frames_shown,
            process_time(),
            perf_counter(),
        ] - before
        with pointing(next(iter(hub.widgets.values())).picture) as answers:
            wait(_SECONDS / 2)
    row = [
        computed / elapsed,
        shown / elapsed,
        1e3 * cpu / max(computed, 1),
        *np.percentile(answers, [50, 95]),
    ]
    return {"row": row, "memory": memory}


def scrub(folder: Path) -> list[float]:
    """Jump about a long recording, each time as soon as the maps show the frame before."""
    from radarflow.graph.run.memory import SPACING  # the first release has none

    rng = np.random.default_rng(0)
    # Each of these frames leaves a checkpoint, which is the worst case for memory.
    places = rng.choice(np.arange(SPACING - 1, _LONG_FRAMES, SPACING), 400, replace=False).tolist()
    frame = RADAR.echo(sin_azimuth=0.3, delay=40, doppler=5) + 1e-3 * rng.normal(size=(*RADAR.shape, 2)) @ [
        1,
        1j,
    ]
    flow = recording_flow(folder / "long.npy", frame, _LONG_FRAMES, places)
    with window_on(flow, folder, "tabbed") as window:
        session, maps, waits, memory = window.session, window.hub.widgets["maps"], [], []
        for place in places:
            began = perf_counter()
            session.seek(place)
            while session.runner.position != place or not window.hub.is_idle():
                assert session.player, "the run failed"
                wait(0.002)
            assert maps.view.detection_count, "a jump must show the frame's target"
            waits.append(1e3 * (perf_counter() - began))
            memory.append(resident_megabytes())
    gigabytes = (folder / "long.npy").stat().st_size / 1e9
    return [gigabytes, *np.percentile(waits[1:], [50, 95]), *np.reshape(memory, (4, -1)).max(axis=1)]


def under_xvfb(screen: str, *arguments: object, folder: Path | None = None) -> Any:
    """Run `play` or `scrub`. With a `folder`, it is the radarflow there that is measured."""
    variables = {k: v for k, v in os.environ.items() if k not in ("QT_QPA_PLATFORM", "RADARFLOW_THREADS")}
    server = ["xvfb-run", "--auto-servernum", f"--server-args=-screen 0 {screen}x24"]
    command = [*server, sys.executable, "-m", "benchmarks.app", json.dumps(arguments)]
    done = subprocess.run(command, env=variables, cwd=folder, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def _first_release() -> Path:
    """Unpacked by git, and kept so that its kernels are compiled only once. It gets today's benchmarks."""
    here = Path(__file__).resolve().parent
    release = here.parent / "build" / _RELEASE
    if not (release / "benchmarks").exists():
        release.mkdir(parents=True, exist_ok=True)
        parts = "radarflow", "blocks", "gui", "flows"
        archive = subprocess.check_output(["git", "archive", _RELEASE, *parts], cwd=here.parent)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
        for part in parts[1:]:
            (release / part).rename(release / "radarflow" / part)
        (release / "benchmarks").symlink_to(here)
    return release


def _paced() -> Iterator[list[object]]:
    has_room = room_frame() is not None
    for title, (screen, name, layout) in PACED.items():
        if name != "room" or has_room:
            yield [title, *under_xvfb(screen, "play", name, layout)["row"]]


def _million_cells() -> Iterator[list[object]]:
    before = under_xvfb("1920x1080", "play", "million", "tabbed", folder=_first_release())["row"]
    yield [_RELEASE, *before, 1.0]
    for title, name in ("now, with the same displays", "million as released"), ("now", "million"):
        now = under_xvfb("1920x1080", "play", name, "tabbed")["row"]
        yield [title, *now, now[0] / before[0]]


def _scrubbing() -> Iterator[list[object]]:
    yield under_xvfb("1920x1080", "scrub")


def _memory() -> Iterator[list[object]]:
    memory = under_xvfb("1920x1080", "play", "live", "spread", 600)["memory"]
    yield ["resident MB", memory[0], memory[1], memory[4], memory[9]]


def tables() -> Iterator[Table]:
    header = ["", "frames computed per second", "shown", "CPU per frame, ms", "answer, ms", "95th percentile"]
    yield Table("The app", header, _paced())
    yield Table("The app on a million cells", [*header, "speed-up"], _million_cells())
    header = [
        "GB",
        "jump to picture, ms",
        "95th percentile",
        "most MB, jumps 1-100",
        "101-200",
        "201-300",
        "301-400",
    ]
    yield Table("Scrubbing a long recording", header, _scrubbing())
    yield Table(
        "The app's memory, with every display on screen", ["minute", "1", "2", "5", "10"], _memory(), "memory"
    )


if __name__ == "__main__":
    case, *given = json.loads(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps({"play": play, "scrub": scrub}[case](Path(scratch), *given)))

import threading
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from pyqtgraph.Qt import QtCore, QtWidgets

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.views.base import View
from radarflow.graph import Runner
from radarflow.gui.displays.hub import DisplayHub
from radarflow.gui.displays.probe import WireProbe
from radarflow.model.frames import Scene, Waveforms


@dataclass(frozen=True)
class Number(View):
    value: int

    def columns(self):
        return {"value": [self.value]}

    def figure(self):
        return Figure(figsize=(1, 1), facecolor="red")


class Counter(rf.Block):
    def process(self) -> int:
        return self.frame


class Dial(rf.Block):
    """A plugin's display, with no widget of its own."""

    view_type = Number
    broken: bool = False

    def start(self):
        self.threads, self.gate = [], threading.Event()
        self.gate.set()

    def process(self, number: int) -> None:
        self.newest = number

    def view(self):
        view = Number(self.newest)
        self.threads.append(threading.current_thread())
        self.gate.wait(5)
        if self.broken:
            raise ValueError("<b>no dial</b>")
        return view


@pytest.fixture
def hub(qtbot):
    hub = DisplayHub()
    yield hub
    hub.close()
    for widget in hub.widgets.values():
        widget.close()


def dials(*names, **settings):
    flow, counter = rf.Flow(), Counter()
    for name in names:
        flow.connect(counter, Dial(name=name, **settings))
    return flow


@contextmanager
def stepping(hub, flow):
    runner = Runner(flow)
    runner.pause()
    thread = threading.Thread(target=runner.run)
    thread.start()

    def step(count=1):
        for _ in range(count):
            assert runner.wait(5)
            runner.step()
        assert runner.wait(5)

    hub.watch(runner)
    try:
        yield step
    finally:
        runner.stop()
        thread.join()
        hub.watch(None)


def test_widgets_follow_the_flows_enabled_displays(hub):
    events = []
    hub.added.connect(lambda key, _: events.append(f"+{key}"))
    hub.removed.connect(lambda key: events.append(f"-{key}"))
    flow = rf.Flow()
    for block in blocks.RocSink(), blocks.RocSink(), blocks.ArrayDisplay(name="a"), blocks.NoiseInjector():
        flow.add(block)
    hub.sync(flow)
    flow.disabled.add("roc_sink")
    hub.sync(flow)
    assert events == ["+ROC", "+a"]
    flow.disabled.add("roc_sink_2")
    flow.blocks["a"] = blocks.WaveformDisplay(name="a")
    hub.sync(flow)
    assert events[2:] == ["-ROC", "-a", "+a"]
    flow.disabled.clear()
    flow.add(blocks.DetectionsTable(name="ROC"))
    hub.sync(flow)
    assert set(hub.widgets) == {"a", "ROC", "ROC (all)"}


def test_a_slow_view_skips_to_the_newest_frame_and_delays_no_other(hub, qtbot, monkeypatch):
    flow = dials("slow", "quick")
    hub.sync(flow)
    for widget in hub.widgets.values():
        monkeypatch.setattr(widget, "refresh_seconds", 0)
        widget.show()
    with stepping(hub, flow) as step:
        step()
        flow["slow"].gate.clear()
        qtbot.waitUntil(lambda: bool(flow["slow"].threads))
        step(9)
        qtbot.waitUntil(lambda: hub.widgets["quick"].view == Number(9))
        assert (hub.frames_shown, hub.is_idle()) == (0, False)
        flow["slow"].gate.set()
        qtbot.waitUntil(hub.is_idle)
        assert hub.widgets["slow"].view == Number(9)
    assert hub.frames_shown == 2
    assert len(flow["slow"].threads) <= 3
    assert threading.main_thread() not in flow["slow"].threads


def test_a_display_behind_a_tab_costs_nothing_and_catches_up(hub, qtbot):
    flow, window = dials("behind", "front"), QtWidgets.QMainWindow()
    hub.sync(flow)
    docks = [QtWidgets.QDockWidget(key) for key in hub.widgets]
    for dock, widget in zip(docks, hub.widgets.values(), strict=True):
        dock.setWidget(widget)
        window.addDockWidget(QtCore.Qt.DockWidgetArea.TopDockWidgetArea, dock)
    window.tabifyDockWidget(*docks)
    with qtbot.waitExposed(window):
        window.show()
    docks[1].raise_()
    with stepping(hub, flow) as step:
        step(3)
    front = hub.widgets["front"]
    qtbot.waitUntil(lambda: front.picture.image.width() > 0)
    assert front.picture.image.pixelColor(5, 5).name() == "#ff0000"
    assert (front.view, flow["behind"].threads) == (Number(2), [])
    docks[0].raise_()
    qtbot.waitUntil(lambda: hub.widgets["behind"].view == Number(2))
    hub.reset()
    assert front.view is None
    hub.sync(rf.Flow())


def test_a_failing_view_is_reported_once_and_shown_in_place(hub, qtbot):
    flow, messages = dials("dial", broken=True), []
    hub.failed.connect(messages.append)
    hub.sync(flow)
    widget = hub.widgets["dial"]
    widget.refresh_seconds = 0
    widget.show()
    with stepping(hub, flow) as step:
        for _ in range(2):
            step()
            qtbot.waitUntil(hub.is_idle)
        assert messages == ["dial: ValueError: <b>no dial</b>"]
        assert widget.message.isVisible()
        flow["dial"].broken = False
        step()
        qtbot.waitUntil(lambda: widget.view == Number(2))


def test_the_probe_fits_its_display_to_the_frame(qtbot):
    probe = WireProbe()
    qtbot.addWidget(probe)
    probe.show()
    radar = rf.CodedRadar(rf.kerdock(7, 2), rf.AntennaArray.uniform(2, 2))
    echo = rf.Echo(radar, radar.echo(0.5, 3, 1))
    found = rf.detect(radar, echo.samples, method="matched", noise_std=0.01)
    frames = [
        (Waveforms(radar.waveforms), "WaveformView"),
        (echo, "MapView"),
        (Scene([900.0], [10.0], [-5.0]), "DetectionsView"),
        (replace(found, echo=echo), "MapView"),
        (replace(found, echo=None), "DetectionsView"),
    ]
    for index, (frame, expected) in enumerate(frames):
        probe.show_frame(f"wire {index}", frame)
        qtbot.waitUntil(lambda: probe.display is not None, timeout=60_000)
        assert type(probe.display.view).__name__ == expected


def test_the_probe_describes_what_it_cannot_draw(qtbot):
    @dataclass
    class Track:
        name: str
        path: np.ndarray

    probe = WireProbe()
    qtbot.addWidget(probe)
    probe.show_frame("a", Waveforms(rf.kerdock(7)))
    probe.show_frame("b", Track("<i>x</i>", np.zeros((1000, 3))))
    qtbot.waitUntil(lambda: bool(probe.message.text()))
    assert probe.message.text() == "name: '<i>x</i>'\npath: 1000 × 3 float64: 0, 0, 0, 0, …"
    assert probe.display is None
    probe.show_frame("b", None)
    qtbot.waitUntil(lambda: "No frame" in probe.message.text())

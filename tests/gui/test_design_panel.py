"""The design panel, with real clicks."""

import threading

import pytest
from pyqtgraph.Qt import QtCore

import radarflow as rf
from radarflow.gui import design_panel
from radarflow.gui.editor.document import Document

LEFT = QtCore.Qt.MouseButton.LeftButton


@pytest.fixture
def panel(qtbot):
    widget = design_panel.DesignPanel(Document(rf.Flow.load("paper")))
    qtbot.addWidget(widget)
    with qtbot.waitSignal(widget.updated, timeout=60_000):
        widget.show()
    return widget


def test_it_follows_edits_off_the_gui_thread_and_only_while_visible(qtbot, panel, monkeypatch):
    threads, assess = [], design_panel._assess
    monkeypatch.setattr(
        design_panel, "_assess", lambda *given: threads.append(threading.get_ident()) or assess(*given)
    )
    panel.document.move({"channel": (40, 40)})
    qtbot.wait(250)
    panel.hide()
    panel.document.set_setting("waveforms", "count", 1)
    qtbot.wait(250)
    assert not threads
    with qtbot.waitSignal(panel.updated, timeout=60_000):
        panel.show()
    assert "One Kerdock code" in panel.page.toPlainText()
    assert threading.get_ident() not in threads
    with qtbot.waitSignal(panel.updated, timeout=60_000):
        panel.document.set_setting("waveforms", "length", 36)
    assert panel.design is None
    assert "36" in panel.page.toPlainText()


def test_a_search_is_one_undoable_edit(qtbot, panel):
    document, before = panel.document, panel.design["coverage.peak_sidelobe"].value
    panel.draws.setValue(300)
    with qtbot.waitSignal(panel.updated, timeout=60_000):
        qtbot.mouseClick(panel.search_button, LEFT)
    assert panel.design["coverage.peak_sidelobe"].value < before
    assert document.undo_stack.count() == 1
    document.undo_stack.undo()
    assert document.flow["channel"].tx is document.flow["channel"].rx is None


def test_a_search_is_not_applied_to_a_flow_that_has_changed(qtbot, panel):
    panel.draws.setValue(300)
    qtbot.mouseClick(panel.search_button, LEFT)
    panel.document.set_setting("waveforms", "count", 4)
    qtbot.waitUntil(lambda: "changed" in panel.outcome.text(), timeout=60_000)
    assert panel.document.flow["channel"].tx is None


def test_hiding_it_ends_the_wait_for_a_silent_source(qtbot):
    waiting, ended = threading.Event(), threading.Event()

    class Silent(rf.Block):
        def process(self) -> rf.Echo:
            while True:
                waiting.set()
                self.wait(1)

        def finish(self):
            ended.set()

    flow = rf.Flow()
    flow.add(Silent())
    panel = design_panel.DesignPanel(Document(flow))
    qtbot.addWidget(panel)
    for _ in range(2):  # showing it again asks again
        waiting.clear()
        ended.clear()
        panel.show()
        qtbot.waitUntil(waiting.is_set)
        panel.hide()
        assert ended.wait(3)

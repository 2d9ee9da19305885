"""A live stream in the window."""

import pytest
from streaming import FRAME, PATIENCE, held_address, ramp, receiving_flow

from radarflow.gui.preferences import Preferences
from radarflow.gui.window import MainWindow

zmq = pytest.importorskip("zmq")


def test_drops_are_shown_during_the_run_and_it_stops_in_silence(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with held_address() as address, zmq.Context() as context, context.socket(zmq.XPUB) as publisher:
        publisher.linger = 0
        publisher.bind(address)
        window = MainWindow(Preferences(tmp_path / "preferences"))
        qtbot.addWidget(window)
        window.files.show(receiving_flow(address, queue=1))
        window.show()
        window.session.run()

        def shown():
            return [window.problems.item(row).text() for row in range(window.problems.count())]

        try:
            qtbot.waitUntil(lambda: bool(publisher.poll(0)), timeout=PATIENCE * 1000)
            publisher.send(ramp(0, 5000 * FRAME).tobytes())
            qtbot.waitUntil(lambda: "frames were dropped" in " ".join(shown()), timeout=PATIENCE * 1000)
            assert window.session.runner.state == "running"
        finally:
            window.session.stop()
            assert window.session.join(PATIENCE)
            window.document.undo_stack.setClean()

import os

import pytest

import radarflow as rf

os.environ["QT_QPA_PLATFORM"] = os.environ.get("RADARFLOW_TEST_PLATFORM", "offscreen")


@pytest.fixture
def open_window(qtbot, tmp_path):
    from pyqtgraph.Qt import QtCore

    from radarflow.gui.preferences import Preferences
    from radarflow.gui.window import MainWindow

    windows = []

    def open_window(flow=None, size=(1600, 900)):
        window = MainWindow(Preferences(tmp_path / "preferences"))
        windows.append(window)
        window.files.show(flow or rf.Flow(seed=1))
        window.resize(*size)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        qtbot.wait(30)
        return window

    yield open_window
    for window in windows:
        for space in window.tabs.all:
            space.document.undo_stack.setClean()
        window.close()
        assert all(space.session.join(10) for space in window.tabs.all)
        window.deleteLater()
    QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)


@pytest.fixture
def show(qtbot):
    """Shows a view in its own widget."""
    from radarflow.gui.displays.base import widget_for

    def show(view):
        widget = widget_for(type(view))()
        qtbot.addWidget(widget)
        widget.resize(widget.sizeHint())
        widget.show_views({"display": view})
        with qtbot.waitExposed(widget):
            widget.show()
        return widget

    return show

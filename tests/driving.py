"""Driving the whole window by mouse and keyboard."""

from pointing import block_point
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

import radarflow as rf
from radarflow.blocks import (
    MapDisplay,
)

Key, LEFT = QtCore.Qt.Key, QtCore.Qt.MouseButton.LeftButton
CTRL = QtCore.Qt.KeyboardModifier.ControlModifier
Answer = QtWidgets.QMessageBox.StandardButton
PATIENCE_MS = 120_000  # kernels may have to compile
PLAIN = QtCore.Qt.KeyboardModifier.NoModifier


def on_next_dialog(*steps):
    """Answer the modal dialogs that are about to open, one step each."""

    def answer(previous=None, steps=steps):
        dialog = QtWidgets.QApplication.activeModalWidget()
        if dialog is None or dialog is previous:
            QtCore.QTimer.singleShot(10, lambda: answer(previous, steps))
            return
        if steps[1:]:
            QtCore.QTimer.singleShot(10, lambda: answer(dialog, steps[1:]))
        try:
            steps[0](dialog)
        except BaseException:
            dialog.reject()  # or else the test would wait for ever
            raise

    QtCore.QTimer.singleShot(0, answer)


def retype(qtbot, field, text):
    qtbot.mouseClick(field, LEFT)
    qtbot.keyClick(field, Key.Key_A, CTRL)
    qtbot.keyClicks(field, str(text))
    qtbot.keyClick(field, Key.Key_Return)


def file_named(qtbot, path):
    def answer(dialog):
        qtbot.waitUntil(dialog.isActiveWindow)
        retype(qtbot, dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit"), path)

    return answer


def shortcut(qtbot, window, key, modifier=CTRL):
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)  # after a dialog, waitActive may return before shortcuts work
    qtbot.keyClick(window, key, modifier)


def press(qtbot, window, action):
    qtbot.mouseClick(window.menus.button(action), LEFT)


def select(qtbot, window, name):
    qtbot.mouseClick(window.canvas.viewport(), LEFT, pos=block_point(window.canvas, name))


def wait_until_idle(qtbot, window):
    qtbot.waitUntil(lambda: window.session.state == "idle", timeout=PATIENCE_MS)


def wait_for_frames(qtbot, window, count):
    wanted = window.session.runner.frames_done + count
    qtbot.waitUntil(lambda: window.session.runner.frames_done >= wanted, timeout=PATIENCE_MS)


def endless_paper():
    flow = rf.Flow.load("paper")
    flow.frames = None
    return flow


def edited(window):
    window.document.set_setting("noise", "snr_db", "7")
    return window


def paper_with_maps():
    flow = endless_paper()
    flow.add(MapDisplay(name="maps"))
    flow.connect("detector", "maps")
    return flow


def drag(qtbot, widget, start, *through):
    qtbot.mousePress(widget, LEFT, pos=start)
    for point in through:
        held = QtCore.Qt.MouseButton.NoButton, LEFT, PLAIN
        move = QtGui.QMouseEvent(QtCore.QEvent.Type.MouseMove, QtCore.QPointF(point), *held)
        QtWidgets.QApplication.sendEvent(widget, move)
        qtbot.wait(40)
    qtbot.mouseRelease(widget, LEFT, pos=through[-1])


def type_and_enter(qtbot, text):
    field = QtWidgets.QApplication.focusWidget()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Key.Key_Return)


def click_tab(qtbot, window, index):
    bar = window.tabs.bar
    qtbot.mouseClick(bar, LEFT, pos=bar.tabRect(index).topLeft() + QtCore.QPoint(8, 8))
    qtbot.wait(20)


def problems(window):
    return [window.problems.item(row).text() for row in range(window.problems.count())]


def drop(window, *paths):
    """As a file manager would, in the middle of the window."""
    files, copy = QtCore.QMimeData(), QtCore.Qt.DropAction.CopyAction
    files.setUrls([QtCore.QUrl.fromLocalFile(str(path)) for path in paths])
    point, rest = window.tabs.pages.geometry().center(), (copy, files, LEFT, PLAIN)
    for event in (
        QtGui.QDragEnterEvent(point, *rest),
        QtGui.QDragMoveEvent(point, *rest),
        QtGui.QDropEvent(QtCore.QPointF(point), *rest),
    ):
        QtWidgets.QApplication.sendEvent(window.windowHandle(), event)


def wait_for_picture(qtbot, window, frame, display):
    """The view on the screen, once a recording has come to rest at this frame."""

    def is_at_rest():
        player = window.session.player
        return bool(player and player.wait(0) and player.position == frame and window.hub.is_idle())

    qtbot.waitUntil(is_at_rest, timeout=PATIENCE_MS)
    qtbot.wait(50)
    qtbot.waitUntil(lambda: is_at_rest() and bool(window.hub.widgets[display].views), timeout=PATIENCE_MS)
    return window.hub.widgets[display].view

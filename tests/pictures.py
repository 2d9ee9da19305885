"""Reading a display's pixels, and moving the pointer over it."""

import numpy as np
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

NO_BUTTON, NO_KEYS = QtCore.Qt.MouseButton.NoButton, QtCore.Qt.KeyboardModifier.NoModifier


def pixels_of(widget, view=None, scale=1):
    if view:
        widget.show_views({"display": view})
    image = QtGui.QImage(widget.picture.size() * scale, QtGui.QImage.Format.Format_RGBA8888)
    image.setDevicePixelRatio(scale)
    widget.picture.render(image)
    data = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(data, np.uint8).reshape(image.height(), image.width(), 4)


def move(widget, point, buttons=NO_BUTTON):
    event = QtGui.QMouseEvent(
        QtCore.QEvent.Type.MouseMove, QtCore.QPointF(*point), NO_BUTTON, buttons, NO_KEYS
    )
    QtWidgets.QApplication.sendEvent(widget.picture, event)

"""The display of a view that has no widget of its own, such as a plugin's: its Matplotlib figure."""

from functools import partial
from io import BytesIO

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.analysis.views.base import View

from .base import DisplayWidget
from .worker import Worker


class FigureWidget(DisplayWidget):
    view_type = View
    refresh_seconds = 1.0

    def __init__(self) -> None:
        super().__init__()
        self.picture = Picture()
        self.set_body(self.picture)
        self._worker = Worker(self)
        self._worker.done.connect(self.picture.show_image)
        self._worker.failed.connect(self.show_message)

    def draw(self) -> None:
        self._worker.submit(partial(image_of, self.view))


class Picture(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.image = QtGui.QImage()

    def show_image(self, image: QtGui.QImage) -> None:
        self.image = image
        self.update()

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        if self.image.isNull():
            return
        ratio = self.devicePixelRatioF()
        fitted = self.image.scaled(
            self.size() * ratio,
            QtCore.Qt.AspectRatioMode.KeepAspectRatio,
            QtCore.Qt.TransformationMode.SmoothTransformation,
        )
        fitted.setDevicePixelRatio(ratio)
        margin = (self.size() - fitted.size() / ratio) / 2
        painter = QtGui.QPainter(self)
        painter.fillRect(self.rect(), self.image.pixelColor(0, 0))
        painter.drawImage(margin.width(), margin.height(), fitted)


def image_of(view: View) -> QtGui.QImage:
    file = BytesIO()
    view.figure().savefig(file, format="png", dpi=160)
    return QtGui.QImage.fromData(file.getvalue())

"""The whole flow as a PNG or SVG file."""

from pathlib import Path

from pyqtgraph.Qt import QtCore, QtGui, QtSvg, QtWidgets

from radarflow.errors import InputError

from .. import theme

MAX_SIDE = 8000  # pixels; a flow that sprawls further is drawn smaller
WRITE = QtCore.QIODevice.OpenModeFlag.WriteOnly


def export(scene: QtWidgets.QGraphicsScene, path: Path) -> None:
    kind = path.suffix.lower()
    if kind not in (".png", ".svg"):
        raise InputError(f"{path}: a picture's name must end in .png or .svg.")
    area = scene.itemsBoundingRect().adjusted(-16, -16, 16, 16)
    scale = min(2 if kind == ".png" else 1, MAX_SIDE / max(area.width(), area.height()))
    size = (area.size() * scale).toSize().expandedTo(QtCore.QSize(1, 1))
    file = QtCore.QSaveFile(str(path))
    if not file.open(WRITE):
        raise InputError(f"{path} cannot be written: {file.errorString()}.")
    if kind == ".png":
        image = QtGui.QImage(size, QtGui.QImage.Format.Format_RGB32)
        _draw(scene, area, image, size)
        image.save(file, "PNG")
    else:
        drawing = QtSvg.QSvgGenerator()
        drawing.setOutputDevice(file)
        drawing.setSize(size)
        drawing.setViewBox(QtCore.QRect(QtCore.QPoint(), size))
        _draw(scene, area, drawing, size)
    if not file.commit():
        raise InputError(f"{path} cannot be written: {file.errorString()}.")


def _draw(
    scene: QtWidgets.QGraphicsScene, area: QtCore.QRectF, device: QtGui.QPaintDevice, size: QtCore.QSize
) -> None:
    page = QtCore.QRectF(0, 0, size.width(), size.height())
    selected = scene.selectedItems()
    scene.clearSelection()
    painter = QtGui.QPainter(device)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    painter.fillRect(page, QtGui.QColor(theme.current().base))
    scene.render(painter, page, area)
    painter.end()
    for item in selected:
        item.setSelected(True)

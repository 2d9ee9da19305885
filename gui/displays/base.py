"""The frame around every display: a tool strip, an empty state and export."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from os import PathLike
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, ClassVar

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.analysis.views.base import View
from radarflow.errors import InputError
from radarflow.io.atomic import atomic_write
from radarflow.io.csv_writer import write_csv

from .. import plain, theme
from .choices import menu_button
from .parts import Pages, Readout, message_page, small_font

_EXPORT_SCALE = 2


class DisplayWidget(QtWidgets.QWidget):
    """A subclass makes its items, calls `set_body`, and moves the items in `draw`."""

    view_type: ClassVar[type[View]]
    wide: ClassVar[bool] = False
    shared: ClassVar[bool] = False
    """Whether one widget shows all the blocks of its view type."""
    title: ClassVar[str] = ""
    """What a shared widget's tab is called. Others take their block's name."""
    subject: ClassVar[str] = "this display"
    """Ends the sentence "Run the flow to see ..."."""
    refresh_seconds: ClassVar[float] = 0.0
    """The least time between two views, for those that are costly or are read as text."""

    chosen = QtCore.Signal()
    """`choices` has changed, so the views must be made again."""

    def __init__(self) -> None:
        super().__init__()
        self.choices: dict[str, Any] = {}
        """Settings that were overridden here, as keywords of the block's `view`."""
        self.views: dict[str, Any] = {}
        self.readout = Readout()
        self.export_button = self._make_export_button()
        for part in self.readout, self.export_button:
            part.setFont(small_font(self))
        self._strip = QtWidgets.QHBoxLayout()
        self._strip.setContentsMargins(8, 1, 2, 1)
        self._strip.setSpacing(4)
        self._strip.addWidget(self.readout, 1)
        self._strip.addWidget(self.export_button)

        self.message = message_page()
        self.body: QtWidgets.QWidget = self.message
        self._pages = Pages()
        self._pages.addWidget(self.message)

        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(self._strip)
        layout.addWidget(self._pages, 1)
        self._empty_text = self._invitation
        self.show_message(self._empty_text)
        theme.events.changed.connect(self.apply_theme)

    # For subclasses to call

    def set_body(self, body: QtWidgets.QWidget) -> None:
        self.body = body
        self._pages.addWidget(body)

    def add_control(self, control: QtWidgets.QWidget, label: str = "") -> None:
        """Put a control in the tool strip, before the read-out."""
        if label:
            control.setAccessibleName(label)
            self.add_control(plain.label(label))
        control.setFont(small_font(self))
        self._strip.insertWidget(self._strip.indexOf(self.readout), control)

    def set_readout(self, text: str) -> None:
        self.readout.setText(text)

    def choose(self, key: str, value: Any) -> None:
        self.choices = self.choices | {key: value}
        self.chosen.emit()

    # For subclasses to override

    def follow_choices(self) -> None:
        """Make the controls agree with the view, which is as new as the last choice."""

    def draw(self) -> None:
        """Show `self.views`, which is not empty."""
        raise NotImplementedError

    def apply_theme(self) -> None:
        """Take the colours of `theme.current()`. A subclass also calls this once its items exist."""

    def columns(self) -> Mapping[str, Any]:
        """What `export_csv` writes. A shared widget's rows say which block they are from."""
        if not self.shared:
            return self.view.columns()
        tables = {name: view.columns() for name, view in self.views.items()}
        merged: dict[str, list[Any]] = {key: [] for table in tables.values() for key in ("block", *table)}
        for name, table in tables.items():
            rows = max(map(len, table.values()), default=0)
            for key, column in merged.items():  # a block leaves blank the columns that only others have
                column.extend(table.get(key, [name if key == "block" else None] * rows))
        return merged

    # For the hub and the window

    @property
    def view(self) -> Any:
        """The view of a widget that is not shared, or None."""
        return next(iter(self.views.values()), None)

    def show_views(self, views: Mapping[str, View], choices: Mapping[str, Any] | None = None) -> None:
        """Show each block's view, by the block's name. `choices` are those with which they were made."""
        if not views:
            self.clear()
            return
        self.views = dict(views)
        self.draw()
        if choices is None or choices == self.choices:
            self.follow_choices()
        self._pages.setCurrentWidget(self.body)
        self.export_button.setEnabled(True)

    def hide_controls(self) -> None:
        """Leave only the picture, as for a film."""
        self._strip.setContentsMargins(0, 0, 0, 0)
        for index in range(self._strip.count()):
            self._strip.itemAt(index).widget().setFixedHeight(0)

    def clear(self) -> None:
        self.show_message(self._empty_text)

    def set_empty_text(self, text: str) -> None:
        """What to say while there is nothing to show. With no text, invite a run."""
        before, self._empty_text = self._empty_text, text or self._invitation
        if self.message.text() == before:
            self.message.setText(self._empty_text)

    def show_message(self, text: str) -> None:
        """Show words in place of the views, until the next ones."""
        self.views = {}
        self.message.setText(text)
        self._pages.setCurrentWidget(self.message)
        self.export_button.setEnabled(False)
        self.set_readout("")

    def export_png(self, path: str | PathLike[str]) -> None:
        """Save what is on the screen, at twice its size or more."""
        self._require_views()
        scale = max(_EXPORT_SCALE, self.devicePixelRatioF())
        image = QtGui.QImage(self.body.size() * scale, QtGui.QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(scale)
        image.fill(QtGui.QColor(theme.current().base))
        QtWidgets.QWidget.render(self.body, image)  # a graphics view's own `render` draws only its scene
        encoded = QtCore.QBuffer()
        image.save(encoded, "PNG")
        with atomic_write(path, "wb") as file:
            file.write(bytes(encoded.data()))

    def export_csv(self, path: str | PathLike[str]) -> None:
        self._require_views()
        write_csv(path, self.columns())

    def minimumSizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(480 if self.wide else 260, 200)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(880 if self.wide else 480, 340)

    @property
    def _invitation(self) -> str:
        return f"Run the flow to see {self.subject}."

    def _require_views(self) -> None:
        if not self.views:
            raise InputError("There is nothing to export yet. Run the flow first.")

    def _make_export_button(self) -> QtWidgets.QToolButton:
        button = menu_button("Export")
        button.menu().addAction("Picture (PNG)…", self._ask_png)
        button.menu().addAction("Numbers (CSV)…", self._ask_csv)
        return button

    def _ask_png(self) -> None:
        self._ask("png", self.export_png)

    def _ask_csv(self) -> None:
        self._ask("csv", self.export_csv)

    def _ask(self, suffix: str, export: Callable[[str], None]) -> None:
        name = self.title.lower() if self.shared else next(iter(self.views), "")
        dialog = QtWidgets.QFileDialog(self, "Export", "", f"{suffix.upper()} files (*.{suffix})")
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        dialog.selectFile(f"{name or 'display'}.{suffix}")
        if dialog.exec():
            path = dialog.selectedFiles()[0]
            try:
                export(path)
            except InputError as error:
                self.readout.announce(str(error), failure=True)
            else:
                self.readout.announce(f"Saved {Path(path).name}")
        dialog.deleteLater()


def widget_for(view_type: type[View]) -> type[DisplayWidget]:
    """The widget for a view type, or for its nearest base class. That of `View` shows the view's figure."""
    _import_displays()
    widgets = {vars(cls).get("view_type"): cls for cls in _descendants(DisplayWidget)}
    return next((widgets[base] for base in view_type.__mro__ if base in widgets), widgets[View])


@cache
def _import_displays() -> None:
    for module in iter_modules([str(Path(__file__).parent)]):
        import_module(f".{module.name}", __package__)


def _descendants(cls: type[DisplayWidget]) -> Iterator[type[DisplayWidget]]:
    for child in cls.__subclasses__():
        yield child
        yield from _descendants(child)

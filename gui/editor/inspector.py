"""The settings of the selected block, in a form made from what the block declares."""

from pyqtgraph.Qt import QtCore, QtWidgets

from .. import plain, theme
from .document import Document
from .entry import tint
from .forms import BlockForm, FlowForm, Form

Qt = QtCore.Qt

_HELP_LINES = 3


class Inspector(QtWidgets.QWidget):
    """With nothing selected it shows the flow's own settings."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._subject: list[str] = []
        self._kept: dict[str, BlockForm] = {}  # forms out of view that hold text which was not accepted
        self._scroll = QtWidgets.QScrollArea()
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        # Of a fixed height, so that rows never move under the pointer.
        self.help = plain.label(wrap=True)
        self.help.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.help.setContentsMargins(8, 4, 6, 2)
        self.help.setMinimumWidth(1)
        font = self.help.font()
        font.setPointSizeF(font.pointSizeF() * 0.88)
        self.help.setFont(font)
        self.help.setFixedHeight(self.help.fontMetrics().lineSpacing() * _HELP_LINES + 7)
        self._rule = QtWidgets.QFrame()
        self._rule.setFixedHeight(1)
        box = QtWidgets.QVBoxLayout(self)
        box.setContentsMargins(0, 0, 0, 0)
        box.setSpacing(0)
        for widget in self._scroll, self._rule, self.help:
            box.addWidget(widget)
        self.setMinimumWidth(260)
        self._later = QtCore.QTimer(self, singleShot=True, interval=0)
        self._later.timeout.connect(self._commit_kept)
        self._open()
        self._restyle()
        document.changed.connect(self._follow)
        document.selection_changed.connect(self._select)
        document.replaced.connect(self._start_afresh)
        theme.events.changed.connect(self._restyle)

    def field(self, key: str) -> QtWidgets.QWidget:
        """The input widget of a setting that is shown."""
        return self.form.rows[key].field.input

    def commit_pending(self) -> bool:
        """Commit what is half-typed. False means that some of it was refused, with the reason in place."""
        return self.form.commit()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(300, 310)

    def _select(self) -> None:
        if not self._fits():
            self.form.commit()
        self._follow()

    def _follow(self) -> None:
        for name in [name for name, form in self._kept.items() if not self._exists(form)]:
            _discard(self._kept.pop(name))
        if self._fits():
            self.form.refresh()
            return
        # An edit may be under way, perhaps an undo, so what is half-typed is committed just after it.
        form = self.form
        focused = [key for key, row in form.rows.items() if row.field.input.hasFocus()]
        retired, form.retired = form.retired, True  # losing the focus must not commit it now
        self._scroll.takeWidget()
        form.hide()
        form.setParent(self)
        pending = any(row.field.pending for row in form.rows.values())
        if isinstance(form, BlockForm) and pending and not retired and self._exists(form):
            form.retired, self._kept[form.name] = False, form
            self._later.start()
        else:
            _discard(form)
        self._open()
        if isinstance(form, BlockForm) and self._subject == [form.name]:  # an edit changed the block's rows
            for key in self.form.rows.keys() & focused:
                self.field(key).setFocus()

    def _commit_kept(self) -> None:
        for name, form in list(self._kept.items()):
            if not any(row.refusal for row in form.rows.values()) and form.commit():
                self._kept.pop(name, None)
                _discard(form)

    def _exists(self, form: BlockForm) -> bool:
        return form.name in self._document.flow and form.shape == form.shape_of(self._document, form.name)

    def _fits(self) -> bool:
        form, selection = self.form, self._document.selection
        if isinstance(form, BlockForm):
            return not form.retired and selection == [form.name] and self._exists(form)
        return not form.retired and selection == self._subject

    def _open(self) -> None:
        document = self._document
        self._subject = names = [name for name in document.selection if name in document.flow]
        self.form: Form
        if not names:
            self.form = FlowForm(document)
        elif len(names) > 1:
            self.form = Form(document, f"{len(names)} blocks", "Select one block to see its settings.")
        elif names[0] in self._kept:
            self.form = self._kept.pop(names[0])
        else:
            self.form = BlockForm(document, names[0])
        self.form.noticed.connect(self.help.setText)
        self.form.refused.connect(self._reveal)
        self.help.setText(self.form.about)
        self.form.refresh()
        self._scroll.setWidget(self.form)
        self.form.show()

    def _reveal(self, note: QtWidgets.QWidget) -> None:
        for _ in range(2):  # the form grows to hold the note, and then the scroll range does
            QtWidgets.QApplication.sendPostedEvents(None, QtCore.QEvent.Type.LayoutRequest)
        self._scroll.ensureWidgetVisible(note, 0, 4)

    def _start_afresh(self) -> None:
        while self._kept:
            _discard(self._kept.popitem()[1])
        self.form.retired = True
        self._follow()

    def _restyle(self) -> None:
        tint(self.help, theme.current().muted)
        self._rule.setStyleSheet(f"background: {theme.current().border};")
        self.form.refresh()


def _discard(form: Form) -> None:
    form.retired = True
    form.deleteLater()

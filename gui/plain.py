"""Users' text stays text: Qt would otherwise take a name such as <b>x</b> for markup."""

import html

from pyqtgraph.Qt import QtCore, QtWidgets


def label(text: str = "", *, wrap: bool = False) -> QtWidgets.QLabel:
    widget = QtWidgets.QLabel(text)
    widget.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    return widget


def tooltip(text: str) -> str:
    """For tooltips and anything else that always reads markup."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def caption(text: str) -> str:
    """For menus, buttons and tabs, where & marks a shortcut."""
    return text.replace("&", "&&")

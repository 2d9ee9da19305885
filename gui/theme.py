"""The light and the dark theme. Accents are Okabe and Ito's colour-blind-safe set."""

from dataclasses import dataclass

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    """Behind panels and bars."""
    base: str
    """Behind plots, lists, fields and the canvas."""
    raised: str
    """Blocks and buttons."""
    border: str
    text: str
    muted: str
    accent: str
    error: str
    warning: str
    success: str
    series: tuple[str, ...]


DARK = Theme(
    name="dark",
    window="#1d2128",
    base="#14171c",
    raised="#2a303a",
    border="#39414d",
    text="#e4e8ee",
    muted="#97a1b0",
    accent="#56b4e9",
    error="#ff7b6b",
    warning="#e69f00",
    success="#2fc59a",
    series=("#56b4e9", "#e69f00", "#2fc59a", "#e08fbb", "#f0e442", "#f07f3c", "#a9b1ff"),
)
LIGHT = Theme(
    name="light",
    window="#eef0f3",
    base="#ffffff",
    raised="#f8f9fb",
    border="#c8ced7",
    text="#1c2128",
    muted="#5d6775",
    accent="#0072b2",
    error="#c4321f",
    warning="#a66a00",
    success="#00805d",
    series=("#0072b2", "#d55e00", "#009e73", "#b8578f", "#b08900", "#3b9ad6", "#5a55b5"),
)
THEMES = {theme.name: theme for theme in (DARK, LIGHT)}


class _Events(QtCore.QObject):
    changed = QtCore.Signal()


events = _Events()
_current = DARK


def current() -> Theme:
    return _current


def apply(theme: Theme) -> None:
    """Restyle the application. Widgets that paint for themselves listen to `events.changed`."""
    global _current
    _current = theme
    app = QtWidgets.QApplication.instance()
    app.setStyle("Fusion")
    app.setPalette(_palette(theme))
    app.setStyleSheet(_STYLE.format(**vars(theme)))
    events.changed.emit()


def faded(colour: QtGui.QColor | str, opacity: float) -> QtGui.QColor:
    result = QtGui.QColor(colour)
    result.setAlphaF(opacity)
    return result


def _palette(theme: Theme) -> QtGui.QPalette:
    role = QtGui.QPalette.ColorRole
    palette = QtGui.QPalette(QtGui.QColor(theme.raised), QtGui.QColor(theme.window))
    texts = role.WindowText, role.Text, role.ButtonText, role.ToolTipText
    for colour, roles in (
        (theme.text, texts),
        (theme.base, [role.Base, role.HighlightedText]),
        (theme.window, [role.AlternateBase]),
        (theme.raised, [role.ToolTipBase]),
        (theme.muted, [role.PlaceholderText]),
        (theme.accent, [role.Highlight, role.Link]),
    ):
        for each in roles:
            palette.setColor(each, QtGui.QColor(colour))
    for each in texts:
        palette.setColor(QtGui.QPalette.ColorGroup.Disabled, each, QtGui.QColor(theme.muted))
    return palette


_STYLE = """
QMainWindow::separator {{ background: {window}; width: 5px; height: 5px; }}
QMainWindow::separator:hover {{ background: {accent}; }}
QToolBar {{ border: none; border-bottom: 1px solid {border}; padding: 2px 4px; spacing: 2px; }}
QToolBar::separator {{ background: {border}; width: 1px; margin: 5px 6px; }}
QToolButton {{ border: none; border-radius: 4px; padding: 3px 6px; }}
QToolButton:hover, QToolButton:checked {{ background: {border}; }}
QDockWidget::title {{ background: {window}; padding: 4px 8px; }}
QTabBar::tab {{ background: {window}; color: {muted}; padding: 4px 10px; border: none;
                border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-bottom: 2px solid {accent}; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar > QToolButton {{ background: {window}; border-radius: 0; padding: 0; }}
QTabBar > QToolButton:hover {{ background: {border}; }}
QAbstractItemView {{ border: none; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QHeaderView, QTableCornerButton::section {{ background: {window}; border: none; }}
QHeaderView::section {{ background: {window}; color: {muted}; border: none; padding: 3px 6px; }}
QLineEdit {{ background: {base}; border: 1px solid {border}; border-radius: 4px; padding: 2px 4px; }}
QLineEdit:focus {{ border-color: {accent}; }}
QCheckBox::indicator:unchecked, QListView::indicator:unchecked {{
    background: {base}; border: 1px solid {muted}; border-radius: 2px; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 10px; }}
QScrollBar:horizontal {{ height: 10px; }}
QScrollBar::handle {{ background: {border}; border-radius: 3px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:horizontal {{ min-width: 24px; }}
QScrollBar::handle:hover {{ background: {muted}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QStatusBar {{ border-top: 1px solid {border}; }}
QStatusBar::item {{ border: none; }}
QToolTip {{ background: {raised}; color: {text}; border: 1px solid {border}; padding: 4px; }}
"""

"""What F1 shows: the selected block's help, ports and settings, or else the editor's keys."""

import inspect
import re
from collections.abc import Iterable
from html import escape

from pyqtgraph.Qt import QtWidgets

from radarflow.graph.block import Block, Placeholder
from radarflow.graph.choice import about, chosen, relevant_settings
from radarflow.graph.subflows.block import Subflow, leaves_of

from . import theme
from .editor.document import Document
from .editor.row import explain

_KEYS = {
    "Add a block": "Double-click the canvas or press /, and type its name. Or drag it from the list.",
    "Wire": "Drag from one port to another. Drag a wire near one end to move that end.",
    "Add a note": "N. Double-click a note to change it.",
    "Make a sub-flow": "Select blocks and press Ctrl+G. Double-click a sub-flow to open it.",
    "Add a slider": "Right-click a setting's name.",
    "Rename, disable, bypass": "F2, D, B",
    "Run, pause, step, stop": "F5, F6, F7, F8",
    "Next tab, close tab": "Ctrl+Tab, Ctrl+W",
    "Fit, tidy": "Ctrl+0, Ctrl+L",
}


class HelpPanel(QtWidgets.QTextBrowser):
    """It follows the selection."""

    def __init__(self, document: Document) -> None:
        super().__init__(accessibleName="Help")
        self._document, self._page = document, ""
        self.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.document().setDocumentMargin(12)
        for signal in document.selection_changed, document.changed, theme.events.changed:
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        flow, names = self._document.flow, self._document.selection
        if len(names) == 1 and names[0] in flow:
            page = _block_page(flow[names[0]])
        else:
            page = "<p>Select a block to read its help.</p>" + _table("The editor", _KEYS.items())
        if page != self._page:
            self._page = page
            self.setHtml(page)


def _block_page(block: Block) -> str:
    if isinstance(block, Placeholder):
        return f"<h3>{escape(str(block.written_type))}</h3>{_paragraphs(block.reason)}"
    parts = [f"<h3>{escape(block.type_name)}</h3>", _paragraphs(inspect.cleandoc(type(block).__doc__ or ""))]
    if isinstance(block, Subflow):
        inside = ", ".join(name for name, _ in leaves_of(block.name, block))
        parts.append(_paragraphs(f"A sub-flow, kept in {block._file}. It runs as {inside}."))
    if (choice := chosen(block)) and about(choice):
        parts.append(_paragraphs(about(choice)))
    ports = [
        (port.name, f"An {side} of {port.type_name}" + " (optional)" * port.optional)
        for side, each in (("input", block.ports().inputs), ("output", block.ports().outputs))
        for port in each.values()
    ]
    settings = [(key, explain(declared)) for key, declared in relevant_settings(block).items()]
    return "".join([*parts, _table("Ports", ports), _table("Settings", settings)])


def _paragraphs(text: str) -> str:
    return "".join(f"<p>{_marked(paragraph)}</p>" for paragraph in text.split("\n\n"))


def _marked(text: str) -> str:
    return re.sub(r"`+([^`]+)`+", r"<i>\1</i>", escape(text))


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    style = f"color: {theme.current().accent}; white-space: nowrap; padding-right: 14px"
    body = "".join(
        f'<tr><td style="{style}">{escape(key)}</td><td>{_marked(text)}</td></tr>' for key, text in rows
    )
    return f'<h4>{title}</h4><table cellspacing="3">{body}</table>' if body else ""

"""A run's errors and warnings, each of which stands only as long as its cause does."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pyqtgraph.Qt import QtCore

from radarflow.graph import Flow
from radarflow.graph.subflows.block import owners
from radarflow.graph.subflows.flattening import flatten

from .editor.document import Document

_MOST_ERRORS = 20


class Message(NamedTuple):
    text: str
    is_error: bool
    block: str | None  # as the canvas names it
    cause: object


class RunMessages(QtCore.QObject):
    """A message's cause is its block and all that feed it, with their settings and wires.

    An edit to any of them takes the message away, and undoing that edit brings it back.
    """

    changed = QtCore.Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.standing: list[Message] = []
        self._document = document
        self._all: dict[str, tuple[str, Message]] = {}  # by text, each after its block's name in the run
        document.changed.connect(self._review)
        document.replaced.connect(self.clear)

    def clear(self) -> None:
        self._all = {}
        self._review()

    def add_error(self, text: str, block: str | None = None) -> None:
        errors = [key for key, (_, message) in self._all.items() if message.is_error]
        for old in errors[:-_MOST_ERRORS]:
            del self._all[old]
        self._note(text, block, is_error=True)
        self._review()

    def set_warnings(self, texts: Iterable[str]) -> None:
        """The running flow's. It drops those that an edit has made stale, so these all stand."""
        self._all = {text: entry for text, entry in self._all.items() if entry[1].is_error}
        for text in texts:
            self._note(text, None, is_error=False)
        self._review()

    def _note(self, text: str, name: str | None, *, is_error: bool) -> None:
        flow, name = self._document.flow, name or re.split(r"[.:]", text)[0]
        self._all[text] = name, Message(text, is_error, owners(flow).get(name), _cause(flatten(flow), name))

    def _review(self) -> None:
        flat = flatten(self._document.flow) if self._all else Flow()
        standing = [message for name, message in self._all.values() if message.cause == _cause(flat, name)]
        if standing != self.standing:
            self.standing = standing
            self.changed.emit()


def _cause(flow: Flow, name: str) -> object:
    """What no one block said may come from any of them."""
    names = {name} if name in flow else set(flow.blocks)
    while more := {wire.source for wire in flow.wires if wire.target in names} - names:
        names |= more
    return (
        {each: (type(flow[each]), flow[each].settings) for each in names if each in flow},
        {wire for wire in flow.wires if wire.target in names},
        (flow.disabled & names, flow.bypassed & names, flow.seed, flow.frames),
    )

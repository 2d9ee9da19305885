"""One of a GNU Radio block's stream inputs, and the frame that has arrived on it."""

from collections.abc import Callable
from typing import Any

from radarflow.errors import BadFrameError
from radarflow.graph.ports import Port

from .pmts import TAG_KEY, from_pdu
from .streams import Framer, Samples


class Inlet:
    def __init__(self, number: int, port: Port, vlen: int, framer: Framer) -> None:
        self.port, self.framer = port, framer
        self.waiting: tuple[int, Any] | None = None
        self._number, self._vlen = number, vlen
        self._samples_read = 0

    def read(self, block: Any, items: Samples) -> None:
        first = block.nitems_read(self._number)
        tags = sorted(
            block.get_tags_in_window(self._number, 0, len(items), TAG_KEY), key=lambda tag: tag.offset
        )
        places = [self._samples_read + (tag.offset - first) * self._vlen for tag in tags]
        found = [(place, *from_pdu(tag.value)) for place, tag in zip(places, tags, strict=True)]
        self.framer.add(items.reshape(-1), found)
        self._samples_read += items.size
        block.consume(self._number, len(items))

    def lose(self, samples: int) -> None:
        self._samples_read += self.framer.lose(samples)

    def advance(self, skip: Callable[[int, BadFrameError], None]) -> None:
        """Make the next good frame the waiting one, if it has arrived."""
        while True:
            try:
                self.waiting = self.framer.take()
                return
            except BadFrameError as error:
                skip(self.framer.index, error)

"""From messages of any whole number of items to frames, and between a frame's bytes and its samples."""

from collections.abc import Iterator
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError

from ..raw import Interleave
from ..samples import SampleType
from . import tags

_REGULAR_GAPS = 8  # no network loses the same share after each of a stream's first so many messages


class Framer:
    """Cuts a stream into frames of `frame_bytes`, back to back after the sender's first `start_bytes`.

    A sender's first message shows whether it passes tags. With them, each message says where it belongs,
    so a gap costs only the frames that it touches. Without, the first byte to arrive is its first.
    """

    def __init__(self, frame_bytes: int, item_bytes: int, start_bytes: int = 0) -> None:
        self.frame_bytes, self.item_bytes, self.start_bytes = frame_bytes, item_bytes, start_bytes
        self.position = 0
        """The byte of the sender's stream at which the newest frame starts."""
        self.lost = 0
        """Frames of which a part never came."""
        self.tagged: bool | None = None
        self.unanchored = False
        """A message with no offset ended inside a frame, so a missed one would shift all that follow."""
        self.received = 0
        """The bytes of items that have come."""
        self.narrower: int | None = None
        """The size of a smaller item, if that would explain a gap after every message so far."""
        self._steps = 0  # from one message to the next
        self._partial = bytearray()
        self._previous: range | None = None  # the bytes of the stream that the last message held

    def restart(self) -> None:
        """The next message is a new sender's."""
        self.lost += bool(self._partial)
        self._partial.clear()
        self._previous = None

    def feed(self, message: bytes) -> Iterator[bytes]:
        """The frames that this message completes."""
        if not message:
            return
        start, items = self._locate(message)
        self.received += len(items)
        if self._previous is not None:
            self._weigh(self._previous, start)
            if start != self._previous.stop:
                self._jump(self._previous, start)
        self._previous = range(start, start + len(items))
        if not self._partial:
            early = self.start_bytes - start
            items = items[max(early, early % self.frame_bytes) :]
        while len(items) >= (missing := self.frame_bytes - len(self._partial)):
            frame, items = b"".join((self._partial, items[:missing])), items[missing:]
            self._partial.clear()
            self.position = self._previous.stop - len(items) - self.frame_bytes
            yield frame
        self._partial += items

    def _locate(self, message: bytes) -> tuple[int, memoryview]:
        """A message's items, and the byte of the stream at which they start."""
        if self._previous is None:
            self.tagged = tags.has_header(message)
        if self.tagged:
            offset, items = tags.split(message)
            start = offset * self.item_bytes
        else:
            start, items = 0 if self._previous is None else self._previous.stop, memoryview(message)
            self.unanchored |= len(items) % self.frame_bytes != 0
        if len(items) % self.item_bytes:
            raise InputError(
                f"a message holds {len(items):,} bytes, which is no whole number of {self.item_bytes:,}-byte "
                "items. Check sample_type and item_bytes, and that the sender is a stream sink."
            )
        return start, items

    def _weigh(self, previous: range, start: int) -> None:
        """Items that are smaller than we think look like losses, but too regular ones."""
        counted = (start - previous.start) // self.item_bytes
        fits = start > previous.stop > previous.start and len(previous) % counted == 0
        size = len(previous) // counted if fits else None
        steady = size and self.item_bytes % size == 0 and (not self._steps or size == self.narrower)
        self.narrower = size if steady else None
        self._steps += 1
        if self.narrower and self._steps >= _REGULAR_GAPS:
            raise self._wrong_item(self.narrower)

    def _wrong_item(self, size: int) -> InputError:
        types = " or ".join(name for name in get_args(SampleType) if 2 * np.dtype(name).itemsize == size)
        mend = f"If each is one complex sample, set sample_type to {types}. If not, set" if types else "Set"
        return InputError(
            f"the sender counts items of {size:,} bytes, not {self.item_bytes:,}. {mend} item_bytes = {size}."
        )

    def _jump(self, previous: range, start: int) -> None:
        if start > previous.stop:
            first_spoiled = self._frames_begun(previous.stop) - bool(self._partial)
            self.lost += self._frames_begun(start) - first_spoiled
            self._partial.clear()
        elif start > previous.start:
            raise self._wrong_item(len(previous) // ((start - previous.start) // self.item_bytes))
        else:
            self.restart()

    def _frames_begun(self, position: int) -> int:
        return max(-((self.start_bytes - position) // self.frame_bytes), 0)


def unpack(
    frame: bytes, dtype: np.dtype[Any], shape: tuple[int, ...], interleave: Interleave
) -> NDArray[Any]:
    """A frame's stored numbers, shaped (*shape, I and Q). The first axis is the one that takes turns."""
    stored = np.frombuffer(frame, dtype)
    if interleave == "frame":
        return stored.reshape(*shape, 2)
    return np.moveaxis(stored.reshape(*shape[1:], shape[0], 2), -2, 0)


def pack(samples: NDArray[Any], interleave: Interleave) -> bytes:
    """A frame as GNU Radio's complex items."""
    return (samples if interleave == "frame" else np.moveaxis(samples, 0, -1)).astype("<c8").tobytes()

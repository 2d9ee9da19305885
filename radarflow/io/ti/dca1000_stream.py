"""The bytes that a DCA1000 capture card sent, put back in order.

Each packet states how many bytes were sent before it. That alone decides where its data goes, so no lost,
late or repeated packet can move any other.
"""

import struct
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError

from ..text import file_size, known_format
from .pcap import datagrams, is_pcap

DATA_PORT = 4098
MAX_RUNS = 1 << 20

_HEADER_BYTES = 10  # on the wire: a sequence number of 4 bytes, then a count of 6
_STORED_HEADER = struct.Struct("<II6s")  # TI's recorder puts the packet's length between those
_LARGEST_PAYLOAD = 1472
_LEAST_SHARE_HELD = 1e-3


class _Run(NamedTuple):
    """Packets of one length that follow one another in the stream and are evenly spaced in the file."""

    offset: int
    place: int
    length: int
    stride: int = 0
    packets: int = 1


class Dca1000Stream:
    """A pcap or pcapng capture, a .bin that keeps the packets' headers, or a .bin of samples alone.

    `start` and `end` bound the bytes of the stream that the file covers. Only an index is held in memory.
    """

    def __init__(self, path: Path, port: int = DATA_PORT) -> None:
        self.path, size = path, file_size(path)
        self.late_packets = 0
        with path.open("rb") as file:
            start = file.read(_STORED_HEADER.size)
            if kind := known_format(start):
                raise InputError(f"{path}: this is {kind}, not a DCA1000 capture. Give a .bin or a .pcap.")
            if is_pcap(start):
                self._runs = self._index(_captured(file, size, port))
                if not len(self._runs):
                    raise InputError(f"{path}: it holds no data sent to UDP port {port}. Check udp_port.")
            elif path.suffix.lower() in (".pcap", ".pcapng"):
                raise InputError(f"{path}: it does not begin as a packet capture. Is it the right file?")
            elif _has_headers(start, size):
                self._runs = self._index(_stored(file, size))
            else:
                self._runs = np.array([_Run(0, 0, size)], np.int64)
        offsets, _, lengths, _, packets = self._runs.T
        self._ends = offsets + lengths * packets
        self.start, self.end = int(offsets[0]), int(self._ends.max())
        reached = np.maximum.accumulate(self._ends)
        self.lost_bytes = int(np.maximum(offsets[1:] - reached[:-1], 0).sum())
        held = self.end - self.start - self.lost_bytes
        self.repeated_bytes = int((lengths * packets).sum()) - held
        if held < _LEAST_SHARE_HELD * (self.end - self.start):
            raise InputError(
                f"{path}: its packets hold {held:,} bytes of a stream of {self.end - self.start:,}. "
                "Their headers are damaged, or are not a DCA1000's."
            )

    def read(self, offset: int, count: int) -> tuple[NDArray[np.uint8], int]:
        """`count` bytes from `offset` on, with zeros for those that were lost, and how many those are."""
        data, filled = np.zeros(count, np.uint8), np.zeros(count, bool)
        file_size(self.path)
        with self.path.open("rb") as file:
            for at, place, length in self._pieces(offset, offset + count):
                file.seek(place)
                piece, into = np.frombuffer(file.read(length), np.uint8), slice(at, at + length)
                if len(piece) < length:
                    raise InputError(f"{self.path}: the file became shorter while it was being read.")
                if self.repeated_bytes and ((data[into] != piece) & filled[into]).any():
                    raise InputError(
                        f"{self.path}: packets disagree about the stream from byte {offset + at:,}, so the "
                        "file holds several recordings or cards. Save each to a file of its own."
                    )
                data[into], filled[into] = piece, True
        return data, count - int(np.count_nonzero(filled))

    def _pieces(self, start: int, end: int) -> Iterator[tuple[int, int, int]]:
        """Each packet's share of a span: where it goes in the span, its place in the file, its length."""
        for row in self._runs[(self._runs[:, 0] < end) & (self._ends > start)].tolist():
            run = _Run(*row)
            first, last = (start - run.offset) // run.length, (end - 1 - run.offset) // run.length
            for packet in range(max(first, 0), min(last + 1, run.packets)):
                offset = run.offset + packet * run.length
                low, high = max(offset, start), min(offset + run.length, end)
                yield low - start, run.place + packet * run.stride + low - offset, high - low

    def _index(self, packets: Iterable[tuple[int, int, int]]) -> NDArray[np.int64]:
        """Rows of `_Run`, by offset."""
        rows, run, newest = array("q"), None, -1
        for offset, place, length in packets:
            self.late_packets += offset < newest
            newest = max(newest, offset)
            if run and length == run.length and offset == run.offset + run.packets * length:
                stride = run.stride or place - run.place
                if place == run.place + run.packets * stride:
                    run = _Run(run.offset, run.place, length, stride, run.packets + 1)
                    continue
            rows.extend(run or ())
            run = _Run(offset, place, length)
            if len(rows) > MAX_RUNS * len(run):
                raise InputError(
                    f"{self.path}: the card's packets are interrupted over {MAX_RUNS:,} times. Filter the "
                    "capture down to them, or split it."
                )
        rows.extend(run or ())
        table = np.frombuffer(rows, np.int64).reshape(-1, len(_Run._fields))
        return table[np.argsort(table[:, 0], kind="stable")]


def _captured(file: BinaryIO, size: int, port: int) -> Iterator[tuple[int, int, int]]:
    for place, length, head in datagrams(file, size, port):
        if length > _HEADER_BYTES:
            offset = int.from_bytes(head[4:_HEADER_BYTES], "little")
            yield offset, place + _HEADER_BYTES, length - _HEADER_BYTES


def _has_headers(start: bytes, size: int) -> bool:
    if len(start) < _STORED_HEADER.size:
        return False
    number, length, count = _STORED_HEADER.unpack(start)
    plausible = 16 <= length <= min(_LARGEST_PAYLOAD, size - len(start))
    return bool(plausible and int.from_bytes(count, "little") == (number - 1) * length)


def _stored(file: BinaryIO, size: int) -> Iterator[tuple[int, int, int]]:
    place = _STORED_HEADER.size
    while place <= size:
        file.seek(place - _STORED_HEADER.size)
        _, length, count = _STORED_HEADER.unpack(file.read(_STORED_HEADER.size))
        if not 0 < length <= _LARGEST_PAYLOAD:
            raise InputError(f"{file.name}: the packet header before byte {place:,} is damaged.")
        if place + length <= size:
            yield int.from_bytes(count, "little"), place, length
        place += length + _STORED_HEADER.size

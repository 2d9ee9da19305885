"""The bytes that a DCA1000 capture card sent, put back in order.

Each packet states how many bytes were sent before it. That alone decides where its data goes, so no lost,
late or repeated packet can move any other.
"""

import struct
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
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
_POINT_CLOUD = bytes([2, 1, 4, 3, 6, 5, 8, 7])  # starts each frame of results on a demo's serial port
_BYTES_SURVEYED = 1 << 16


class _Run(NamedTuple):
    """Packets of one length that follow one another in the stream and are evenly spaced in the file."""

    offset: int
    place: int
    length: int
    stride: int = 0
    packets: int = 1
    part: int = 0


class Dca1000Stream:
    """A pcap or pcapng capture, a .bin that keeps the packets' headers, or a .bin of samples alone.

    The recording is in one file or several `parts`. `start` and `end` bound the bytes of the stream that they
    cover. Only an index is held in memory.
    """

    def __init__(self, parts: Sequence[Path], port: int = DATA_PORT) -> None:
        self.parts, path = parts, parts[0]
        self.late_packets = 0
        start = require_capture(path)
        self.in_packets = is_pcap(start) or _has_headers(start, file_size(path))
        if self.in_packets:
            self._runs = self._index(self._packets(port if is_pcap(start) else None))
            if not len(self._runs):
                raise InputError(f"{path}: it holds no data sent to UDP port {port}. Check udp_port.")
        else:
            sizes = [file_size(part) for part in parts]
            runs = [_Run(sum(sizes[:part]), 0, size, part=part) for part, size in enumerate(sizes)]
            self._runs = np.array([run for run in runs if run.length] or runs, np.int64)
        offsets, _, lengths, _, packets, _ = self._runs.T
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
        for part, pieces in groupby(self._pieces(offset, offset + count), itemgetter(0)):
            file_size(path := self.parts[part])
            with path.open("rb") as file:
                for _, at, place, length in pieces:
                    file.seek(place)
                    piece, into = np.frombuffer(file.read(length), np.uint8), slice(at, at + length)
                    if len(piece) < length:
                        raise InputError(f"{path}: the file became shorter while it was being read.")
                    if self.repeated_bytes and ((data[into] != piece) & filled[into]).any():
                        raise InputError(
                            f"{path}: packets disagree about the stream from byte {offset + at:,}, so the "
                            "file holds several recordings or cards. Save each to a file of its own."
                        )
                    data[into], filled[into] = piece, True
        return data, count - int(np.count_nonzero(filled))

    def _pieces(self, start: int, end: int) -> Iterator[tuple[int, int, int, int]]:
        """Each packet's share of a span: its file, where it goes, its place in the file and its length."""
        for row in self._runs[(self._runs[:, 0] < end) & (self._ends > start)].tolist():
            run = _Run(*row)
            first, last = (start - run.offset) // run.length, (end - 1 - run.offset) // run.length
            for packet in range(max(first, 0), min(last + 1, run.packets)):
                offset = run.offset + packet * run.length
                low, high = max(offset, start), min(offset + run.length, end)
                yield run.part, low - start, run.place + packet * run.stride + low - offset, high - low

    def _packets(self, port: int | None) -> Iterator[tuple[int, int, int, int]]:
        for part, path in enumerate(self.parts):
            size = file_size(path)
            with path.open("rb") as file:
                for packet in _stored(file, size) if port is None else _captured(file, size, port):
                    yield part, *packet

    def _index(self, packets: Iterable[tuple[int, int, int, int]]) -> NDArray[np.int64]:
        """Rows of `_Run`, by offset."""
        rows, run, newest = array("q"), None, -1
        for part, offset, place, length in packets:
            self.late_packets += offset < newest
            newest = max(newest, offset)
            if run and (part, length, offset) == (run.part, run.length, run.offset + run.packets * length):
                stride = run.stride or place - run.place
                if place == run.place + run.packets * stride:
                    run = _Run(run.offset, run.place, length, stride, run.packets + 1, part)
                    continue
            rows.extend(run or ())
            run = _Run(offset, place, length, part=part)
            if len(rows) > MAX_RUNS * len(run):
                raise InputError(
                    f"{self.parts[part]}: the card's packets are interrupted over {MAX_RUNS:,} times. Filter "
                    "the capture down to them, or split it."
                )
        rows.extend(run or ())
        table = np.frombuffer(rows, np.int64).reshape(-1, len(_Run._fields))
        return table[np.argsort(table[:, 0], kind="stable")]


def require_capture(path: Path) -> bytes:
    """Refuse a file that is plainly something else, and return its first bytes."""
    file_size(path)
    with path.open("rb") as file:
        start = file.read(_BYTES_SURVEYED)
    if kind := known_format(start):
        raise InputError(f"{path}: this is {kind}, not a DCA1000 capture. Give a .bin or a .pcap.")
    if not is_pcap(start) and path.suffix.lower() in (".pcap", ".pcapng"):
        raise InputError(f"{path}: it does not begin as a packet capture. Is it the right file?")
    if _POINT_CLOUD in start:
        raise InputError(
            f"{path}: this is the point cloud that TI's demo sends over its serial port, and holds no raw "
            "samples. Record those over LVDS, with a DCA1000 card."
        )
    return start[: _STORED_HEADER.size]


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

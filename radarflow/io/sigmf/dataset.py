"""One dataset's samples, without the headers that may lie among them."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from radarflow.errors import InputError
from radarflow.model.checks import Complexes

from .files import Opened, reading


class Dataset:
    """`length` counts the samples of each channel. Of the frames `described`, the data holds `whole`."""

    def __init__(self, opened: Opened) -> None:
        from sigmf.sigmffile import dtype_info

        self.metadata, self.data, self.size, self.path, self.edited = opened
        self.globals = self.metadata.globals
        self._type = dtype_info(self.globals.datatype)
        self._row_bytes = self.globals.channels * self._type["sample_size"]
        self.real = not self._type["is_complex"]
        self._survey(self.size - self.globals.trailing_bytes)

    def read(self, start: int, count: int) -> Complexes:
        stored = np.frombuffer(b"".join(self._pieces(start, start + count)), self._type["component_dtype"])
        with np.errstate(invalid="ignore"):
            values = stored.astype(float)
        if self._type["is_fixedpoint"]:
            values /= 2 ** (8 * stored.itemsize - 1)
            values -= self._type["is_unsigned"]
        samples = values.astype(complex) if self.real else values.view(complex)
        return samples.reshape(count, self.globals.channels)

    def _survey(self, size: int) -> None:
        """One pass over the captures: where the samples lie, and how many frames are whole."""
        self._starts, self._skipped = [0], [0]  # from each start on, so many bytes of headers lie behind
        self.carrier_hz: float | None = None
        self.described = self.whole = 0
        self.radar_changes = False
        for capture in self.metadata.captures():
            if capture.header_bytes:
                self._starts.append(capture.start)
                self._skipped.append(self._skipped[-1] + capture.header_bytes)
            self.carrier_hz = self.carrier_hz or capture.carrier_hz
            if capture.frame:
                self.described += 1
                self.radar_changes |= bool(capture.frame.radar)
                end = capture.start + capture.frame.sample_count
                self.whole += self._skipped[-1] + end * self._row_bytes <= size
        ends = [*self._starts[1:], size]
        reaches = ((size - skipped) // self._row_bytes for skipped in self._skipped)
        self.length = max(
            (
                min(reach, end)
                for start, end, reach in zip(self._starts, ends, reaches, strict=True)
                if reach >= start
            ),
            default=0,
        )

    def _pieces(self, start: int, end: int) -> Iterator[bytes]:
        while start < end:
            following = bisect_right(self._starts, start)
            stop = min([end, *self._starts[following : following + 1]])
            with reading(self.path):
                self.data.seek(self._skipped[following - 1] + start * self._row_bytes)
                piece = self.data.read((stop - start) * self._row_bytes)
            if len(piece) < (stop - start) * self._row_bytes:
                raise InputError(f"{self.path}: the data became shorter while it was being read. Run again.")
            yield piece
            start = stop

"""A SigMF recording as samples, or as echoes."""

import hashlib
import os
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np

from radarflow.errors import InputError, RadarflowWarning
from radarflow.io.samples import require_sound
from radarflow.model.checks import Complexes
from radarflow.model.frames import Echo
from radarflow.model.limits import require_fits
from radarflow.model.radar import Radar

from . import extension
from .extension import Frame
from .files import open_recording, reading

CHECKSUM_LIMIT = 256 * 2**20  # bytes; summing more would hold up the first frame


class SigmfRecording:
    """A .sigmf-meta file with its data, or an archive of the two. Use it in a ``with`` block.

    `length` counts the samples of each channel. `frames` counts the whole frames that radarflow recorded,
    and is None for another program's recording. `radar` is the first frame's, where the metadata has one.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        from sigmf.sigmffile import dtype_info

        self.path = Path(path)
        with reading(self.path), ExitStack() as stack:
            self._metadata, self._data, size, self.data_path = open_recording(self.path, stack)
            self._globals = self._metadata.globals
            self.channels, self.sample_rate_hz = self._globals.channels, self._globals.sample_rate_hz
            self._type = dtype_info(self._globals.datatype)
            self._row_bytes = self.channels * self._type["sample_size"]
            with self._blaming(extension.RADAR):
                self.radar = None if self._globals.radar is None else extension.build(self._globals.radar)
            self._survey(size - self._globals.trailing_bytes)
            self._compare_checksum(size)
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stack.close()

    def read(self, start: int, count: int) -> Complexes:
        """Samples shaped (time, channels). Integers are scaled to ±1, as the sigmf library scales them."""
        if not 0 <= start <= start + count <= self.length:
            raise InputError(f"{self.path} has {self.length:,} samples: no {count:,} from number {start:,}.")
        require_fits("A stretch of samples", count, self.channels, mend="Read less at a time.")
        stored = np.frombuffer(b"".join(self._pieces(start, start + count)), self._type["component_dtype"])
        with np.errstate(invalid="ignore"):
            values = stored.astype(float)
        if self._type["is_fixedpoint"]:
            values /= 2 ** (8 * stored.itemsize - 1)
            values -= self._type["is_unsigned"]
        samples = values.view(complex) if self._type["is_complex"] else values.astype(complex)
        return samples.reshape(count, self.channels)

    def frame(self, radar: Radar, start: int) -> Complexes:
        """One frame of `radar`, from sample `start` on."""
        stream = self.read(start, extension.stored_length(radar, self.channels))
        require_sound(
            stream.T, f"{self.path}, from sample {start:,}", "Check core:datatype, or skip the frame."
        )
        return extension.from_stream(radar, stream)

    def echoes(self, first: int = 0) -> Iterator[Echo]:
        """The frames as radarflow recorded them, from number `first` on. One pass at a time."""
        if self.radar is None or self.frames is None:
            raise InputError(f"{self.path} does not describe its frames. Read it with sigmf_source.")
        description, radar = dict(self._globals.radar or {}), self.radar
        changed = False
        for index, (start, frame) in zip(range(self.frames), self._described_frames(), strict=False):
            description |= frame.radar
            changed |= bool(frame.radar)
            if index < first:
                continue
            with self._blaming(f"frame {index}"):
                radar, changed = extension.build(description) if changed else radar, False
                if frame.sample_count != (needed := extension.stored_length(radar, self.channels)):
                    raise InputError(f"its radar takes {needed:,} samples, not {frame.sample_count:,}.")
                truth = frame.truth.seen_by(radar) if frame.truth else None
            samples = self.frame(radar, start)
            with self._blaming(f"frame {index}"):
                echo = Echo(radar, samples, truth, frame.noise_std, frame.signal_power)
            yield echo

    def _described_frames(self) -> Iterator[tuple[int, Frame]]:
        with reading(self.path):
            yield from ((each.start, each.frame) for each in self._metadata.captures() if each.frame)

    def _survey(self, size: int) -> None:
        """One pass over the captures: where the samples lie, and how many frames are whole."""
        self._starts, self._skipped = [0], [0]  # from each start on, so many bytes of headers lie behind
        self.carrier_hz: float | None = None
        described = whole = 0
        continuities = set()
        for capture in self._metadata.captures():
            if capture.header_bytes:
                self._starts.append(capture.start)
                self._skipped.append(self._skipped[-1] + capture.header_bytes)
            self.carrier_hz = self.carrier_hz or capture.carrier_hz
            if capture.frame:
                described += 1
                end = capture.start + capture.frame.sample_count
                whole += self._skipped[-1] + end * self._row_bytes <= size
            else:
                lost = 0 if capture.global_index is None else capture.global_index - capture.start
                continuities.add((lost, capture.carrier_hz or self.carrier_hz))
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
        self.frames = whole if described and self.radar else None
        if self.frames == 0:
            raise InputError(
                f"{self.path}: the data ends before the first frame does. Copy or record it again."
            )
        if whole < described:
            self._warn(f"the data is cut short, and holds {whole:,} whole frames of {described:,}.")
        if len(continuities) > 1:
            self._warn("its captures have gaps or change frequency, but are read as one unbroken stream.")
        for used in self._globals.extensions:
            if not used.optional and used.name != extension.NAME:
                self._warn(f"it calls for the extension {used.name!r}, which is not read.")

    def _compare_checksum(self, size: int) -> None:
        if self._globals.sha512 and size <= CHECKSUM_LIMIT:
            digest = hashlib.sha512()
            while piece := self._data.read(2**20):
                digest.update(piece)
            if digest.hexdigest() != self._globals.sha512.lower():
                self._warn("the data does not match its core:sha512, so it was changed or cut short.")

    def _pieces(self, start: int, end: int) -> Iterator[bytes]:
        """The bytes of those samples, without any headers among them."""
        while start < end:
            following = bisect_right(self._starts, start)
            stop = min([end, *self._starts[following : following + 1]])
            with reading(self.path):
                self._data.seek(self._skipped[following - 1] + start * self._row_bytes)
                piece = self._data.read((stop - start) * self._row_bytes)
            if len(piece) < (stop - start) * self._row_bytes:
                raise InputError(f"{self.path}: the data became shorter while it was being read. Run again.")
            yield piece
            start = stop

    @contextmanager
    def _blaming(self, part: str) -> Iterator[Any]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._metadata.name}, {part}: {error}") from None

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", RadarflowWarning, stacklevel=4)

"""A SigMF recording as samples, or as echoes."""

import os
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np

from radarflow.errors import InputError, RadarflowWarning
from radarflow.io.cutting import Stretch
from radarflow.io.samples import require_sound
from radarflow.model.checks import Complexes
from radarflow.model.frames import Echo
from radarflow.model.limits import require_fits
from radarflow.model.radar import Radar

from . import extension
from .dataset import Dataset
from .files import open_recordings, reading, sha512_of
from .gaps import stretches_of
from .metadata import Capture

CHECKSUM_LIMIT = 256 * 2**20  # bytes; summing more would hold up the first frame


class SigmfRecording:
    """A .sigmf-meta file with its data, a collection of them, or an archive. Use it in a ``with`` block.

    A collection's streams are its channels, in order. `length` counts the samples of each channel. `frames`
    counts the whole frames that radarflow recorded, and is None for another program's recording. `radar` is
    the first frame's, where the metadata has one.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with reading(self.path), ExitStack() as stack:
            self._datasets = [Dataset(opened) for opened in open_recordings(self.path, stack)]
            self._first = first = self._datasets[0]
            self.data_path, self.sample_rate_hz = first.path, first.globals.sample_rate_hz
            self.channels = sum(each.globals.channels for each in self._datasets)
            self.length = min(each.length for each in self._datasets)
            self.carrier_hz, self.real, self.radar_changes = first.carrier_hz, first.real, first.radar_changes
            with self._blaming(extension.RADAR):
                self.radar = None if first.globals.radar is None else extension.build(first.globals.radar)
            self.frames = first.whole if first.described and self.radar and len(self._datasets) == 1 else None
            if self.frames == 0:
                raise InputError(
                    f"{self.path}: the data ends before the first frame does. Copy or record it again."
                )
            self._require_alike()
            self.stretches(self._sample_seconds())
            for dataset in self._datasets:
                self._warn_of_damage(dataset)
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
        if bisect_right(self._breaks, start) < bisect_right(self._breaks, start + count - 1):
            self._warn("its captures have gaps or change frequency within these samples.")
        parts = [dataset.read(start, count) for dataset in self._datasets]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def frame(self, radar: Radar, start: int) -> Complexes:
        """One frame of `radar`, from sample `start` on."""
        stream = self.read(start, extension.stored_length(radar, self.channels))
        require_sound(stream.T, f"{self.path}, from sample {start:,}", "Check core:datatype.")
        return extension.from_stream(radar, stream)

    def echoes(self, first: int = 0) -> Iterator[Echo]:
        """The frames as radarflow recorded them, from number `first` on. One pass at a time."""
        if self.radar is None or self.frames is None:
            raise InputError(f"{self.path} does not describe its frames. Read it with sigmf_source.")
        description, radar = dict(self._first.globals.radar or {}), self.radar
        described = ((capture, capture.frame) for capture in self._captures() if capture.frame)
        for index, (capture, frame) in zip(range(self.frames), described, strict=False):
            if frame.radar:
                description |= frame.radar
                with self._blaming(f"frame {index}"):
                    radar = extension.build(description)
            if index < first:
                continue
            with self._blaming(f"frame {index}"):
                if frame.sample_count != (needed := extension.stored_length(radar, self.channels)):
                    raise InputError(f"its radar takes {needed:,} samples, not {frame.sample_count:,}.")
                truth = frame.truth.seen_by(radar) if frame.truth else None
            samples = self.frame(radar, capture.start)
            with self._blaming(f"frame {index}"):
                echo = Echo(radar, samples, truth, frame.noise_std, frame.signal_power, frame.time_s)
            yield echo

    def _captures(self) -> Iterator[Capture]:
        with reading(self.path):
            yield from self._first.metadata.captures()

    def _sample_seconds(self) -> float | None:
        if self.radar:
            return self.radar.units.frame_seconds / extension.stored_length(self.radar, self.channels)
        return 1 / self.sample_rate_hz if self.sample_rate_hz and self.sample_rate_hz > 0 else None

    def stretches(self, sample_seconds: float | None) -> list[Stretch]:
        """The runs of samples between gaps, if each stored sample stands for so much time."""
        with reading(self.path):
            first, *others = (
                stretches_of(each.metadata.captures(), self.length, each.globals.offset, sample_seconds)
                for each in self._datasets
            )
        for dataset, stretches in zip(self._datasets[1:], others, strict=True):
            if _layout(stretches) != _layout(first):
                raise self._unlike(dataset, "has its gaps in other places")
        self._breaks = [each.start for each in first[1:]]
        return first

    def _require_alike(self) -> None:
        for dataset in self._datasets[1:]:
            if dataset.globals.sample_rate_hz != self.sample_rate_hz or dataset.real != self._first.real:
                raise self._unlike(dataset, "has another sample rate or kind of sample")
            if dataset.carrier_hz != self.carrier_hz:
                raise self._unlike(dataset, "has another core:frequency")
            if _first_index(dataset) != _first_index(self._first):
                raise self._unlike(dataset, "starts at another core:offset or core:global_index")

    def _unlike(self, dataset: Dataset, how: str) -> InputError:
        return InputError(
            f"{self.path}: {dataset.metadata.name} {how} than {self._first.metadata.name}, so they are not "
            "channels of one receiver. List only streams that were sampled together."
        )

    def _warn_of_damage(self, dataset: Dataset) -> None:
        whose = "" if len(self._datasets) == 1 else f"in {dataset.metadata.name}, "
        checksum = dataset.globals.sha512
        if dataset.whole < dataset.described:
            self._warn(
                f"the data is cut short, and holds {dataset.whole:,} whole frames of {dataset.described:,}."
            )
        elif checksum and dataset.size <= CHECKSUM_LIMIT and sha512_of(dataset.data) != checksum.lower():
            self._warn(f"{whose}the data does not match its core:sha512, so it was changed or cut short.")
        if dataset.edited:
            self._warn(f"{whose}the metadata does not match the collection's hash, so it was changed.")
        if dataset.length > self.length:
            self._warn(f"its streams differ in length, so only the first {self.length:,} samples are read.")
        for used in dataset.globals.extensions:
            if not used.optional and used.name != extension.NAME:
                self._warn(f"it calls for the extension {used.name!r}, which is not read.")

    @contextmanager
    def _blaming(self, part: str) -> Iterator[Any]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._first.metadata.name}, {part}: {error}") from None

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", RadarflowWarning, stacklevel=4)


def _layout(stretches: list[Stretch]) -> list[tuple[int, int | None]]:
    return [(each.start, each.taken if each.counted else None) for each in stretches]


def _first_index(dataset: Dataset) -> int:
    """The number that the radio gave the dataset's first sample."""
    first = next(dataset.metadata.captures(), None)
    return (
        dataset.globals.offset
        if first is None or first.global_index is None
        else first.global_index - first.start
    )

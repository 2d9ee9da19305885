"""Frames as complex samples with a tag on the first, and back. GNU Radio is not needed here."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError
from radarflow.io.raw import Interleave
from radarflow.model.frames import Chirps, Echo, Scene, Waveforms
from radarflow.model.radar import Radar

from .packing import Unpacker, pack, parts_of

Samples = NDArray[np.complex64]

MAX_UNTAGGED = 1 << 20  # samples passed over in search of a tag
NO_TAGS = (
    "The samples carry no radarflow tags. For echoes from a file or a radio, give this block's Radar; "
    "otherwise a block on the way drops tags."
)
_PROBES = 16
_ROUNDING = 1e-5  # of single precision, after a few blocks


def to_stream(frame: Echo | Waveforms | Chirps | Scene) -> tuple[Samples, bytes]:
    """A frame's samples, one antenna after another, and the tag that holds the rest of it."""
    samples = _samples_of(frame)
    if not isinstance(frame, Echo):
        return samples, pack(whole=frame)
    # A few samples and the norm let the reader tell what the blocks between have done to the level.
    places = np.argpartition(-np.abs(samples), min(_PROBES, len(samples)) - 1)[:_PROBES]
    parts = {name: part for name, part in parts_of(frame).items() if name != "samples"}
    return samples, pack(echo=parts, places=places, probes=samples[places], norm=_norm(samples))


def _samples_of(frame: Echo | Waveforms | Chirps | Scene) -> Samples:
    if isinstance(frame, Chirps | Scene):  # numbers only: one zero carries their tag
        return np.zeros(1, np.complex64)
    return frame.samples.astype(np.complex64).ravel()


def _norm(samples: Samples) -> float:
    return float(np.linalg.norm(samples.astype(complex)))


class _Shape(NamedTuple):
    """How many samples make a frame, and how to build it from them."""

    size: int
    build: Callable[[Samples], Any]


def _shape_from(tag: dict[str, Any]) -> _Shape:
    if "echo" in tag:
        return _Shape(math.prod(tag["echo"]["radar"].shape), lambda samples: _echo(tag, samples))
    latest = tag["whole"]
    expected = _samples_of(latest)

    def build(samples: Samples) -> Waveforms | Chirps | Scene:
        """The same frame while the samples stay the same, so that it keeps its precision and its radar."""
        nonlocal latest, expected
        if isinstance(latest, Waveforms) and not np.array_equal(samples, expected):
            latest, expected = replace(latest, samples=samples.reshape(latest.samples.shape)), samples
        return latest

    return _Shape(len(expected), build)


def _echo(tag: dict[str, Any], samples: Samples) -> Echo:
    """After a pure gain the noise level and truth follow it. After anything else the level is unknown."""
    shaped = samples.reshape(tag["echo"]["radar"].shape)
    echo = Echo(samples=shaped, **tag["echo"])
    sent, received, norm = tag["probes"], samples[tag["places"]], _norm(samples)
    if np.array_equal(sent, received) and math.isclose(norm, tag["norm"], rel_tol=_ROUNDING):
        return echo
    if tag["norm"]:
        gain = np.vdot(sent, received) / np.vdot(sent, sent)
        in_step = np.allclose(received, gain * sent, rtol=_ROUNDING, atol=0)
        if in_step and math.isclose(norm, abs(gain) * tag["norm"], rel_tol=_ROUNDING):
            return replace(echo.scaled(gain), samples=shaped)
    return replace(echo, noise_std=None, signal_power=None)


def _shape_of(radar: Radar, interleave: Interleave) -> _Shape:
    def build(samples: Samples) -> Echo:
        if interleave == "sample":
            samples = samples.reshape(-1, radar.shape[0]).T
        return Echo(radar, samples.reshape(radar.shape))

    return _Shape(math.prod(radar.shape), build)


class Framer:
    """Cuts a stream into frames: at its tags, or, given a radar, at every frame's worth of samples.

    A frame begins `offset` samples after its tag, or after the stream's start. Where receivers take turns
    each sample, that many are passed over for each. `index` is that of the frame last taken, good or bad.
    """

    def __init__(
        self,
        warn: Callable[[str], None],
        radar: Radar | None = None,
        interleave: Interleave = "frame",
        offset: int = 0,
    ) -> None:
        if radar is not None and interleave == "sample":
            offset *= radar.shape[0]
        self._warn, self._offset = warn, offset
        self.index = 0
        unpack = Unpacker()
        self._read_tag = lru_cache(maxsize=1)(lambda tag: _shape_from(unpack(tag)))
        self._untagged = None if radar is None else _shape_of(radar, interleave)
        self._pieces: list[Samples] = [np.zeros(max(-offset, 0), np.complex64)]
        self._first, self._end = min(offset, 0), 0  # the places in the stream of what is held
        self._tags: deque[tuple[int, int, bytes]] = deque()
        self._framed_to = offset
        self._taken = 0
        self._gaps: deque[range] = deque()

    def add(self, samples: Samples, tags: Iterable[tuple[int, int, bytes]] = ()) -> None:
        """More samples, and their tags in order: (place in the stream, frame index, what was packed)."""
        self._pieces.append(samples.copy())
        self._end += len(samples)
        for place, index, tag in () if self._untagged else tags:
            # Adding two streams doubles their tags. The first describes the frame.
            if not self._tags or self._tags[-1][0] != place + self._offset:
                self._tags.append((place + self._offset, index, tag))
        if not (self._tags or self._untagged) and self._end - self._framed_to > MAX_UNTAGGED:
            raise InputError(NO_TAGS)

    def lose(self, count: int) -> int:
        """Mark a break of `count` samples, or with tags of the rest of a frame. Returns its length."""
        if self._tags:
            start, _, tag = self._tags[-1]
            count = max(start + self._read_tag(tag).size - self._end, 0)
        if count:
            self._gaps.append(range(self._end, self._end + count))
            self.add(np.zeros(count, np.complex64))
        if count or not self._untagged:
            self._warn("lock() empties GNU Radio's buffers, so the frames that were in them are left out.")
        return count

    def take(self) -> tuple[int, Any] | None:
        """The next whole frame and its index, if it has arrived."""
        while cut := self._cut():
            shape, samples = cut
            while self._gaps and self._gaps[0].stop <= self._framed_to - shape.size:
                self._gaps.popleft()
            if not self._gaps or self._gaps[0].start >= self._framed_to:
                return self.index, shape.build(samples)
        return None

    def _cut(self) -> tuple[_Shape, Samples] | None:
        if self._untagged:
            start, index, shape = self._framed_to, self._taken, self._untagged
        elif self._tags:
            start, index, tag = self._tags[0]
            self.index = index  # so that a fault in the tag is laid at its frame
            shape = self._read_tag(tag)
            overlaps_next = len(self._tags) > 1 and self._tags[1][0] < start + shape.size
            if overlaps_next or start < self._first:
                raise InputError(
                    f"Frames of {shape.size} samples arrive with their tags closer together than that. "
                    "Blocks between radarflow's must keep the number of samples."
                )
        else:
            return None
        end = start + shape.size
        if end > self._end:
            return None
        if start > self._framed_to:
            self._warn("Samples that belong to no frame were passed over.")
        held = self._pieces[0] if len(self._pieces) == 1 else np.concatenate(self._pieces)
        samples = held[start - self._first : end - self._first]
        self._pieces, self._first, self._framed_to = [held[end - self._first :]], end, end
        self._taken, self.index = self._taken + 1, index
        if self._tags:
            self._tags.popleft()
        return shape, samples

    def close(self, *, stopped: bool = False) -> None:
        """Say so if the stream held no whole frame, or ended within one that the user had not `stopped`."""
        if self._end and not (self._taken or self._tags or self._untagged):
            raise InputError(NO_TAGS)
        shape = self._untagged or (self._read_tag(self._tags[0][2]) if self._tags else None)
        if shape is None:
            return
        left = max(self._end - (self._tags[0][0] if self._tags else self._framed_to), 0)
        share = f"{left:,} of a frame's {shape.size:,} samples"
        if left >= shape.size:  # whole frames that another input's end left unused
            return
        if not (self._taken or stopped):
            raise InputError(
                f"The stream ended after {share}, so nothing was processed. "
                "Send more samples, or check the radar and the frame offset."
            )
        if not self._taken:
            self._warn(f"The flowgraph stopped after {share}, so nothing was processed.")
        elif left and not stopped:
            self._warn(f"The stream ended after {share}, and those were left out.")

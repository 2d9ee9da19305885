"""Where a recording's frames lie and when they start, so that none straddles a gap in time."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Literal, NamedTuple

from radarflow.errors import InputError

AfterGap = Literal["continues", "restarts"]


class Stretch(NamedTuple):
    """The stored samples from `start` up to `stop`, which were taken without a break."""

    start: int
    stop: int
    start_s: float = 0.0
    """From the recording's start."""
    taken: int = 0
    """The samples that the radio took before this stretch, whether they were stored or not."""
    counted: bool = True
    """Whether `taken` is the radio's own count, and not reckoned from a clock."""
    carrier_hz: float | None = None


class Cut(NamedTuple):
    """One frame's place."""

    start: int
    stretch: Stretch

    @property
    def taken(self) -> int:
        return self.stretch.taken + self.start - self.stretch.start

    def start_s(self, sample_seconds: float) -> float:
        return self.stretch.start_s + (self.start - self.stretch.start) * sample_seconds


class Cuts:
    """The whole frames of `length` samples, back to back within each stretch, from `start_sample` on.

    If what is sent "continues" through a gap, the next frame waits for the start of its `period`. If it
    "restarts", each stretch is cut as the first is. By default it continues, unless a gap's samples were not
    counted or the stretches are whole frames, as triggered bursts are.
    """

    def __init__(
        self,
        path: Path,
        stretches: Sequence[Stretch],
        length: int,
        *,
        period: int = 1,
        start_sample: int = 0,
        after_gap: AfterGap | None = None,
        mend: str = "",
    ) -> None:
        sizes = [each.stop - each.start - start_sample for each in stretches]
        bursts = all(size % length == 0 for size in sizes[:-1])
        counted = all(each.counted for each in stretches)
        self.after_gap: AfterGap = after_gap or ("continues" if counted and not bursts else "restarts")
        waits = [max(start_sample - each.taken, (start_sample - each.taken) % period) for each in stretches]
        self.phase_in_doubt = any(wait != start_sample for wait in waits) or not counted
        """Whether the other choice of `after_gap` could move every range."""
        if self.after_gap == "restarts":
            waits = [start_sample] * len(stretches)
        self._firsts = [Cut(each.start + wait, each) for each, wait in zip(stretches, waits, strict=True)]
        held = [max(first.stretch.stop - first.start, 0) for first in self._firsts]
        self._before = [0, *accumulate(size // length for size in held)]
        self._length = length
        if not len(self):
            between = " between its gaps" if len(stretches) > 1 else ""
            after = f" after start_sample = {start_sample}" if start_sample else ""
            raise InputError(
                f"{path} is too short for one frame: it holds {max(held):,} samples for each receiver"
                f"{between}{after}, and a frame needs {length:,}. {mend}".rstrip()
            )

    def __len__(self) -> int:
        return self._before[-1]

    def __getitem__(self, index: int) -> Cut:
        index = range(len(self))[index]
        stretch = bisect_right(self._before, index) - 1
        first = self._firsts[stretch]
        return first._replace(start=first.start + (index - self._before[stretch]) * self._length)

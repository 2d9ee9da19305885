"""Divide a frame's chirps into sets that can each be processed as one cube."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from radarflow.model.checks import Indices, Reals

from .schedule import Burst, Code, Sweep

_LONGEST_LOOP = 16
_SAME_US = 1e-3


@dataclass(frozen=True)
class SubFrame:
    """Chirps of one sweep, in loops that repeat evenly."""

    sweep: Sweep
    codes: tuple[Code, ...]
    starts_us: tuple[float, ...]
    """When each chirp of a loop is sampled, from the first."""
    loop_us: float
    loops: int
    places: Indices = field(compare=False)
    """Which of the frame's chirps they are, as (bursts, loops, chirps of a loop). Each burst is a cube."""
    offsets_us: Reals = field(compare=False)
    """When each burst starts, from the start of the radar's frame."""

    @property
    def phase_coded(self) -> bool:
        return len(self.codes) > 1 and any(np.count_nonzero(code) > 1 for code in self.codes)

    @property
    def senders(self) -> list[list[int]]:
        """The transmitters behind each row of the cube. Several that always send together act as one."""
        if self.phase_coded:
            return [[sender] for sender in np.flatnonzero(np.any(self.codes, axis=0)).tolist()]
        return [np.flatnonzero(code).tolist() for code in self.codes]

    @property
    def signs(self) -> Reals:
        """How each chirp of a loop is made of those rows."""
        signs = np.array(self.codes, float)[:, [together[0] for together in self.senders]]
        return signs if self.phase_coded else np.diag(np.diag(signs))

    @property
    def even(self) -> bool:
        turns = len(self.codes)
        return np.allclose(self.starts_us, np.arange(turns) * self.loop_us / turns, rtol=0, atol=_SAME_US)

    def __str__(self) -> str:
        senders = ", ".join("+".join(f"TX{sender + 1}" for sender in together) for together in self.senders)
        return (
            f"{senders} in {self.loops} loops of {self.loop_us:g} µs, with {self.sweep.samples} samples at "
            f"{self.sweep.mhz_per_us:g} MHz/µs from {self.sweep.start_ghz:g} GHz"
        )


class _Sent(NamedTuple):
    place: int
    start_us: float
    sampled_us: float
    sweep: Sweep
    burst: int
    length_us: float
    code: Code


def divide(schedule: list[list[Burst]], periods_us: list[float], turns: int | None = None) -> list[SubFrame]:
    """The sub-frames in the order sent. A loop is as short as its pattern, unless it is to have `turns`."""
    found, first = [], 0
    for number, bursts in enumerate(schedule):
        sent = list(_timed(bursts, first, sum(periods_us[:number])))
        first += len(sent)
        kept = turns if turns == len(bursts[0].loop) else None
        alike: dict[SubFrame, list[SubFrame]] = {}
        for chirps in _grouped(sent, "sweep"):
            for part in _regular_parts(chirps, kept, ("burst", "length_us", "code", "place")):
                alike.setdefault(part, []).append(part)
        for part, repeats in alike.items():
            places, offsets_us = zip(*((each.places, each.offsets_us) for each in repeats), strict=True)
            found.append(replace(part, places=np.concatenate(places), offsets_us=np.concatenate(offsets_us)))
    return found


def _timed(bursts: list[Burst], place: int, start_us: float) -> Iterator[_Sent]:
    for number, burst in enumerate(bursts):
        now_us = start_us
        for sweep, idle_us, ramp_us, code in burst.loop * burst.loops:
            yield _Sent(place, now_us, now_us + idle_us, sweep, number, idle_us + ramp_us, code)
            now_us, place = now_us + idle_us + ramp_us, place + 1
        start_us = max(now_us, start_us + burst.period_us)


def _grouped(chirps: list[_Sent], key: str) -> list[list[_Sent]]:
    groups: dict[object, list[_Sent]] = {}
    for chirp in chirps:
        if any(chirp.code):
            groups.setdefault(getattr(chirp, key), []).append(chirp)
    return list(groups.values())


def _regular_parts(chirps: list[_Sent], turns: int | None, keys: tuple[str, ...]) -> Iterator[SubFrame]:
    """The chirps whole if they can be, and else parted by one key after another."""
    for length in [turns] * bool(turns) + list(range(1, _LONGEST_LOOP + 1)):
        if part := _in_loops(chirps, length or 1):
            yield part
            return
    for group in _grouped(chirps, keys[0]):
        yield from _regular_parts(group, turns, keys[1:])


def _in_loops(chirps: list[_Sent], turns: int) -> SubFrame | None:
    loops, spare = divmod(len(chirps), turns)
    codes = tuple(chirp.code for chirp in chirps[:turns])
    if spare or any(chirp.code != codes[number % turns] for number, chirp in enumerate(chirps)):
        return None
    times = np.array([chirp.sampled_us for chirp in chirps]).reshape(loops, turns)
    steps = np.diff(times, axis=0) if loops > 1 else np.array([sum(chirp.length_us for chirp in chirps)])
    if np.ptp(steps) > _SAME_US:
        return None
    part = SubFrame(
        sweep=chirps[0].sweep,
        codes=codes,
        starts_us=tuple(np.round(times[0] - times[0, 0], 4).tolist()),
        loop_us=round(float(steps.mean()), 4),
        loops=loops,
        places=np.array([chirp.place for chirp in chirps]).reshape(1, loops, turns),
        offsets_us=np.array([chirps[0].start_us]),
    )
    if part.phase_coded:
        overlaps = part.signs @ part.signs.T
        separable = len(part.senders) == turns and not np.triu(overlaps, 1).any()
        return part if separable else None
    return part if part.even or len(set(codes)) == turns else None

"""The receiver operating characteristic, pooled over frames.

Pd is the share of targets whose report scores at least a threshold. Pfa is the number of other such reports
over the number of cells that hold no target.
"""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..model import checks
from ..model.checks import Indices, Reals
from ..model.frames import Detections, Targets
from .intervals import pooled_share
from .matching import DEFAULT_GATE, match
from .roc_curve import Counts, RocCurve
from .sums import require_format

__all__ = ["RocCurve", "RocTally"]

STATE_FORMAT = 1
DEFAULT_CAPACITY = 1 << 13

_BATCH_FRAMES = 1 << 10
_BATCH_REPORTS = 1 << 17

_SUMS = 7
_FIRST_SUMS = 5  # all that the first release kept


class _Frame(NamedTuple):
    scores: Reals
    hits: Indices
    targets: int


class RocTally:
    """Counts of hits and false alarms by score, in bounded memory. Any thread may add to it or read it.

    The highest `capacity` scores, which make the low-Pfa end, are kept exactly. The rest lose as few of their
    last bits as brings them to `capacity` values. That leaves fewer thresholds, but each still has its exact
    counts. The result depends only on the set of frames: not on their order, nor on how they were split
    between tallies that were then merged.

    Parameters
    ----------
    gate : float
        How near a report must be to a target to count as a hit, in cells of the grid.
    capacity : int
        How many of the highest scores are kept exactly.

    Notes
    -----
    At each threshold, Pd = hits / targets and Pfa = other reports / cells with no target, over all frames.
    """

    def __init__(self, gate: float = DEFAULT_GATE, capacity: int = DEFAULT_CAPACITY) -> None:
        self.gate = checks.positive("gate", gate)
        self.capacity = checks.count("capacity", capacity)
        self.frames = self.targets = self.empty_cells = 0
        self._target_squares = self._joined_frames = 0
        self._has_products = True
        self._dropped_bits = 0
        self._scores: Reals = np.empty(0)
        self._counts: Counts = np.empty((_SUMS, 0), np.int64)
        self._waiting: list[_Frame] = []
        self._waiting_reports = 0
        self._lock = threading.Lock()

    def add(self, found: Detections, truth: Targets) -> None:
        """Count one frame: what was `found` in it, and its `truth`."""
        scores = np.add(found.score, 0.0, dtype=float)  # a copy, with no -0.0
        if scores.shape != (len(found),) or (len(scores) and not 0 <= scores.min() <= scores.max() < np.inf):
            raise InputError(f"The method '{found.method}' must give each report a finite score, 0 or more.")
        hits = match(found, truth, self.gate).reports
        targets = len(truth)
        with self._lock:
            self.frames += 1
            self.targets += targets
            self._target_squares += targets**2
            # A cell that gave a false alarm was empty, even if some targets lie outside the grid.
            self.empty_cells += max(found.radar.grid.visible_size - targets, len(scores) - len(hits))
            self._waiting.append(_Frame(scores, hits, targets))
            self._waiting_reports += len(scores)
            if len(self._waiting) >= _BATCH_FRAMES or self._waiting_reports >= _BATCH_REPORTS:
                self._settle()

    def merge(self, other: RocTally) -> None:
        """Count the frames of the `other` tally too."""
        if (other.gate, other.capacity) != (self.gate, self.capacity):
            raise InputError(
                f"A tally with gate {other.gate} and capacity {other.capacity} cannot join one with "
                f"{self.gate} and {self.capacity}. Make both with the same settings."
            )
        self._include(other.state())

    def as_one_trial(self) -> RocTally:
        """The same counts as a single trial, for the frames of a run that are not independent."""
        state = self.state()
        hits, _, _, alarms, *_ = _running_sums(state)
        targets = state["targets"]
        sums = np.array([hits, hits**2, hits * targets, alarms, alarms**2, hits * alarms, alarms * targets])
        counts, products = np.split(np.diff(sums)[:, ::-1], [_FIRST_SUMS])
        whole = {"counts": counts, "products": products, "target_squares": targets**2}
        return self.from_state(state | whole | {"joined_frames": max(state["frames"] - 1, 0)})

    def curve(self, confidence: float = 0.95) -> RocCurve:
        """The `RocCurve` of the frames so far, with intervals at the level `confidence`."""
        confidence = checks.probability("confidence", confidence)
        state = self.state()
        frames, targets, cells = state["frames"], state["targets"], state["empty_cells"]
        trials, sums = frames - state["joined_frames"], _running_sums(state)
        hits, hit_squares, hits_by_targets, alarms, alarm_squares, *products = sums.astype(float)
        share = hits / max(targets, 1)
        hit_scatter = hit_squares - 2 * share * hits_by_targets + share**2 * state["target_squares"]
        alarm_scatter = alarm_squares - alarms**2 / max(trials, 1)  # frames have much the same cells
        coupling: Reals | float = 1.0
        if products:
            hits_by_alarms, alarms_by_targets = products
            both = np.sqrt(np.maximum(hit_scatter, hits * (1 - share)) * np.maximum(alarm_scatter, alarms))
            coupling = ((share * alarms_by_targets - hits_by_alarms) / np.where(both, both, 1)).clip(-1, 1)
        return RocCurve(
            np.append(np.inf, state["scores"][::-1]),
            *pooled_share(alarms, cells, alarm_scatter, trials, confidence, may_collapse=False),
            *pooled_share(hits, targets, hit_scatter, trials, confidence),
            hits=sums[0],
            false_alarms=sums[3],
            frames=frames,
            targets=targets,
            empty_cells=cells,
            confidence=confidence,
            coupling=coupling,
            burst=(alarm_scatter / alarms.clip(min=1) - 1).clip(min=0) / max(cells, 1),
        )

    def state(self) -> dict[str, Any]:
        """The whole tally as numbers and arrays, which `numpy.savez` can store without pickling."""
        with self._lock:
            self._settle()
            return {
                "format": STATE_FORMAT,
                "gate": self.gate,
                "capacity": self.capacity,
                "frames": self.frames,
                "targets": self.targets,
                "target_squares": self._target_squares,
                "empty_cells": self.empty_cells,
                "dropped_bits": self._dropped_bits,
                "scores": self._scores.copy(),
                "counts": self._counts[:_FIRST_SUMS].copy(),
                "joined_frames": self._joined_frames,
            } | ({"products": self._counts[_FIRST_SUMS:].copy()} if self._has_products else {})

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> RocTally:
        """The tally that gave this `state`."""
        require_format(state, STATE_FORMAT)
        tally = cls(float(state["gate"]), int(state["capacity"]))
        tally._include(state)
        return tally

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_state, (self.state(),)

    def _include(self, state: Mapping[str, Any]) -> None:
        with self._lock:
            self.frames += int(state["frames"])
            self.targets += int(state["targets"])
            self._target_squares += int(state["target_squares"])
            self.empty_cells += int(state["empty_cells"])
            self._dropped_bits = max(self._dropped_bits, int(state["dropped_bits"]))
            self._joined_frames += int(state.get("joined_frames", 0))
            self._has_products &= "products" in state
            unknown = np.zeros((_SUMS - _FIRST_SUMS, len(state["scores"])), np.int64)
            self._absorb(state["scores"], np.vstack([state["counts"], state.get("products", unknown)]))

    def _settle(self) -> None:
        if self._waiting:
            self._absorb(*_increments(self._waiting))
            self._waiting, self._waiting_reports = [], 0

    def _absorb(self, scores: Reals, counts: Counts) -> None:
        scores, counts = np.concatenate([self._scores, scores]), np.hstack([self._counts, counts])
        order = scores.argsort()
        bits = scores[order].view(np.int64)  # floats that are not negative sort as their bits do
        exact = _run_starts(bits)[-self.capacity :]
        # More frames only add to the weak scores, so a bit once dropped would be dropped in any order.
        weak = bits[: exact[0] if len(exact) else 0]
        while len(_run_starts(weak >> self._dropped_bits)) > self.capacity:
            self._dropped_bits += 1
        weak &= -1 << self._dropped_bits
        starts = _run_starts(bits)
        self._scores = bits[starts].view(float)
        self._counts = np.add.reduceat(counts.take(order, axis=1), starts, axis=1)


def _running_sums(state: Mapping[str, Any]) -> Counts:
    """The sums over frames at each threshold, falling from infinity."""
    steps = np.vstack([state[key] for key in ("counts", "products") if key in state])
    return np.pad(steps[:, ::-1], [(0, 0), (1, 0)]).cumsum(axis=1)


def _run_starts(values: Counts) -> Indices:
    return np.flatnonzero(np.diff(values, prepend=-1))


def _increments(frames: list[_Frame]) -> tuple[Reals, Counts]:
    """Each report's score, and what it adds to seven sums over frames as the threshold falls to that score.

    With h hits, S targets and f false alarms in a frame, the sums are of h, h², h·S, f, f², h·f and f·S.
    A frame's k-th strongest adds 2k - 1 to a square, so the scatter between frames needs no record of any.
    """
    hits = [frame.scores[frame.hits] for frame in frames]
    alarms, alarms_above, hits_above = [], [], []
    for frame, found in zip(frames, hits, strict=True):
        frame.scores[frame.hits] = -1  # sorts first, to be cut off
        frame.scores.sort()
        false = frame.scores[len(found) :]
        alarms.append(false[::-1])
        alarms_above.append(len(false) - false.searchsorted(found, "right"))
        hits_above.append(len(found) - found[::-1].searchsorted(alarms[-1], "left"))  # a tie counts once
    hit_sizes, alarm_sizes = (np.array([len(part) for part in parts]) for parts in (hits, alarms))
    split = hit_sizes.sum()
    counts = np.zeros((_SUMS, split + alarm_sizes.sum()), np.int64)
    counts[0, :split] = counts[3, split:] = 1
    counts[1, :split] = _odd_numbers(hit_sizes)
    counts[2, :split] = np.repeat([frame.targets for frame in frames], hit_sizes)
    counts[4, split:] = _odd_numbers(alarm_sizes)
    counts[5] = np.concatenate(alarms_above + hits_above)
    counts[6, split:] = np.repeat([frame.targets for frame in frames], alarm_sizes)
    return np.concatenate(hits + alarms), counts


def _odd_numbers(sizes: Indices) -> Indices:
    """1, 3, 5, … starting afresh for each size."""
    return 2 * (np.arange(sizes.sum()) - (sizes.cumsum() - sizes).repeat(sizes)) + 1

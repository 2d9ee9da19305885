"""How well tracks follow the truth: GOSPA and its parts, and how soon and how steadily targets are held."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..model.checks import Indices, Reals
from ..model.frames import Targets
from ..model.presented import Tabular
from ..tracking.tracks import Tracks
from .matching import DEFAULT_GATE
from .sums import GatedTally, pd_of, pd_sums


class Gospa(NamedTuple):
    """The three parts are squares, and add up to the square of `distance`."""

    distance: float
    localisation: float
    missed: float
    false: float
    tracks: Indices
    """Track `tracks[i]` is paired with target `targets[i]`."""
    targets: Indices


def gospa(distances: Reals, cutoff: float) -> Gospa:
    """The generalised optimal sub-pattern assignment metric, with p = 2 and α = 2.

    Its square is the least, over all pairings, of Σ d² + c²/2 · (missed targets + false tracks). The metric
    is that of Rahmathullah, García-Fernández and Svensson (2017).

    Parameters
    ----------
    distances
        From each track (a row) to each target (a column), in any unit.
    cutoff
        c, in the same unit. A track and a target this far apart are not paired.
    """
    from scipy.optimize import linear_sum_assignment

    tracks, targets = linear_sum_assignment(np.minimum(distances, cutoff) ** 2)
    near = distances[tracks, targets] < cutoff
    tracks, targets = tracks[near], targets[near]
    localisation = math.fsum(distances[tracks, targets] ** 2)
    false, missed = ((count - len(tracks)) * cutoff**2 / 2 for count in distances.shape)
    return Gospa(math.sqrt(localisation + missed + false), localisation, missed, false, tracks, targets)


@dataclass(frozen=True, repr=False)
class TrackScore(Tabular):
    """A tracker's record over many frames. A figure with nothing to count is NaN.

    Attributes
    ----------
    frames, targets, found, false_tracks : int
        The totals over all frames.
    pd, pd_low, pd_high : float
        The share of targets that had a track, and the ends of its confidence interval.
    false_tracks_a_frame : float
        The mean number per frame.
    gospa, gospa_localisation, gospa_missed, gospa_false : float
        The RMS over the frames, in cells. The squares of the three parts add up to that of the whole.
    confirmed : int
        How many targets ever had a track.
    time_to_confirm_s : float
        The mean time from such a target's first frame to its first track.
    id_switches : int
        How often a target's track had another id than its last one.

    Notes
    -----
    A frame's GOSPA² is the least, over all pairings of tracks with targets, of

        Σ d² + c²/2 · (missed targets + false tracks)

    where d is a pair's distance and c the gate. `plot` draws it and its parts, with Matplotlib's `bar`.
    """

    frames: int
    targets: int
    found: int
    false_tracks: int
    pd: float
    pd_low: float
    pd_high: float
    false_tracks_a_frame: float
    gospa: float
    gospa_localisation: float
    gospa_missed: float
    gospa_false: float
    confirmed: int
    time_to_confirm_s: float
    id_switches: int

    def columns(self) -> dict[str, float]:
        """Every figure by name: one row of a table."""
        return dict(vars(self))


class TrackTally(GatedTally):
    """Sums over the frames of one run, in order, and over other runs by `merge`. Any thread may read it.

    The sums are exact fractions, so the order in which runs are merged changes nothing. Time to confirm and
    id switches need a truth with `ids`.

    Parameters
    ----------
    gate
        GOSPA's cutoff, in cells of the radar's grid. A track this far from every target is false.
    """

    def __init__(self, gate: float = DEFAULT_GATE) -> None:
        super().__init__(gate)
        self._waiting_since: dict[int, float] = {}
        self._holders: dict[int, int] = {}

    def add(self, tracks: Tracks, truth: Targets, *, settling: bool = False) -> None:
        """Count the `tracks` and the `truth` of the run's next frame.

        One that is `settling` counts only toward the time to confirm.
        """
        offsets = tracks.radar.grid.offsets(tracks.positions[:, None], truth.positions)
        distances = np.linalg.norm(offsets, axis=2)
        frame, sums = gospa(distances, self.gate), dict[str, Any]()
        if truth.ids is not None:
            sums = self._follow(tracks, truth.ids.tolist(), distances)
        if settling:
            sums.pop("id_switches", None)
        else:
            hits = len(frame.tracks)
            sums |= pd_sums(len(truth), hits) | {
                "frames": 1,
                "false_tracks": len(tracks) - hits,
                "localisation": Fraction(frame.localisation),
            }
        self._include(sums)

    def _follow(self, tracks: Tracks, targets: list[int], distances: Reals) -> dict[str, Any]:
        """A target keeps its track while that is within the gate, so a near miss is no switch."""
        held = tracks.ids[:, None] == np.array([self._holders.get(target, -1) for target in targets], int)
        held &= distances < self.gate
        taken = held.any(axis=0) | held.any(axis=1, keepdims=True)
        pairs = gospa(np.where(taken & ~held, np.inf, distances), self.gate)
        waiting = {t: self._waiting_since.get(t, tracks.time_s) for t in targets if t not in self._holders}
        holders = {target: self._holders[target] for target in targets if target in self._holders}
        sums: dict[str, Any] = {"confirmed": 0, "waited_s": Fraction(), "id_switches": 0}
        for track, column in zip(tracks.ids[pairs.tracks].tolist(), pairs.targets.tolist(), strict=True):
            target = targets[column]
            if target in waiting:
                sums["confirmed"] += 1
                sums["waited_s"] += Fraction(tracks.time_s - waiting.pop(target))
            sums["id_switches"] += holders.get(target, track) != track
            holders[target] = track
        self._waiting_since, self._holders = waiting, holders
        return sums

    def score(self, confidence: float = 0.95) -> TrackScore:
        """The `TrackScore` of the frames so far, with Pd's interval at the level `confidence`.

        The interval takes the frames as independent, and so is too narrow where tracks come and go.
        """
        sums = self._snapshot()
        frames, targets, found, false, confirmed = (
            int(sums[name]) for name in ("frames", "targets", "found", "false_tracks", "confirmed")
        )
        pd, low, high = pd_of(sums, frames, confidence)
        parts = sums["localisation"], (targets - found) * self.gate**2 / 2, false * self.gate**2 / 2
        whole, near, missed, extra = (math.sqrt(_mean(part, frames)) for part in (sum(parts), *parts))
        return TrackScore(
            frames,
            targets,
            found,
            false,
            pd,
            low,
            high,
            false_tracks_a_frame=_mean(false, frames),
            gospa=whole,
            gospa_localisation=near,
            gospa_missed=missed,
            gospa_false=extra,
            confirmed=confirmed,
            time_to_confirm_s=_mean(sums["waited_s"], confirmed),
            id_switches=int(sums["id_switches"]),
        )


def _mean(total: Any, count: int) -> float:
    return float(total / count) if count else math.nan

"""The peaks of an FMCW frame's range-Doppler spectrum that are neither noise nor another peak's sidelobes."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from ....model.arrays import phasors
from ....model.checks import Complexes, Indices, Reals
from ....model.fmcw import FmcwRadar
from ..thresholds import continuous_threshold
from .background import local_levels
from .beams import Beams
from .range_doppler import Array, View, antenna_power

_SCALLOPING = 0.48  # the least share of a peak's power that the nearest map and beam are likely to see
_OVER_CLUTTER = 0.75  # of the threshold: few cells lie in clutter, so each can take a higher rate
_UNDER_A_WINDOW = 0.58
_MOST_PEAKS = 1024  # in each view
_BATCH_VALUES = 1 << 20
_SHADOW = 6  # bins
_RIPPLE = 2  # with no window, removing the static row and rounding the ends can double a sidelobe
_SAME_PEAK = 1e9


class Peaks(NamedTuple):
    places: Reals
    dopplers: Reals
    snapshots: Complexes
    """With the motion between transmitters undone."""
    powers: Reals
    gains: Reals
    floors: Reals
    levels: Reals
    tapered: Array

    def only(self, which: Array) -> Peaks:
        return Peaks._make(column[which] for column in self)

    def claims(self, view: View) -> Reals:
        """The most that these peaks and their sidelobes could put in each bin, as an amplitude."""
        gaps = (_round_the_axis(np.arange(n) - self.places[:, [i]], n) for i, n in enumerate(view.shape))
        down, across = (view.sidelobes(i, np.maximum(np.abs(gap) - 0.5, 0)) for i, gap in enumerate(gaps))
        return (down.T * np.sqrt(antenna_power(self.snapshots))) @ across


class PeakSearch:
    """What the searches of one radar's frames share."""

    def __init__(self, radar: FmcwRadar, pfa: float | None) -> None:
        self.threshold = continuous_threshold(radar, pfa, "peaks")
        self.beams = Beams(radar)
        self._radar = radar
        # A target lifts one beam only, and noise all but surely adds this much in the others.
        self._other_beams = gammaincinv(radar.shape[0] - 1, 0.01) if radar.shape[0] > 1 else 0
        # The transmitters' turns tell a Doppler from its aliases, where the grid reaches that far.
        low, high = radar.grid.doppler.edges
        self._aliases = max(1, min(math.ceil((high - low) / radar.chirps - 1e-9), len(radar.array.tx)))
        self._middle = (low + high - (self._aliases - 1) * radar.chirps) / 2

    def peaks(self, view: View, floor: Reals, tapered: View) -> Peaks:
        """Those that pass the threshold over their background, and that the tapered view bears out."""
        places, aliases, snapshots = self._nominees(view, floor)
        places, summit = view.climbed(
            places, self._steered(snapshots, self._dopplers(places[:, 0], aliases))[1]
        )
        dopplers = self._dopplers(places[:, 0], aliases)
        snapshots, gains = view.read(places)
        powers, beams = self._steered(snapshots, dopplers)
        floors = floor[np.rint(places[:, 1]).astype(int) % len(floor)]
        snapshots = snapshots * self._undo_motion(dopplers)
        peaks = Peaks(
            places, dopplers, snapshots, powers, gains, floors, floors, np.full(len(places), view.tapered)
        )

        likely = (powers > self.threshold * floors) & (summit | view.tapered)
        if view.moving_only:  # nearer to zero Doppler, most of an echo has gone with the static row
            likely &= np.abs(_round_the_axis(places[:, 0], view.shape[0])) > 1
        peaks, beams = peaks.only(likely), beams[likely]
        levels = local_levels(view, peaks.places, beams, peaks.powers, self._smears(peaks), peaks.floors)
        clear = peaks.powers > _OVER_CLUTTER * self.threshold * levels
        if not view.tapered:  # a window takes a third of an echo's amplitude, and all of a sidelobe's
            seen = np.abs((tapered.read(peaks.places)[0] * beams).sum(axis=1))
            clear &= seen > _UNDER_A_WINDOW * np.sqrt(peaks.powers) - np.sqrt(peaks.floors)
        return peaks._replace(levels=levels).only(clear)

    def unshadowed(self, views: tuple[View, View], peaks: Peaks) -> Peaks:
        """One peak for each reflector. The tapered view's come first, since no sidelobe disturbs them."""
        peaks = peaks.only(np.lexsort((-peaks.powers, ~peaks.tapered)))
        gaps = np.abs(_round_the_axis(peaks.places[:, None] - peaks.places, np.array(views[0].shape)))
        gaps = np.maximum(gaps - self._smears(peaks)[:, None], 0)
        tapered, plain = (view.sidelobes(0, gaps[..., 0]) * view.sidelobes(1, gaps[..., 1]) for view in views)
        # Row i, column j: the most that peak j could put where peak i is.
        near = np.where(peaks.tapered[:, None], tapered, _RIPPLE * plain)
        # Further off, the background accounts for a mover's row and column, but not for what lies between.
        units = peaks.snapshots / np.linalg.norm(peaks.snapshots, axis=1, keepdims=True)
        moving = np.abs(_round_the_axis(peaks.places[:, 0], views[0].shape[0])) > 0.5
        between = np.outer(~peaks.tapered, moving) & (gaps.min(axis=2) > 0.5)
        cast = np.where(gaps.max(axis=2) < _SHADOW, near, plain * between * np.abs(units.conj() @ units.T))
        cast[gaps.max(axis=2) < 1] = _SAME_PEAK
        cast *= np.outer(peaks.gains, np.sqrt(peaks.powers) / peaks.gains)
        spare = np.sqrt(peaks.powers) - np.sqrt(self.threshold * peaks.floors) / 2
        kept = np.zeros(len(spare), bool)
        for i, shadows in enumerate(cast):
            kept[i] = shadows @ kept < spare[i]
        return peaks.only(kept)

    def _nominees(self, view: View, floor: Reals) -> tuple[Reals, Array, Array]:
        """Places, Doppler aliases and snapshots whose best beam is a local peak near the threshold."""
        fine = np.array([1 if view.tapered or length == 1 else 2 for length in view.shape])
        heights = np.zeros(fine * view.shape, np.float32)
        found = []
        lowest = _SCALLOPING * self.threshold * floor
        bright = (lowest + self._other_beams * floor).astype(np.float32)
        for shift, values, noise in view.lattices():
            power = view.power if values is view.bins else antenna_power(values)
            rows, columns = np.divmod(np.flatnonzero(power > noise * bright), view.shape[1])
            snapshots = values[rows, columns]
            best, alias = self._best_beams(snapshots, rows, shift[0], view.shape[0])
            cells = fine[0] * rows + (shift[0] > 0), fine[1] * columns + (shift[1] > 0)
            high = np.flatnonzero(best > noise * lowest[columns])
            found.append([each[high] for each in (*cells, best / noise, alias, snapshots)])

        rows, columns, powers, aliases, snapshots = map(np.concatenate, zip(*found, strict=True))
        heights[rows, columns] = powers
        padded = np.pad(heights, [(n, n) for n in fine], mode="wrap")
        around = np.lib.stride_tricks.sliding_window_view(padded, tuple(2 * fine + 1))[rows, columns]
        tops = np.flatnonzero(powers >= around.max(axis=(1, 2)))
        tops = tops[np.argsort(-powers[tops], kind="stable")[:_MOST_PEAKS]]
        places = np.column_stack([rows[tops], columns[tops]]) / fine
        return places, aliases[tops], snapshots[tops]

    def _best_beams(self, snapshots: Array, rows: Indices, shift: float, length: int) -> tuple[Array, Array]:
        """The power in each snapshot's best beam, and the alias of its Doppler that gives it."""
        best = np.empty((self._aliases, len(rows)), np.float32)
        beams = self.beams.coarse_weights
        batch = max(1, _BATCH_VALUES // len(beams))
        for alias, powers in enumerate(best):
            turns = self._undo_motion(self._dopplers(np.arange(length) + shift, alias)).astype(np.complex64)
            for start in range(0, len(rows), batch):
                some = slice(start, start + batch)
                powers[some] = np.abs(beams @ (snapshots[some] * turns[rows[some]]).T).max(axis=0) ** 2
        return best.max(axis=0), best.argmax(axis=0)

    def _steered(self, snapshots: Array, dopplers: Reals) -> tuple[Reals, Array]:
        """The power in each snapshot's best beam, and the antennas' weights that form it."""
        turns = self._undo_motion(dopplers)
        powers = np.abs((snapshots * turns) @ self.beams.weights.T) ** 2
        return powers.max(axis=1), (self.beams.weights[powers.argmax(axis=1)] * turns).astype(np.complex64)

    def _dopplers(self, rows: Reals, aliases: Array | int) -> Reals:
        axis, chirps = self._radar.grid.doppler, self._radar.chirps
        if len(axis) == 1:
            return np.full(len(rows), axis.values[0])
        return self._middle + _round_the_axis(-rows - self._middle, chirps) + np.multiply(chirps, aliases)

    def _undo_motion(self, dopplers: Reals) -> Complexes:
        return phasors(dopplers, self._radar.lags)

    def _smears(self, peaks: Peaks) -> Reals:
        """How many bins an echo spreads to each side, in range and in Doppler, as it crosses range bins."""
        return np.abs(peaks.dopplers * self._radar.units.delay_per_doppler) / 2


peak_search = lru_cache(maxsize=4)(PeakSearch)


def _round_the_axis(gaps: Reals, length: Array | int) -> Reals:
    return gaps - length * np.rint(gaps / length)

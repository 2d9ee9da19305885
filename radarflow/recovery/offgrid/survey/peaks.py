"""The peaks of an FMCW frame's range-Doppler spectrum that are neither noise nor another peak's sidelobes."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....model.arrays import phasors
from ....model.checks import Complexes, Reals
from ....model.fmcw import FmcwRadar
from ..thresholds import continuous_threshold
from .background import local_levels
from .beams import Beams
from .bins import roughly
from .range_doppler import Array, View
from .scan import beam_peaks
from .shadows import out_of_shadow, reach

_SCALLOPING = 0.48  # the least share of a peak's power that the nearest map and beam are likely to see
_OVER_CLUTTER = 0.75  # of the threshold: few cells lie in clutter, so each can take a higher rate
_UNDER_A_WINDOW = 0.58
_MOST_PEAKS = 1024  # in each view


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
        rows = which.nonzero()[0] if which.dtype == bool else which
        return Peaks._make([column.take(rows, 0) for column in self])

    def claims(self, view: View) -> Reals:
        """The most that these peaks and their sidelobes could put in each bin, as an amplitude."""
        down, across = map(reach, self.places.T.copy(), view.shape, view.windowed)
        return (down.T * np.linalg.norm(self.snapshots, axis=1)) @ across


class PeakSearch:
    """What the searches of one radar's frames share."""

    def __init__(self, radar: FmcwRadar, pfa: float | None) -> None:
        self.threshold = continuous_threshold(radar, pfa, "peaks")
        self.beams = Beams(radar)
        self._radar = radar
        self._lags, self._slots = np.unique(radar.lags, return_inverse=True)
        # The transmitters' turns tell a Doppler from its aliases, where the grid reaches that far.
        low, high = radar.grid.doppler.edges
        self._aliases = max(1, min(math.ceil((high - low) / radar.chirps - 1e-9), len(radar.array.tx)))
        self._middle = (low + high - (self._aliases - 1) * radar.chirps) / 2
        # The scan runs down through every Doppler of every alias, from one above the highest.
        rows = np.arange(radar.chirps if len(radar.grid.doppler) > 1 else 1)
        falling = self._dopplers(rows, self._aliases - 1).max() + 1 - np.arange(self._aliases * len(rows) + 1)
        self._rows = np.rint(-falling).astype(int) % len(rows)
        self._turns = self._undo_motion(falling)

    def peaks(self, view: View, floor: Reals, tapered: View) -> Peaks:
        """Those that pass the threshold over their background, and that the tapered view bears out."""
        places, aliases = self._nominees(view, floor)
        _, beams = self._steered(roughly(view.bins, places), self._dopplers(places[:, 0], aliases))
        places, summit = view.climbed(places, beams)
        dopplers = self._dopplers(places[:, 0], aliases)
        snapshots, gains = view.read(places)
        powers, beams = self._steered(snapshots, dopplers)
        floors = floor[np.rint(places[:, 1]).astype(int) % len(floor)]
        snapshots = np.multiply(snapshots, self._undo_motion(dopplers), dtype=complex)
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

    def unshadowed(self, tapered: View, peaks: Peaks) -> Peaks:
        """One peak for each reflector. The tapered view's come first, since no sidelobe disturbs them."""
        peaks = peaks.only(np.lexsort((-peaks.powers, ~peaks.tapered)))
        directions = peaks.snapshots / np.linalg.norm(peaks.snapshots, axis=1, keepdims=True)
        sizes = np.sqrt(peaks.powers)
        amplitudes, spare = (
            np.array([sizes, sizes - np.sqrt(self.threshold * peaks.floors) / 2]) / peaks.gains
        )
        echoes = peaks.places, self._smears(peaks), peaks.tapered, directions, amplitudes
        return peaks.only(out_of_shadow(*echoes, spare, tapered.shape, tapered.windowed))

    def _nominees(self, view: View, floor: Reals) -> tuple[Reals, Array]:
        """The places whose best beam is a local peak near the threshold, and their Doppler aliases."""
        lowest = _SCALLOPING * self.threshold * floor
        places, steps, powers = beam_peaks(view, self.beams.coarse, self._rows, self._turns, lowest)
        best = np.argsort(-powers, kind="stable")[:_MOST_PEAKS]
        return places[best], self._aliases - 1 - (steps[best] - 1) // view.shape[0]

    def _steered(self, snapshots: Array, dopplers: Reals) -> tuple[Reals, Array]:
        """The power in each snapshot's best beam, and the antennas' weights that form it."""
        turns = self._undo_motion(dopplers)
        beams = self.beams.weights[self.beams.strongest(snapshots * turns)] * turns
        return np.abs(np.einsum("ka,ka->k", snapshots, beams)).astype(float) ** 2, beams

    def _dopplers(self, rows: Array, aliases: Array | int) -> Reals:
        axis, chirps = self._radar.grid.doppler, self._radar.chirps
        if len(axis) == 1:
            return np.full(len(rows), axis.values[0])
        return self._middle + _round_the_axis(-rows - self._middle, chirps) + np.multiply(chirps, aliases)

    def _undo_motion(self, dopplers: Reals) -> Array:
        return phasors(dopplers, self._lags).astype(np.complex64).take(self._slots, axis=1)

    def _smears(self, peaks: Peaks) -> Reals:
        """How many bins an echo spreads to each side, in range and in Doppler, as it crosses range bins."""
        return np.abs(peaks.dopplers * self._radar.units.delay_per_doppler) / 2


peak_search = lru_cache(maxsize=4)(PeakSearch)


def _round_the_axis(gaps: Reals, length: int) -> Reals:
    return gaps - length * np.rint(gaps / length)

"""Telling what moves from what only seems to, among a real scene's reports.

A still reflector's direction jitters, which a filter takes for motion across the beam. A fan, or a spur, has
a Doppler but stays at its range.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..model.checks import Indices, Reals
from ..model.radar import Radar
from .association import cells_between
from .bank import Bank, Sightings

_CLEARLY = 4.0  # standard deviations
_LEAST_TRAVEL = 0.05  # range cells
_PATIENCE_S = 1.0
_STRAY = 0.4  # of the travel
_FRAMES = 40
_SAME_PLACE = 3.0  # standard deviations
_WANDERING = 0.5  # resolution cells
_OFTEN = 0.2  # of the frames


class Pinned:
    """A clutter map of the reports that keep coming at one place, though their Doppler says they move."""

    def __init__(self, radar: Radar) -> None:
        self._radar = radar
        self._past: deque[tuple[float, Reals]] = deque(maxlen=_FRAMES)

    def among(self, found: Sightings, time_s: float) -> NDArray[np.bool_]:
        """Take in a frame's reports, and say which of them are pinned."""
        cells, past = found.positions / self._radar.grid.resolutions, list(self._past)
        self._past.append((time_s, cells))
        if not past:
            return np.zeros(len(cells), bool)
        times, lists = zip(*past, strict=True)
        frames, earlier = np.repeat(np.arange(len(past)), list(map(len, lists))), np.vstack(lists)
        reach = np.maximum(_SAME_PLACE * np.sqrt(2 * found.variances), _LEAST_TRAVEL / 2)
        # A true mover would have come from beyond its reach in these frames.
        telling = np.outer(_range_speeds(self._radar, found), time_s - np.array(times)) > 2 * reach[:, 1:2]
        pairs = KDTree(cells).sparse_distance_matrix(KDTree(earlier), 1, p=np.inf, output_type="ndarray")
        pairs = pairs[(np.abs(cells[pairs["i"]] - earlier[pairs["j"]]) < reach[pairs["i"]]).all(axis=1)]
        there = np.zeros(telling.shape, bool)
        there[pairs["i"], frames[pairs["j"]]] = True
        return (there & telling).sum(axis=1) > _OFTEN * telling.sum(axis=1)


def _range_speeds(radar: Radar, found: Sightings) -> Reals:
    """In range cells per second."""
    return np.abs(found.positions[:, 2] * radar.units.range_rate_per_doppler) / radar.units.metres_per_delay


def judge(radar: Radar, bank: Bank, rows: Indices, found: Sightings) -> NDArray[np.bool_]:
    """Mark the tracks that their reports show to move. Returns which of `rows` may be confirmed."""
    travels = bank.travels[rows]
    moved = cells_between(radar, found.positions, bank.origins[rows])
    enough = np.maximum(_CLEARLY * np.sqrt(2 * found.variances[:, 1]), _LEAST_TRAVEL)
    follows_doppler = (np.abs(travels) > enough) & (np.abs(moved[:, 1] - travels) < _STRAY * np.abs(travels))
    doppler = np.abs(found.positions[:, 2])
    too_slow_to_tell = _range_speeds(radar, found) * _PATIENCE_S < enough
    has_doppler = doppler > _CLEARLY * np.sqrt(found.variances[:, 2] + bank.scatter[rows, 2])
    crossed = (np.abs(moved) > np.maximum(_CLEARLY * np.sqrt(2 * found.variances), 1)).any(axis=1)
    bank.moving[rows] |= follows_doppler | (too_slow_to_tell & has_doppler) | (crossed & (bank.ids[rows] > 0))
    # Reports that scatter widely on every axis at once are clutter that happens to line up.
    steady = bank.scatter[rows].min(axis=1) < _WANDERING**2
    return steady & (follows_doppler | too_slow_to_tell | (doppler < 0.5))

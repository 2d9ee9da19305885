"""What a peak of the range-Doppler spectrum must stand above: the noise, and whatever lies along its lines.

Sidelobes, phase noise and walls all spread along a row or a column, and all come from some direction. So the
level along each line is read in the peak's own beam. A mean over the antennas would understate it as many
times as there are antennas, and would hide a mover that lies in another direction.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv

from ....model.checks import Indices, Reals
from .bins import along_lines
from .range_doppler import Array, View, median

_CELLS_FOR_A_FLOOR = 2048
_GUARD, _TRAINING = 2, 10  # bins to each side
_FEWEST_TRAINING = 3
_RAISED = 2.2  # the median of a line of plain noise seldom reads this much too high


def noise_floor(view: View) -> Reals:
    """The noise power in each range bin, which a receiver's filters shape."""
    rows, columns, antennas = view.bins.shape
    power = view.power[1:] if view.moving_only else view.power
    reach = min(math.ceil(_CELLS_FOR_A_FLOOR / (2 * rows * antennas)), columns // 4)
    medians = median(np.ascontiguousarray(power.T))
    bands = medians.take(np.add.outer(np.arange(columns), np.arange(-reach, reach + 1)), mode="wrap")
    return median(bands).astype(float) / gammaincinv(antennas, 0.5)


def floor_tilt(view: View, floor: Reals, claims: Reals) -> float:
    """High over low, in the range bins that the peaks' sidelobes leave alone; 1 if those are too few."""
    rows, _, antennas = view.bins.shape
    quiet = np.sort(floor[(claims**2 > 0.03 * antennas * floor).mean(axis=0) < 0.15])
    if len(quiet) * rows * antennas < 4 * _CELLS_FOR_A_FLOOR:
        return 1
    return float(quiet[-1 - len(quiet) // 10] / quiet[len(quiet) // 10])


def local_levels(
    view: View, places: Reals, beams: Array, powers: Reals, smears: Reals, floors: Reals
) -> Reals:
    """The background power at each place. `smears` are how far each echo itself spreads, in bins."""
    beams = np.ascontiguousarray(beams)
    levels, near_levels, tallest = floors.copy(), floors.copy(), np.ones(len(places), bool)
    for axis, length in enumerate(view.shape):
        room = (length - 1) // 2 - _GUARD
        if room < _FEWEST_TRAINING:
            continue
        line = along_lines(view.bins, places, beams, axis, _training_steps(room), smears)
        near = 2 * min(room, _TRAINING)
        beside, beyond = line[:, :near], line[:, near:]
        tallest &= beside.max(axis=1) < powers
        for known, cut in (near_levels, beside), (levels, beyond):
            level = median(cut) / math.log(2)
            np.maximum(known, level, out=known, where=level > _RAISED * floors)
    # The top of a broad return is not hidden by its own slopes.
    return np.where(tallest & view.tapered, levels, np.maximum(levels, near_levels))


@lru_cache(maxsize=8)
def _training_steps(room: int) -> Indices:
    """The bins next to the guard, and then some from all along the line."""
    far = np.rint(np.linspace(0, room - 1, min(room, 2 * _TRAINING))).astype(int)
    return _GUARD + 1 + np.concatenate([np.arange(min(room, _TRAINING)), far])

"""What a peak of the range-Doppler spectrum must stand above: the noise, and whatever lies along its lines.

Sidelobes, phase noise and walls all spread along a row or a column, and all come from some direction. So the
level along each line is read in the peak's own beam. A mean over the antennas would understate it as many
times as there are antennas, and would hide a mover that lies in another direction.
"""

import math

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import gammaincinv

from ....model.checks import Reals
from .range_doppler import Array, View

_CELLS_FOR_A_FLOOR = 2048
_GUARD, _TRAINING = 2, 10  # bins to each side
_FEWEST_TRAINING = 3
_RAISED = 2.2  # the median of a line of plain noise seldom reads this much too high


def noise_floor(view: View) -> Reals:
    """The noise power in each range bin, which a receiver's filters shape."""
    rows, columns, antennas = view.bins.shape
    power = view.power[1:] if view.moving_only else view.power
    reach = min(math.ceil(_CELLS_FOR_A_FLOOR / (2 * rows * antennas)), columns // 4)
    medians = _median(np.ascontiguousarray(power.T))
    return median_filter(medians, 2 * reach + 1, mode="wrap").astype(float) / gammaincinv(antennas, 0.5)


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
    centres, levels = np.rint(places).astype(int), floors.copy()
    near_levels, tallest = floors.copy(), np.ones(len(places), bool)
    for axis, length in enumerate(view.shape):
        room = (length - 1) // 2 - _GUARD
        if room < _FEWEST_TRAINING:
            continue
        near = np.arange(min(room, _TRAINING))
        far = np.rint(np.linspace(0, room - 1, min(room, 2 * _TRAINING))).astype(int)
        steps = _GUARD + 1 + np.concatenate([near, far]) + np.rint(smears).astype(int)[:, None]
        steps = np.minimum(steps, length // 2)[:, :, None] * [-1, 1]
        cells = [centres[:, i, None, None] + steps * (i == axis) for i in range(2)]
        values = view.at(*cells).reshape(len(places), 2 * steps.shape[1], beams.shape[1])
        line = np.abs(values @ beams[:, :, None])[:, :, 0] ** 2
        beside, beyond = line[:, : 2 * len(near)], line[:, 2 * len(near) :]
        tallest &= beside.max(axis=1) < powers
        for known, cut in (near_levels, beside), (levels, beyond):
            level = _median(cut) / math.log(2)
            np.maximum(known, level, out=known, where=level > _RAISED * floors)
    # The top of a broad return is not hidden by its own slopes.
    return np.where(tallest & view.tapered, levels, np.maximum(levels, near_levels))


def _median(rows: Array) -> Array:
    """Along the last axis. NumPy sorts short rows faster than it takes their median."""
    ordered, count = np.sort(rows), rows.shape[-1]
    return (ordered[..., count // 2] + ordered[..., (count - 1) // 2]) / 2

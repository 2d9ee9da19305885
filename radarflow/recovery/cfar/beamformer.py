"""The direction of each range-Doppler peak, from the values that the antennas have there."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.arrays import phasors, steering
from ...model.checks import Complexes, Indices, Reals
from ...model.fmcw import FmcwRadar
from ...model.grid import NARROW_THE_GRID, Axis
from ...model.limits import require_fits

_BEAMS_A_CELL = 8
_FAVOUR = 1.01  # more than a peak loses between two beams
_BATCH_VALUES = 1 << 20


def steered(
    radar: FmcwRadar, snapshots: Complexes, delays: Reals, dopplers: Reals
) -> tuple[Reals, Complexes]:
    """Each peak's position, and its mean over the antennas in that direction. `snapshots` is (antenna, peak).

    One transmitter's chirps give Doppler only up to a multiple of their number. The motion between
    transmitters differs for each such alias, so those on the grid compete by the height of their beams.
    """
    low, high = radar.grid.doppler.edges
    lowest = dopplers - radar.chirps * np.floor((dopplers - low) / radar.chirps)
    positions, sums = radar.grid.position(delay=delays, doppler=lowest), np.zeros(len(delays), complex)
    batch = max(1, _BATCH_VALUES // len(_fan(radar).steering))
    for alias in range(min(len(radar.array.tx), math.ceil((high - low) / radar.chirps))):
        tried = lowest + alias * radar.chirps
        on_grid = np.flatnonzero(tried <= high if alias else np.isfinite(tried))
        for peaks in np.split(on_grid, range(batch, len(on_grid), batch)):
            still = snapshots[:, peaks] * phasors(radar.lags, tried[peaks])
            sines = _direction(radar, still)
            beams = (still * steering(sines, radar.virtual_places).T).mean(axis=0)
            better = np.abs(beams) > np.abs(sums[peaks])
            won = peaks[better]
            positions[won, radar.grid.angular] = sines[better]
            positions[won, 2], sums[won] = tried[won], beams[better]
    return positions, sums


def _direction(radar: FmcwRadar, snapshots: Complexes) -> Reals:
    """A row of direction cosines for each peak. One that the antennas do not measure is broadside."""
    fan, axes = _fan(radar), list(radar.grid)[radar.grid.angular]
    found = np.tile([axis.values[np.abs(axis.values).argmin()] for axis in axes], (snapshots.shape[1], 1))
    if not fan.spanned:
        return found
    heights = np.abs(fan.steering @ snapshots)
    best = np.where(fan.favour[:, None] > 0, heights * fan.favour[:, None], -1).argmax(axis=0)
    tops = fan.sines[best] + _to_the_top(heights, best, fan.strides) * fan.steps
    for column, sines in zip(fan.spanned, tops.T, strict=True):
        found[:, column] = _within_sight(axes[column], sines)
    return found / np.maximum(np.linalg.norm(found, axis=1, keepdims=True), 1)


def _to_the_top(heights: Reals, best: Indices, strides: Indices) -> Reals:
    """In beams, the step from the best one to the top of the paraboloid through it and its neighbours."""

    def at(shifts: Indices) -> Reals:
        return heights[np.add.outer(shifts, best), np.arange(len(best))]

    slopes = (at(strides) - at(-strides)) / 2
    bends = np.maximum(2 * at(0 * strides) - at(strides) - at(-strides), 1e-100)
    shifts = slopes / bends
    if len(strides) == 2:  # the main lobe of an L-shaped array is tilted
        along, athwart = strides.sum(), strides[0] - strides[1]
        twist = [-1, -1, 1, 1] @ at(np.array([along, -along, athwart, -athwart])) / 4
        twist = np.clip(twist, *np.multiply.outer([-0.99, 0.99], np.sqrt(bends.prod(axis=0))))
        shifts = (slopes * bends[::-1] - twist * slopes[::-1]) / (bends.prod(axis=0) - twist**2)
    return np.clip(shifts, -1, 1).T


def _within_sight(axis: Axis, sines: Reals) -> Reals:
    # An even grid stops a cell short of endfire, and its last cell stands for the rest.
    is_short = not axis.wraps and axis.values[-1] + axis.step > 1 - 1e-9
    return np.clip(axis.difference(sines, np.zeros(1)), -1, min(axis.edges[1], 1) if is_short else 1)


class _Fan(NamedTuple):
    """Beams in all directions, so that a return from outside the grid is seen to lie there."""

    spanned: list[int]
    """Which direction cosines the antennas measure. The other fields cover only those."""
    sines: Reals
    steps: Reals
    strides: Indices
    steering: Complexes
    favour: Reals
    """Of equal grating lobes, one on the grid wins. Beams past endfire serve only as neighbours."""


@lru_cache(maxsize=2)
def _fan(radar: FmcwRadar) -> _Fan:
    spanned = np.flatnonzero(np.ptp(radar.virtual_places, axis=1)).tolist()
    places, axes = radar.virtual_places[spanned], [list(radar.grid)[radar.grid.angular][i] for i in spanned]
    spans = np.maximum([1 / axis.resolution for axis in axes], np.ptp(places, axis=1))
    counts = np.ceil(_BEAMS_A_CELL * spans).astype(int)
    shape = tuple(2 * counts + 3)
    require_fits("A table of beams", *shape, places.shape[1], mend=NARROW_THE_GRID)
    numbers = np.indices(shape).reshape(len(shape), math.prod(shape)).T - counts - 1
    sines = numbers / counts
    low, high = np.reshape([axis.edges for axis in axes], (-1, 2)).T
    favour = np.where(((sines >= low) & (sines <= high)).all(axis=1), _FAVOUR, 1)
    favour *= np.linalg.norm(np.maximum(np.abs(numbers) - 0.5, 0) / counts, axis=1) < 1
    strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
    return _Fan(spanned, sines, 1 / counts, strides, steering(sines, places), favour)

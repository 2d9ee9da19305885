"""The direction of each range-Doppler peak, from the values that the antennas have there."""

import math
from functools import lru_cache

import numpy as np

from ...model.arrays import phasors
from ...model.checks import Complexes, Reals
from ...model.fmcw import FmcwRadar
from ...model.grid import NARROW_THE_GRID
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
    positions, sums = np.column_stack([np.zeros(len(delays)), delays, lowest]), np.zeros(len(delays), complex)
    batch = max(1, _BATCH_VALUES // len(_beams(radar)[0]))
    for alias in range(min(len(radar.array.tx), math.ceil((high - low) / radar.chirps))):
        tried = lowest + alias * radar.chirps
        on_grid = np.flatnonzero(tried <= high if alias else np.isfinite(tried))
        for peaks in np.split(on_grid, range(batch, len(on_grid), batch)):
            still = snapshots[:, peaks] * phasors(radar.lags, tried[peaks])
            sines = _direction(radar, still)
            beams = (still * phasors(radar.virtual, sines)).mean(axis=0)
            better = np.abs(beams) > np.abs(sums[peaks])
            won = peaks[better]
            positions[won, 0], positions[won, 2], sums[won] = sines[better], tried[won], beams[better]
    return positions, sums


def _direction(radar: FmcwRadar, snapshots: Complexes) -> Reals:
    axis = radar.grid.sin_azimuth
    if not np.ptp(radar.virtual):
        return np.full(snapshots.shape[1], axis.values[np.abs(axis.values).argmin()])
    sines, steering, favour = _beams(radar)
    heights = np.abs(steering @ snapshots)
    best = 1 + (heights[1:-1] * favour[1:-1, None]).argmax(axis=0)
    before, peak, after = np.take_along_axis(heights, best + np.array([[-1], [0], [1]]), axis=0)
    shifts = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-300)
    found = sines[best] + np.clip(shifts, -1, 1) * (sines[1] - sines[0])
    # An even grid stops a cell short of endfire, and its last cell stands for the rest.
    is_short = not axis.wraps and axis.values[-1] + axis.step > 1 - 1e-9
    return np.clip(axis.difference(found, np.zeros(1)), -1, min(axis.edges[1], 1) if is_short else 1)


@lru_cache(maxsize=2)
def _beams(radar: FmcwRadar) -> tuple[Reals, Complexes, Reals]:
    """Beams in all directions, so that a return from outside the grid is seen to lie there.

    Of equal grating lobes, one on the grid wins.
    """
    axis = radar.grid.sin_azimuth
    steps = math.ceil(_BEAMS_A_CELL * max(1 / axis.resolution, float(np.ptp(radar.virtual))))
    require_fits("A table of beams", 2 * steps, len(radar.virtual), mend=NARROW_THE_GRID)
    sines = np.arange(-steps - 1, steps + 2) / steps
    favour = np.where((sines >= axis.edges[0]) & (sines <= axis.edges[1]), _FAVOUR, 1)
    return sines, phasors(sines, radar.virtual), favour

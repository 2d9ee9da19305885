"""Telling the transmitter leak's skirt from targets at the far end of an FMCW radar's range axis.

The range FFT is circular, so the half of the leak's skirt that lies below range 0 comes out in the last bins.
A skirt is about as high on both sides, and no higher than the taper's sidelobes allow. Whatever stands clear
of the lower of those two bounds is a target.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Complexes, Indices, Reals
from ..model.fmcw import FmcwRadar
from ..model.limits import MAX_VALUES
from ..model.radar import Radar
from ..model.tapers import Taper, envelope

LEAK_BINS = 4  # the feed lines and the radome put a leak in any of the first few
_MARGIN = 1.5  # a real leak is several returns
_BEAM_SIDELOBES = 0.1  # of the leak, which may reach any beam
BRIGHT = 3  # over a map's median magnitude; noise alone seldom gets there


def is_far(radar: FmcwRadar, delays: Reals) -> NDArray[np.bool_]:
    """Which delays lie where the leak's skirt comes round."""
    return (delays > radar.samples - 0.5 - _reach(radar.samples)) & (delays < radar.samples - 0.5)


def is_wrapped_leak(
    radar: Radar, tapered: Complexes, taper: Taper, cells: Indices, magnitudes: Reals, allowance: Any
) -> NDArray[np.bool_]:
    """Which cells of the grid pass the leak's skirt by no more than `allowance`, their threshold."""
    wrapped = np.zeros(len(cells), bool)
    if not isinstance(radar, FmcwRadar):
        return wrapped
    positions = radar.grid.positions(cells)
    behind, far = -positions[:, 1] % radar.samples, np.flatnonzero(is_far(radar, positions[:, 1]))
    if not len(far):
        return wrapped
    # The grid may leave the near ranges out, so they are correlated apart.
    grid, (dopplers, row) = radar.grid, np.unique(positions[far, 2], return_inverse=True)
    if grid.planar:  # fewer directions would move the disc's rim
        axes, beams, beam = (
            {},
            grid.beam_shape[0],
            grid.to_beam_cells(cells[far]) // math.prod(grid.shape[1:3]),
        )
    else:
        azimuths, beam = np.unique(positions[far, 0], return_inverse=True)
        axes, beams = {"sin_azimuths": azimuths}, len(azimuths)
    reach = min(_reach(radar.samples), MAX_VALUES // (max(beams, len(tapered)) * len(dopplers)))
    near = radar.replace(delays=range(-1, max(reach, LEAK_BINS)), dopplers=dopplers, **axes)
    scale = np.abs(tapered).max()
    cube = np.abs(near.fast_by_beam.correlate(tapered / scale))
    profiles = cube.swapaxes(1, 2).reshape(-1, near.grid.shape[1])
    leaks = _leaks(profiles).reshape(beams, -1)
    leak = np.maximum(leaks, _BEAM_SIDELOBES * leaks.max(axis=0))[beam, row]
    skirt = _skirts(profiles, beam * len(dopplers) + row, behind[far], taper, radar.samples)
    sizes = magnitudes[far] / scale
    wrapped[far] = (sizes <= leak) & (sizes <= skirt + np.broadcast_to(allowance, len(cells))[far] / scale)
    return wrapped


def without_wrapped_leak(magnitudes: NDArray[Any], taper: Taper, background: float) -> NDArray[Any]:
    """A map with axes (range bin, anything), in which the leak's skirt at the far end is `background`."""
    samples = len(magnitudes)
    rows = np.flatnonzero(magnitudes[:LEAK_BINS].max(axis=0) > BRIGHT * background)
    behind = np.arange(1, _reach(samples) + 1)[:, None]
    if not len(rows) or not len(behind):
        return magnitudes
    profiles = magnitudes[np.arange(-1, samples // 2)[:, None], rows].T
    leak, skirt = _leaks(profiles), _skirts(profiles, np.arange(len(rows)), behind, taper, samples)
    far, cleared = magnitudes[-behind, rows], magnitudes.copy()
    wrapped = (far > background) & (far <= np.minimum(leak, skirt + background)) & (skirt > background / 2)
    cleared[-behind, rows] = np.where(wrapped, background, far)
    return cleared


def _reach(samples: int) -> int:
    """How many bins at the far end are nearer to the leak the other way round."""
    return samples // 2 - LEAK_BINS if samples >= 4 * LEAK_BINS else 0


def _leaks(profiles: NDArray[Any]) -> Reals:
    """The leak's height in each of `profiles`, which start at range bin -1."""
    heights = profiles[:, 1 : LEAK_BINS + 1].max(axis=1)
    return np.where(
        heights < profiles[:, 0], 0, heights
    )  # that is a far target's skirt, wrapped the other way


def _skirts(profiles: NDArray[Any], rows: Indices, behind: NDArray[Any], taper: Taper, samples: int) -> Reals:
    """The most that the first bins of some `profiles` can add so many bins `behind` range 0."""
    first = profiles[:, 1 : LEAK_BINS + 1]
    allowed = sum(
        first[rows, k] * envelope(taper, samples, behind + k - 0.5) for k in range(LEAK_BINS)
    ) / envelope(taper, samples, np.array(0.5))
    opposite = (np.minimum(np.rint(behind).astype(int) + k, profiles.shape[1] - 1) for k in range(3))
    mirrored = np.max([profiles[rows, column] for column in opposite], axis=0)
    return np.minimum(allowed, _MARGIN * mirrored)

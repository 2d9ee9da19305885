"""How far a peak's sidelobes reach, and which other peaks they could account for."""

import numpy as np
from numpy.typing import NDArray

from ....model.checks import Complexes, Reals
from ....model.kernels.compiler import inlined, kernel

Flags = NDArray[np.bool_]

_SHADOW = 6  # bins
_RIPPLE = 2  # with no window, removing the static row and rounding the ends can double a sidelobe


@kernel
def reach(places: Reals, length: int, windowed: bool) -> Reals:
    """For each place on an axis, the most of its amplitude that it could put in each bin."""
    shares = np.empty((len(places), length))
    for k, place in enumerate(places):
        for i in range(length):
            shares[k, i] = _sidelobe(max(_gap(i, place, length) - 0.5, 0), windowed)
    return shares


@kernel
def out_of_shadow(
    places: Reals,
    smears: Reals,
    tapered: Flags,
    directions: Complexes,
    amplitudes: Reals,
    spare: Reals,
    shape: tuple[int, int],
    windowed: tuple[bool, bool],
) -> Flags:
    """Keep each peak unless the earlier ones that were kept could put more than its `spare` where it is.

    `directions` are the peaks' snapshots at unit norm, and `smears` how many bins each echo itself spreads.
    """
    kept = np.zeros(len(places), np.bool_)
    for i in range(len(places)):
        cast = 0.0
        for j in range(i):
            if not kept[j]:
                continue
            down = max(_gap(places[i, 0], places[j, 0], shape[0]) - smears[j], 0)
            across = max(_gap(places[i, 1], places[j, 1], shape[1]) - smears[j], 0)
            share = _sidelobe(down, windowed[0] and tapered[i]) * _sidelobe(
                across, windowed[1] and tapered[i]
            )
            if max(down, across) < 1:  # the same peak
                cast = np.inf
                break
            if max(down, across) < _SHADOW:
                cast += amplitudes[j] * share * (1 if tapered[i] else _RIPPLE)
            # Further off, the background accounts for a mover's row and column, but not for what is between.
            elif not tapered[i] and min(down, across) > 0.5 and _gap(places[j, 0], 0, shape[0]) > 0.5:
                likeness = 0j
                for antenna in range(directions.shape[1]):
                    likeness += directions[i, antenna].conjugate() * directions[j, antenna]
                cast += amplitudes[j] * share * abs(likeness)
        kept[i] = cast < spare[i]
    return kept


@inlined
def _sidelobe(distance: float, windowed: bool) -> float:
    """A bound on an echo's amplitude so many bins from its peak, as a share of the peak."""
    if windowed:
        return 1 / max(np.pi * distance * (distance**2 - 1), 1 + distance**2 / 2)
    return 1 / max(np.pi * distance, 1)


@inlined
def _gap(one: float, other: float, length: int) -> float:
    return abs(one - other - length * np.rint((one - other) / length))

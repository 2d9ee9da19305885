"""When to believe a second source in a range-Doppler cell, from an array that is not quite as described.

An array's errors leave part of a strong echo unexplained, and a second source would always take up some of
that. A true second source takes up nearly all of it. So a source is believed only if it explains several
times what is left after it: an F-test, which needs no figure for the errors.
"""

import math
from typing import Any

import numpy as np

from ...model.checks import Reals
from ...model.radar import Radar

FAINT = 0.1  # of the strongest source's energy: an ordinary array's errors make nothing stronger
_FALSE_SPLITS = 0.002  # for each flawed reflector
_ERRORS_A_FAINT_SOURCE = 5


def unknowns(radar: Radar) -> float:
    """A source's amplitude and direction, counted in complex numbers."""
    return 1 + len(radar.virtual_places) / 2


def error_freedom(radar: Radar, channels: int) -> int:
    """Errors belong to antennas, so a large MIMO array has far fewer of them than it has channels."""
    return min(channels, _antennas(radar) + 2)


def believable_ratio(freedom: int, sources: int, unknowns: float = 1.5) -> float:
    """How many times what they leave the weakest of `sources` must explain, among so many complex values."""
    if (unknowns + 1) * sources > freedom:
        return math.inf
    return math.expm1(math.log(freedom / _FALSE_SPLITS) / (freedom - unknowns * sources))


def too_many_faint(radar: Radar, powers: Reals) -> Any:
    """Whether the faint ones among each row of sources are enough to imitate any errors of the antennas."""
    faint = np.count_nonzero(powers < FAINT * powers.max(axis=-1, keepdims=True), axis=-1)
    return faint > max(1, (_antennas(radar) - 1) // _ERRORS_A_FAINT_SOURCE)


def _antennas(radar: Radar) -> int:
    return len(radar.array.tx) + len(radar.array.rx)

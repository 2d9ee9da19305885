"""Telling what moves from what only seems to, among a real scene's reports.

A still reflector's direction jitters, which a filter takes for motion across the beam. A fan, or a spur, has
a Doppler but stays at its range.
"""

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Indices
from ..model.radar import Radar
from .association import cells_between
from .bank import Bank, Sightings

_CLEARLY = 4.0  # standard deviations
_LEAST_TRAVEL = 0.05  # range cells
_PATIENCE_S = 1.0
_STRAY = 0.4  # of the travel


def judge(radar: Radar, bank: Bank, rows: Indices, found: Sightings) -> NDArray[np.bool_]:
    """Mark the tracks that their reports show to move. Returns which of `rows` may be confirmed."""
    units, travels = radar.units, bank.travels[rows]
    moved = cells_between(radar, found.positions, bank.origins[rows])
    enough = np.maximum(_CLEARLY * np.sqrt(2 * found.variances[:, 1]), _LEAST_TRAVEL)
    follows_doppler = (np.abs(travels) > enough) & (np.abs(moved[:, 1] - travels) < _STRAY * np.abs(travels))
    doppler = np.abs(found.positions[:, 2])
    too_slow_to_tell = (
        doppler * abs(units.range_rate_per_doppler) / units.metres_per_delay * _PATIENCE_S < enough
    )
    has_doppler = doppler > _CLEARLY * np.sqrt(found.variances[:, 2] + bank.scatter[rows, 2])
    crossed = (np.abs(moved) > np.maximum(_CLEARLY * np.sqrt(2 * found.variances), 1)).any(axis=1)
    bank.moving[rows] |= follows_doppler | (too_slow_to_tell & has_doppler) | (crossed & (bank.ids[rows] > 0))
    return follows_doppler | too_slow_to_tell | (doppler < 0.5)

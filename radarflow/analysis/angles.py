"""From spreads in the direction cosines to spreads in degrees."""

import numpy as np

from ..model.checks import Reals
from ..model.grid import ANGULAR


def angle_spreads(positions: Reals, spreads: Reals) -> Reals:
    """A row of degrees for azimuth, and on a planar array one for elevation. Both arguments are positions.

    Each is taken across its spread, so it stays finite at endfire. Azimuth depends on both cosines, whose
    spreads are taken to be independent.
    """
    sines, halves = positions[:, ANGULAR].T, spreads[:, ANGULAR].T / 2
    changes = []
    for moved in np.eye(len(sines), dtype=bool)[:, :, None]:
        step = np.where(moved, halves, 0)
        changes.append(angles(sines + step) - angles(sines - step))
    if len(sines) == 1:
        return changes[0]
    # An elevation that is not measured is taken as given, and leaves the azimuth's spread known.
    from_elevation = np.where(np.isfinite(halves[1]), changes[1][0], 0)
    return np.array([np.hypot(changes[0][0], from_elevation), changes[1][1]])


def angles(sines: Reals) -> Reals:
    """Rows of azimuth and elevation in degrees, from rows of direction cosines. A line has the first only."""
    cos_elevation = np.sqrt(np.maximum(1 - np.sum(sines[1:] ** 2, axis=0), 1e-30))
    return np.degrees(np.arcsin(np.clip([sines[0] / cos_elevation, *sines[1:]], -1, 1)))

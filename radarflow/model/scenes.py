"""The paper's random scenes."""

import numpy as np

from ..errors import InputError
from .frames import Targets
from .radar import Radar


def random_targets(
    radar: Radar, count: int, rng: np.random.Generator, *, on_grid: bool = True, rayleigh: bool = False
) -> Targets:
    """Targets in distinct random cells, with uniform phases and a mean power of 1.

    The same numbers are drawn whatever the options, so scenes that differ only in them are paired.
    """
    grid = radar.grid
    if count > grid.size:
        raise InputError(f"{count:,} targets do not fit in a grid of {grid.size:,} cells. Use fewer targets.")
    positions = grid.positions(rng.choice(grid.size, count, replace=False))
    draws = rng.random((count, 5))
    if not on_grid:
        positions += (draws[:, :3] - 0.5) * grid.steps * [len(axis) > 1 for axis in grid]
        beyond_endfire = np.abs(positions[:, 0]) > 1
        positions[beyond_endfire, 0] -= 2 * np.sign(positions[beyond_endfire, 0])
    amplitude = np.exp(2j * np.pi * draws[:, 3])
    if rayleigh:
        amplitude *= np.sqrt(-np.log1p(-draws[:, 4]))
    return Targets(radar, positions, amplitude)

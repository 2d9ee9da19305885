"""The paper's random scenes."""

import numpy as np

from ..errors import InputError
from .checks import Reals
from .frames import Targets
from .radar import Radar


def random_targets(
    radar: Radar, count: int, rng: np.random.Generator, *, on_grid: bool = True, rayleigh: bool = False
) -> Targets:
    """Targets in distinct random cells, with uniform phases and a mean power of 1.

    The same numbers are drawn whatever the options, so scenes that differ only in them are paired.
    """
    grid = radar.grid
    # A cell on the rim of a planar array's disc is searched, but its centre may be no real direction.
    beams = np.flatnonzero(np.linalg.norm(grid.directions, axis=1) <= 1 + 1e-9)
    per_beam = grid.shape[1] * grid.shape[2]
    if count > (size := len(beams) * per_beam):
        raise InputError(f"{count:,} targets do not fit in a grid of {size:,} cells. Use fewer targets.")
    beam, rest = np.divmod(rng.choice(size, count, replace=False), per_beam)
    positions = grid.positions(grid.from_beam_cells(beams[beam] * per_beam + rest))
    draws = rng.random((count, 5))
    shares = np.column_stack([draws[:, :3], rng.random(count)]) if grid.planar else draws[:, :3]
    if not on_grid:
        centres = positions[:, grid.angular].copy()
        positions += (shares - 0.5) * grid.steps * [len(axis) > 1 for axis in grid]
        sines = positions[:, grid.angular]
        sines -= 2 * np.sign(sines) * (np.abs(sines) > 1)
        if grid.planar:
            _pull_into_the_disc(sines, centres)
    amplitude = np.exp(2j * np.pi * draws[:, 3])
    if rayleigh:
        amplitude *= np.sqrt(-np.log1p(-draws[:, 4]))
    return Targets(radar, positions, amplitude)


def _pull_into_the_disc(sines: Reals, centres: Reals) -> None:
    """A direction past the rim moves as far inside it, or to its cell's centre if that is nearer the rim."""
    radii = np.linalg.norm(sines, axis=1)
    past = radii > 1
    inside = np.maximum(2 - radii[past], np.linalg.norm(centres[past], axis=1))
    sines[past] *= (inside / radii[past])[:, None]

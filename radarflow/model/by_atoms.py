"""What follows from a radar's atoms alone, so that a new kind of radar needs to define nothing else."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .atoms import Atoms
from .checks import Complexes, Indices, Reals

if TYPE_CHECKING:
    from .radar import Radar

_BATCH_VALUES = 1 << 20
_STEP = 1e-4  # resolution cells; much less, and rounding spoils the inner products of two differences


class Peaks(NamedTuple):
    """The outcome of correlating with every cell's unit-norm echo."""

    cells: Indices
    """The strongest cells above the threshold, strongest first."""
    magnitudes: Reals
    mean_power: float
    """The mean squared magnitude over all cells."""


@dataclass(frozen=True)
class AtomCorrelator:
    """Forms the matrix a few columns at a time. It suits any radar, and is far slower than a transform."""

    radar: Radar

    def correlate(self, samples: NDArray[Any]) -> NDArray[Any]:
        parts = [atoms.correlate(samples) for _, atoms in self._batches()]
        return np.concatenate(parts).reshape(self.radar.grid.beam_shape)

    def synthesize(self, cube: NDArray[Any]) -> NDArray[Any]:
        samples = np.zeros(self.radar.shape, complex)
        for cells, atoms in self._batches():
            samples += atoms.combine(cube.flat[cells])
        return samples

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        magnitudes = np.abs(self.correlate(samples)).ravel()
        cells = np.flatnonzero(magnitudes > threshold)
        cells = cells[np.argsort(-magnitudes[cells], kind="stable")[:limit]]
        return Peaks(cells, magnitudes[cells], float(np.mean(magnitudes**2)))

    def _batches(self) -> Iterator[tuple[Indices, Atoms]]:
        grid, shape = self.radar.grid, self.radar.shape
        batch = max(1, _BATCH_VALUES // int(np.prod(shape[:-1]) + shape[-1]))
        for start in range(0, grid.visible_size, batch):
            cells = np.arange(start, min(start + batch, grid.visible_size))
            yield cells, self.radar.cell_atoms(grid.from_beam_cells(cells))


def differences(radar: Radar, positions: Reals) -> list[tuple[int, Atoms]]:
    """The terms of `Radar.slopes`, by central differences."""
    terms = []
    for axis, move in enumerate(np.diag(_STEP * radar.grid.resolutions)):
        for sign in 1, -1:
            atoms = radar.atoms(positions + sign * move)
            first, *rest = atoms.factors
            terms.append((axis, type(atoms)(first * (sign / 2 / move[axis]), *rest)))
    return terms


def norms_by_direction(radar: Radar) -> Reals:
    positions = np.zeros((len(radar.grid.directions), len(radar.grid.shape)))
    positions[:, radar.grid.angular] = radar.grid.directions
    return radar.grid.from_beams(radar.atoms(positions).norms())

"""A planar array's correlator. The others work beam by beam, and need not know how the beams are laid out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from ..checks import Complexes
from ..grid import Grid

if TYPE_CHECKING:
    from ..radar import Correlator, Peaks


class PlanarCorrelator:
    """Numbers the results of a correlator over the visible directions as the grid numbers its cells."""

    def __init__(self, grid: Grid, by_beam: Correlator) -> None:
        self._grid, self._by_beam = grid, by_beam

    def correlate(self, samples: NDArray[Any]) -> NDArray[Any]:
        return self._grid.from_beams(self._by_beam.correlate(samples))

    def synthesize(self, cube: NDArray[Any]) -> NDArray[Any]:
        return self._by_beam.synthesize(self._grid.to_beams(cube))

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        found = self._by_beam.peaks(samples, threshold, limit)
        return found._replace(cells=self._grid.from_beam_cells(found.cells))

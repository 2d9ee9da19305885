"""The classical baseline: the matched filter, with a threshold that follows the level around each cell."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...model.checks import Complexes, Indices, Reals
from ...model.frames import Detections
from ...model.kernels.compiler import inlined, kernel
from ...model.radar import Radar
from ..results import MAX_DETECTIONS, cell_detections, overflow_notes
from ..significance import ROUNDING, energy
from ..thresholds import cell_pfa
from .factors import averaging_factor, independent_pfa, ordered_factor
from .window import Window

_BATCH_VALUES = 1 << 20


def detect_ca_cfar(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    *,
    pfa: float | None = None,
    guard: int = 1,
    training: int = 1,
    peak_picking: bool = True,
    max_detections: int = MAX_DETECTIONS,
) -> Detections:
    """The level is the mean of the training cells."""
    cfar = _cfar(radar, cell_pfa(radar, pfa), guard, training, None)
    return cfar.detect(samples, noise_std, "ca_cfar", peak_picking, max_detections)


def detect_os_cfar(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    *,
    pfa: float | None = None,
    guard: int = 1,
    training: int = 1,
    rank: float = 0.75,
    peak_picking: bool = True,
    max_detections: int = MAX_DETECTIONS,
) -> Detections:
    """The level is the training cell that lies the share `rank` of the way from weakest to strongest."""
    cfar = _cfar(radar, cell_pfa(radar, pfa), guard, training, rank)
    return cfar.detect(samples, noise_std, "os_cfar", peak_picking, max_detections)


class _Cfar:
    """One radar's windows, with a factor and a rank for each number of training cells. Rank 0 is the mean."""

    def __init__(self, radar: Radar, pfa: float, guard: int, training: int, rank: float | None) -> None:
        self.radar = radar
        self.window, self.neighbours = Window(radar, guard, training), Window(radar, 0, 1, dense=True)
        sizes = self.window.sizes().tolist()
        if not sizes[-1]:
            raise InputError(
                f"guard {guard} leaves no training cells on a grid of {radar.grid.shape}. "
                "Lower it, widen the grid, or use the method 'matched'."
            )
        self.notes = (
            () if sizes[0] else ("Some cells have no training cells and were not tested. Lower guard.",)
        )
        pfa = independent_pfa(radar, guard, training, pfa)
        self.factors, self.ranks = np.ones(sizes[-1] + 1), np.zeros(sizes[-1] + 1, np.intp)
        for size in filter(None, sizes):
            if rank is None:
                self.factors[size] = averaging_factor(size, pfa)
            else:
                self.ranks[size] = place = max(1, math.ceil(round(rank * size, 9)))
                self.factors[size] = ordered_factor(size, place, pfa)

    def detect(
        self, samples: Complexes, noise_std: float | None, method: str, peak_picking: bool, limit: int
    ) -> Detections:
        radar, window, near = self.radar, self.window, self.neighbours
        scale = math.sqrt(energy(samples)) or 1.0  # at unit energy, single precision cannot overflow
        cube = radar.fast.correlate(samples / scale)
        power = np.ascontiguousarray(cube.real**2 + cube.imag**2, np.float32)
        rivals = near.steps if peak_picking else near.steps[:0]
        cells = np.flatnonzero(
            _passing(
                power, ROUNDING, near.tables, rivals, window.tables, window.steps, self.factors, self.ranks
            )
        )
        score = self._scores(power.ravel(), cells)
        best = np.argsort(-score, kind="stable")[:limit]
        notes = self.notes + overflow_notes(len(cells), limit)
        cells = cells[best]
        if len(cells) * sum(radar.shape) <= _BATCH_VALUES:
            correlations = radar.cell_atoms(cells).correlate(samples)
        else:
            correlations = radar.exact.correlate(samples).ravel()[cells]
        if noise_std is None:
            noise_std = scale * math.sqrt(power.mean())
        return cell_detections(
            radar, cells, correlations, method, score[best], noise_std=noise_std, notes=notes
        )

    def _scores(self, power: NDArray[Any], cells: Indices) -> Reals:
        """Each cell's magnitude over its threshold."""
        thresholds = np.empty(len(cells))
        batch = _BATCH_VALUES // len(self.window.steps)
        for start in range(0, len(cells), batch):
            around = self.window.around(cells[start : start + batch])
            sizes = (around >= 0).sum(axis=1)
            if self.ranks.any():
                ordered = np.sort(np.where(around >= 0, power[around], np.inf))
                levels = ordered[np.arange(len(sizes)), self.ranks[sizes] - 1]
            else:
                levels = power[around].sum(axis=1, where=around >= 0) / sizes
            thresholds[start : start + batch] = levels * self.factors[sizes]
        return np.sqrt(power[cells] / np.maximum(thresholds, ROUNDING))


_cfar = lru_cache(maxsize=4)(_Cfar)


@inlined
def _step(tables: Any, steps: Indices, row: int, a: int, d: int, f: int) -> tuple[int, int, int]:
    return tables[0][a, steps[row, 0]], tables[1][d, steps[row, 1]], tables[2][f, steps[row, 2]]


@kernel
def _passing(
    power: NDArray[np.float32],
    floor: float,
    near_tables: Any,
    near_steps: Indices,
    tables: Any,
    steps: Indices,
    factors: Reals,
    ranks: Indices,
) -> NDArray[np.bool_]:
    """The cells above their threshold that no neighbour beats. Of equal neighbours, the first wins."""
    passed = np.zeros(power.shape, np.bool_)
    values = np.empty(len(steps), np.float32)
    for a in range(power.shape[0]):
        for d in range(power.shape[1]):
            for f in range(power.shape[2]):
                own = power[a, d, f]
                beaten = own <= floor
                row = 0
                while row < len(near_steps) and not beaten:
                    i, j, k = _step(near_tables, near_steps, row, a, d, f)
                    if (i | j | k) >= 0:
                        beaten = power[i, j, k] > own or (power[i, j, k] == own and (i, j, k) < (a, d, f))
                    row += 1
                if beaten:
                    continue
                size = 0
                for row in range(len(steps)):
                    i, j, k = _step(tables, steps, row, a, d, f)
                    if (i | j | k) >= 0:
                        values[size] = power[i, j, k]
                        size += 1
                # The k-th smallest is under a level just when k cells are, so nothing needs sorting.
                level, total, under = own / factors[size], 0.0, 0
                for row in range(size):
                    total += values[row]
                    under += values[row] < level
                passed[a, d, f] = under >= ranks[size] if ranks[size] else total < level * size
    return passed

"""A coded radar's columns at whole delays and Dopplers, by table look-up."""

import numpy as np

from ..checks import Complexes, Indices
from .compiler import kernel

ColumnTables = tuple[Complexes, Complexes, Indices, Indices, Complexes]


@kernel
def coded_columns(tables: ColumnTables, cells: Indices) -> tuple[Complexes, Complexes]:
    """The receiver and time factors of each cell's column."""
    receive, beams, delays, dopplers, roots = tables
    length, frame = beams.shape[1], len(roots)
    across = np.empty((len(cells), receive.shape[1]), np.complex128)
    along = np.empty((len(cells), frame), np.complex128)
    for row, cell in enumerate(cells):
        rest, doppler = divmod(cell, len(dopplers))
        azimuth, delay = divmod(rest, len(delays))
        for receiver in range(receive.shape[1]):
            across[row, receiver] = receive[azimuth, receiver]
        chip, turn, step = -delays[delay] % length, 0, dopplers[doppler] % frame
        for sample in range(frame):
            along[row, sample] = beams[azimuth, chip] * roots[turn]
            chip = chip + 1 if chip + 1 < length else 0
            turn = turn + step if turn + step < frame else turn + step - frame
    return across, along

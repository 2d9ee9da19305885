"""Where to try new targets: the distinct peaks of a correlation on the finer grids."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import AntennaArray
from ...model.checks import Complexes, Indices, Reals
from ...model.coded import CodedRadar
from ...model.kernels.chirp import ChirpCorrelator
from ...model.kernels.compiler import kernel
from ...model.radar import Radar

_PEAKS = 128
_WORTH_A_STAND_IN = 1 << 20  # cells
_TWO_DELAYS = 0.88  # of an echo's amplitude, in the sum of the two that lie half a sample to each side
_APART = 0.3  # echoes that overlap more than this may be one target's


def finer_peaks(radar: Radar, samples: Complexes, lowest: float, enough: float) -> tuple[Reals, Reals]:
    """Positions and sizes on the finer grids, strongest first. A peak above `enough` ends the search."""
    positions, sizes = np.empty((0, len(radar.grid.shape))), np.empty(0)
    for finer in radar.finer:
        cells, magnitudes = _peaks(finer, samples, lowest)
        positions = np.vstack([positions, finer.grid.positions(cells)])
        sizes = np.concatenate([sizes, magnitudes])
        if sizes.max(initial=0) > enough:
            break
    order = np.argsort(-sizes, kind="stable")[:_PEAKS]
    order = order[_stand_alone(positions[order] / radar.grid.resolutions)]
    return positions[order], sizes[order]


def _peaks(finer: Radar, samples: Complexes, lowest: float) -> tuple[Indices, Reals]:
    if finer.grid.size < _WORTH_A_STAND_IN or (stand_in := _on_whole_delays(finer)) is None:
        return finer.fast.peaks(samples, lowest, _PEAKS)[:2]
    cells = stand_in.fast.peaks(samples, _TWO_DELAYS * lowest, _PEAKS).cells
    magnitudes = np.abs(finer.cell_atoms(cells).correlate(samples))
    return cells[magnitudes > lowest], magnitudes[magnitudes > lowest]


@lru_cache(maxsize=4)
def _on_whole_delays(finer: Radar) -> Radar | None:
    """For chirp codes at half delays, a radar that sends each code at the whole delays on both sides.

    Its echoes are nearly the same, and the chirp correlator scans it three times as fast.
    """
    delays = finer.grid.delay.values
    if not isinstance(finer, CodedRadar) or finer.calibration is not None or (delays % 1 != 0.5).any():
        return None
    antennas = finer.array.arguments()
    stand_in = finer.replace(
        waveforms=np.vstack([finer.waveforms, np.roll(finer.waveforms, 1, axis=1)]),
        array=AntennaArray(tx=[*antennas["tx"], *antennas["tx"]], rx=antennas["rx"]),
        delays=delays - 0.5,
    )
    return stand_in if isinstance(stand_in.fast_by_beam, ChirpCorrelator) else None


@kernel
def _stand_alone(places: Reals) -> NDArray[np.bool_]:
    """Which places have no earlier one as a neighbour on the finer grid; the others are on its slopes."""
    alone = np.ones(len(places), np.bool_)
    for i in range(len(places)):
        for j in range(i):
            gap = 0.0
            for axis in range(places.shape[1]):
                gap = max(gap, abs(places[i, axis] - places[j, axis]))
            alone[i] &= gap > 0.6
    return alone


def distinct(radar: Radar, residual: Complexes, positions: Reals, first: float, others: float) -> Reals:
    """Matching pursuit among the peaks, so that a target's shoulders and sidelobes do not follow it in.

    The strongest must correlate by `first` or more, and the rest by `others`.
    """
    atoms = radar.atoms(positions)
    norms = atoms.norms()
    correlations = atoms.correlate(residual) / norms
    apart = np.ones(len(positions), bool)
    chosen: list[int] = []
    while apart.any():
        best = int((np.abs(correlations) * apart).argmax())
        if abs(correlations[best]) < (max(first, others) if chosen else first):
            break
        chosen.append(best)
        overlap = atoms[best : best + 1].gram(atoms)[0].conj() / (norms * norms[best])
        correlations -= overlap * correlations[best]
        apart &= np.abs(overlap) < _APART
    return positions[chosen]

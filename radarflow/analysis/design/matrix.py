"""The coherence and the operator norm of any radar's matrix, without forming it.

Effort is capped by counting work and not seconds, so a report is the same on every machine.
"""

import math

import numpy as np

from ...model.checks import Complexes, Indices
from ...model.radar import Radar
from .rows import SKIPPED, Estimate

COHERENCE_WORK = 3e8
NORM_WORK = 2e7
_MOST_LANCZOS_STEPS = 300


def passes_within(work: float, radar: Radar) -> int:
    """How many correlations with the whole grid that much work pays for."""
    azimuths, delays, dopplers = radar.grid.beam_shape
    samples = math.prod(radar.shape)
    transforms = min(delays, dopplers) * samples / len(radar.array.rx)
    return int(work // (30_000 + radar.grid.visible_size + azimuths * (samples + transforms)))


def coherence(radar: Radar, *, shift_invariant: bool = False) -> Estimate:
    """The largest |inner product| of two different unit-norm columns.

    With `shift_invariant`, that depends on the two azimuths and on the differences in delay and Doppler
    alone. Then the columns at one or two corners of each azimuth's plane meet every case.
    """
    grid, affordable = radar.grid, passes_within(COHERENCE_WORK, radar)
    if not affordable:
        return SKIPPED
    complete = shift_invariant or grid.visible_size <= affordable
    cells = grid.from_beam_cells(
        np.arange(grid.visible_size) if complete and not shift_invariant else _corners(radar)
    )
    cells = cells[radar.cell_scales(cells) > 0]
    if len(cells) > affordable:
        complete, cells = False, cells[np.linspace(0, len(cells) - 1, affordable).astype(int)]

    largest = 0.0
    for cell in cells:
        column = radar.cell_atoms(np.array([cell]))
        # Single precision finds the rival; its value is then taken in double.
        rivals = radar.fast.peaks(column.combine(np.ones(1, complex)), largest, 2).cells
        if len(rivals := rivals[rivals != cell]):
            largest = max(largest, float(np.abs(column.gram(radar.cell_atoms(rivals))).max()))
        if largest > 1 - 1e-12:
            return Estimate(1.0)
    if complete:
        return Estimate(largest)
    return Estimate(largest, "at least", f"From {len(cells):,} of the columns, each against all others.")


def _corners(radar: Radar) -> Indices:
    grid = radar.grid
    azimuths, delays, dopplers = grid.beam_shape
    one_serves = grid.delay.wraps or grid.doppler.wraps or min(delays, dopplers) == 1
    offsets = [0] if one_serves else [0, dopplers - 1]
    return np.add.outer(np.arange(azimuths) * delays * dopplers, offsets).ravel()


def squared_norm(radar: Radar, *, normalized: bool) -> Estimate:
    """The largest eigenvalue of AAᴴ by Lanczos steps, which approach it from below.

    SciPy's eigsh gives no value when it runs out of steps, and that lower bound is wanted here.
    """
    steps = min(passes_within(NORM_WORK, radar), _MOST_LANCZOS_STEPS)
    if steps < 2:
        return SKIPPED
    # Where few steps can be paid for, single precision errs less than stopping early does.
    correlator = radar.exact if steps > 40 else radar.fast
    weights = 1.0 if normalized else radar.column_norms[:, None, None] ** 2

    def times_gram(samples: Complexes) -> Complexes:
        cube = correlator.correlate(samples.reshape(radar.shape))
        cube *= weights
        return correlator.synthesize(cube).ravel().astype(complex)

    vector = np.random.default_rng(0).standard_normal(2 * math.prod(radar.shape)).view(complex)
    basis = np.zeros((steps, len(vector)), complex)
    projected = np.zeros((steps, steps), complex)
    for size in range(1, steps + 1):
        basis[size - 1] = vector / np.linalg.norm(vector)
        known, vector = basis[:size], times_gram(basis[size - 1])
        projected[size - 1, :size] = known @ vector.conj()
        for _ in range(2):  # once leaves rounding errors that grow
            vector = vector - (known @ vector.conj()).conj() @ known
        values, vectors = np.linalg.eigh(projected[:size, :size])
        if np.linalg.norm(vector) * abs(vectors[-1, -1]) <= 1e-7 * values[-1]:
            return Estimate(float(values[-1]))
    return Estimate(float(values[-1]), "at least", f"The iteration was stopped after {steps} steps.")


def welch_bound(radar: Radar) -> float:
    """No matrix of this shape has a lower coherence."""
    rows, columns = math.prod(radar.shape), radar.grid.visible_size
    return math.sqrt((columns - rows) / (rows * (columns - 1))) if columns > rows else 0.0

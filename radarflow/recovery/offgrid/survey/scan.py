"""Where an FMCW frame's best beam peaks, on the bins of its spectrum and between them.

Every bin is beamformed, since a sum of the antennas' powers hides a weak target the more, the more antennas
there are. A large array is steered in two stages: short runs of neighbouring antennas have wide beams and
need few of them, and each narrow beam then joins the nearest wide beam of every run.
"""

from typing import NamedTuple

import numpy as np

from ....model.checks import Indices, Reals
from ....model.kernels.compiler import inlined, kernel
from ....model.kernels.rows import Pair, Weights, sum_rows
from ....model.kernels.selection import Singles
from ....model.kernels.simd import LANES, larger, load, padded, splat, store
from .range_doppler import Array, View

_RUN_WAVELENGTHS = 0.01, 2, 4, 8, 16
_WIDE_STEP = 0.25  # of a run's beamwidth, which loses 0.2 dB at worst


class Stages(NamedTuple):
    """The weights of a set of beams, in two factors."""

    members: Indices
    """The antennas of each run, padded to one length."""
    wide: Weights
    """Axes (wide beam, run, member)."""
    narrow: Weights
    """Axes (narrow beam, run), in the order of the wide beams that they use."""
    firsts: Indices
    """The first narrow beam of each wide one, and then their count."""


def stages_for(places: Reals, directions: Reals) -> Stages:
    """The cheapest way to steer antennas at `places`, whose rows are across and up."""
    options = (_stages(places, directions, wavelengths) for wavelengths in _RUN_WAVELENGTHS)
    return min(options, key=lambda stages: stages.wide.size + stages.narrow.size)


def _stages(places: Reals, directions: Reals, wavelengths: float) -> Stages:
    labels = np.vstack([(places[0] - places[0].min()) // wavelengths, places[1:]])
    run_of = np.unique(labels, axis=1, return_inverse=True)[1].ravel()
    runs = [np.flatnonzero(run_of == run) for run in range(run_of.max() + 1)]
    members = np.array([np.resize(run, max(map(len, runs))) for run in runs])
    real = np.arange(members.shape[1]) < np.bincount(run_of)[:, None]
    centres = (places[:, members].min(axis=2) + places[:, members].max(axis=2)) / 2

    directions = directions[np.argsort(directions[:, 0])]
    step = _WIDE_STEP / wavelengths
    sines, firsts = np.unique(np.rint(directions[:, 0] / step) * step, return_index=True)
    wide = np.exp(2j * np.pi * sines[:, None, None] * (places[0, members] - centres[0, :, None])) * real
    narrow = np.exp(2j * np.pi * (directions @ centres)) / np.sqrt(places.shape[1])
    return Stages(
        members, wide.astype(np.complex64), narrow.astype(np.complex64), np.append(firsts, len(directions))
    )


def beam_peaks(
    view: View, stages: Stages, rows: Indices, turns: Weights, lowest: Reals
) -> tuple[Reals, Array, Array]:
    """The places whose best beam passes their column's `lowest` power and beats its neighbours'.

    `rows` are the consecutive rows to scan, of which the first only serves as a neighbour, and `turns` undo
    each one's motion between transmitters. Each place comes with its step of the scan and its power.
    """
    down, across = (1 if view.tapered or length == 1 else 2 for length in view.shape)
    heights = np.zeros((down * view.shape[0], across * view.shape[1]), np.float32)
    steps: Array = np.zeros(heights.shape, np.int32)
    _scan(view.bins, rows, turns, *stages, padded(view.shape[1]), heights, steps)
    tops = np.unravel_index(_tops(heights, lowest.repeat(across), down, across), heights.shape)
    return np.column_stack(tops) / (down, across), steps[tops], heights[tops]


@kernel
def _scan(
    bins: Weights,
    rows: Indices,
    turns: Weights,
    members: Indices,
    wide: Weights,
    narrow: Weights,
    firsts: Indices,
    width: int,
    heights: Singles,
    steps: Array,
) -> None:
    """A difference of neighbouring bins holds 81% of an echo that lies between them, and twice the noise."""
    _, columns, antennas = bins.shape
    down, across, span = heights.shape[0] // len(bins), heights.shape[1] // columns, width + LANES
    channels = np.zeros((2 * antennas, span), np.float32)
    runs = np.zeros(2 * span * len(members), np.float32)
    beams = np.zeros(2 * span * len(narrow), np.float32)
    earlier = np.zeros_like(beams)
    best = np.zeros((2, 2, width), np.float32)
    member_starts = 2 * span * members
    run_starts = np.empty(narrow.shape, np.int64)
    for run in range(len(members)):
        run_starts[:, run] = 2 * span * run

    for step, row in enumerate(rows):
        for antenna in range(antennas):
            real, imag, turn = channels[2 * antenna], channels[2 * antenna + 1], turns[step, antenna]
            for column in range(columns):
                value = bins[row, column, antenna] * turn
                real[column], imag[column] = value.real, value.imag
            real[columns], imag[columns] = real[0], imag[0]
        for i in range(len(wide)):
            some, sums = slice(firsts[i], firsts[i + 1]), beams[2 * span * firsts[i] :]
            sum_rows(channels.ravel(), span, wide[i], member_starts, columns + 1, runs, span)
            sum_rows(runs, span, narrow[some], run_starts, columns + 1, sums, span)
        _best_powers(beams, earlier, span, down * across > 1, best)
        beams, earlier = earlier, beams
        for back in range(down if step else 0):
            at = down * row - back
            for half in range(across):
                for column in range(columns):
                    place, power = across * column + half, best[back, half, column]
                    if step <= len(bins) or power > heights[at, place]:  # a later alias must do better
                        heights[at, place], steps[at, place] = power, step


@kernel
def _best_powers(beams: Singles, earlier: Singles, span: int, between: bool, best: Singles) -> None:
    """Over the beams. `best` has axes (halfway to the earlier row, halfway to the next column, column)."""
    width = best.shape[2]
    for at in range(0, width, LANES):
        on_bins = across = down = diagonal = splat(0)
        for start in range(at, len(beams), 2 * span):
            here = _read(beams, start, span)
            on_bins = larger(on_bins, _power(here))
            if between:
                before = _read(earlier, start, span)
                step_here = _minus(here, _read(beams, start + 1, span))
                step_before = _minus(before, _read(earlier, start + 1, span))
                across = larger(across, _power(step_here))
                down = larger(down, _power(_minus(here, before)))
                diagonal = larger(diagonal, _power(_minus(step_here, step_before)))
        store(best, at, on_bins)
        store(best, at + width, across * splat(0.5))
        store(best, at + 2 * width, down * splat(0.5))
        store(best, at + 3 * width, diagonal * splat(0.25))


@inlined
def _read(rows: Singles, start: int, span: int) -> Pair:
    return load(rows, start), load(rows, start + span)


@inlined
def _minus(left: Pair, right: Pair) -> Pair:
    return left[0] - right[0], left[1] - right[1]


@inlined
def _power(value: Pair) -> float:
    return value[0] * value[0] + value[1] * value[1]


@kernel
def _tops(heights: Singles, lowest: Reals, down: int, across: int) -> Indices:
    """The flat indices of heights that nothing within a bin beats, round both axes."""
    rows, columns = heights.shape
    tops, count = np.empty(heights.size, np.int64), 0
    for row in range(rows):
        for column in range(columns):
            if heights[row, column] > lowest[column] and _is_top(heights, row, column, down, across):
                tops[count] = row * columns + column
                count += 1
    return tops[:count]


@inlined
def _is_top(heights: Singles, row: int, column: int, down: int, across: int) -> bool:
    for near in range(row - down, row + down + 1):
        for beside in range(column - across, column + across + 1):
            if heights[near % heights.shape[0], beside % heights.shape[1]] > heights[row, column]:
                return False
    return True

"""Where an FMCW frame's best beam peaks, on the bins of its spectrum and between them.

Every bin is beamformed, since a sum of the antennas' powers hides a weak target the more, the more antennas
there are. A large array is steered in two stages: short runs of neighbouring antennas have wide beams and
need few of them, and each narrow beam then joins the nearest wide beam of every run. On a planar array
that is done for each tier, the antennas at one height, and the tiers are joined only where a peak could be.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....model.arrays import phasors
from ....model.checks import Indices, Reals
from ....model.kernels.compiler import inlined, kernel
from ....model.kernels.rows import Pair, Weights, sum_rows
from ....model.kernels.selection import Singles
from ....model.kernels.simd import LANES, any_above, larger, load, splat, store
from .range_doppler import Array, View

_RUN_WAVELENGTHS = 0.01, 2, 4, 8, 16
_WIDE_STEP = 0.25  # of a run's beamwidth, which loses 0.2 dB at worst
_NARROWEST_STRIP = 4 * LANES
_CACHED_VALUES = 1 << 13  # beams times columns; a wider strip of columns would not stay in the cache
_SHARES = 1.0, 0.5, 0.5, 0.25  # undo the rise in noise on a bin, between two, and between four


class Stages(NamedTuple):
    """The weights of a set of beams, in three factors."""

    members: Indices
    """The antennas of each run, padded to one length. Runs are in the order of their tiers."""
    tiers: Indices
    """The first run of each tier, and then their count."""
    wide: Weights
    """Axes (wide beam, run, member)."""
    narrow: Weights
    """For one tier after another, a flattened table of (azimuth, run)."""
    firsts: Indices
    """The first azimuth that uses each wide beam, and then their count."""
    lifts: Weights
    """Axes (elevation, tier)."""
    visible: NDArray[np.bool_]
    """Axes (azimuth, elevation)."""
    bounds: Singles
    """By Cauchy-Schwarz, no elevation has more power than the tiers' powers with these weights."""


def stages_for(places: Reals, azimuths: Reals, elevations: Reals, visible: NDArray[np.bool_]) -> Stages:
    """The cheapest way to steer antennas at `places`, whose rows are across and up, to rising sines."""
    options = (_stages(places, azimuths, elevations, visible, length) for length in _RUN_WAVELENGTHS)
    return min(options, key=lambda stages: stages.wide.size + stages.narrow.size)


def _stages(
    places: Reals, azimuths: Reals, elevations: Reals, visible: NDArray[np.bool_], wavelengths: float
) -> Stages:
    across, up = places
    labels, run_of = np.unique([up, (across - across.min()) // wavelengths], axis=1, return_inverse=True)
    runs = [np.flatnonzero(run_of == run) for run in range(labels.shape[1])]
    members = np.array([np.resize(run, max(map(len, runs))) for run in runs])
    real = np.arange(members.shape[1]) < np.bincount(run_of.ravel())[:, None]
    centres = (across[members].min(axis=1) + across[members].max(axis=1)) / 2
    heights, tiers = np.unique(labels[0], return_index=True)
    noise = np.sqrt(np.unique(up, return_counts=True)[1])

    step = _WIDE_STEP / wavelengths
    sines, firsts = np.unique(np.rint(azimuths / step) * step, return_index=True)
    wide = np.exp(2j * np.pi * sines[:, None, None] * (across[members] - centres[:, None])) * real
    narrow = np.concatenate([phasors(azimuths, tier).ravel() for tier in np.split(centres, tiers[1:])])
    return Stages(
        members,
        np.append(tiers, len(runs)),
        wide.astype(np.complex64),
        (narrow / np.sqrt(len(across))).astype(np.complex64),
        np.append(firsts, len(azimuths)),
        phasors(elevations, heights).astype(np.complex64),
        np.array(visible, order="C"),
        (noise.sum() / noise).astype(np.float32),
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
    # A power below its own column's `lowest` and its neighbours' can neither be a peak nor hide one.
    around = np.concatenate([lowest[-1:], lowest, lowest[:1]])
    slight = np.minimum(np.minimum(around[:-2], around[2:]), lowest)
    beams, columns = len(stages.visible) * len(stages.bounds), view.shape[1]
    strip = max(_NARROWEST_STRIP, _CACHED_VALUES // beams // _NARROWEST_STRIP * _NARROWEST_STRIP)
    for left in range(0, columns, strip):
        _scan(view.bins, rows, turns, stages, left, slight[left : left + strip], heights, steps)
    tops = np.unravel_index(_tops(heights, lowest.repeat(across), down, across), heights.shape)
    return np.column_stack(tops) / (down, across), steps[tops], heights[tops]


@kernel
def _scan(
    bins: Weights,
    rows: Indices,
    turns: Weights,
    stages: Stages,
    left: int,
    slight: Reals,
    heights: Singles,
    steps: Array,
) -> None:
    """One strip of columns, as many as `slight` has from `left` on.

    A difference of neighbouring bins holds 81% of an echo that lies between them, and twice the noise.
    """
    members, tiers, wide, narrow, firsts, lifts, visible, bounds = stages
    columns, antennas = len(slight), bins.shape[2]
    azimuths, width = len(visible), (columns + LANES - 1) // LANES * LANES
    down, across, span = heights.shape[0] // len(bins), heights.shape[1] // bins.shape[1], width + LANES
    reach = columns + (across > 1)
    channels = np.zeros((2 * antennas, span), np.float32)
    runs = np.zeros(2 * span * len(members), np.float32)
    beams = np.zeros(2 * span * azimuths * len(bounds), np.float32)
    earlier = np.zeros_like(beams)
    best = np.zeros((2, 2, width), np.float32)
    member_starts = 2 * span * members
    run_starts = np.empty((azimuths, len(members)), np.int64)
    for run in range(len(members)):
        run_starts[:, run] = 2 * span * run
    bars = np.empty(width, np.float32)
    for column in range(width):
        bars[column] = slight[column] if column < columns else np.inf
    beyond = (left + columns) % bins.shape[1]

    for step, row in enumerate(rows):
        strip = bins[row, left:]
        for antenna in range(antennas):
            real, imag, turn = channels[2 * antenna], channels[2 * antenna + 1], turns[step, antenna]
            for column in range(columns):
                value = strip[column, antenna] * turn
                real[column], imag[column] = value.real, value.imag
            value = bins[row, beyond, antenna] * turn
            real[columns], imag[columns] = value.real, value.imag
        for i in range(len(wide)):
            sum_rows(channels.ravel(), span, wide[i], member_starts, reach, runs, span)
            for tier in range(len(bounds)):
                first, stop = tiers[tier], tiers[tier + 1]
                weights = narrow[azimuths * first : azimuths * stop].reshape(azimuths, stop - first)
                some, sums = (
                    weights[firsts[i] : firsts[i + 1]],
                    beams[2 * span * (tier * azimuths + firsts[i]) :],
                )
                sum_rows(runs[2 * span * first :], span, some, run_starts, reach, sums, span)
        if len(bounds) == 1:
            _best_powers(beams, earlier, span, down * across > 1, best)
        else:
            _best_over_elevation(beams, earlier, span, down * across > 1, lifts, visible, bounds, bars, best)
        beams, earlier = earlier, beams
        for back in range(down if step else 0):
            at = down * row - back
            for half in range(across):
                for column in range(columns):
                    place, power = across * (left + column) + half, best[back, half, column]
                    if power > bars[column] and power > heights[at, place]:  # a later alias must do better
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


@kernel
def _best_over_elevation(
    beams: Singles,
    earlier: Singles,
    span: int,
    between: bool,
    lifts: Weights,
    visible: NDArray[np.bool_],
    bounds: Singles,
    slight: Singles,
    best: Singles,
) -> None:
    """`_best_powers` from each tier's beams in azimuth. A power that is `slight` may be given as less."""
    width, stride = best.shape[2], 2 * span * len(visible)
    for at in range(0, best.size, LANES):
        store(best, at, splat(0))
    for azimuth in range(len(visible)):
        for at in range(0, width, LANES):
            first = 2 * span * azimuth + at
            on_bins = across = down = diagonal = splat(0)
            for tier in range(len(bounds)):
                weight, start = splat(bounds[tier]), first + tier * stride
                on_bins = on_bins + weight * _power(_read(beams, start, span))
                if between:
                    across = across + weight * _power(_between(beams, earlier, start, span, 1))
                    down = down + weight * _power(_between(beams, earlier, start, span, 2))
                    diagonal = diagonal + weight * _power(_between(beams, earlier, start, span, 3))
            for halves, bound in enumerate((on_bins, across, down, diagonal)):
                share = splat(_SHARES[halves])
                if not any_above(bound * share, load(slight, at)):
                    continue
                top = load(best, at + halves * width)
                for elevation in range(len(lifts)):
                    if visible[azimuth, elevation]:
                        real = imag = splat(0)
                        for tier in range(len(bounds)):
                            part = _between(beams, earlier, first + tier * stride, span, halves)
                            cos, sin = splat(lifts[elevation, tier].real), splat(lifts[elevation, tier].imag)
                            real, imag = (
                                real + cos * part[0] - sin * part[1],
                                imag + cos * part[1] + sin * part[0],
                            )
                        top = larger(top, _power((real, imag)) * share)
                store(best, at + halves * width, top)


@kernel
def _between(beams: Singles, earlier: Singles, start: int, span: int, halves: int) -> Pair:
    """Bit 0 of `halves` reads halfway to the next column, and bit 1 halfway to the earlier row."""
    here = _read(beams, start, span)
    if halves & 1:
        here = _minus(here, _read(beams, start + 1, span))
    if halves & 2:
        here = _minus(here, _read(earlier, start, span))
    if halves == 3:
        beside = _read(earlier, start + 1, span)
        here = here[0] + beside[0], here[1] + beside[1]
    return here


@kernel
def _read(rows: Singles, start: int, span: int) -> Pair:
    return load(rows, start), load(rows, start + span)


@kernel
def _minus(left: Pair, right: Pair) -> Pair:
    return left[0] - right[0], left[1] - right[1]


@kernel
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
    """An index below 0 wraps round by itself, which spares a division."""
    rows, columns = heights.shape
    for near in range(row - down, row + down + 1):
        line = near if near < rows else near - rows
        for beside in range(column - across, column + across + 1):
            if heights[line, beside if beside < columns else beside - columns] > heights[row, column]:
                return False
    return True

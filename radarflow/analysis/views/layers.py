"""One frame three ways, on one scale: its matched filter, the scene recovered from it, and the residual."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model.checks import Complexes, Indices, Reals
from ...model.fmcw import FmcwRadar
from ...model.frames import Echo, Targets
from ...model.grid import Grid
from ...model.radar import Radar
from ...model.tapers import Taper, envelope
from ...model.threads import one_blas_thread
from ...recovery.leak import BRIGHT, LEAK_BINS, is_far, is_wrapped_leak
from .space import ELEVATION, RATE, Rulers, places_of, rulers_of

LayerName = Literal["matched", "recovered", "residual"]
TITLES: dict[LayerName, str] = {
    "matched": "Matched filter",
    "recovered": "Recovered scene",
    "residual": "Residual",
}
Cell = tuple[int, ...]
Magnitudes = NDArray[np.float32]
NOTHING = 1e-10
"""The magnitude that stands for 0 in decibels."""
RAYLEIGH_MEDIAN = math.sqrt(math.log(2))
_MEDIAN_CELLS = 8000
_FRAMES_KEPT = 3


@dataclass(frozen=True, eq=False, repr=False)
class Layer:
    """A magnitude in each cell of a grid."""

    _cube: Magnitudes
    _peak: Cell
    _maxima: dict[tuple[int, ...], Magnitudes] = field(default_factory=dict)
    _occupied: tuple[Indices, ...] | None = None
    """The only cells that are not 0, if they are few."""
    _mirrored: bool = False

    def along(self, rulers: Rulers) -> Layer:
        """With its cells in the rulers' order. Range rate runs against Doppler."""
        return replace(self, _mirrored=rulers[RATE].scale < 0)

    @property
    def magnitudes(self) -> Magnitudes:
        return self._cube[:, :, ::-1] if self._mirrored else self._cube

    @property
    def strongest(self) -> Cell:
        cell = list(self._peak)
        if self._mirrored:
            cell[RATE] = self._cube.shape[RATE] - 1 - cell[RATE]
        return tuple(cell)

    @property
    def peak(self) -> float:
        return float(self._cube[self._peak])

    def maximum(self, *axes: int) -> Magnitudes:
        """The strongest cell behind each point on some axes, which come in the grid's order."""
        kept = tuple(sorted(axes))
        if kept not in self._maxima:
            self._maxima[kept] = self._reduced(kept)
        plane = self._maxima[kept]
        return np.flip(plane, kept.index(RATE)) if self._mirrored and RATE in kept else plane

    def _reduced(self, kept: tuple[int, ...]) -> Magnitudes:
        if self._occupied is not None:
            plane = np.zeros(np.take(self._cube.shape, kept), np.float32)
            np.maximum.at(plane, tuple(self._occupied[axis] for axis in kept), self._cube[self._occupied])
            return plane
        return self._cube.max(tuple(axis for axis in range(self._cube.ndim) if axis not in kept))


class Layers:
    """The layers of one echo, in the unit of `scale`. Displays of the same frame share them."""

    def __init__(self, echo: Echo, taper: Taper | None) -> None:
        echo = echo.corrected()  # the maps that the detectors search
        self.radar, self.taper = echo.radar, taper or echo.radar.usual_taper
        # Scaled first, because recordings come in any unit and single precision has a narrow range.
        self.scale = float(np.abs(echo.samples.ravel().view(float)).max()) or 1.0
        self.stated_noise = None if echo.noise_std is None else echo.noise_std / self.scale
        self._samples = echo.samples * (1 / self.scale)
        self._lock = threading.Lock()
        self._matched: Layer | None = None
        self._of_reports: WeakKeyDictionary[Targets, dict[str, Layer]] = WeakKeyDictionary()

    @staticmethod
    def of(echo: Echo, taper: Taper | None = None) -> Layers:
        with _recent_lock:
            by_taper = _recent.setdefault(echo, {})
            for old in list(_recent)[:-_FRAMES_KEPT]:  # a collector may keep every echo alive
                del _recent[old]
            if taper not in by_taper:
                by_taper[taper] = Layers(echo, taper)
            return by_taper[taper]

    def layer(self, name: LayerName, found: Targets | None = None) -> Layer:
        with self._lock, one_blas_thread:
            if name == "matched" or found is None:
                self._matched = self._matched or self._correlated(self._samples)
                return self._matched
            made = self._of_reports.setdefault(found, {})
            if name not in made:
                made[name] = self._recovered(found) if name == "recovered" else self._residual(found)
            return made[name]

    @cached_property
    def noise(self) -> float:
        """The echo's own level, or else an estimate from its samples. No detector has a say in it."""
        if self.stated_noise is not None:
            return self.stated_noise
        if self.radar.usual_taper == "none":  # a code's sidelobes fill every cell, so no median will do
            from ...recovery.noise import estimate_noise

            with one_blas_thread:
                return estimate_noise(self.radar, self._samples)
        cube = self.layer("matched").magnitudes
        cells = np.random.default_rng(0).integers(cube.size, size=_MEDIAN_CELLS)
        sample = cube[np.unravel_index(cells, cube.shape)]
        return float(np.median(sample[sample > 0])) / RAYLEIGH_MEDIAN if sample.any() else 0.0

    def offset_db(self, noise: float | None) -> float:
        """What turns a layer's decibels into those over `noise`, or else over 1 in the samples' unit."""
        return 20 * math.log10(1 / noise if noise else self.scale)

    def heights(self, found: Targets) -> Reals:
        """How high the matched filter of each target's echo alone would peak."""
        from ...recovery.matched import taper_gain
        from ...recovery.snr import echo_norms

        norms = echo_norms(Targets(self.radar, found.positions, found.amplitude))
        return np.abs(found.amplitude) * norms * (taper_gain(self.radar, self.taper) / self.scale)

    def _correlated(self, samples: Complexes) -> Layer:
        grid = self.radar.grid
        by_beam = np.ascontiguousarray(_magnitudes(self.radar, samples, self.taper), np.float32)
        (peak,) = grid.from_beam_cells(np.array([by_beam.argmax()]))
        return _frozen(_on_the_grid(grid, by_beam), np.unravel_index(peak, grid.shape))

    def _residual(self, found: Targets) -> Layer:
        explained = self.radar.echo_at(found.positions, found.amplitude / self.scale)
        return self._correlated(self._samples - explained)

    def _recovered(self, found: Targets) -> Layer:
        """Each report in its nearest cell. Those that share one add in power."""
        shape = self.radar.grid.shape
        places = places_of(found, rulers_of(self.radar, "seconds"), None)  # these rise as the grid does
        inside = np.isfinite(places).all(axis=1)
        nearest = np.ravel_multi_index(tuple(places[inside].astype(np.intp).T), shape, mode="clip")
        cells, which = np.unique(nearest, return_inverse=True)
        heights = np.sqrt(np.bincount(which, self.heights(found)[inside] ** 2))
        cube, occupied = np.zeros(shape, np.float32), np.unravel_index(cells, shape)
        cube[occupied] = np.minimum(heights, 1 / NOTHING)
        return _frozen(cube, np.unravel_index(cells[heights.argmax()] if len(cells) else 0, shape), occupied)


_recent: WeakKeyDictionary[Echo, dict[Taper | None, Layers]] = WeakKeyDictionary()
_recent_lock = threading.Lock()


def decibels(magnitudes: ArrayLike, offset_db: float) -> Reals:
    return 20 * np.log10(np.maximum(magnitudes, NOTHING), dtype=float) + offset_db


def pooled(
    plane: Magnitudes, axis: int, span: tuple[float, float], pixels: int
) -> tuple[Magnitudes, Indices]:
    """Fit a span of places to pixels along one axis: the lines to show, and which of them each pixel takes.

    Cells that share a pixel give their maximum, so that no peak is lost.
    """
    edges, last = np.linspace(*span, pixels + 1), plane.shape[axis] - 1
    if span[1] - span[0] <= pixels:
        cells = np.clip((edges[:-1] + edges[1:]) // 2, 0, last).astype(np.intp)
        return plane.swapaxes(0, axis)[cells[0] : cells[-1] + 1].swapaxes(0, axis), cells - cells[0]
    starts = np.ceil(edges - 0.5).astype(np.intp)
    seen = plane.swapaxes(0, axis)[: starts[-1]].swapaxes(0, axis)
    return np.fmax.reduceat(seen, starts[:-1], axis), np.arange(pixels)


def at_most(plane: Magnitudes, pixels: int) -> Magnitudes:
    """Pooled along each axis that is longer than this."""
    for axis, cells in enumerate(plane.shape):
        plane, _ = pooled(plane, axis, (0, cells), min(cells, pixels))
    return plane


def _frozen(cube: Magnitudes, peak: ArrayLike, occupied: tuple[Indices, ...] | None = None) -> Layer:
    cube.flags.writeable = False
    return Layer(cube, tuple(np.asarray(peak).tolist()), {}, occupied)


def _magnitudes(radar: Radar, samples: Complexes, taper: Taper) -> Magnitudes:
    """The tapered cube, by beam. The part of an FMCW radar's leak that wraps to the far end is background."""
    tapered = radar.tapered(samples, taper)
    cube = np.abs(radar.fast_by_beam.correlate(tapered))
    if isinstance(radar, FmcwRadar):
        background = float(np.median(cube.ravel()[:: cube.size // 2000 | 1]))
        far = np.flatnonzero(is_far(radar, radar.grid.delay.values))
        highest = _highest_skirt(radar, cube, far, taper) + background
        reached = highest.max(axis=1, initial=0) > BRIGHT * background
        far, highest = far[reached], highest[reached]
        beyond = cube[:, far]
        azimuths, delays, dopplers = np.nonzero((beyond > BRIGHT * background) & (beyond <= highest))
        cells = np.ravel_multi_index((azimuths, far[delays], dopplers), cube.shape)
        numbers = radar.grid.from_beam_cells(cells)
        leak = is_wrapped_leak(radar, tapered, taper, numbers, cube.flat[cells], background)
        cube.flat[cells[leak]] = background
    return cube


def _highest_skirt(radar: FmcwRadar, cube: Magnitudes, far: Indices, taper: Taper) -> Reals:
    """A quick bound for each far delay and each Doppler, which spares most cells the whole test."""
    delays = radar.grid.delay.values
    if not np.array_equal(delays[:LEAK_BINS], range(LEAK_BINS)):
        return np.full((len(far), cube.shape[2]), np.inf)
    falls = envelope(taper, radar.samples, np.r_[0.5, radar.samples - delays[far] - 0.5])
    return np.outer(falls[1:] / falls[0], 1.01 * cube[:, :LEAK_BINS].max(axis=0).sum(axis=0))


def _on_the_grid(grid: Grid, by_beam: Magnitudes) -> Magnitudes:
    """`grid.from_beams`, but not with elevation innermost in memory, where maxima over it are slow."""
    if not grid.planar:
        return by_beam
    cube = np.zeros((*grid.visible.shape, *by_beam.shape[1:]), by_beam.dtype)
    cube[grid.visible] = by_beam
    return np.moveaxis(cube, 1, ELEVATION)

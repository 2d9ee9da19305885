"""The array's sidelobes, and a search for the random array whose highest one is lowest."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...model import checks
from ...model.arrays import AntennaArray, random_span
from ...model.checks import Reals
from ...model.radar import Radar

MAX_DRAWS = 1_000_000
MAX_PATTERN_VALUES = 1 << 25
_POINTS_A_LOBE = 8
_DECIMALS = 3


class ArraySearch(NamedTuple):
    """The best of some random arrays. Levels are peak sidelobes in dB."""

    array: AntennaArray
    draws: int
    best_db: float
    median_db: float
    present_db: float | None

    @property
    def improves(self) -> bool:
        return self.present_db is None or self.best_db < self.present_db - 1e-3

    def __str__(self) -> str:
        text = f"Peak sidelobe of {self.draws:,} random arrays: best {self.best_db:.1f} dB"
        text += f", median {self.median_db:.1f} dB."
        if self.present_db is None:
            return text
        verdict = "has" if self.improves else "is no worse, at"
        return f"{text} The flow's array {verdict} {self.present_db:.1f} dB."


class _Offsets(NamedTuple):
    """Differences in each direction cosine, close enough to catch the top of every lobe."""

    axes: list[Reals]
    counted: NDArray[np.bool_] | bool
    """Which of their combinations lie outside the main lobe, and between two real directions."""


def peak_sidelobe_db(radar: Radar) -> float | None:
    """The two-way pattern's highest level one resolution cell or more from a target, across the grid.

    None if the grid is narrower than that, or the pattern has too many lobes to sample.
    """
    tx, rx = radar.tx_places, radar.rx_places
    offsets = _offsets(radar, np.ptp(tx, axis=1) + np.ptp(rx, axis=1), periodic=True)
    if radar.antennas:
        tx, rx = np.zeros((len(tx), 1)), radar.virtual_places
    return None if offsets is None else float(_peaks_db(tx[None], rx[None], offsets)[0])


def search_arrays(
    radar: Radar,
    draws: int,
    seed: int | np.random.Generator = 0,
    *,
    aperture: float | None = None,
    height: float | None = None,
    stopped: Callable[[], bool] = lambda: False,
) -> ArraySearch:
    """Draw arrays with as many antennas as the radar's, as `AntennaArray.random` does, and keep the best.

    Positions are rounded before they are scored, so those that are printed are those that won.
    A planar radar's `height` is by default that of its transmitters or receivers, whichever is greater.
    If `stopped` turns true, the result is the best so far.
    """
    if checks.count("The number of arrays to search", draws) > MAX_DRAWS:
        raise InputError(f"A search may draw up to {MAX_DRAWS:,} arrays, not {draws:,}.")
    transmitters, receivers = len(radar.array.tx), len(radar.array.rx)
    if not radar.grid.planar:
        height = 0.0
    elif height is None:
        height = float(max(np.ptp(radar.array.tx_up), np.ptp(radar.array.rx_up)))
    else:
        height = checks.positive("height", height)
    spans = np.array(
        [random_span(transmitters * receivers, aperture, height), height][: len(radar.tx_places)]
    )
    offsets = _offsets(radar, 2 * spans, periodic=False)
    if offsets is None:
        raise InputError(
            "The sidelobes cannot be compared: the grid must span two or more azimuth cells, and the array's "
            f"pattern must fit in {MAX_PATTERN_VALUES:,} values. Widen the window or lessen the aperture."
        )
    rng, lengths = np.random.default_rng(seed), [len(axis) for axis in offsets.axes]
    batch = max(1, 2**19 // max(sum(lengths) * (transmitters + receivers), math.prod(lengths)))
    levels: list[float] = []
    best_db, best = math.inf, radar.array
    while not levels or (len(levels) < draws and not stopped()):
        shape = min(batch, draws - len(levels)), len(spans), transmitters + receivers
        tx, rx = np.split(rng.uniform(0, spans[:, None], shape).round(_DECIMALS), [transmitters], axis=2)
        peaks = _peaks_db(tx, rx, offsets)
        levels += peaks.tolist()
        if peaks[winner := peaks.argmin()] < best_db:
            best_db, best = float(peaks[winner]), AntennaArray(_in_order(tx[winner]), _in_order(rx[winner]))
    return ArraySearch(best, len(levels), best_db, float(np.median(levels)), peak_sidelobe_db(radar))


def _in_order(places: Reals) -> Reals:
    """From left to right, as `AntennaArray` takes them."""
    places = places[:, places[0].argsort()]
    return places.T if len(places) > 1 else places[0]


def _offsets(radar: Radar, spans: Reals, *, periodic: bool) -> _Offsets | None:
    """For arrays that are this wide on each axis. The pattern is symmetric, so half of it serves."""
    grid, antennas = radar.grid, len(radar.array.tx) + len(radar.array.rx)
    resolutions = grid.resolutions[grid.angular]
    reaches = np.array(
        [
            min(np.ptp(axis.values), axis.period / 2 if periodic and axis.period else math.inf)
            for axis in list(grid)[grid.angular]
        ]
    )
    starts = np.array([0, -reaches[1]]) if grid.planar else resolutions
    points = [math.ceil(each) + 2 for each in (reaches - starts) * spans * _POINTS_A_LOBE]
    too_many = max(sum(points) * antennas, math.prod(points)) > MAX_PATTERN_VALUES
    if too_many or (reaches < resolutions * (1 - 1e-9)).all():
        return None
    axes: list[Reals] = list(map(np.linspace, starts, reaches, points))
    if not grid.planar:
        return _Offsets(axes, True)
    across, up = np.abs(np.meshgrid(*axes, indexing="ij"))
    outside = np.maximum(across / resolutions[0], up / resolutions[1]) >= 1 - 1e-9
    return _Offsets(axes, outside & (np.hypot(across, up) <= 2))


def _peaks_db(tx: Reals, rx: Reals, offsets: _Offsets) -> Reals:
    """One level for each array, from places with the axes (array, coordinate, antenna)."""
    power = _pattern(tx, offsets.axes) * _pattern(rx, offsets.axes) * offsets.counted
    return 10 * np.log10(np.clip(power.reshape(len(tx), -1).max(axis=1).astype(float), 1e-12, 1))


def _pattern(places: Reals, offsets: list[Reals]) -> Reals:
    """Single precision makes the sines many times faster."""
    centred = (places - places.mean(axis=2, keepdims=True)).astype(np.float32)
    phases = [
        centred[:, i, :, None] * (2 * np.pi * axis).astype(np.float32) for i, axis in enumerate(offsets)
    ]
    if len(phases) == 1:
        return np.cos(phases[0]).mean(axis=1) ** 2 + np.sin(phases[0]).mean(axis=1) ** 2
    across, up = (np.cos(each) + 1j * np.sin(each) for each in phases)
    return np.abs(across.swapaxes(1, 2) @ up / places.shape[2]) ** 2

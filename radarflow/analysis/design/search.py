"""The array's sidelobes, and a search for the random array whose highest one is lowest."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import checks
from ...model.arrays import AntennaArray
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


def peak_sidelobe_db(radar: Radar) -> float | None:
    """The two-way pattern's highest level one resolution cell or more from a target, across the grid.

    None if the grid is narrower than that, or the pattern has too many lobes to sample.
    """
    array = radar.array
    offsets = _offsets(radar, float(np.ptp(array.virtual)), radar.grid.sin_azimuth.period)
    tx, rx = (np.zeros(1), array.virtual[list(radar.antennas)]) if radar.antennas else (array.tx, array.rx)
    return None if offsets is None else float(_peaks_db(tx[None], rx[None], offsets)[0])


def search_arrays(
    radar: Radar,
    draws: int,
    seed: int | np.random.Generator = 0,
    *,
    aperture: float | None = None,
    stopped: Callable[[], bool] = lambda: False,
) -> ArraySearch:
    """Draw arrays with as many antennas as the radar's, as `AntennaArray.random` does, and keep the best.

    Positions are rounded before they are scored, so those that are printed are those that won.
    If `stopped` turns true, the result is the best so far.
    """
    if checks.count("The number of arrays to search", draws) > MAX_DRAWS:
        raise InputError(f"A search may draw up to {MAX_DRAWS:,} arrays, not {draws:,}.")
    transmitters, receivers = len(radar.array.tx), len(radar.array.rx)
    span = transmitters * receivers / 2 if aperture is None else checks.positive("aperture", aperture)
    offsets = _offsets(radar, 2 * span, None)
    if offsets is None:
        raise InputError(
            "The sidelobes cannot be compared: the grid must span two or more azimuth cells, and the array's "
            f"pattern must fit in {MAX_PATTERN_VALUES:,} values. Widen the window or lessen the aperture."
        )
    rng, batch = np.random.default_rng(seed), max(1, 2**19 // (len(offsets) * (transmitters + receivers)))
    levels: list[float] = []
    best_db, best = math.inf, radar.array
    while not levels or (len(levels) < draws and not stopped()):
        shape = min(batch, draws - len(levels)), transmitters + receivers
        tx, rx = np.split(rng.uniform(0, span, shape).round(_DECIMALS), [transmitters], axis=1)
        peaks = _peaks_db(tx, rx, offsets)
        levels += peaks.tolist()
        if peaks[winner := peaks.argmin()] < best_db:
            best_db, best = float(peaks[winner]), AntennaArray(np.sort(tx[winner]), np.sort(rx[winner]))
    return ArraySearch(best, len(levels), best_db, float(np.median(levels)), peak_sidelobe_db(radar))


def _offsets(radar: Radar, span: float, period: float | None) -> Reals | None:
    """Differences in sin(azimuth), close enough to catch the top of every lobe of an array this wide."""
    axis, array = radar.grid.sin_azimuth, radar.array
    reach = min(float(np.ptp(axis.values)), period / 2 if period else math.inf)
    points = math.ceil((reach - axis.resolution) * span * _POINTS_A_LOBE) + 2
    if reach < axis.resolution * (1 - 1e-9) or points * (len(array.tx) + len(array.rx)) > MAX_PATTERN_VALUES:
        return None
    return np.linspace(axis.resolution, reach, points)


def _peaks_db(tx: Reals, rx: Reals, offsets: Reals) -> Reals:
    """One level for each row of positions. Single precision makes the sines many times faster."""
    power = np.ones((len(tx), len(offsets)), np.float32)
    for positions in tx, rx:
        centred = positions - positions.mean(axis=1, keepdims=True)
        phases = centred.astype(np.float32)[:, :, None] * (2 * np.pi * offsets).astype(np.float32)
        power *= np.cos(phases).mean(axis=1) ** 2 + np.sin(phases).mean(axis=1) ** 2
    return 10 * np.log10(np.clip(power.max(axis=1).astype(float), 1e-12, 1))

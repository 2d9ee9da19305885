"""A planar array's pattern over every direction in front of it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import AntennaArray, phasors, steering
from ...model.checks import Reals
from ..angles import angles
from .tables import cell_text

_POINTS_A_LOBE = 12  # misses a lobe's top by 0.05 dB at most
_FEWEST_POINTS, _MOST_POINTS = 161, 601
_CANDIDATES, _PATH_POINTS = 64, 24
_DIP = 0.99


@dataclass(frozen=True, eq=False, repr=False)
class SkyPattern:
    """The virtual array's factor over the direction cosines, when it is steered in azimuth."""

    groups: tuple[Reals, ...]
    """Sets of places, each with a row across and a row up. The factor is the product of theirs."""
    steered: float
    """The beam's direction cosine across."""

    @classmethod
    def of(cls, array: AntennaArray, steer_deg: float, antennas: tuple[int, ...] | None) -> SkyPattern:
        groups: tuple[Reals, ...] = np.array([array.tx, array.tx_up]), np.array([array.rx, array.rx_up])
        if antennas:
            groups = (np.array([array.virtual, array.virtual_up])[:, list(antennas)],)
        return cls(groups, math.sin(math.radians(steer_deg)))

    @cached_property
    def _wanted_points(self) -> Reals:
        return 2 * _POINTS_A_LOBE * np.sum([np.ptp(places, axis=1) for places in self.groups], axis=0)

    @cached_property
    def sines(self) -> list[Reals]:
        """The samples across and up."""
        counts = np.clip(self._wanted_points, _FEWEST_POINTS, _MOST_POINTS)
        return [np.linspace(-1, 1, int(count) | 1) for count in counts]

    @cached_property
    def levels_db(self) -> Reals:
        """Indexed [up, across], and NaN where there is no real direction."""
        across, up = self.sines
        factor = math.prod(
            np.abs(phasors(up, z) @ phasors(x, across - self.steered)) / len(x) for x, z in self.groups
        )
        return np.where(np.hypot(across, up[:, None]) <= 1, 20 * np.log10(np.maximum(factor, 1e-10)), np.nan)

    @cached_property
    def sidelobe(self) -> tuple[float, float, float] | None:
        """The direction cosines and the level in dB of the highest peak that a dip parts from the beam."""
        if self._wanted_points.max() > 2 * _MOST_POINTS:
            return None
        levels = np.nan_to_num(self.levels_db, nan=-np.inf)
        windows = np.lib.stride_tricks.sliding_window_view(
            np.pad(levels, 1, constant_values=-np.inf), levels.shape
        )
        rows, columns = np.nonzero((levels >= windows.max(axis=(0, 1)) - 1e-9) & np.isfinite(levels))
        order = np.argsort(-levels[rows, columns], kind="stable")
        peaks = np.column_stack([self.sines[0][columns], self.sines[1][rows], levels[rows, columns]])[order]
        # A long main lobe has a row of highest samples along its ridge, and they come first.
        for some in np.split(peaks, range(_CANDIDATES, len(peaks), _CANDIDATES)):
            paths = np.multiply.outer(np.linspace(0, 1, _PATH_POINTS), some[:, :2] - [self.steered, 0])
            along = math.prod(np.abs(steering(paths, places).mean(axis=-1)) for places in self.groups)
            for across, up, level in some[np.min(along, axis=0) < _DIP * 10 ** (some[:, 2] / 20)].tolist():
                return across, up, level
        return None

    def reading(self, across: float, up: float) -> str:
        """The level toward two direction cosines, in words. Empty if they are no real direction."""
        if math.hypot(across, up) > 1:
            return ""
        offset = np.array([[across - self.steered, up]])
        factor = math.prod(float(np.abs(steering(offset, places).mean())) for places in self.groups)
        azimuth, elevation = (cell_text(each, "z.1f") for each in angles(np.array([across, up])))
        level = cell_text(20 * math.log10(max(factor, 1e-10)), "z.1f")
        return f"{level} dB at {azimuth}°, {elevation}° el"

    @property
    def title(self) -> str:
        return f"Sidelobe {self.reading(*self.sidelobe[:2])}" if self.sidelobe else "All directions"

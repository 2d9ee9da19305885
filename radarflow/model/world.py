"""Moving targets as a function of time. No moment depends on an earlier one, so any may be asked for."""

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np

from .checks import Complexes, Indices, Reals
from .frames import Scene
from .motion import Arc, Mover, Traffic, polar

Streams = Callable[[str, int], np.random.Generator]
"""A new generator for each label and index, always the same for the same pair."""

_ALIVE = [("row", int), ("id", int), ("place", complex), ("velocity", complex), ("rcs", float), ("case", int)]
_ALIVE += [("height", float), ("climb", float)]


class World:
    """Given targets, and `slots` random ones. Each slot starts a new target at intervals of its own.

    The slots open one after another, evenly over `entering_s`. Targets with ids in `left_out` never appear.
    """

    def __init__(
        self,
        movers: Sequence[Mover],
        traffic: Traffic,
        slots: int,
        lifetime_s: float,
        streams: Streams,
        entering_s: float = 0.0,
        left_out: Collection[int] = (),
    ) -> None:
        self.slots, self._left_out = slots, left_out
        self._movers, self._traffic, self._streams = movers, traffic, streams
        stretch, self._head_starts = streams("slots", 0).random((slots, 2)).T
        self._lifetimes = lifetime_s * (0.75 + 0.5 * stretch)
        self._openings_s = np.arange(slots) * entering_s / max(slots, 1)
        self._latest: dict[int, tuple[int, Arc]] = {}

    def scene(self, time_s: float, frame: int, scan: int, reference_range_m: float | None = None) -> Scene:
        """Swerling 1 and 3 are drawn for each `scan`, 2 and 4 for each `frame`.

        1 m² has an amplitude of 1: everywhere, or at `reference_range_m` with power falling as range⁻⁴.
        """
        everyone = self.everyone(time_s)
        alive = [
            (row, number, *state)
            for row, (number, mover) in enumerate(everyone)
            if mover and (state := mover.at(time_s))
        ]
        table = np.array(alive, _ALIVE)
        rows, ids, places, velocities, rcs_m2, swerling, heights, climbs = (table[name] for name, _ in _ALIVE)

        ranges, azimuths, elevations = polar(places, heights)
        amplitude = np.sqrt(rcs_m2).astype(complex)
        if swerling.any():
            slow, fast = (
                self._streams(label, index).random((len(everyone), 3))[rows]
                for label, index in (("scan", scan), ("frame", frame))
            )
            amplitude *= fluctuation(swerling, np.where(swerling[:, None] % 2, slow, fast))
        if reference_range_m is not None:
            # The law is for the far field, and would be infinite on the array itself.
            amplitude /= np.maximum(ranges / reference_range_m, 1e-3) ** 2
        bearings, tilts = np.arctan2(places.real, places.imag), np.radians(elevations)
        outward = velocities.real * np.sin(bearings) + velocities.imag * np.cos(bearings)
        range_rates = outward * np.cos(tilts) + climbs * np.sin(tilts)
        return Scene(ranges, azimuths, range_rates, amplitude, ids, elevations, time_s)

    def everyone(self, time_s: float) -> list[tuple[int, Mover | None]]:
        """The id and the path of each target that may be alive. One that is left out keeps its row."""
        opened = range(np.count_nonzero(self._openings_s <= max(time_s, 0)))
        paths = *enumerate(self._movers), *(self._occupant(slot, time_s) for slot in opened)
        return [(number, None if number in self._left_out else path) for number, path in paths]

    def _occupant(self, slot: int, time_s: float) -> tuple[int, Arc]:
        """The id and the path of the slot's latest target."""
        lifetime, head_start = self._lifetimes[slot], self._head_starts[slot]
        generation = math.floor(time_s / lifetime + head_start)
        number = len(self._movers) + generation * len(self._lifetimes) + slot
        if slot not in self._latest or self._latest[slot][0] != number:
            rng = self._streams(f"slot {slot}", generation)
            self._latest[slot] = (
                number,
                self._traffic.draw(rng, (generation - head_start) * lifetime, lifetime),
            )
        return self._latest[slot]


def fluctuation(swerling: Indices, uniforms: Reals) -> Complexes:
    """Factors of mean power 1, from three uniform numbers each.

    Power is steady in case 0, exponential in 1 and 2, and chi-squared of four degrees in 3 and 4.
    """
    first, second = -np.log1p(-uniforms[:, :2]).T
    power = np.where(swerling <= 2, first, (first + second) / 2)
    return np.where(swerling == 0, 1, np.sqrt(power) * np.exp(2j * np.pi * uniforms[:, 2]))

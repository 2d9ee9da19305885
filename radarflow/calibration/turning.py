"""A slope of phase across the array only turns all directions alike. This chooses the likeliest turn."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.arrays import steering
from ..model.checks import Complexes, Reals
from .flaws import Flaws
from .paths import Calibrable, paths_in_use, phase_sign
from .sighting import Sighting

_RIM = 1.02  # how far out a direction cosine may be measured
_STRAYS = 0.02  # the share of reports, by energy, that may be false and so lie anywhere


def facing_forward(flaws: Flaws, sightings: Sequence[Sighting] = ()) -> Flaws:
    """Turned so that the channels' phases are as equal as can be, with the targets in real directions."""
    radar = flaws.calibrated.ideal
    bounded = not radar.array.on_half_wavelengths and any(len(each.positions) for each in sightings)
    reach = 2 if bounded else 1
    axes = [np.arange(-reach, reach, axis.resolution / 4) for axis in list(radar.grid)[radar.grid.angular]]
    centred = (axis - axis[len(axis) // 2] for axis in axes)
    turns = np.stack(np.meshgrid(*centred), axis=-1).reshape(-1, len(axes))
    tx, rx = _phases(radar, turns)
    used, paths = np.zeros_like(flaws.gains), paths_in_use(radar)
    used[paths] = flaws.gains[paths]
    agreement = np.abs(np.sum(tx @ used * rx, axis=1)) * (1 - 1e-3 * np.abs(turns).sum(axis=1))
    if bounded:
        lost = sum(_energy_outside(each, turns) for each in sightings)
        agreement *= lost <= np.min(lost) + _STRAYS * sum(each.energies.sum() for each in sightings)
    return turned(flaws, turns[agreement.argmax()])


def turned(flaws: Flaws, turn: Reals) -> Flaws:
    """The flaws under which every target's direction cosines are greater by `turn`."""
    if not turn.any():
        return flaws
    return flaws.with_phases(flaws.gains * np.outer(*_phases(flaws.calibrated.ideal, turn[None])))


def _phases(radar: Calibrable, turns: Reals) -> tuple[Complexes, Complexes]:
    cycles = -phase_sign(radar) * turns
    return steering(cycles, radar.tx_places), steering(cycles, radar.rx_places)


def _energy_outside(sighting: Sighting, turns: Reals) -> Reals:
    directions = sighting.positions[:, sighting.radar.grid.angular]
    return (np.linalg.norm(turns[:, None] + directions, axis=-1) > _RIM) @ sighting.energies

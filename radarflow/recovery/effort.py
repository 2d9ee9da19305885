"""When a method on the grid should give up on a frame.

A real return lies between cells and is never quite a point, so it takes a smear of neighbouring cells, and
a real scene takes thousands. Work is counted and never timed, so that results repeat. A crowd of targets on
their own cells is no smear, and may take as long as it needs.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import steering
from ..model.checks import Indices, Reals
from ..model.radar import Radar
from .working_set import MAX_CELLS

SHORT_FRAME = 1024
"""So few samples bound the work by themselves."""
USE_OFFGRID = (
    "The returns are smeared over many cells, as real and moving ones are, so {} stopped early and its "
    "reports are rough. Use the method 'offgrid'."
)
_BUDGET = 4e8  # complex multiply-adds
_MANY_CELLS = 48
_PROBES = 64
_TWIN = 0.9


class Effort:
    """The work spent on one frame by one solver, which may take `share` of the budget."""

    def __init__(self, radar: Radar, share: float = 1.0) -> None:
        self._radar = radar
        self._left = share * _BUDGET if math.prod(radar.shape) > SHORT_FRAME else math.inf
        self.gave_up = False

    def spend(self, multiply_adds: float) -> None:
        self._left -= multiply_adds

    def spend_on_passes(self, passes: int) -> None:
        """A pass correlates with every cell, or makes the echo of all."""
        self.spend(passes * 16 * (self._radar.grid.visible_size + math.prod(self._radar.shape)))

    @property
    def overspent(self) -> bool:
        return self._left < 0

    def gives_up(self, cells: Indices) -> bool:
        """Whether to stop now, with these cells in the fit."""
        self.gave_up |= self.overspent and is_smear(self._radar, cells)
        return self.gave_up


def is_smear(radar: Radar, cells: Indices) -> bool:
    """Whether, in a long frame, most of these cells have another beside them in delay or Doppler."""
    if len(cells) < _MANY_CELLS or math.prod(radar.shape) <= SHORT_FRAME:
        return False
    places = radar.grid.positions(cells[:MAX_CELLS])
    probes = places[:: len(places) // _PROBES + 1]
    apart = np.abs(probes[:, None, 1:3] - places[:, 1:3]).max(axis=2)
    probe, other = np.nonzero((apart > 0) & (apart < 1.01))
    alike = _share_a_beam(radar, (probes[probe] - places[other])[:, radar.grid.angular])
    return 2 * len(np.unique(probe[alike])) > len(probes)


def _share_a_beam(radar: Radar, sine_gaps: Reals) -> NDArray[np.bool_]:
    """Neighbouring directions do, and so do those that the antennas in use cannot tell apart."""
    gaps, which = np.unique(sine_gaps, axis=0, return_inverse=True)
    twins = np.abs(steering(gaps, radar.virtual_places).mean(axis=1)) > _TWIN
    near = (np.abs(gaps) < 1.01 * radar.grid.resolutions[radar.grid.angular]).all(axis=1)
    return (twins | near)[which.ravel()]

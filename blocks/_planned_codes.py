"""Waveforms that know their size before they are made, so that an oversize radar is refused at no cost."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from radarflow.model.arrays import AntennaArray
from radarflow.model.checks import Complexes
from radarflow.model.coded import checked_waveforms
from radarflow.model.frames import Waveforms
from radarflow.model.grid import NARROW_THE_GRID, centred
from radarflow.model.limits import require_fits
from radarflow.model.radar import Radar

MADE_AT_ONCE = 1 << 18  # samples in all the codes; so few take no time


class Pulses(Waveforms):
    """A short pulse hardly tells speeds a PRF apart, so by default only one PRF's span is searched."""

    def radar(self, array: AntennaArray, **axes: Any) -> Radar:
        if axes.get("dopplers") is None:
            axes["dopplers"] = centred(self.periods)
        return super().radar(array, **axes)


class LongCodes(Waveforms):
    """Their samples are made when they are first wanted."""

    _make: Callable[[], Complexes]

    @classmethod
    def planned(cls, shape: tuple[int, int], make: Callable[[], Complexes], **fields: Any) -> Self:
        codes = object.__new__(cls)
        vars(codes).update(fields, _shape=shape, _make=make)
        return codes

    @cached_property
    def samples(self) -> Complexes:
        return checked_waveforms(self._make())

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return self.samples.shape

    @property
    def transmitters(self) -> int:
        return self._shape[0]

    def radar(self, array: AntennaArray, **axes: Any) -> Radar:
        count, length = self._shape
        directions = {name: axes.get(name) for name in ("sin_azimuths", "sin_elevations")}
        beams = Waveforms(np.ones((count, 1), complex)).radar(array, **directions).grid.beam_shape[0]
        cells = (length if axes.get(name) is None else len(axes[name]) for name in ("delays", "dopplers"))
        require_fits(
            "A frame", len(array.rx), self.periods * length, mend="Use fewer periods, or a shorter code."
        )
        require_fits("A grid", beams, *cells, mend=NARROW_THE_GRID)
        require_fits("A table of beams", beams, length, mend=NARROW_THE_GRID)
        return super().radar(array, **axes)


class LongPulses(Pulses, LongCodes):
    pass

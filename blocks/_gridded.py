"""The settings shared by every block that builds a radar: which cells to search."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.model.arrays import AntennaArray
from radarflow.model.checks import Reals
from radarflow.model.frames import Chirps, Waveforms
from radarflow.model.grid import even_azimuths
from radarflow.model.limits import MAX_VALUES
from radarflow.model.radar import Radar
from radarflow.wording import counted, quote


def _place(given: Any, convert: ValidatorFunctionWrapHandler) -> Any:
    try:
        return convert(given)
    except ValidationError:
        raise ValueError(f"must be a number or a pair [across, up], not {quote(given)}") from None


Antennas = list[Annotated[float | tuple[float, float], WrapValidator(_place)]]
"""The type of a `tx` or `rx` setting, which `AntennaArray` takes as it is."""


class GriddedBlock(Block):
    """A block whose echoes carry a radar with the chosen grid."""

    azimuth_cells: int | None = setting(
        None,
        minimum=1,
        maximum=MAX_VALUES,
        help="Cells across the half plane. By default, transmitters x receivers; four times that for FMCW.",
    )
    azimuth_window: tuple[float, float] | None = setting(
        None, unit="deg", help="Search only between these two azimuths."
    )
    delay_window: tuple[int, int] | None = setting(
        None, unit="samples", help="The first and last delay to search. By default, all of them."
    )
    doppler_window: tuple[int, int] | None = setting(
        None, unit="bins", help="The first and last Doppler bin. By default, one for each chip or chirp."
    )

    _built: tuple[tuple[Any, ...], Radar] | None = None

    def __init_subclass__(cls, **keywords: Any) -> None:
        """The grid's settings are seldom needed, so they are listed after the block's own."""
        super().__init_subclass__(**keywords)
        for key in GriddedBlock.declared_settings:
            cls.declared_settings[key] = cls.declared_settings.pop(key)

    def check(self) -> None:
        for name in "azimuth_window", "delay_window", "doppler_window":
            window = getattr(self, name)
            if window and window[0] > window[1]:
                raise InputError(f"{name} runs backwards. Write [{window[1]}, {window[0]}].")
        if self.azimuth_window and max(map(abs, self.azimuth_window)) > 90:
            raise InputError("azimuth_window must lie between -90 and 90 degrees.")

    def radar_for(self, waveforms: Waveforms | Chirps, array: AntennaArray) -> Radar:
        """The radar for this frame. It is kept while nothing changes, and its tables with it."""
        if len(array.tx) != waveforms.transmitters:
            given, sent = counted(len(array.tx), "position"), counted(waveforms.transmitters, "waveform")
            raise InputError(
                f"tx lists {given} for {sent}. Give one position for each waveform, or change their source."
            )
        key = (
            waveforms,
            array,
            self.azimuth_cells,
            self.azimuth_window,
            self.delay_window,
            self.doppler_window,
        )
        if self._built is None or self._built[0] != key:
            radar = waveforms.radar(
                array,
                sin_azimuths=self._in_window(even_azimuths(self.azimuth_cells))
                if self.azimuth_cells
                else None,
                delays=_whole_numbers(self.delay_window),
                dopplers=_whole_numbers(self.doppler_window),
            )
            if self.azimuth_window and not self.azimuth_cells:
                radar = radar.replace(sin_azimuths=self._in_window(radar.grid.sin_azimuth.values))
            self._built = key, radar
        return self._built[1]

    def _in_window(self, values: Reals) -> Reals:
        if self.azimuth_window is None:
            return values
        low, high = (math.sin(math.radians(edge)) for edge in self.azimuth_window)
        inside = (values >= low - 1e-12) & (values <= high + 1e-12)
        if not np.any(inside):
            raise InputError("azimuth_window holds no cell. Widen it, or raise azimuth_cells.")
        return values[inside]


def _whole_numbers(window: tuple[int, int] | None) -> range | None:
    return None if window is None else range(window[0], window[1] + 1)

"""The settings shared by every block that builds a radar: which cells to search."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from radarflow.errors import InputError
from radarflow.graph import Block, EndOfStream, setting
from radarflow.model.arrays import AntennaArray
from radarflow.model.checks import Reals
from radarflow.model.frames import Chirps, Echo, Targets, Waveforms
from radarflow.model.grid import even_azimuths
from radarflow.model.limits import MAX_VALUES
from radarflow.model.radar import Radar
from radarflow.wording import counted, quote

_LARGEST_STAND_IN = 1 << 22  # samples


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
        help="Cells across the half plane. By default, what the array resolves; four times that for FMCW.",
    )
    azimuth_window: tuple[float, float] | None = setting(
        None, unit="deg", help="Search only between these two azimuths."
    )
    delay_window: tuple[int, int] | None = setting(
        None, unit="samples", help="The first and last delay to report. By default, all of them."
    )
    doppler_window: tuple[int, int] | None = setting(
        None,
        unit="bins",
        help="The first and last Doppler bin to report. By default, one for each chip or chirp.",
    )
    elevation_cells: int | None = setting(
        None,
        minimum=1,
        maximum=MAX_VALUES,
        help="A planar array's cells from straight down to straight up. By default, what it resolves.",
    )
    elevation_window: tuple[float, float] | None = setting(
        None, unit="deg", help="With a planar array, search only between these two elevations."
    )

    _built: tuple[tuple[Any, ...], Radar] | None = None

    def __init_subclass__(cls, **keywords: Any) -> None:
        """The grid's settings are seldom needed, so they are listed after the block's own."""
        super().__init_subclass__(**keywords)
        for key in GriddedBlock.declared_settings:
            cls.declared_settings[key] = cls.declared_settings.pop(key)

    def check(self) -> None:
        for name in "azimuth_window", "elevation_window", "delay_window", "doppler_window":
            window = getattr(self, name)
            if window and window[0] > window[1]:
                raise InputError(f"{name} runs backwards. Write [{window[1]}, {window[0]}].")
            if window and name in ("azimuth_window", "elevation_window") and max(map(abs, window)) > 90:
                raise InputError(f"{name} must lie between -90 and 90 degrees.")

    def radar_for(self, waveforms: Waveforms | Chirps, array: AntennaArray) -> Radar:
        """The radar for this frame. It is kept while nothing changes, and its tables with it."""
        if len(array.tx) != waveforms.transmitters:
            given, sent = counted(len(array.tx), "position"), counted(waveforms.transmitters, "waveform")
            raise InputError(
                f"tx lists {given} for {sent}. Give one position for each waveform, or change their source."
            )
        cells = self._direction_cells(waveforms)
        windows = self.azimuth_window, self.elevation_window, self.delay_window, self.doppler_window
        key = waveforms, array, cells, windows
        if self._built is None or self._built[0] != key:
            radar = waveforms.radar(
                array,
                delays=_whole_numbers(self.delay_window),
                dopplers=_whole_numbers(self.doppler_window),
                **self._directions(waveforms, array, *cells),
            )
            self._built = key, radar
        return self._built[1]

    def _direction_cells(self, waveforms: Waveforms | Chirps) -> tuple[int | None, int | None]:
        """Across and up. None leaves the number to the radar."""
        return self.azimuth_cells, self.elevation_cells

    def _directions(
        self, waveforms: Waveforms | Chirps, array: AntennaArray, across: int | None, up: int | None
    ) -> dict[str, Any]:
        if not array.planar and (up or self.elevation_window):
            raise InputError(
                f"{'elevation_cells' if up else 'elevation_window'} has no effect, because the antennas all "
                "stand at one height. Remove it, or place them by pairs [across, up]."
            )
        axes = {"sin_azimuths": even_azimuths(across) if across else None}
        if array.planar:
            axes["sin_elevations"] = even_azimuths(up) if up else None
        if not (self.azimuth_window or self.elevation_window):
            return axes
        grid = waveforms.radar(array, delays=[0], dopplers=[0], **axes).grid
        least_cosine = 1.0
        if grid.sin_elevation is not None:
            window = self.elevation_window or (-90, 90)
            axes["sin_elevations"] = _between("elevation", grid.sin_elevation.values, *_sines(window))
            least_cosine = math.cos(math.radians(max(map(abs, window))))
        # Out of the horizontal plane, the same azimuth has a smaller direction cosine.
        low, high = _sines(self.azimuth_window or (-90, 90))
        low, high = min(low, low * least_cosine), max(high, high * least_cosine)
        return axes | {"sin_azimuths": _between("azimuth", grid.sin_azimuth.values, low, high)}


def stand_in(radar: Radar, truth: Targets | None = None, time_s: float | None = None) -> Echo:
    """An echo for a flow's check, which asks only whether the blocks after it suit the radar."""
    if math.prod(radar.shape) > _LARGEST_STAND_IN:
        raise EndOfStream  # a check must stay quick
    return Echo(radar, np.ones(radar.shape, complex), truth, time_s=time_s)


def _sines(window: tuple[float, float]) -> list[float]:
    return [math.sin(math.radians(edge)) for edge in window]


def _between(angle: str, values: Reals, low: float, high: float) -> Reals:
    inside = (values >= low - 1e-12) & (values <= high + 1e-12)
    if not np.any(inside):
        raise InputError(f"{angle}_window holds no cell. Widen it, or raise {angle}_cells.")
    return values[inside]


def _whole_numbers(window: tuple[int, int] | None) -> range | None:
    return None if window is None else range(window[0], window[1] + 1)

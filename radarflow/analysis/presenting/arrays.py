"""Echoes and maps as xarray objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.coded import CodedRadar
from ...model.fmcw import FmcwRadar
from ...model.frames import Echo
from ...model.radar import Radar
from ...wording import snake_case
from ..views.maps import MapView
from ..views.space import column_names
from .extras import library

if TYPE_CHECKING:
    from xarray import DataArray

Coordinates = dict[str, tuple[str, Any, dict[str, str]]]


def maps_of(echo: Echo, **options: Any) -> MapView:
    return MapView.of(echo, **options)


def data_array(result: Echo | MapView) -> DataArray:
    xarray = library("xarray", "to_xarray")
    return xarray.DataArray(**(_of_echo(result) if isinstance(result, Echo) else _of_maps(result)))


def _of_echo(echo: Echo) -> dict[str, Any]:
    radar = echo.radar
    dims, coordinates = _sample_axes(radar)
    facts = {
        "carrier_hz": getattr(radar, "carrier_hz", None),
        "sample_rate_hz": getattr(radar, "sample_rate_hz", None),
        "noise_std": echo.noise_std,
    }
    # A coordinate and not an attribute, so that xarray.concat(frames, "time_s") stacks frames along it.
    time = {} if echo.time_s is None else {"time_s": ((), echo.time_s, _named("Time", "s"))}
    known = {name: value for name, value in facts.items() if value is not None}
    data = echo.samples.copy()  # the frame's own are read-only
    return {"data": data, "dims": dims, "coords": coordinates | time, "name": "samples", "attrs": known}


def _sample_axes(radar: Radar) -> tuple[list[str], Coordinates]:
    """Another kind of radar gives its axes their names, and no coordinates."""
    if isinstance(radar, FmcwRadar):
        first, places = "antenna", radar.virtual_places
        transmitters, receivers = len(radar.array.tx), len(radar.array.rx)
        numbers = np.array(radar.antennas or range(transmitters * receivers))
        coordinates: Coordinates = {
            first: (first, numbers, {}),
            "transmitter": (first, numbers // receivers, {}),
            "receiver": (first, numbers % receivers, {}),
        }
        times = {"slow_time_s": transmitters * radar.chirp_seconds, "fast_time_s": 1 / radar.sample_rate_hz}
    elif isinstance(radar, CodedRadar):
        first, places = "receiver", radar.rx_places
        coordinates = {first: (first, np.arange(radar.shape[0]), {})}
        times = {"sample_time_s": 1 / radar.sample_rate_hz}
    else:
        return [snake_case(name).replace(" ", "_") for name in radar.sample_axes], {}
    for side, wavelengths in zip(("across", "up"), places, strict=False):
        metres = wavelengths * radar.units.wavelength_m
        coordinates[f"{side}_m"] = first, metres, _named(f"Position {side}", "m")
    for (name, step), count in zip(times.items(), radar.shape[1:], strict=True):
        words = name.removesuffix("_s").replace("_", " ").capitalize()
        coordinates[name] = name, np.arange(count) * step, _named(words, "s")
    return [first, *times], coordinates


def _of_maps(view: MapView) -> dict[str, Any]:
    dims = column_names(view.rulers)
    coordinates = {
        name: (
            name,
            ruler.centres,
            _named(ruler.name + ruler.remark, "degrees" if ruler.sine else ruler.unit),
        )
        for name, ruler in zip(dims, view.rulers, strict=True)
    }
    levels = view.decibels(view.magnitudes)
    if len(dims) > 3:
        across, up = (np.sin(np.radians(view.rulers[axis].centres)) for axis in (0, 3))
        unreal = (np.add.outer(across**2, up**2) > 1) & ~view.magnitudes.any(axis=(1, 2))
        np.moveaxis(levels, 3, 1)[unreal] = np.nan
    attributes = _named("Level", view.level_title)
    return {
        "data": levels,
        "dims": dims,
        "coords": coordinates,
        "name": view.level_column,
        "attrs": attributes,
    }


def _named(words: str, unit: str) -> dict[str, str]:
    """The attributes from which xarray labels a plot."""
    return {"long_name": words, "units": unit}

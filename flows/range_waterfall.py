"""A waterfall, with xarray

A frame's maps are a cube with physical coordinates. Here the cubes of two people walking are stacked in time,
and then cut by azimuth and reduced to range, all by name.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import radarflow as rf

sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 60e12, "sample_rate_hz": 5e6, "chirp_seconds": 100e-6}
radar = rf.FmcwRadar(rf.AntennaArray.uniform(2, 4), chirps=16, samples=64, **sweep)
rng, rates = np.random.default_rng(0), np.array([1.4, -1.0])


def cube_at(time_s: float) -> xr.DataArray:
    people = rf.Scene([2, 10] + rates * time_s, azimuth_deg=[-30, 30], range_rate_mps=rates).seen_by(radar)
    noise = rng.normal(scale=2 * 0.5**0.5, size=(*radar.shape, 2)) @ [1, 1j]
    echo = rf.Echo(radar, radar.echo_at(people.positions, people.amplitude) + noise, noise_std=2)
    return echo.maps().to_xarray().assign_coords(time_s=((), time_s, {"long_name": "Time", "units": "s"}))


cubes = xr.concat([cube_at(time_s) for time_s in np.arange(0, 6, 0.1)], "time_s")
beams = cubes.sel(azimuth_deg=[-30, 30], method="nearest").max("range_rate_mps", keep_attrs=True)
panels = beams.plot(x="time_s", y="range_m", col="azimuth_deg", vmin=5, size=3.6, aspect=1.1)
panels.set_titles("Azimuth {value}°")

if __name__ == "__main__":
    plt.show()

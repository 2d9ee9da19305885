"""Find two targets that lie between cells, with no flow: arrays in, arrays out."""

import numpy as np

import radarflow as rf

NOISE_STD = 0.1

radar = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray.random(6, 6, seed=1))
echo = radar.echo(sin_azimuth=[0.52, -0.2], delay=[3.4, 20.7], doppler=[-2.3, 5.5], amplitude=[1, 0.5j])
noise = np.random.default_rng(1).normal(scale=NOISE_STD / np.sqrt(2), size=(*echo.shape, 2)) @ [1, 1j]

found = rf.detect(radar, echo + noise, method="offgrid", noise_std=NOISE_STD)
for azimuth, distance, rate in zip(found.azimuth_deg, found.range_m, found.range_rate_mps, strict=True):
    print(f"{azimuth:+6.1f} deg  {distance:6.0f} m  {rate:+6.1f} m/s")

"""Two targets between cells

Arrays go in and arrays come out, with no flow. On the matched filter's map the weaker target is lost among
the sidelobes, but `offgrid` places both to a small part of a cell.
"""

import matplotlib.pyplot as plt
import numpy as np

import radarflow as rf

NOISE_STD = 0.1

radar = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray.random(6, 6, seed=1))
echo = radar.echo(sin_azimuth=[0.52, -0.2], delay=[3.4, 20.7], doppler=[-2.3, 5.5], amplitude=[1, 0.5j])
noise = np.random.default_rng(1).normal(scale=NOISE_STD / np.sqrt(2), size=(*echo.shape, 2)) @ [1, 1j]

found = rf.detect(radar, echo + noise, method="offgrid", noise_std=NOISE_STD)
print(found)

ax = rf.Echo(radar, echo + noise, noise_std=NOISE_STD).plot()
found.plot(ax)

if __name__ == "__main__":
    plt.show()

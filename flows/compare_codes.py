"""Comparing codes

A code's ambiguity is what the matched filter shows of one target. A single Kerdock code is a chirp,
whose ridge confuses range with speed. Several of them, or a code of another family, leave one peak.
"""

import matplotlib.pyplot as plt

import radarflow as rf

families = {
    "1 Kerdock code": rf.kerdock(37, 2)[1:],
    "6 Kerdock codes": rf.kerdock(37, 6),
    "1 FHOS code": rf.fhos(37),
}

figure, panels = plt.subplots(1, 3, figsize=(10, 3.4), sharey=True, layout="constrained")
maps = {}
for ax, (title, codes) in zip(panels, families.items(), strict=True):
    radar = rf.CodedRadar(codes, rf.AntennaArray.random(len(codes), 6, seed=1), sin_azimuths=[0.3])
    samples = radar.echo(sin_azimuth=0.3, delay=18, doppler=0)
    maps[title] = rf.Echo(radar, samples / (abs(samples) ** 2).sum() ** 0.5).maps(span_db=25)
    maps[title].plot(ax, x="range_rate_mps", y="range_m", colorbar=ax is panels[-1]).set_title(title)
    ax.label_outer()

if __name__ == "__main__":
    plt.show()

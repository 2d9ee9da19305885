"""Tracking aircraft

The tracker takes the samples of a small coded radar, frame by frame, and follows eight turning aircraft. Each
track has an id, a path and an arrow for its velocity. When an aircraft leaves, another enters, and the old
track coasts for a few frames.
"""

import matplotlib.pyplot as plt

import radarflow as rf
from radarflow.blocks import Collector, NoiseInjector, RandomArrayChannel, SceneSource, WaveformSource

codes = WaveformSource(family="kerdock", length=37, count=6, carrier_hz=94e9, sample_rate_hz=1e6)
sky = SceneSource(
    random_targets=8, range_m=(1500, 4500), speed_mps=(80, 200), turn_deg_per_s=15, frame_interval_s=0.04
)
channel = RandomArrayChannel(receivers=6, array="fixed")
flow = rf.Flow(seed=1)
flow.connect(codes, channel, NoiseInjector(noise_std=0.2), echoes := Collector())
flow.connect(sky, channel.port("scene"))
flow.run(frames=150)

tracker, tally, history = rf.Tracker(echoes.frames[0].radar), rf.TrackTally(), []
for echo in echoes.frames:
    tracks = tracker.step(echo)
    tally.add(tracks, echo.truth)
    history.append(tracks)
print(tracks, tally.score(), sep="\n\n")

ax = tracks.plot(history=history, label="tracks")
tracks.truth.plot(ax, label="truth").legend()

if __name__ == "__main__":
    plt.show()

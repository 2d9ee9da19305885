"""Publish a moving scene over ZeroMQ until Ctrl-C, as a radio would. An argument replaces the address."""

import sys

import radarflow as rf
from radarflow.blocks import NoiseInjector, RandomArrayChannel, SceneSource, WaveformSource, ZmqSink

scene = SceneSource(random_targets=3, speed_mps=(30, 120), frame_interval_s=0.2, real_time=True)
channel = RandomArrayChannel(tx=[0, 2], rx=[0, 0.5, 1, 1.5])
radio = ZmqSink(pass_tags=True)
flow = rf.Flow(seed=1)
flow.connect(WaveformSource(family="gold", length=63, count=2, periods=8), channel, NoiseInjector(), radio)
flow.connect(scene, channel.port("scene"))

if __name__ == "__main__":
    if sys.argv[1:]:
        radio.address = sys.argv[1]
    print(f"Sending on {radio.address} until Ctrl-C.", flush=True)
    print(flow.run().summaries.get(radio.name, ""))

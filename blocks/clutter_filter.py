"""Removing what stands still."""

from dataclasses import replace

from radarflow.graph import Block
from radarflow.model.frames import Echo
from radarflow.model.noise import signal_power


class ClutterFilter(Block):
    """Subtract each frame's mean chirp or period, and with it every echo that has no Doppler.

    Targets within a Doppler bin or two of zero are disturbed too. The truth still lists them.
    """

    category = "Channel"

    def process(self, echo: Echo) -> Echo:
        moving = echo.samples - echo.radar.static_part(echo.samples)
        return replace(echo, samples=moving, signal_power=signal_power(echo))

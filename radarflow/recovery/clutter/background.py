"""What stands still from frame to frame."""

import math
from dataclasses import replace

import numpy as np

from ...model.frames import Echo
from ...model.radar import Radar
from .static import static_part

_LONGEST_WAIT = 32  # frames, after which a mover's trace in the mean is 30 dB below the mover


class Background:
    """A running mean of one radar's frames: of their static parts, where a frame has repeats to show them."""

    def __init__(self, radar: Radar) -> None:
        self._radar = radar
        self._mean = np.zeros(radar.shape, complex)
        self._frames = 0
        self._noise_share = 0.0
        """The power of the noise in the mean, over that in one frame."""

    def suits(self, radar: Radar) -> bool:
        """Whether `radar` takes the same samples of the same scene. The cells that it searches may differ."""
        return radar.takes_the_samples_of(self._radar)

    def is_learnt(self, memory: int) -> bool:
        """A mean of few frames holds whatever passed for still in them, and would show it as ghosts."""
        return self._frames >= min(memory, _LONGEST_WAIT)

    def subtracted_from(self, echo: Echo, memory: int) -> Echo:
        """The echo less the mean of about `memory` earlier frames, which this one then joins.

        Until that is learnt, it is less its own static part: all of it, if a frame has no repeats.
        """
        radar = echo.radar
        still = static_part(radar, echo.samples) if radar._repeats > 1 else echo.samples
        turn = _offset_phase(echo)
        if self.is_learnt(memory):
            noise_std = echo.noise_std and echo.noise_std * math.sqrt(1 + self._noise_share)
            moving = replace(echo, samples=echo.samples - self._mean * turn, noise_std=noise_std)
        else:
            moving = replace(echo, samples=echo.samples - still)

        self._frames += 1
        weight = 1 / min(self._frames, memory)
        self._mean += weight * (still / turn - self._mean)
        self._noise_share = (1 - weight) ** 2 * self._noise_share + weight**2
        return moving


def _offset_phase(echo: Echo) -> complex:
    """How far a frequency offset has turned every echo by the frame's start."""
    radar = echo.radar
    if radar.calibration is None or echo.time_s is None:
        return 1
    cycles = radar.calibration.frequency_offset_hz * echo.time_s
    return np.exp((-2j if radar.units.dechirped else 2j) * np.pi * cycles)

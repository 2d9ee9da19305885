"""Targets between cells, in simulated and in real frames."""

from ...model.checks import Complexes
from ...model.frames import Detections
from ...model.radar import Radar
from ..detector import FalseAlarmDetector


class Offgrid(FalseAlarmDetector):
    """Fits targets between cells, with a standard deviation for each coordinate. The choice for real data."""

    estimates_noise = True

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from .method import detect_offgrid

        return detect_offgrid(radar, samples, noise_std, **self._stated)

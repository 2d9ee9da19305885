"""Crowded scenes on the grid, with a probability for each report."""

from ...model.checks import Complexes
from ...model.frames import Detections
from ...model.radar import Radar
from ...settings import setting
from ..detector import Detector


class Bayes(Detector):
    """Message passing for crowded scenes on the grid, with a probability for each report."""

    estimates_noise = True

    min_probability: float = setting(0.05, above=0, below=1, help="Report cells at least this likely.")

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from .posterior import detect_bayes

        return detect_bayes(radar, samples, noise_std, **self._stated)

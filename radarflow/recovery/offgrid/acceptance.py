"""What a target between cells must explain to be believed, given what a fit leaves of the frame."""

import math
from weakref import WeakKeyDictionary

from ...model.checks import Complexes
from ...model.radar import Radar
from ..significance import ROUNDING, energy, exceeds, freedom, independent_samples, noise_level, surprise
from .thresholds import continuous_threshold, with_estimated_noise
from .refinement import Fit

UNKNOWNS = 2.5  # a target's amplitude and three coordinates, counted in complex numbers


class Levels:
    """A given noise level holds once a fit leaves no more than it. Until then, the leftover is the noise."""

    def __init__(self, radar: Radar, samples: Complexes, noise_std: float | None, pfa: float | None) -> None:
        self._radar = radar
        self._pfa = pfa
        self._total = energy(samples)
        self._independent = independent_samples(radar, samples)
        self._floor = math.sqrt(ROUNDING * self._total)
        self._given = None if noise_std is None else max(noise_std, self._floor)
        self._leftovers: WeakKeyDictionary[Fit, float] = WeakKeyDictionary()
        self.highest_noise_peak = continuous_threshold(radar, 1 / radar.grid.size, "peaks")
        """The power that noise passes once a frame, over its variance."""

    def leftover(self, fit: Fit) -> float:
        if fit not in self._leftovers:
            self._leftovers[fit] = max(
                noise_level(self._radar, fit.residual, UNKNOWNS * len(fit)), self._floor
            )
        return self._leftovers[fit]

    def explains(self, fit: Fit) -> bool:
        """Whether no more is left than the given noise."""
        return self._given is not None and not exceeds(self.leftover(fit), self._given, self._radar)

    def noise(self, fit: Fit) -> float:
        return self._given if self._given is not None and self.explains(fit) else self.leftover(fit)

    def bar(self, fit: Fit) -> float:
        """The energy that a target must explain."""
        if self.explains(fit):
            return continuous_threshold(self._radar, self._pfa, "known noise") * self.noise(fit) ** 2
        threshold = continuous_threshold(self._radar, self._pfa, "estimated noise")
        left = freedom(self._radar) - UNKNOWNS * len(fit)
        return with_estimated_noise(threshold, left) * self.noise(fit) ** 2

    def trusting_bar(self, fit: Fit) -> float:
        """A lower one, while more targets may hide in the leftover. A given noise level says that they do."""
        if self.explains(fit):
            return self.bar(fit)
        return (1.0 if self._given is None else 0.8) * self.highest_noise_peak * self.noise(fit) ** 2

    def surprise(self, fit: Fit) -> float:
        places = max(math.exp(self.highest_noise_peak), 2 * len(fit))
        samples = max(self._independent, 2 * len(fit))
        return float(surprise(fit.misfit / self._total, len(fit), samples, places)) if len(fit) else 0.0

"""What a target between cells must explain to be believed, given what a fit leaves of the frame."""

import math
from functools import cached_property

from ..significance import ROUNDING, exceeds, freedom, independent_samples, noise_level, surprise
from .refinement import Fit
from .thresholds import continuous_threshold, with_estimated_noise

_SAME_LEVEL = 0.005
_WORTH_A_TRY = 0.25  # of what is left: in a frame of a few samples, no one target can stand out


class Levels:
    """A given noise level holds once a fit leaves no more than it. Until then, the leftover is the noise."""

    def __init__(self, fit: Fit, noise_std: float | None, pfa: float | None) -> None:
        radar, samples = fit.radar, fit.samples
        self.unknowns = 1 + sum(len(axis) > 1 for axis in radar.grid) / 2
        """A target's amplitude and coordinates, counted in complex numbers."""
        self._radar = radar
        self._kept = fit.whitener.kept if fit.whitener else 1
        self._pfa = pfa
        self._total = fit.total
        self._samples = samples
        self._floor = math.sqrt(ROUNDING * self._total)
        self._given = None if noise_std is None else max(noise_std, self._floor)
        self._leftovers: list[tuple[float, float]] = []
        self.highest_noise_peak = continuous_threshold(radar, 1 / radar.grid.visible_size, "peaks")
        """The power that noise passes once a frame, over its variance."""

    def leftover(self, fit: Fit) -> float:
        """Reading it takes a pass over the grid, so a fit that leaves nearly the same takes another's."""
        for misfit, level in reversed(self._leftovers):
            if abs(fit.misfit - misfit) <= _SAME_LEVEL * freedom(self._radar) * level**2:
                break
        else:
            level = noise_level(self._radar, fit.residual, 0) / math.sqrt(self._kept)
            self._leftovers.append((fit.misfit, level))
        left = max(freedom(self._radar) - self.unknowns * len(fit), 1)
        return max(level * math.sqrt(freedom(self._radar) / left), self._floor)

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
        left = freedom(self._radar) - self.unknowns * len(fit)
        return with_estimated_noise(threshold, left) * self.noise(fit) ** 2

    def trusting_bar(self, fit: Fit) -> float:
        """A lower one, while more targets may hide in the leftover. A given noise level says that they do."""
        if self.explains(fit):
            return self.bar(fit)
        bar = (1.0 if self._given is None else 0.8) * self.highest_noise_peak * self.noise(fit) ** 2
        return min(bar, _WORTH_A_TRY * freedom(self._radar) * self.noise(fit) ** 2)

    @cached_property
    def _independent(self) -> float:
        return independent_samples(self._radar, self._samples)

    def surprise(self, fit: Fit) -> float:
        places = max(math.exp(self.highest_noise_peak), 2 * len(fit))
        samples = max(self._independent, 2 * len(fit))
        return float(surprise(fit.misfit / self._total, len(fit), samples, places)) if len(fit) else 0.0

"""Gauss-Newton steps on the hardware's unknowns over all frames, and the choice of which unknowns to have."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.checks import Indices, Reals
from .flaws import Flaws
from .paths import Patterns
from .sighting import Sighting

_LONGEST_STEP = 0.7  # the most that one unknown may change an echo in a step, as a share of it
_LOOK_AHEAD = 2  # sizes of a family; a symmetric filter gains nothing from some
_CONVINCING = 3.0  # nats of evidence, for a larger family
_SETTLED = 0.05  # nats of likelihood for each unknown


@dataclass(frozen=True, eq=False)
class Estimate:
    """The flaws, and every frame as it looks under them."""

    flaws: Flaws
    sightings: list[Sighting]

    def with_flaws(self, flaws: Flaws) -> Estimate:
        return Estimate(flaws, [each.under(flaws.calibrated).refined(2) for each in self.sightings])

    def settled(self, steps: int, families: tuple[str, ...] | None = None) -> Estimate:
        """After at most `steps` steps. The families named, by default all, may grow or shrink on the way."""
        estimate, choosing = self, True
        for _ in range(steps):
            sizes = {name: family.size for name, family in estimate.flaws.families.items()}
            offered = dict(sizes)
            for name, family in estimate.flaws.families.items():
                if choosing and (families is None or name in families):
                    offered[name] = family.sizes[: family.sizes.index(family.size) + _LOOK_AHEAD + 1][-1]
            likelihood = Likelihood(estimate, offered)
            chosen = likelihood.best_sizes(sizes) if choosing else sizes
            flaws, gain = likelihood.step(chosen)
            estimate = estimate.with_flaws(flaws)
            still = gain < _SETTLED * sum(chosen.values())
            if choosing and still and chosen == sizes:
                break
            choosing = still or chosen != sizes
        return estimate


class Likelihood:
    """The log likelihood as a quadratic in the first `offered` unknowns of each family."""

    def __init__(self, estimate: Estimate, offered: dict[str, int]) -> None:
        self._flaws, self._offered = estimate.flaws, offered
        used = {name: (self._flaws.families[name], size) for name, size in offered.items() if size}
        parts = [self._flaws.patterns(name, size) for name, (_, size) in used.items()]
        firsts = np.cumsum([0, *(len(part.tx) for part in parts)])
        rows = np.concatenate(
            [f.rows[:n] + first for (f, n), first in zip(used.values(), firsts, strict=False)]
        )
        units, self._values, self._stds = (
            np.concatenate([getattr(family, column)[:size] for family, size in used.values()])
            for column in ("units", "values", "stds")
        )
        self._leverage = np.concatenate(
            [np.abs(f.patterns.band).mean(axis=1)[f.rows[:n]] for f, n in used.values()]
        )
        patterns = Patterns(*map(np.concatenate, zip(*parts, strict=True)))
        self._curvature, self._slope = np.zeros((len(rows), len(rows))), np.zeros(len(rows))
        for sighting in estimate.sightings:
            if sighting.witnesses.any():
                curvature, slope = sighting.normal_equations(patterns, rows, units)
                self._curvature += curvature
                self._slope += slope

    def best_sizes(self, sizes: dict[str, int]) -> dict[str, int]:
        """The sizes with the most evidence, found by making the best change of one family at a time."""
        best = self._evidence(sizes)
        while True:
            rivals = [
                sizes | {name: size}
                for name, family in self._flaws.families.items()
                for size in family.sizes
                if size <= self._offered[name] and size != sizes[name]
            ]
            scores = [self._evidence(rival) for rival in rivals]
            if max(scores, default=best) <= best:
                return sizes
            best, sizes = max(scores), rivals[int(np.argmax(scores))]

    def step(self, sizes: dict[str, int]) -> tuple[Flaws, float]:
        """The flaws after one step with these sizes, and the gain in log posterior that the step promises."""
        kept = self._kept(sizes)
        stds, values = self._stds[kept], self._values[kept]
        pull = self._pull(kept)
        move = self._solved(kept, pull)
        reach = np.abs(move * stds * self._leverage[kept]).max()
        moved = values + move * stds * _LONGEST_STEP / max(reach, _LONGEST_STEP)
        parts = np.split(moved, np.cumsum(list(sizes.values()))[:-1])
        families = {
            name: self._flaws.families[name].with_values(part)
            for name, part in zip(sizes, parts, strict=True)
        }
        return self._flaws.with_families(**families), float(pull @ move) / 2

    def covariance(self) -> Reals:
        """Of all the offered unknowns."""
        kept = self._kept(self._offered)
        return self._solved(kept, np.eye(len(kept))) * np.outer(self._stds, self._stds)

    def _evidence(self, sizes: dict[str, int]) -> float:
        """Laplace's approximation, up to a constant."""
        kept = self._kept(sizes)
        dropped = self._dropped(kept)
        pull, prior = self._pull(kept), self._values[kept] / self._stds[kept]
        fit = (
            pull @ self._solved(kept, pull)
            - prior @ prior
            - dropped @ (self._curvature @ dropped + 2 * self._slope)
        )
        occam = np.linalg.slogdet(self._posterior[np.ix_(kept, kept)])[1]
        return float(fit - occam) / 2 - _CONVINCING * np.count_nonzero(list(sizes.values()))

    def _pull(self, kept: Indices) -> Reals:
        """The log posterior's slope once the other unknowns are 0, in units of each one's expected size."""
        slope = (self._slope + self._curvature @ self._dropped(kept))[kept]
        return slope * self._stds[kept] - self._values[kept] / self._stds[kept]

    def _dropped(self, kept: Indices) -> Reals:
        values = self._values.copy()
        values[kept] = 0
        return values

    def _solved(self, kept: Indices, right: Reals) -> Reals:
        return np.linalg.solve(self._posterior[np.ix_(kept, kept)], right)

    @cached_property
    def _posterior(self) -> Reals:
        """Where frames have almost no noise, rounding errors outweigh the prior, so it is stiffened."""
        scaled = self._curvature * np.outer(self._stds, self._stds)
        return (scaled + scaled.T) / 2 + np.diag(1 + 1e-9 * np.abs(np.diag(scaled)))

    def _kept(self, sizes: dict[str, int]) -> Indices:
        firsts = np.cumsum([0, *self._offered.values()])
        return np.concatenate(
            [first + np.arange(n) for first, n in zip(firsts, sizes.values(), strict=False)]
        )

"""A joint fit of point targets, in turns with learning what they do not explain."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Complexes
from ...model.limits import MAX_VALUES
from ...model.radar import Radar
from .ambiguity import ambiguity_of
from .families import without_ghosts
from .refinement import Fit
from .search import FINE, Search, differs
from .whitening import learn_whitener

MAX_TARGETS = 100
_MOST_TURNS = 12
_QUICK_TO_LEARN = 32  # periods
_SURPRISES = 12  # targets that a survey of an ideal frame may miss, besides as many again as it found


class Pursuit(NamedTuple):
    fit: Fit
    noise_std: float
    """The level that the targets were tested against."""
    converged: bool
    full: bool
    """Whether the search ran out of room for targets."""
    undecided: NDArray[np.bool_] | None = None
    """The targets that another pairing of the codes' ridges would put elsewhere."""


def can_pursue(radar: Radar) -> bool:
    return math.prod(len(axis.halved()) for axis in radar.grid) <= MAX_VALUES


def pursue(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    pfa: float | None = None,
    most: int = MAX_TARGETS,
) -> Pursuit:
    """The targets that pass the threshold for `pfa`, each tested with all the others fitted.

    A given `noise_std` holds unless the residual is clearly stronger, even once it is whitened.
    """
    fit = Fit(radar, samples, np.empty((0, len(radar.grid.shape))))
    for _ in range(_MOST_TURNS):
        search, start = Search(fit, noise_std, pfa, most), fit
        found = _searched(search, start)
        fit = search.stuck or without_ghosts(found.fit, found.noise_std)
        found = found._replace(fit=fit)
        settled = not search.stuck and fit.flawed <= start.flawed
        if settled:
            suspect = search.hindered or start.whitener or 1 < radar._repeats <= _QUICK_TO_LEARN
            if not suspect or (start.whitener and len(fit) == len(start)):  # learnt from these same targets
                return found
        fit = _rewhitened(fit, samples, noise_std)
        unchanged = fit.whitener.resembles(start.whitener) if fit.whitener else start.whitener is None
        if unchanged and settled:
            return found
    return found._replace(converged=False)


def pursue_ideal(start: Fit, noise_std: float | None, pfa: float | None, most: int) -> Pursuit | None:
    """As `pursue`, from targets already known; or None as soon as the frame proves not to be ideal."""
    search = Search(start, noise_std, pfa, min(most, 2 * len(start) + _SURPRISES))
    found = _searched(search, start)
    flooded = found.full and search.most < most
    if search.hindered or search.stuck or flooded:
        return None
    return found if without_ghosts(found.fit, found.noise_std) is found.fit else None


def _searched(search: Search, start: Fit) -> Pursuit:
    fit, exhausted = search.completed(search.explored(start))
    undecided = None
    if len(fit) > 1 and not fit.flawed and ambiguity_of(fit.radar).has_ridges:
        fit, rival = search.uncrossed(fit)
        if not (exhausted or search.stuck):
            fit, exhausted = search.completed(fit)
        undecided = None if rival is None or search.stuck else differs(fit, rival)
    full = search.is_full(fit)
    return Pursuit(fit, search.levels.noise(fit), exhausted and fit.settled and not full, full, undecided)


def _rewhitened(fit: Fit, samples: Complexes, noise_std: float | None) -> Fit:
    """The same targets under a whitener learnt from what they leave. Each improves the other."""
    radar = fit.radar
    for _ in range(3):
        residual = samples - radar.echo_at(fit.positions, fit.amplitudes)
        whitener = learn_whitener(radar, residual, fit.positions[: fit.flawed], noise_std or 0)
        whitened = whitener.samples(samples) if whitener else samples
        fit = Fit(radar, whitened, fit.positions, whitener, fit.flawed).refined(FINE)
        if not (whitener and whitener.cells):
            break
    return fit

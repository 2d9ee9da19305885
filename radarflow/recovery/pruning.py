"""Removing the targets that a fit does not need."""

from collections.abc import Callable, Iterator

import numpy as np

from ..model.checks import Reals
from .refinement import Fit

Bar = Callable[[Fit], float]
"""The energy that each target of a fit must explain."""

_BORDERLINE, _HOPELESS = 1.3, 3.0  # losses, as multiples of the bar
_NEIGHBOURS = 0.7  # the overlap of two echoes about a third of a cell apart


def pruned(fit: Fit, bar: Bar, tolerance: float) -> Fit:
    """Drop targets until every one explains more than the bar, even with the others free to move."""
    while len(fit):
        count, needed = len(fit), bar(fit)
        while len(fit) and (contributions := fit.contributions()).min() < needed:
            fit = fit.moved(np.delete(fit.positions, contributions.argmin(), axis=0))
        if len(fit) < count:
            fit = fit.refined(tolerance)
            continue
        trials = (
            fit.moved(positions).refined(tolerance) for positions in _with_one_fewer(fit, needed, tolerance)
        )
        misfit = fit.misfit
        simpler = next((trial for trial in trials if trial.misfit - misfit < needed), None)
        if simpler is None:
            break
        fit = simpler
    return fit


def _with_one_fewer(fit: Fit, needed: float, tolerance: float) -> Iterator[Reals]:
    """Starting points worth a new fit: a target can look needed only because the others made room for it."""
    grid = fit.radar.grid
    for pair in np.argwhere(np.triu(fit.overlaps, 1) > _NEIGHBOURS):
        weights = np.abs(fit.amplitudes[pair])
        first, second = fit.positions[pair]
        middle = first + grid.offsets(second, first) * grid.steps * weights[1] / weights.sum()
        # A fit of this pair alone is far cheaper, and overstates the loss only a little.
        local = fit.residual + fit.atoms[pair].combine(fit.amplitudes[pair])
        merged = Fit(fit.radar, local, middle[None]).refined(tolerance)
        if merged.misfit - fit.misfit < _HOPELESS * needed:
            yield np.vstack([np.delete(fit.positions, pair, axis=0), merged.positions])
    contributions = fit.contributions()
    if contributions.min() < _BORDERLINE * needed:
        yield np.delete(fit.positions, contributions.argmin(), axis=0)

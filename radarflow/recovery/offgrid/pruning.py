"""Removing the targets that a fit does not need."""

from collections.abc import Callable, Iterator

import numpy as np

from ...model.checks import Indices, Reals
from .refinement import Fit

Bar = Callable[[Fit], float]
"""The energy that each target of a fit must explain."""

_BORDERLINE, _HOPELESS = 1.3, 3.0  # losses, as multiples of the bar
_NEIGHBOURS = 0.7  # the overlap of two echoes about a third of a cell apart
_COINCIDENT = 0.9
_CANCELLED = 0.05  # of the energy that the targets would have apart


def pruned(fit: Fit, bar: Bar, tolerance: float) -> Fit:
    """Drop targets until every one explains more than the bar, even with the others free to move."""
    while len(fit):
        count, needed = len(fit), bar(fit)
        while len(fit) and (contributions := fit.contributions()).min() < needed:
            fit = fit.without(int(contributions.argmin()))
        if len(fit) < count:
            fit = fit.refined(tolerance)
            continue
        trials = (trial.refined(tolerance) for trial in _with_one_fewer(fit, needed, tolerance))
        misfit = fit.misfit
        simpler = next((trial for trial in trials if trial.misfit - misfit < needed), None)
        if simpler is None:
            break
        fit = simpler
    return fit


def without_dipoles(fit: Fit) -> Reals:
    """The positions, with one in place of each group that nearly coincides and nearly cancels.

    Huge, opposed amplitudes are how a fit imitates an echo that is no point, such as a transmitter's leak.
    """
    coincident = fit.overlaps > _COINCIDENT
    if np.count_nonzero(coincident) <= len(fit):
        return fit.positions
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    count, groups = connected_components(coincident)
    positions = []
    for group in (np.flatnonzero(groups == number) for number in range(count)):
        amplitudes = fit.amplitudes[group]
        together = np.vdot(amplitudes, fit.gram[np.ix_(group, group)] @ amplitudes).real
        cancels = together < _CANCELLED * np.sum(np.abs(amplitudes * fit.norms[group]) ** 2)
        positions.append(_centre(fit, group)[None] if cancels else fit.positions[group])
    return np.vstack(positions)


def _centre(fit: Fit, group: Indices) -> Reals:
    grid, first = fit.radar.grid, fit.positions[group[0]]
    offsets = grid.offsets(fit.positions[group], first) * grid.steps
    return first + np.average(offsets, axis=0, weights=np.abs(fit.amplitudes[group]))


def _with_one_fewer(fit: Fit, needed: float, tolerance: float) -> Iterator[Fit]:
    """Starting points worth a new fit: a target can look needed only because the others made room for it."""
    for pair in np.argwhere(np.triu(fit.overlaps, 1) > _NEIGHBOURS):
        if pair[0] < fit.flawed:
            continue
        # A fit of this pair alone is far cheaper, and overstates the loss only a little.
        local = fit.with_echoes_of(pair)
        merged = Fit(fit.radar, local, _centre(fit, pair)[None], fit.whitener).refined(tolerance)
        if merged.misfit - fit.misfit < _HOPELESS * needed:
            yield fit.moved(np.vstack([np.delete(fit.positions, pair, axis=0), merged.positions]))
    contributions = fit.contributions()
    crammed = np.count_nonzero(fit.overlaps > _NEIGHBOURS, axis=0) > 2
    doubtful = np.flatnonzero(((contributions < _BORDERLINE * needed) | crammed)[fit.flawed :]) + fit.flawed
    if len(doubtful):
        yield fit.without(int(doubtful[contributions[doubtful].argmin()]))

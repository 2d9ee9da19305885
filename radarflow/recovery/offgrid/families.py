"""One reflector, one report: telling close targets from the ghosts that gather round an imperfect echo.

Antenna errors, a filter or a target's extent leave a misfit in the target's own range-Doppler cell, which a
fit takes for more targets. Such a companion is believed only if it passes an F-test against what is still
left there. Otherwise the family's strongest member is marked as flawed, and stands for them all.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.checks import Indices, Reals
from ...model.radar import Radar
from ..significance import energy
from ..working_set import least_squares
from .ambiguity import ambiguity_of
from .f_test import FAINT, believable_ratio, error_freedom, too_many_faint, unknowns
from .refinement import Fit

_FAMILY, _CELL = 1.6, 0.7  # reaches in range and Doppler, in widths of the main lobe
_INSEPARABLE = 0.7  # three echoes that overlap this much are the shape of one
_RING = np.array([(1, 0), (2, 0), (1, 1), (0, 1), (0, 2), (1, -1)])
_SHAPE_FREEDOM = 8  # a smooth distortion of the main lobe has few independent terms
_OVERGROWN, _GHOSTS = 4, 2  # so many in one cell, with so many in doubt, will only go on growing
_TIME = slice(1, 3)  # delay and Doppler, among a position's coordinates


def without_ghosts(fit: Fit, noise_std: float) -> Fit:
    """The fit with one target for each flawed reflector, or `fit` itself if every target is believed."""
    families = list(_families(fit))
    verdicts = [_believed(fit, family, noise_std, doubting=False) for family in families]
    flawed = {kept[0] for family, kept in zip(families, verdicts, strict=True) if len(kept) < len(family)}
    # Antenna errors and filters are common to all targets. Where two have shown them, a companion that is
    # faint or lies within the main lobe is not believed.
    if len(flawed.union(range(fit.flawed))) > 1:
        verdicts = [_believed(fit, family, noise_std, doubting=True) for family in families]
    marked, ghosts = set[int](), set[int]()
    for family, kept in zip(families, verdicts, strict=True):
        if len(kept) < len(family):
            marked.update(kept)
            ghosts.update(set(family.tolist()) - marked)
    ghosts.difference_update(range(fit.flawed))
    return fit.marked(marked, ghosts) if ghosts else fit


def is_overgrown(fit: Fit, noise_std: float) -> bool:
    """Whether ghosts are piling up round a reflector that is not yet known to be flawed."""
    if len(fit) < _OVERGROWN:
        return False
    others = fit.positions[~_near(fit.radar, fit.positions, fit.positions[: fit.flawed], _FAMILY).any(axis=1)]
    crowded = _near(fit.radar, others, others, _CELL).sum(axis=1).max(initial=0) >= _OVERGROWN
    return bool(crowded) and len(fit) - len(without_ghosts(fit, noise_std)) >= _GHOSTS


def misfitting(fit: Fit, peak: Reals, power: float, noise_std: float) -> set[int]:
    """The strong targets whose own cell holds more than the residual's best peak, which lies elsewhere.

    That peak may be only the misfit's sidelobe: an error on one chirp fits all along that chirp's ridge.
    """
    strong = np.abs(fit.amplitudes * fit.norms) ** 2 * FAINT > power
    strong[: fit.flawed] = False
    found = set()
    if strong.any():
        strong &= ~_near(fit.radar, peak[None], fit.positions, _FAMILY)[0]
        for target in np.flatnonzero(strong).tolist():
            left, channels = _in_channels(fit, fit.positions[target])
            if left > noise_std**2 * (1.5 * channels + 4 * math.sqrt(channels)) + power:
                found.add(target)
    return found


def would_be_ghosts(fit: Fit, positions: Reals) -> Any:
    """Which positions lie in a flawed reflector's own cell, in another direction."""
    flawed = fit.positions[: fit.flawed]
    return (_near(fit.radar, positions, flawed, _CELL) & _aside(fit.radar, positions, flawed)).any(axis=1)


def _gaps(radar: Radar, positions: Reals, others: Reals) -> Reals:
    """From each position to each other one, in widths of the main lobe."""
    return (
        np.abs(radar.grid.offsets(positions[:, None], others)) * radar.grid.steps / ambiguity_of(radar).widths
    )


def _near(radar: Radar, positions: Reals, others: Reals, reach: float) -> Any:
    return (_gaps(radar, positions, others)[..., _TIME] < reach).all(axis=-1)


def _aside(radar: Radar, positions: Reals, others: Reals) -> Any:
    return (np.delete(_gaps(radar, positions, others), _TIME, axis=-1) > 0.5).any(axis=-1)


def _families(fit: Fit) -> Iterator[Indices]:
    """Each strong target with the weaker ones near it, strongest first."""
    neighbours = _near(fit.radar, fit.positions, fit.positions, _FAMILY)
    if np.count_nonzero(neighbours) > len(fit):
        # The members of a dipole are huge, so that amplitudes would not tell which is the reflector.
        order = np.argsort(-np.abs(fit.gram @ fit.amplitudes) / fit.norms, kind="stable")
        order = order[np.argsort(order >= fit.flawed, kind="stable")]
        while len(order):
            family, order = order[neighbours[order[0], order]], order[~neighbours[order[0], order]]
            if len(family) > 1:
                yield family


def _believed(fit: Fit, family: Indices, noise_std: float, *, doubting: bool) -> list[int]:
    """Drop the weakest member until it passes: in the cell's channels if it lies aside, else in the beam."""
    radar, members = fit.radar, family.tolist()
    leader = fit.positions[family[:1]]
    (across, channels), (along, cells) = _in_channels(fit, leader[0]), _in_beam(fit, leader[0])
    aside, same_cell = (
        _aside(radar, fit.positions, leader)[:, 0],
        _near(radar, fit.positions, leader, _CELL)[:, 0],
    )
    clean = across + along < noise_std**2 * (channels + cells + 4 * math.sqrt(channels + cells))
    projections = fit.gram[:, family] @ fit.amplitudes[family]
    while len(members) > 1:
        inverse = least_squares(fit.gram[np.ix_(members, members)], np.eye(len(members), dtype=complex))[0]
        powers = np.abs(inverse @ projections[members]) ** 2
        if len(family) == 2 and clean and powers.min() > FAINT * powers.max():
            break
        contributions = powers / inverse.diagonal().real
        weakest = 1 + int(contributions[1:].argmin())
        member = members[weakest]
        if aside[member] or not cells:
            left = across + max(along - 2 * cells * noise_std**2, 0)
            sources = max(2, int(same_cell[members].sum()))
            ratio = believable_ratio(error_freedom(radar, channels), sources, unknowns(radar))
        else:
            left, ratio = along, believable_ratio(_SHAPE_FREEDOM, int((~aside[members]).sum()))
        shape = np.count_nonzero(fit.overlaps[family[0], members] > _INSEPARABLE) > 2
        faint = powers[weakest] < FAINT * powers.max() and same_cell[member]
        widened = doubting and same_cell[member] and not aside[member]
        imitation = shape or widened or (faint and (doubting or too_many_faint(radar, powers)))
        if contributions[weakest] > ratio * left and not imitation:
            break
        if aside[member]:
            across += contributions[weakest]
        else:
            along += contributions[weakest]
        del members[weakest]
    return members


def _in_channels(fit: Fit, position: Reals) -> tuple[float, int]:
    """The residual's energy in one cell, summed over the virtual antennas, and how many those are."""
    radar = fit.radar
    by_period = fit.residual.reshape(radar.shape[0], radar._repeats, -1)
    slow = radar.atoms(position[None]).factors[1][0] if by_period.shape[1] > 1 else np.ones(1)
    _, sizes, paths = np.linalg.svd(radar.path_signals(*position[_TIME]), full_matrices=False)
    channels = slow.conj() @ by_period @ paths[sizes > 0.1 * sizes[0]].conj().T
    return energy(channels) / len(slow), channels.size


def _in_beam(fit: Fit, position: Reals) -> tuple[float, int]:
    """The residual's energy in the cells around a position, in its own direction, and how many those are."""
    widths = ambiguity_of(fit.radar).widths[_TIME]
    steps = _RING[(_RING[:, np.isinf(widths)] == 0).all(axis=1)] * np.nan_to_num(widths, posinf=0)
    if not len(steps):
        return 0, 0
    around = np.tile(position, (2 * len(steps), 1))
    around[:, _TIME] += np.vstack([steps, -steps])
    ring = fit.radar.atoms(around)
    correlations = ring.correlate(fit.residual)
    return float(np.vdot(correlations, least_squares(ring.gram(), correlations)[0]).real), len(ring)

"""One reflector, one report: telling close targets from the ghosts that gather round an imperfect echo.

Antenna errors, a filter or a target's extent leave a misfit in the target's own range-Doppler cell, which a
fit takes for more targets. Such a companion is believed only if it passes an F-test against what is still
left there. Otherwise the family's strongest member is marked as flawed, and stands for them all.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Indices, Reals
from ...model.radar import Radar
from ..significance import energy
from ..working_set import least_squares
from .ambiguity import ambiguity_of
from .azimuths import FAINT, believable_ratio, error_freedom, too_many_faint
from .refinement import Fit

_REACH = 1.6  # in main-lobe widths
_TIGHT = 0.7
_INSEPARABLE = 0.7  # three echoes that overlap this much are the shape of one
_RING = np.array([(1, 0), (2, 0), (1, 1), (0, 1), (0, 2), (1, -1)])
_SHAPE_FREEDOM = 8  # a smooth distortion of the main lobe has few independent terms


def _near(radar: Radar, positions: Reals, others: Reals, reach: float = _REACH) -> NDArray[np.bool_]:
    """Which of `positions` share a range-Doppler cell or its edge with which `others`, at any azimuth."""
    gaps = np.abs(radar.grid.offsets(positions[:, None], others) * radar.grid.steps)[..., 1:]
    return (gaps < reach * ambiguity_of(radar).widths[1:]).all(axis=-1)


def without_ghosts(fit: Fit, noise_std: float) -> Fit:
    """The fit with its flawed reflectors first and held, or `fit` itself if every target is believed."""
    held, ghosts = set(range(fit.held)), set[int]()
    families = list(_families(fit))
    verdicts = [_believed(fit, family, noise_std, doubting=False) for family in families]
    # Antenna errors are common to all targets, so where two have shown them no faint companion is believed.
    flawed = {
        family[0] for family, believed in zip(families, verdicts, strict=True) if len(believed) < len(family)
    }
    if len(flawed | held) > 1:
        verdicts = [_believed(fit, family, noise_std, doubting=True) for family in families]
    for family, believed in zip(families, verdicts, strict=True):
        if len(believed) < len(family):
            held.update(believed)
            ghosts.update(set(family.tolist()) - held)
    if not ghosts:
        return fit
    order = [*sorted(held), *sorted(set(range(len(fit))) - held - ghosts)]
    return fit.moved(fit.positions[order], held=len(held))


def largest_family(fit: Fit) -> int:
    """The most targets that share one range-Doppler cell, away from the reflectors known to be flawed."""
    others = fit.positions[~_near(fit.radar, fit.positions, fit.positions[: fit.held]).any(axis=1)]
    return int(_near(fit.radar, others, others, _TIGHT).sum(axis=1).max(initial=0))


def would_be_ghosts(fit: Fit, positions: Reals) -> NDArray[np.bool_]:
    """Which positions lie in a flawed reflector's own cell, at another azimuth."""
    flawed = fit.positions[: fit.held]
    return (_near(fit.radar, positions, flawed, _TIGHT) & _aside(fit.radar, positions, flawed)).any(axis=1)


def _aside(radar: Radar, positions: Reals, others: Reals) -> NDArray[np.bool_]:
    gaps = radar.grid.sin_azimuth.difference(positions[:, :1], others[:, 0])
    return np.abs(gaps) > ambiguity_of(radar).widths[0] / 2


def _families(fit: Fit) -> Iterator[Indices]:
    """Each strong target with the weaker ones near it, strongest first."""
    neighbours = _near(fit.radar, fit.positions, fit.positions)
    if np.count_nonzero(neighbours) > len(fit):
        # The members of a dipole are huge, so that amplitudes would not tell which is the reflector.
        order = np.argsort(-np.abs(fit.gram @ fit.amplitudes) / fit.norms, kind="stable")
        while len(order):
            family, order = order[neighbours[order[0], order]], order[~neighbours[order[0], order]]
            if len(family) > 1:
                yield family


def _believed(fit: Fit, family: Indices, noise_std: float, doubting: bool) -> list[int]:
    radar, members = fit.radar, family.tolist()
    leader = members[0]
    (across, channels), (along, cells) = _leftovers(fit, fit.positions[leader])
    elsewhere = _aside(radar, fit.positions, fit.positions[[leader]])[:, 0]
    same_cell = _near(radar, fit.positions, fit.positions[[leader]], _TIGHT)[:, 0]
    clean = across + along < noise_std**2 * (channels + cells + 4 * math.sqrt(channels + cells))
    projections = fit.gram[:, family] @ fit.amplitudes[family]
    while len(members) > 1:
        inverse = least_squares(fit.gram[np.ix_(members, members)], np.eye(len(members), dtype=complex))[0]
        powers = np.abs(inverse @ projections[members]) ** 2
        contributions = powers / inverse.diagonal().real
        weakest = 1 + int(contributions[1:].argmin())
        member = members[weakest]
        if len(family) == 2 and clean and powers.min() > FAINT * powers.max():
            break
        if elsewhere[member] or not cells:
            sharing = max(2, np.count_nonzero(same_cell[members]))
            left = across + max(along - 2 * cells * noise_std**2, 0)
            needed = left * believable_ratio(error_freedom(radar, channels), sharing)
        else:
            needed = along * believable_ratio(_SHAPE_FREEDOM, np.count_nonzero(~elsewhere[members]))
        shape = np.count_nonzero(fit.overlaps[leader, members] > _INSEPARABLE) > 2
        faint = powers[weakest] < FAINT * powers.max() and same_cell[member]
        imitation = shape or (faint and (doubting or too_many_faint(radar, powers)))
        if contributions[weakest] > needed and not imitation:
            break
        across += contributions[weakest] * elsewhere[member]
        along += contributions[weakest] * ~elsewhere[member]
        del members[weakest]
    return members


def _leftovers(fit: Fit, position: Reals) -> tuple[tuple[float, int], tuple[float, int]]:
    """The residual's energy in one cell's channels, and in its beam's cells around it, each with its count."""
    radar = fit.radar
    atom = radar.atoms(position[None])
    residual = fit.residual.reshape(radar.shape[0], -1, atom.factors[-1].shape[1])
    slow = atom.factors[1][0] if len(atom.factors) > 2 else np.ones(1)
    _, sizes, paths = np.linalg.svd(radar.path_signals(*position[1:]), full_matrices=False)
    channels = slow.conj() @ residual @ paths[sizes > 0.1 * sizes[0]].conj().T / math.sqrt(len(slow))

    widths = ambiguity_of(radar).widths[1:]
    steps = _RING[(_RING[:, np.isinf(widths)] == 0).all(axis=1)] * np.nan_to_num(widths, posinf=0)
    ring = radar.atoms(position + np.pad(np.vstack([steps, -steps]), [(0, 0), (1, 0)]))
    correlations = ring.correlate(fit.residual) if len(ring) else np.empty(0, complex)
    around = np.vdot(correlations, least_squares(ring.gram(), correlations)[0]).real
    return (energy(channels), channels.size), (float(around), len(ring))

"""Pairing the ridges of a two-code radar rightly.

Each chirp alone fits a whole ridge of delays and Dopplers, and a target lies where its two ridges cross. Two
targets in one beam make four crossings, and the wrong two fit nearly as well as the right two. No step of one
target at a time leads from one pair to the other, so pairs are tried as pairs.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Reals
from .candidates import finer_peaks
from .refinement import Fit, Linearization

_MOST_TARGETS = 8
_SAME_BEAM = 0.4
_MOST_IN_A_BEAM = 4
_PAIRS_TRIED = 4
_MINOR = 0.6  # of a pair's amplitudes: such a target may only be patching what the pair leaves


def other_pairings(fit: Fit) -> Iterator[Reals]:
    """Positions in which two targets of one beam have moved to other crossings, without their patches."""
    sizes = np.abs(fit.gram @ fit.amplitudes) / fit.norms
    one_beam = _one_beam(fit)
    shares = np.abs(fit.amplitudes) * fit.norms
    for pair in map(list, combinations(np.argsort(-shares)[:_MOST_TARGETS], 2)):
        if one_beam[pair[0], pair[1]] and shares[pair[1]] > 0.4 * shares[pair[0]] > 0.1 * sizes.max():
            moving = one_beam[pair].any(axis=0) & (shares < _MINOR * shares[pair].mean())
            moving[pair] = True
            local = fit.with_echoes_of(moving)
            for positions in _best_pairs(fit, local, fit.positions[pair], 0.5 * shares[pair[1]]):
                yield np.vstack([fit.positions[~moving], positions])


def in_crowded_beams(fit: Fit) -> NDArray[np.bool_]:
    """The targets that share a beam with too many others for their ridges to be paired."""
    return _one_beam(fit).sum(axis=1) > _MOST_IN_A_BEAM


def _one_beam(fit: Fit) -> NDArray[np.bool_]:
    steering = fit.atoms.factors[0] / np.linalg.norm(fit.atoms.factors[0], axis=1, keepdims=True)
    return np.abs(steering.conj() @ steering.T) > _SAME_BEAM


def _best_pairs(fit: Fit, samples: np.ndarray, present: Reals, lowest: float) -> Iterator[Reals]:
    radar = fit.radar
    places, _ = finer_peaks(radar, samples, lowest, np.inf)
    if len(places) < 2:
        return
    places = Linearization(radar, places).climbed(samples)
    atoms = radar.atoms(places)
    norms = atoms.norms()
    b, gram = atoms.correlate(samples) / norms, atoms.gram() / np.outer(norms, norms)
    explained = np.add.outer(abs(b) ** 2, abs(b) ** 2) - 2 * (b.conj()[:, None] * gram * b).real
    explained = np.triu(explained / np.maximum(1 - abs(gram) ** 2, 0.3), 1)
    new = (np.abs(radar.grid.offsets(places[:, None], present)).max(axis=2) > 1).all(axis=1)
    explained *= np.outer(new, new)
    for index in np.argsort(-explained, axis=None)[:_PAIRS_TRIED]:
        if explained.flat[index] > 0.6 * np.vdot(samples, samples).real:
            yield places[list(np.unravel_index(index, explained.shape))]

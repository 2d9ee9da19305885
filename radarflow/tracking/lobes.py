"""Moving a track that started on a grating lobe to its target.

A sparse array may have lobes nearly as high as the main one. A weak target's first frames can favour one, and
a track there explains so much of the echo that no other would start. Over more frames the truth wins.
"""

import numpy as np

from ..model.checks import Indices, Reals
from ..model.radar import Radar
from ..recovery.offgrid.ambiguity import ambiguity_of
from ..recovery.offgrid.candidates import finer_peaks
from ..recovery.offgrid.refinement import Linearization
from .bank import RIVAL_LOBES, Bank, Sightings
from .echoes import Echoes
from .motion import Motion

_HIGH = 0.7  # of the main lobe's amplitude
_DECIDED = 6.0  # the log-likelihood by which another lobe must lead


def high_lobes(radar: Radar) -> Reals:
    """Offsets from a target to the directions whose echoes are most like its own, as rows."""
    grid, widths = radar.grid, ambiguity_of(radar).widths
    line = radar.replace(delays=[0], dopplers=[0])
    # A probe at one edge of the field sees lobes as far off as the other edge.
    edges = np.unique([grid.directions.argmin(axis=0), grid.directions.argmax(axis=0)])
    lobes: list[tuple[float, Reals]] = []
    for direction in grid.directions[edges]:
        probe = np.insert(direction, 1, [0, 0])[None]
        echo = line.echo_at(probe, np.ones(1, complex))
        if (norm := np.linalg.norm(echo)) and len(places := finer_peaks(line, echo, _HIGH * norm, np.inf)[0]):
            for _ in range(3):
                places = Linearization(line, places).climbed(echo)
            atoms = line.atoms(places)
            heights = np.abs(atoms.correlate(echo)) / atoms.norms()
            lobes += [
                (h / norm, sign * p) for h, p in zip(heights, places - probe, strict=True) for sign in (1, -1)
            ]
    offsets: list[Reals] = [np.zeros(len(widths))]
    for _, offset in sorted(lobes, key=lambda lobe: -lobe[0]):
        if (np.abs(np.array(offsets) - offset) > widths / 2).any(axis=1).all():
            offsets.append(offset)
    return np.array(offsets)[1 : RIVAL_LOBES + 1]


def hop(bank: Bank, motion: Motion, rows: Indices, echoes: Echoes, level: float, offsets: Reals) -> None:
    """Weigh each fitted track against its rival lobes, and restart it on one that clearly leads."""
    radar = echoes.radar
    places = echoes.positions[:, None] + offsets
    track, lobe = radar.grid.contains(radar.grid.folded(places)).nonzero()
    if not len(track):
        return
    own, rivals, amplitudes = echoes.atoms[track], radar.atoms(places[track, lobe]), echoes.amplitudes[track]
    pairs = zip(rivals.factors, own.factors, strict=True)
    overlaps = np.prod([np.einsum("ki,ki->k", theirs.conj(), mine) for theirs, mine in pairs], axis=0)
    there = np.abs(rivals.correlate(echoes.residual) + overlaps * amplitudes) / rivals.norms()
    here = np.abs(own.correlate(echoes.residual) / own.norms() + own.norms() * amplitudes)
    leads = bank.rivals[rows[track], lobe] + (there**2 - here**2) / level
    bank.rivals[rows[track], lobe] = np.maximum(leads, -_DECIDED)

    for k in np.flatnonzero(bank.rivals[rows].max(axis=1) > _DECIDED):
        row, place = rows[k], places[k, bank.rivals[rows[k]].argmax()][None]
        fresh = Bank.started(
            radar, motion, Sightings(place, 0 * place, bank.amplitudes[[row]], bank.snrs[[row]])
        )
        bank.states[row], bank.covariances[row], bank.rivals[row] = fresh.states[0], fresh.covariances[0], 0

"""Where to start tracks: peaks of the residual that the residuals of the last frames bear out.

In a crowd, or at a low SNR, no one frame can tell a target's peak from chance. But a target's peak is there
in every frame, so its log-likelihood ratios add up, and those of chance do not.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ..model.checks import Complexes, Reals
from ..model.radar import Radar
from ..recovery.offgrid.candidates import finer_peaks
from ..recovery.offgrid.refinement import Linearization
from ..recovery.significance import energy
from .bank import Sightings
from .echoes import Echoes

_FRAMES = 12
_REMEMBERED_SAMPLES = 1 << 20  # long frames integrate well by themselves, and fewer of them are kept
_SOUGHT_SNR = 3.0
_MOST_A_FRAME = 12
_APART = 0.3  # echoes that overlap more than this may be one target's
_SIDELOBES = 0.25  # of the strongest new target's power; a weaker peak waits until that one has been fitted
_CLEAR = 20.0  # the SNR from which one frame places a peak better than the grid does
_DEVIATION = 0.1  # resolution cells
_FRAMES_OF_LIKENESS = 20


class Residuals:
    """What the tracks left of the last frames, newest first, and what that says of untracked targets."""

    def __init__(self, radar: Radar) -> None:
        self._radar = radar
        frames = min(max(_REMEMBERED_SAMPLES // math.prod(radar.shape), 3), _FRAMES)
        self._past: deque[Complexes] = deque(maxlen=frames)
        self._likeness: deque[float] = deque(maxlen=_FRAMES_OF_LIKENESS)
        self._threshold = math.log(max(radar.grid.visible_size, 100))

    @property
    def hold_a_crowd(self) -> bool:
        """Whether the residuals have long been more alike than white noise's, as those of targets are."""
        return len(self._likeness) == _FRAMES_OF_LIKENESS and float(np.median(self._likeness)) > 1.25

    def forget(self) -> None:
        self._past.clear()
        self._likeness.clear()

    def search(self, echoes: Echoes, level: float) -> Sightings:
        """Take in a frame's residual, and return the new targets."""
        radar, residual = self._radar, echoes.residual
        self._past.appendleft(residual)
        past = np.stack([each.ravel() for each in self._past])
        # Tracks that have started since then must come out, or their sidelobes would start others.
        past[1:] = echoes.removed_from(past[1:])
        energies = np.maximum(np.einsum("fs,fs->f", past.view(float), past.view(float)), 1e-200)
        if len(past) > 1:
            overlaps = np.abs(past[1:] @ past[0].conj()) ** 2 / (energies[1:] * energies[0])
            self._likeness.append(float(overlaps.mean()) * echoes.freedom)
        levels = np.maximum(energies / echoes.freedom, level)

        lowest = math.sqrt((self._threshold - 4) * max(energy(residual), 1e-200) / residual.size)
        positions, _ = finer_peaks(radar, residual, lowest, math.inf)
        positions, snrs, amplitudes = self._chosen(echoes, positions, past, levels)
        clear = np.flatnonzero(snrs > _CLEAR)
        for _ in range(2 if len(clear) else 0):
            positions[clear] = Linearization(radar, positions[clear]).climbed(residual)
        return Sightings(positions, np.full(positions.shape, _DEVIATION**2), amplitudes, snrs)

    def _chosen(
        self, echoes: Echoes, positions: Reals, past: Complexes, levels: Reals
    ) -> tuple[Reals, Reals, Complexes]:
        """Orthogonal matching pursuit among the peaks, over all the frames at once."""
        if not len(positions):
            return positions, np.empty(0), np.empty(0, complex)
        atoms = self._radar.atoms(positions)
        products = echoes.atoms.gram(atoms)
        gram, norms = atoms.gram(), atoms.norms()
        overlaps = np.abs(gram) / np.outer(norms, norms)
        gram -= products.conj().T @ (echoes.inverse @ products)
        correlations = echoes.correlate(atoms, past)

        free, chosen, snrs, powers = np.ones(len(positions), bool), list[int](), [], []
        for _ in range(_MOST_A_FRAME):
            left = np.maximum(gram.diagonal().real, 1e-6 * norms**2)
            ratios = np.abs(correlations) ** 2 / left / levels[:, None]
            # The best sum from now backward, since a target may have only just come.
            sums = (ratios * _SOUGHT_SNR / (1 + _SOUGHT_SNR) - math.log1p(_SOUGHT_SNR)).cumsum(axis=0)
            if chosen and snrs[0] > _CLEAR:
                free &= ratios[0] > _SIDELOBES * snrs[0]
            best = int((sums.max(axis=0) * free).argmax())
            if not free[best] or sums[:, best].max() < self._threshold:
                break
            chosen.append(best)
            snrs.append(ratios[: sums[:, best].argmax() + 1, best].mean())
            powers.append(snrs[-1] * levels[0] / left[best])
            free &= overlaps[best] < _APART
            shares = gram[:, best] / left[best]
            correlations -= np.outer(correlations[:, best], shares)
            gram -= np.outer(shares, gram[best])
        return positions[chosen], np.array(snrs), np.sqrt(powers).astype(complex)

"""Where to start tracks: peaks of the residual that the residuals of the last frames bear out.

In a crowd, or at a low SNR, no one frame can tell a target's peak from chance. But a target's peak is there
in every frame, so its log-likelihood ratios add up, and those of chance do not.
"""

from __future__ import annotations

import math
import statistics
from collections import deque

import numpy as np

from ..model.checks import Complexes, Reals
from ..model.radar import Radar
from ..recovery.offgrid.candidates import finer_peaks
from ..recovery.offgrid.refinement import Linearization
from ..recovery.snr import rms
from .bank import Sightings
from .echoes import Echoes
from .joint import Background

_FRAMES = 20
_REMEMBERED_SAMPLES = 1 << 20  # long frames integrate well by themselves, and fewer of them are kept
_SOUGHT_SNR = 2.0
_MOST_A_FRAME = 12
_APART = 0.3  # echoes that overlap more than this may be one target's
_SIDELOBES = 0.25  # of the strongest new target's power; a weaker peak waits until that one has been fitted
_CLEAR = 20.0  # the SNR from which one frame places a peak better than the grid does
_DEVIATION = 0.1  # resolution cells
_FRAMES_OF_LIKENESS = 20
_ALIKE, _UNLIKE = 1.25, 1.08  # times the mean squared overlap of two frames of white noise
_COLOURED = 1.1
_CROWD_ODDS = 4.0  # ln of how much likelier a peak is to be a target, where many are untracked


class Residuals:
    """What the tracks left of the last frames, newest first, and what that says of untracked targets."""

    def __init__(self, radar: Radar) -> None:
        self._radar = radar
        frames = min(max(_REMEMBERED_SAMPLES // math.prod(radar.shape), 3), _FRAMES)
        self._past: deque[Complexes] = deque(maxlen=frames)
        self._likeness: deque[float] = deque(maxlen=_FRAMES_OF_LIKENESS)
        self._whole_delays_only, self._colour = True, 1.0
        self.are_alike = False
        """Whether they resemble each other more than white noise's would: something in them lasts."""
        self.hold_a_crowd = False
        """Whether they have done so for long."""
        self._threshold = math.log(max(radar.grid.visible_size, 100))

    def forget(self) -> None:
        self._past.clear()
        self._likeness.clear()
        self.are_alike = self.hold_a_crowd = False

    def background(self, level: float, noise_power: float | None) -> Background:
        """What the next frame's fit should expect."""
        return Background(level, noise_power, self._colour if self._colour > _COLOURED else 1.0)

    def search(self, echoes: Echoes, level: float) -> Sightings:
        """Take in a frame's residual, and return the new targets."""
        radar, residual = self._radar, echoes.residual
        if not (size := rms(residual)):
            return Sightings.none(radar)
        probe = residual / size  # the search is in single precision
        colour = radar.fast.peaks(probe, math.inf, 1).mean_power
        self._colour += (colour - self._colour) / min(len(self._past) + 1, _FRAMES_OF_LIKENESS / 2)
        self._past.appendleft(residual)
        past = np.stack([each.ravel() for each in self._past])
        self._compare(past, level, echoes.freedom)
        # Tracks that have started since then must come out, or their sidelobes would start others.
        past[1:] = echoes.removed_from(past[1:])
        levels = np.maximum(_energies(past) / echoes.freedom * max(self._colour, 1), level)

        # Delays between the cells cost the most to search. In a quiet sky, every other frame will do.
        self._whole_delays_only = not (self._whole_delays_only or self.are_alike)
        lowest, enough = math.sqrt((self._threshold - 4) * colour), 0 if self._whole_delays_only else math.inf
        positions, _ = finer_peaks(radar, probe, lowest, enough)
        positions, snrs, amplitudes = self._chosen(echoes, positions, past, levels)
        clear = np.flatnonzero(snrs > _CLEAR)
        for _ in range(2 if len(clear) else 0):
            positions[clear] = Linearization(radar, positions[clear]).climbed(residual)
        return Sightings(positions, np.full(positions.shape, _DEVIATION**2), amplitudes, snrs)

    def _compare(self, past: Complexes, level: float, freedom: float) -> None:
        """Noise overlaps itself from frame to frame by one part in `freedom`, and targets by more."""
        if len(past) > 1:
            sizes = np.sqrt(np.maximum(_energies(past) / freedom, level / max(self._colour, 1) / 2))
            overlaps = np.abs(past[1:] @ past[0].conj()) / (sizes[1:] * sizes[0])
            self._likeness.appendleft(float(np.mean(overlaps**2)) / freedom / max(self._colour, 1))
        spans = list(self._likeness), list(self._likeness)[: _FRAMES_OF_LIKENESS // 2]
        likeness = min(map(statistics.median, spans)) if self._likeness else 0
        self.are_alike = len(spans[0]) > 2 and likeness > _ALIKE
        long = len(spans[0]) == _FRAMES_OF_LIKENESS
        self.hold_a_crowd = bool(long and (self.are_alike or (self.hold_a_crowd and likeness > _UNLIKE)))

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

        threshold = self._threshold - _CROWD_ODDS * self.are_alike
        free, chosen, snrs, powers = np.ones(len(positions), bool), list[int](), list[float](), []
        for _ in range(_MOST_A_FRAME):
            left = np.maximum(gram.diagonal().real, 1e-6 * norms**2)
            ratios = np.abs(correlations) ** 2 / left / levels[:, None]
            # The best sum from now backward, since a target may have only just come.
            sums = (ratios * _SOUGHT_SNR / (1 + _SOUGHT_SNR) - math.log1p(_SOUGHT_SNR)).cumsum(axis=0)
            if chosen and snrs[0] > _CLEAR:
                free &= ratios[0] > _SIDELOBES * snrs[0]
            best = int((sums.max(axis=0) * free).argmax())
            if not free[best] or sums[:, best].max() < threshold:
                break
            chosen.append(best)
            snrs.append(ratios[: sums[:, best].argmax() + 1, best].mean())
            powers.append(snrs[-1] * levels[0] / left[best])
            free &= overlaps[best] < _APART
            shares = gram[:, best] / left[best]
            correlations -= np.outer(correlations[:, best], shares)
            gram -= np.outer(shares, gram[best])
        return positions[chosen], np.array(snrs), np.sqrt(powers).astype(complex)


def _energies(frames: Complexes) -> Reals:
    return np.einsum("fs,fs->f", frames.view(float), frames.view(float))

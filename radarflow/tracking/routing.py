"""Whether a frame of samples goes to the joint fit, or through the offgrid detector.

The joint fit trusts the radar's model. Where that fails, with clutter, extended targets or a flawed array, it
would start tracks on its own misfit. offgrid knows how to tell, and what to do then. So it examines the first
frame, and again whenever strong targets have come. If it finds a flaw, its reports are tracked instead.
So they are when frames come too seldom for a fit to start from a new track's forecast.
"""

from collections import deque

import numpy as np

from ..model.checks import Complexes
from ..recovery.offgrid.method import examine
from ..recovery.offgrid.pursuit import MAX_TARGETS, can_pursue
from ..recovery.snr import with_snr
from .chain import Chain

_FOR_A_FLAW, _DISTRUST = 3, 25  # frames of distrust for each flawed one, and at most
_BETWEEN_EXAMINATIONS = 3  # frames; fewer than a ghost needs to be confirmed
_STRONG = 12.0  # the SNR at which offgrid may see a target
_SAMPLES_A_TARGET = 12  # with fewer, offgrid cannot resolve the scene, and so cannot judge it


class Router:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._can_search = can_pursue(chain.radar)
        self._intervals: deque[float] = deque(maxlen=3)  # one gap is no reason to change
        self._distrust = 0
        self._due, self._wait = True, 0

    def take(self, samples: Complexes, noise_std: float | None, seconds: float) -> tuple[str, ...]:
        """Update the tracks, `seconds` after the last frame. Returns the detector's notes, if it was used."""
        chain, radar = self._chain, self._chain.radar
        self._wait, self._distrust = self._wait - 1, max(self._distrust - 1, 0)
        self._intervals.append(seconds)
        needed = not (self._can_search and chain.can_follow_over(min(self._intervals)))
        sparse = len(chain.bank) <= min(samples.size / _SAMPLES_A_TARGET, MAX_TARGETS)
        if needed or self._distrust or (self._due and sparse and self._wait <= 0):
            found, ideal = examine(radar, samples, noise_std)
            self._due, self._wait = False, _BETWEEN_EXAMINATIONS
            if len(found) > samples.size / _SAMPLES_A_TARGET:  # a crowd, whose members pass for flaws
                self._distrust = 0
            elif not ideal:
                self._distrust = min(self._distrust + _FOR_A_FLAW, _DISTRUST)
            if needed or self._distrust:
                chain.take_reports(with_snr(found, samples, noise_std))
                return found.notes
        self._due |= bool(np.any(chain.take_samples(samples, noise_std).snrs > _STRONG))
        return ()

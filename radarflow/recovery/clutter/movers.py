"""The movers that no mean can spare, because their echoes nearly repeat: the slow, and those at blind speeds.

They are told from clutter by being few. Each is fitted as a point target, in a frame whose repeating part is
scaled down to the level of the rest. Under strong clutter that leaves only what changes to go by.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...model.atoms import Atoms
from ...model.checks import Complexes, Reals
from ...model.coded import CodedRadar
from ...model.radar import Radar
from ..windows import widened
from .whitened import WhitenedFrame

SLOWEST_MOVER = 0.25
"""In Doppler bins. The slower an echo, the less of it changes in a frame, and the more of it is a guess."""

_FASTEST_SLOW = 1.5  # Doppler bins; beyond, a mean's null is enough
_LOUD = 10  # a sidelobe this far over the threshold may outlast a null, and would bias the slow targets' fit
_FEW_REPEATS = 8  # too few for a mean to put a null on every mover
_MOST_SLOW, _MOST_ANYWHERE = 8, 48
_ROUNDS, _CANDIDATES = 12, 32
_CLUTTER_MARGIN = 3.0  # clutter is not white, and in some directions passes its mean power by this much
_MISFIT = 0.02  # the share of a real target's energy that its misfit may show as another target
_LEAST_TRUST = 1e-12
_DYNAMIC_RANGE = 1e-12
_SCALLOPING = 0.6  # the share of a target's energy that the nearest point searched is likely to show
# A peak waits for a later round if it overlaps a stronger one by more, or has less of the strongest's energy.
_DISTINCT, _COMPANY = 0.3, 0.25


def point_echoes(radar: Radar, repeats: Complexes) -> tuple[Complexes, Complexes]:
    """The echoes of the movers that a mean would harm, and of the still targets that were found with them.

    All have the axes (antennas, repeats, samples).
    """
    search = _Search(radar, repeats)
    for _ in range(_ROUNDS if repeats.any() else 0):
        if not search.grow():
            break
    return search.moving_and_still()


class _Search:
    """One frame's targets so far, and what they leave."""

    def __init__(self, radar: Radar, samples: Complexes) -> None:
        self.radar, self.samples, self.residual = radar, samples, samples
        self.positions: Reals = np.empty((0, len(radar.grid.shape)))
        self.echoes = Atoms(*(np.empty((0, length), complex) for length in samples.shape))
        self.everywhere, self.grids = _plan(radar)
        self.most = min(_MOST_ANYWHERE if self.everywhere else _MOST_SLOW, samples.size // 10)
        self.bar = math.log(2000 * sum(each.grid.visible_size for each in self.grids))
        if not self.everywhere:
            self.bar += len(samples)  # the noise that a free gain on each antenna takes up
        self.floor = _DYNAMIC_RANGE * np.vdot(samples, samples).real / samples.size
        # No point target fits the transmitters' leak, and the misfit would pass for movers at blind speeds.
        codes = (
            radar.waveforms if isinstance(radar, CodedRadar) else np.empty((0, samples.shape[-1]), complex)
        )
        self.leak = np.linalg.qr(codes.T)[0].T

    @property
    def still(self) -> NDArray[np.bool_]:
        return np.abs(self.positions[:, 2]) < SLOWEST_MOVER

    def grow(self) -> bool:
        """Add the residual's peaks, keep all that is significant, and say whether to try again."""
        before, frame = len(self.positions), self._frame(margin=1)
        if not len(new := self._peaks(frame)[: self.most - before]):
            return False
        self._fit(frame, frame.significant(np.vstack([self.positions, new]), _SCALLOPING * self.bar))
        while count := len(self.positions):  # each target that goes raises the level for the others
            frame = self._frame(_CLUTTER_MARGIN) if self.everywhere else frame
            kept = frame.significant(self.positions, self.bar)
            if self.everywhere or len(kept) < count:
                self._fit(frame, kept)
            if len(kept) == count:
                break
        return before < len(self.positions) < self.most

    def moving_and_still(self) -> tuple[Complexes, Complexes]:
        echoes = self.echoes
        if len(echoes) and not self.everywhere:
            echoes = self._frame(margin=1).flawed_echoes(self.positions)
        still = np.resize(self.still, len(echoes))
        return echoes.combine(~still + 0j), echoes.combine(still + 0j)

    def _fit(self, frame: WhitenedFrame, positions: Reals) -> None:
        self.positions = frame.refined(positions)
        self.echoes = frame.echoes(self.positions)
        self.residual = self.samples - self.echoes.combine(np.ones(len(positions), complex))

    def _frame(self, margin: float) -> WhitenedFrame:
        """The frame, whitened by the levels of what changes and what repeats in the residual."""
        spectra = np.ascontiguousarray(np.fft.fft(self.residual, axis=1, norm="ortho"))
        powers = np.einsum("amn,amn->m", spectra.view(float), spectra.view(float)) / spectra[:, 0].size
        noise, trust = max(np.median(powers[1:]), self.floor), _LEAST_TRUST
        if self.everywhere:
            repeating = spectra[:, 0] - spectra[:, 0] @ self.leak.conj().T @ self.leak
            freedom = max(repeating.size - len(repeating) * len(self.leak) - 2.5 * len(self.positions), 1)
            clutter = margin * (np.vdot(repeating, repeating).real / freedom - noise)
            misfit = _MISFIT * self.echoes.norms()[self.still].max(initial=0) ** 2 / self.bar
            trust = max(noise / (noise + max(clutter, misfit)), trust)
        return WhitenedFrame(
            self.radar, self.samples, noise, trust, self.leak, free_gains=not self.everywhere
        )

    def _peaks(self, frame: WhitenedFrame) -> Reals:
        """The residual's strongest peaks that are not each other's sidelobes, strongest first."""
        residual, least = frame.whitened(self.residual), _SCALLOPING * self.bar
        flat, threshold = residual.reshape(self.radar.shape), math.sqrt(least / 2)
        positions = np.vstack(
            [each.grid.positions(each.fast.peaks(flat, threshold, _CANDIDATES).cells) for each in self.grids]
        )
        if not len(positions):
            return positions
        atoms = self.radar.atoms(positions)
        gram, sizes = replace(frame, samples=self.residual).products(atoms)
        norms = np.sqrt(np.maximum(gram.diagonal().real, np.finfo(float).tiny))
        sizes, overlaps = sizes / norms[:, None], gram / np.outer(norms, norms)
        chosen: list[Reals] = []
        loud: list[Reals] = []
        apart = np.ones(len(sizes), bool)
        if not self.everywhere:
            gaps = self.radar.grid.delay.difference(positions[:, 1, None], self.positions[:, 1])
            misfits = _MISFIT / (1 + (gaps / 2) ** 2) @ self.echoes.norms() ** 2 / frame.noise_power
            apart = np.sum(np.abs(sizes) ** 2, axis=1) > misfits
        while (energies := np.sum(np.abs(sizes) ** 2, axis=1) * apart).max() > least:
            best = energies.argmax()
            starts = [positions[best]] if self.everywhere else _starts(residual, positions[best], atoms[best])
            is_loud = energies[best] > _LOUD * self.bar
            if self.everywhere or abs(starts[0][2]) < _FASTEST_SLOW * (2 if is_loud else 1):
                chosen += starts
                least = max(least, _COMPANY * energies[best])
            elif is_loud:
                loud += starts
            apart &= np.abs(overlaps[best]) < _DISTINCT
            sizes = sizes - np.outer(overlaps[:, best], sizes[best])
        if chosen or len(self.positions):
            chosen += loud
        return np.reshape(chosen, (-1, positions.shape[1]))


def _starts(residual: Complexes, peak: Reals, atom: Atoms) -> list[Reals]:
    """The target behind a peak next to zero Doppler, which may be the sidelobe of a far faster one.

    A stronger target at the same range would bias the fit, and so joins it.
    """
    across, slow, fast = atom.factors
    count = len(slow)
    dopplers = np.fft.fftfreq(4 * count, 1 / count)[1:]
    changing_shares = 1 - (np.sinc(dopplers) / np.sinc(dopplers / count)) ** 2
    spectra = np.fft.fft(residual @ fast.conj(), 4 * count)[:, 1:]
    sign = np.sign(np.angle(slow[1] / slow[0]) * peak[2])  # de-chirping turns the phase the other way
    in_beam, at_range = (
        sign * dopplers[np.argmax(powers / changing_shares)]
        for powers in (np.abs(across.conj() @ spectra) ** 2, np.sum(np.abs(spectra) ** 2, axis=0))
    )
    found = [in_beam, at_range] if abs(at_range - in_beam) > 1 else [in_beam]
    return [np.array([*peak[:2], doppler, *peak[3:]]) for doppler in found]


@lru_cache(maxsize=2)
def _plan(radar: Radar) -> tuple[bool, list[Radar]]:
    """Whether to search all speeds or only the slow, and the radars whose grids do so.

    A code tells a blind speed from no speed by the Doppler shift within one period, and a chirp cannot. Zero
    is searched with them, lest a still target's sidelobes pass for movers. A slow target less its mean peaks
    about half a bin to each side of zero.
    """
    wide, repeats = widened(radar), radar._repeats

    def grids(dopplers: ArrayLike) -> list[Radar]:
        return [part.replace(dopplers=dopplers) for part in wide.replace(dopplers=[0]).finer]

    reaches_a_blind_speed = np.abs(radar.grid.doppler.values).max() >= repeats - 1
    if isinstance(radar, CodedRadar) and (reaches_a_blind_speed or repeats < _FEW_REPEATS):
        with suppress(InputError):  # past the memory limit
            return True, grids(np.union1d(wide.grid.doppler.halved(), [0]))
    return False, grids([-0.5, 0.5])

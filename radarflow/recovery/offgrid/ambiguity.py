"""What a radar can and cannot tell apart, from the echo of one probe."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from ...model.checks import Complexes, Reals
from ...model.radar import Radar
from .refinement import Linearization

_PLAIN_CURVATURE = math.pi**2 / 3  # of the main lobe of a flat spectrum, which is one cell wide
_RIDGE, _RIDGE_CELLS = 0.42, 24
_ALIKE, _IDENTICAL = 0.75, 0.9999
_PEAKS = 512
_UNDECIDED = 5.0  # the log-likelihood by which a position must beat its twin
_AXES = "azimuth", "range", "Doppler", "elevation"


class Ambiguity:
    def __init__(self, radar: Radar) -> None:
        grid = radar.grid
        self._radar = radar
        self._probe = np.array([[axis.values[len(axis) // 2] for axis in grid]])
        self._probe[0, grid.angular] = radar.strongest_direction[grid.angular]
        curvatures = Linearization(radar, self._probe).metrics()[0].diagonal()
        lobes = np.sqrt(_PLAIN_CURVATURE / np.maximum(curvatures, 1e-9))
        self.widths: Reals = np.where(curvatures > 1e-9, np.maximum(lobes, 1) * grid.resolutions, np.inf)
        """Of the main lobe on each axis; infinite on one that is held or that changes nothing."""

    @property
    def has_ridges(self) -> bool:
        """Whether half of an echo fits many other places, as it does with two chirps."""
        offsets, _ = self._sidelobes
        return int((np.abs(offsets) > self.widths)[:, 1:3].any(axis=1).sum()) > _RIDGE_CELLS

    def toward_broadside(self, positions: Reals) -> tuple[Reals, Complexes]:
        """Each target in the grating lobe nearest to broadside, which is where real antennas see best.

        Also the phase by which that turns its amplitude.
        """
        grid, (offsets, coherences) = self._radar.grid, self._twins
        lobes = offsets[(coherences > _IDENTICAL) & (np.abs(offsets[:, 1:3]) < 0.01).all(axis=1)]
        if not len(lobes) or not len(positions):
            return positions, np.ones(len(positions), complex)
        places = grid.folded(positions[:, None] + np.vstack([0 * lobes[0], lobes]))
        angles = np.linalg.norm(places[..., grid.angular], axis=2) + 2 * ~grid.contains(places)
        moved = places[np.arange(len(places)), angles.argmin(axis=1)]
        turns = self._radar.atoms(moved).gram(self._radar.atoms(positions)).diagonal()
        return moved, np.exp(1j * np.angle(turns))

    def doubts(self, positions: Reals, snrs: Reals) -> tuple[Reals, Reals, tuple[str, ...]]:
        """For each target, how many places fit about as well as its own and their RMS offset, with a note."""
        grid, (offsets, coherences) = self._radar.grid, self._twins
        rivals = np.outer(snrs, 1 - coherences**2) < _UNDECIDED
        if rivals.any():
            rivals[rivals] = grid.contains(grid.folded((positions[:, None] + offsets)[rivals]))
        counts = 1.0 + rivals.sum(axis=1)
        spreads = np.sqrt(rivals @ offsets**2 / counts[:, None])
        notes = []
        blind = [i for i, axis in enumerate(grid) if len(axis) > 1 and np.isinf(self.widths[i])]
        if blind := [i for i in blind if i or np.ptp(self._radar.virtual_places[0])]:
            counts *= math.prod(grid.shape[i] for i in blind)
            notes.append(
                f"This radar cannot tell one {' or '.join(_AXES[i] for i in blind)} from another: the echo "
                "is ambiguous there, and the value reported is arbitrary. Use more codes, or another family."
            )
        if rivals.any():
            offset = offsets[rivals.any(axis=0).argmax()]
            apart = (
                f"{abs(x):.3g} in {name}"
                for x, name in zip(offset / grid.steps, _AXES, strict=False)
                if abs(x) > 0.2
            )
            notes.append(
                f"This radar cannot tell apart positions that differ by {' and '.join(apart)}, in cells: "
                "they are ambiguous. Each report's probability and deviations allow for that. Use more codes "
                "or another array, or narrow a window."
            )
        return counts, spreads, tuple(notes)

    @cached_property
    def _sidelobes(self) -> tuple[Reals, Reals]:
        """Offsets from the probe, past its main lobe, and how well an echo there matches its own."""
        radar = self._radar
        if radar.units.dechirped:  # range is a plain Fourier axis, so one bin of it shows everything
            radar = radar.replace(delays=self._probe[0, 1:2])
        echo, finer = radar.echo_at(self._probe, np.ones(1, complex)), radar.finer[0]
        peaks = finer.fast.peaks(echo / np.linalg.norm(echo), _RIDGE, _PEAKS)
        return self._past_the_main_lobe(finer.grid.positions(peaks.cells), peaks.magnitudes)

    @cached_property
    def _twins(self) -> tuple[Reals, Reals]:
        offsets, coherences = self._sidelobes
        places: Reals = self._probe + offsets[coherences > _ALIKE]
        radar = self._radar
        if not len(places):
            return places, np.empty(0)
        echo = radar.echo_at(self._probe, np.ones(1, complex))
        for _ in range(4):
            places = Linearization(radar, places).climbed(echo)
        places = places[
            np.unique(np.rint(places / radar.grid.resolutions + 0.25), axis=0, return_index=True)[1]
        ]
        atoms = radar.atoms(places)
        coherences = np.abs(atoms.correlate(echo)) / (atoms.norms() * np.linalg.norm(echo))
        offsets, coherences = self._past_the_main_lobe(places, coherences)
        order = np.argsort(np.linalg.norm(offsets / radar.grid.resolutions, axis=1), kind="stable")
        offsets, coherences = offsets[order], coherences[order]
        # The probe shows one side of an axis that does not wrap, and a target elsewhere has the other.
        mirrored = radar.grid.offsets(-offsets[:, None], offsets) * radar.grid.steps
        unseen = (np.abs(mirrored) / radar.grid.resolutions).max(axis=2).min(axis=1, initial=np.inf) > 0.5
        return np.vstack([offsets, -offsets[unseen]]), np.append(coherences, coherences[unseen])

    def _past_the_main_lobe(self, places: Reals, coherences: Reals) -> tuple[Reals, Reals]:
        offsets = self._radar.grid.offsets(places, self._probe) * self._radar.grid.steps
        past = (np.abs(offsets) > 0.9 * self.widths).any(axis=1)
        return offsets[past], coherences[past]


ambiguity_of = lru_cache(maxsize=4)(Ambiguity)

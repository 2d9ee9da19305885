"""The reflectors in a real FMCW frame, trusting the model only near each peak.

A room's walls are extended and no array is exact, so the misfit of one strong return outweighs every weak
target, and a fit of the whole frame spends itself on that. The survey subtracts nothing. It beamforms before
the threshold, judges each peak against its own background, and then asks how many sources the peak holds.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...model.checks import Complexes, Reals
from ...model.fmcw import FmcwRadar
from ..significance import energy
from .f_test import UNKNOWNS
from .background import noise_floor
from .peaks import Peaks, peak_search
from .range_doppler import View, spectrum_of

FEWEST_SAMPLES = 16  # in a chirp; a shorter one leaves no bins to read a background from
_ROUNDING = 1e-12  # of the frame's energy, in single precision
_SECOND_SOURCE = 0.6  # of the threshold, since it is sought in one cell and not in the whole frame
_GIVEN_HOLDS = 1.2
_INTERPOLATION = 0.002  # its error, in bins
_HANN_WIDENING = 1.24  # of a frequency's deviation, beyond the SNR that the window loses


@dataclass(frozen=True)
class Survey:
    """Each array has one entry a reflector."""

    positions: Reals
    amplitudes: Complexes
    snrs: Reals
    """Its energy over the noise's power at its range."""
    background: Reals
    """The standard deviation of the noise and the clutter around it."""
    deviations: Reals
    noise_std: float
    misfits: Reals
    """What the array's model leaves unexplained in its cell, over what the background would."""
    unclaimed: int
    """How many bright bins belong to no reflector."""


def survey(radar: FmcwRadar, samples: Complexes, noise_std: float | None, pfa: float | None) -> Survey:
    scale = math.sqrt(energy(samples))
    spectrum = spectrum_of(radar, samples, scale)
    search = peak_search(radar, pfa)
    views = View(spectrum, tapered=True), View(spectrum, tapered=False)
    floors = [np.maximum(noise_floor(view), _ROUNDING) for view in views]
    if noise_std:
        given = (noise_std / scale) ** 2
        floors = [np.where(floor < _GIVEN_HOLDS * given, max(given, _ROUNDING), floor) for floor in floors]
    found = [search.peaks(view, floor, views[0]) for view, floor in zip(views, floors, strict=True)]
    peaks = search.unshadowed(views, Peaks(*map(np.concatenate, zip(*found, strict=True))))
    sources = search.beams.sources(peaks.snapshots, peaks.levels, _SECOND_SOURCE * search.threshold)
    unclaimed = search.unclaimed(views[0], floors[0], peaks)

    peaks = peaks.only(sources.cells)
    freedom = np.maximum(radar.shape[0] - UNKNOWNS * np.bincount(sources.cells)[sources.cells], 1)
    held = [len(axis) == 1 for axis in radar.grid]
    positions = np.column_stack([sources.sin_azimuths, peaks.places[:, 1], peaks.dopplers])
    positions[:, held] = np.array([axis.values[0] for axis in radar.grid])[held]
    misfit = np.maximum(sources.leftovers / freedom, peaks.levels)
    return Survey(
        positions,
        amplitudes=sources.amplitudes / peaks.gains * scale / math.sqrt(radar.gain),
        snrs=np.abs(sources.amplitudes / peaks.gains) ** 2 / peaks.floors,
        background=scale * np.sqrt(peaks.levels),
        deviations=_deviations(radar, views, peaks, np.abs(sources.amplitudes), misfit * sources.widenings),
        noise_std=scale * math.sqrt(np.median(floors[0])),
        misfits=sources.leftovers / (freedom * peaks.levels),
        unclaimed=unclaimed,
    )


def _deviations(
    radar: FmcwRadar, views: tuple[View, View], peaks: Peaks, sizes: Reals, noise: Reals
) -> Reals:
    """The Cramér-Rao bound of a lone target, but in the noise given, and widened on each windowed axis."""
    spreads = [radar.virtual.std(), *(math.sqrt((1 - n**-2) / 12) for n in reversed(views[0].shape))]
    widenings = np.ones((len(sizes), 3))
    widenings[peaks.tapered, 1:] = np.where(views[0].windowed[::-1], _HANN_WIDENING, 1)
    measured = [len(axis) > 1 and spread > 0 for axis, spread in zip(radar.grid, spreads, strict=True)]
    at_unit_snr = np.divide(widenings / math.sqrt(8) / np.pi, spreads, out=widenings * np.inf, where=measured)
    return np.hypot(at_unit_snr * (np.sqrt(noise) / sizes)[:, None], [0, _INTERPOLATION, _INTERPOLATION])

"""The reflectors in a real FMCW frame, trusting the model only near each peak.

A room's walls are extended and no array is exact, so the misfit of one strong return outweighs every weak
target, and a fit of the whole frame spends itself on that. The survey subtracts nothing. It beamforms before
the threshold, judges each peak against its own background, and then asks how many sources the peak holds.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....model.checks import Complexes, Reals
from ....model.fmcw import FmcwRadar
from ...significance import energy
from ..f_test import unknowns
from .background import floor_tilt, noise_floor
from .peaks import Peaks, peak_search
from .range_doppler import View, median, spectrum_of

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
    tilt: float
    """How many times stronger the noise is at some ranges than at others."""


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
    peaks = search.unshadowed(views[0], Peaks(*map(np.concatenate, zip(*found, strict=True))))
    sources = search.beams.sources(peaks.snapshots, peaks.levels, _SECOND_SOURCE * search.threshold)
    claims = peaks.claims(views[0])
    bright = 2 * claims + np.sqrt((search.threshold + 2 * radar.shape[0]) * floors[0])

    peaks = peaks.only(sources.cells)
    freedom = np.maximum(radar.shape[0] - unknowns(radar) * np.bincount(sources.cells)[sources.cells], 1)
    held = [len(axis) == 1 for axis in radar.grid]
    positions = _in_axis_order(sources.directions.T, peaks.places[:, 1], peaks.dopplers)
    positions[:, held] = np.array([axis.values[0] for axis in radar.grid])[held]
    variances = np.maximum(sources.leftovers / freedom, peaks.levels) / np.abs(sources.amplitudes) ** 2
    amplitudes: Complexes = np.divide(sources.amplitudes, peaks.gains, dtype=complex)
    return Survey(
        positions,
        amplitudes=amplitudes * (scale / math.sqrt(radar.gain)),
        snrs=np.abs(amplitudes) ** 2 / peaks.floors,
        background=scale * np.sqrt(peaks.levels),
        deviations=_deviations(radar, views[0], peaks, variances[:, None] * sources.widenings),
        noise_std=scale * math.sqrt(median(floors[0])),
        misfits=sources.leftovers / (freedom * peaks.levels),
        unclaimed=int(np.count_nonzero(views[0].power > bright**2)),
        tilt=floor_tilt(views[0], floors[0], claims),
    )


def _in_axis_order(cosines: Reals, delay: ArrayLike, doppler: ArrayLike) -> Reals:
    """Along the last axis, from `cosines` that lie along the first."""
    return np.array([cosines[0], delay, doppler, *cosines[1:]]).T.copy()


def _deviations(radar: FmcwRadar, tapered: View, peaks: Peaks, noise: Reals) -> Reals:
    """The Cramér-Rao bound of a lone target, widened on each windowed axis.

    `noise` is the power that disturbs each cosine of a target's direction, over the target's own.
    """
    lengths = (math.sqrt((1 - n**-2) / 12) for n in tapered.shape[::-1])
    spreads = _in_axis_order(radar.virtual_places.std(axis=1), *lengths)
    widenings = np.sqrt(_in_axis_order(noise.T, noise[:, 0], noise[:, 0]))
    widenings[peaks.tapered, 1:3] *= np.where(tapered.windowed[::-1], _HANN_WIDENING, 1)
    measured = (spreads > 0) & [len(axis) > 1 for axis in radar.grid]
    deviations = np.divide(widenings / math.sqrt(8) / np.pi, spreads, out=widenings * np.inf, where=measured)
    deviations[:, 1:3] = np.hypot(deviations[:, 1:3], _INTERPOLATION)
    return deviations

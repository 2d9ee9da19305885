"""Echoes taken apart by path, from one transmitter to one receiver. Only this file knows the radar's kind."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.arrays import phasors
from ..model.atoms import Atoms
from ..model.checks import Complexes, Indices, Reals
from ..model.coded import CodedRadar
from ..model.fmcw import FmcwRadar

Calibrable = CodedRadar | FmcwRadar

_DOPPLERS_TRIED = 3
_ALIASES = 32  # repetition frequencies to each side, over which a frequency offset is sought


class Patterns(NamedTuple):
    """Rows of weights on the transmitters, the receivers and the band. Each is one way to alter an echo."""

    tx: Reals
    rx: Reals
    band: Complexes
    received: Reals
    """1 where the band's weights act after the target's Doppler shift, and 0 where they act before it."""
    cosines: Indices
    """The direction cosine by which the weights grow, counted from 1, or 0 for none."""


def band_length(radar: Calibrable) -> int:
    return radar.samples if isinstance(radar, FmcwRadar) else radar.waveforms.shape[1]


def phase_sign(radar: Calibrable) -> int:
    """The sign of the phase of a path that is shorter."""
    return -1 if radar.units.dechirped else 1


def paths_in_use(radar: Calibrable) -> tuple[Indices, ...]:
    """The transmitter and the receiver of each path."""
    receivers = len(radar.array.rx)
    return np.divmod(np.array(radar.antennas or range(len(radar.array.tx) * receivers)), receivers)


def patterned_atoms(radar: Calibrable, positions: Reals, patterns: Patterns) -> Atoms:
    """The echo of each position under each pattern, positions running fastest."""
    cosines = np.column_stack([np.ones(len(positions)), positions[:, radar.grid.angular]])
    growth = cosines.T[patterns.cosines, :, None]
    if isinstance(radar, FmcwRadar):
        across, slow, fast = radar.atoms(positions).factors
        tx, rx = paths_in_use(radar)
        first = (patterns.tx[:, tx] * patterns.rx[:, rx])[:, None] * across * growth
        last = patterns.band[:, None] * fast
        return Atoms(_rows(first), np.tile(slow, (len(first), 1)), _rows(last))
    receive, transmit, delay_ramp, slow, fast = radar._ramps(positions)
    length = fast.shape[1]
    moved = np.outer(patterns.received, np.rint(positions[:, 2] / radar.periods)).astype(int)
    lines = (np.arange(length) + length // 2 + moved[..., None]) % length
    weights = np.take_along_axis(patterns.band[:, None], lines, axis=-1)
    last = np.fft.ifft((patterns.tx[:, None] * transmit) @ radar.spectra * delay_ramp * weights) * fast
    first = patterns.rx[:, None] * receive * growth
    return radar._factored(_rows(first), np.tile(slow, (len(first), 1)), _rows(last))


def path_echoes(radar: Calibrable, positions: Reals, samples: Complexes) -> tuple[Complexes, Reals]:
    """The samples' amplitude on each path of each position, as (paths, positions); and each path's energy."""
    tx, rx = paths_in_use(radar)
    if isinstance(radar, FmcwRadar):
        across, slow, fast = radar.atoms(positions).factors
        energies = np.full(len(tx), float(radar.chirps * radar.samples))
        sums = np.einsum("vmk,km,kv->vk", samples @ fast.conj().T, slow.conj(), across.conj())
        return sums / energies[:, None], energies
    receive, transmit, delay_ramp, slow, fast = radar._ramps(positions)
    still = slow.conj() @ samples.reshape(len(samples), radar.periods, -1) * fast.conj()
    lines = np.fft.fft(still) * delay_ramp.conj() * receive.T.conj()[..., None]
    sums = lines @ radar.spectra.conj().T * transmit.conj() / fast.shape[1]
    energies = radar.periods * np.sum(np.abs(radar.waveforms) ** 2, axis=1)[tx]
    return sums[rx, :, tx] / energies[:, None], energies


def range_profiles(radar: Calibrable, samples: Complexes, near: float) -> Iterator[tuple[float, Reals]]:
    """Dopplers that may hold the strongest return, each with the power on (paths, half range bins).

    Nothing is added across paths in phase, so no flaw of the array hides a return. Of a Doppler's aliases,
    the nearest to `near` comes first.
    """
    repeats, length = radar._repeats, band_length(radar)
    sign, fmcw = phase_sign(radar), isinstance(radar, FmcwRadar)
    tapered = (radar.tapered(samples) if fmcw else samples).reshape(len(samples), repeats, length)
    by_doppler = np.fft.fft(tapered, 2 * repeats, axis=1)
    power = np.sum(np.abs(by_doppler) ** 2, axis=(0, 2))
    peaks = (power >= np.maximum(np.roll(power, 1), np.roll(power, -1))) | (repeats < 3)
    for row in np.argsort(-power * peaks)[:_DOPPLERS_TRIED]:
        doppler = sign * row / 2 - repeats * round((sign * row / 2 - near) / repeats)
        if isinstance(radar, FmcwRadar):
            yield doppler, np.abs(np.fft.fft(by_doppler[:, row], 2 * length)) ** 2
            continue
        reach = min(length // 2, _ALIASES)
        for alias in doppler + repeats * np.array(sorted(range(-reach, reach + 1), key=abs)):
            still = by_doppler[:, row] * phasors(-alias, np.arange(length) / samples.shape[1])
            lines = _rows(np.fft.fft(still) * radar.spectra[:, None].conj())
            yield alias, np.abs(np.fft.ifft(np.fft.fftshift(lines, axes=-1), 2 * length)) ** 2


def _rows(table: Complexes) -> Complexes:
    return table.reshape(-1, table.shape[-1])

"""The usual FMCW chain: range and Doppler FFTs, a sum over the antennas, CFAR, and then a beamformer."""

import math
from functools import lru_cache

import numpy as np
import scipy.fft
from scipy.special import gammaincinv

from ...model.checks import Complexes, Indices, Reals
from ...model.fmcw import FmcwRadar
from ...model.frames import Detections
from ...model.grid import Axis, Grid
from ...model.radar import Radar
from ...model.tapers import Taper, envelope, response, weights
from ..leak import BRIGHT, without_wrapped_leak
from ..results import MAX_DETECTIONS, detections, overflow_notes
from ..significance import energy
from ..thresholds import DEFAULT_FALSE_REPORTS
from .beamformer import steered
from .factors import summed_pfa
from .sliding import SlidingTest
from .window import Window

_OFFSETS = np.linspace(-0.5, 0.5, 65)  # of a tone from its strongest bin
_SIDES = np.array([[-1], [1]])
_SIDELOBE_SOURCES = 32


def detect_fft_cfar(
    radar: Radar,
    samples: Complexes,
    noise_std: float | None,
    *,
    guard: int,
    training: int,
    taper: Taper,
    pfa: float | None = None,
    rank: float | None = None,
    max_detections: int = MAX_DETECTIONS,
) -> Detections:
    """The whole map is searched, whatever the grid, which only says where reports are wanted."""
    assert isinstance(radar, FmcwRadar)
    antennas, chirps, length = radar.shape
    test = _test(radar.shape, _default_pfa(radar) if pfa is None else pfa, guard, training, rank, taper)
    scale = math.sqrt(energy(samples)) or 1.0
    maps = _maps(samples, taper, scale)
    power = np.einsum("adr,adr->dr", *[maps.view(np.float32)] * 2).reshape(chirps, length, 2)
    magnitudes = np.sqrt(power[..., 0] + power[..., 1]).T
    background = float(np.partition(magnitudes, magnitudes.size // 2, axis=None)[magnitudes.size // 2])
    (range_bins, doppler_bins), levels, thresholds = _peaks(test, magnitudes, taper, background)

    peaks = maps[:, doppler_bins, range_bins].astype(complex)
    in_range = maps[:, doppler_bins, (range_bins + _SIDES) % length]
    in_doppler = maps[:, (doppler_bins + _SIDES) % chirps, range_bins]
    delays, range_gains = _interpolated(range_bins, peaks, in_range, taper, length)
    turns, doppler_gains = _interpolated(doppler_bins, peaks, in_doppler, taper, chirps)
    snapshots = peaks / (range_gains * doppler_gains)
    heights = np.linalg.norm(snapshots, axis=0)
    score = (heights - _sidelobes(radar, taper, delays, turns, heights)) / np.sqrt(thresholds)

    clear = np.flatnonzero(score > 1)
    # A peak just below range 0 is the leak, and not a target at the far end.
    delays = radar.grid.delay.folded(np.maximum(delays[clear], 0), signed=False)
    positions, amplitudes = steered(radar, snapshots[:, clear], delays, -turns[clear])
    amplitudes /= math.sqrt(chirps * length) * weights(taper, chirps).mean() * weights(taper, length).mean()
    noise_powers = levels[clear] / (antennas if rank is None else gammaincinv(antennas, rank))
    snr_db = 10 * np.log10(np.abs(amplitudes) ** 2 * radar.gain / noise_powers)

    wanted = np.flatnonzero(radar.grid.contains(positions))
    best = wanted[np.argsort(-score[clear][wanted], kind="stable")[:max_detections]]
    if noise_std is None:
        noise_std = scale * background / math.sqrt(gammaincinv(antennas, 0.5))
    return detections(
        radar,
        positions[best],
        scale * amplitudes[best],
        "fft_cfar",
        score[clear][best],
        snr_db=snr_db[best],
        noise_std=noise_std,
        notes=test.notes + overflow_notes(len(wanted), max_detections),
    )


def _default_pfa(radar: FmcwRadar) -> float:
    spans = np.ptp([radar.grid.delay.edges, radar.grid.doppler.edges], axis=1)
    return DEFAULT_FALSE_REPORTS / float(np.clip(spans, 1, [radar.samples, radar.chirps]).prod())


@lru_cache(maxsize=4)
def _test(
    shape: tuple[int, ...], pfa: float, guard: int, training: int, rank: float | None, taper: Taper
) -> SlidingTest:
    antennas, chirps, length = shape
    padded = length + 2 * (guard + training) * (length > 2 * (guard + training))
    axes = (1, None), (padded, None), (chirps, chirps)
    grid = Grid(*(Axis(np.arange(bins, dtype=float), 1, period) for bins, period in axes))
    window = Window(grid, guard, training)
    middle = np.array([padded // 2 * chirps])
    cells = np.append(middle, (around := window.around(middle))[around >= 0])
    if len(cells) > 1:
        range_gram, doppler_gram = (
            scipy.fft.ifft(weights(taper, size) ** 2)[np.subtract.outer(bins, bins)]
            for bins, size in zip(np.divmod(cells, chirps), (length, chirps), strict=True)
        )
        pfa = summed_pfa(range_gram * doppler_gram, pfa, antennas)
    return SlidingTest(window, Window(grid, 0, 1), pfa, rank, antennas)


def _peaks(
    test: SlidingTest, magnitudes: Reals, taper: Taper, background: float
) -> tuple[Indices, Reals, Reals]:
    """The range and Doppler bins of the peaks that pass, with their levels and thresholds.

    Noise runs on from one end of the range axis to the other, but the leak and near clutter must not hide far
    targets. So each end is padded with the other's cells, the bright ones excepted.
    """
    length, chirps = magnitudes.shape
    pad = (test.window.shape[1] - length) // 2
    padded = without_wrapped_leak(magnitudes, taper, background)[np.arange(-pad, length + pad) % length]
    for end in padded[:pad], padded[pad + length :]:
        end[end > BRIGHT * background] = background
    cells, levels, thresholds = test.passed(padded**2, peak_picking=True)
    bins = rows, columns = np.array(np.divmod(cells - pad * chirps, chirps))
    own, beside = magnitudes[rows % length, columns], magnitudes[(rows + _SIDES) % length, columns]
    kept = (rows >= 0) & (rows < length) & (own >= beside.max(axis=0))
    return bins[:, kept], levels[kept], thresholds[kept]


def _maps(samples: Complexes, taper: Taper, scale: float) -> Complexes:
    """Each antenna's map of `samples / scale`, on axes (Doppler, range). White noise keeps its level."""
    window = np.outer(*(weights(taper, size) for size in samples.shape[1:])) / scale
    tapered = np.empty(samples.shape, np.complex64)
    np.multiply(samples.view(float), window.repeat(2, axis=1), out=tapered.view(np.float32))
    return scipy.fft.fft2(tapered, norm="ortho", overwrite_x=True)


def _interpolated(
    bins: Indices, peaks: Complexes, beside: Complexes, taper: Taper, length: int
) -> tuple[Reals, Complexes]:
    """The frequency of each tone between bins, and its bin's complex gain.

    `beside` has axes (antenna, side, peak). The two sides' difference, taken in phase with the peak, is
    nearly linear in the offset under any taper, and noise does not bias it as it would their powers.
    """
    if length == 1:
        return np.zeros(len(bins)), np.ones(len(bins), complex)
    turn = np.exp(1j * np.pi * (length - 1) / length)
    below, above = np.einsum("ak,ask->sk", peaks.conj(), beside) / (np.abs(peaks) ** 2).sum(axis=0)
    tilts, gains = _lobe(taper, length)
    offsets = np.interp((above * turn - below / turn).real, tilts, _OFFSETS)
    return bins + offsets, np.interp(offsets, _OFFSETS, gains) * turn**offsets


@lru_cache(maxsize=8)
def _lobe(taper: Taper, length: int) -> tuple[Reals, Reals]:
    below, peak, above = (response(taper, length, _OFFSETS - side) for side in (-1, 0, 1))
    return (above - below) / peak, peak


def _sidelobes(radar: FmcwRadar, taper: Taper, delays: Reals, turns: Reals, sizes: Reals) -> Reals:
    """The most that a stronger peak's sidelobes can add to each peak. Noise raises false peaks on them."""
    sources = np.argsort(-sizes)[:_SIDELOBE_SOURCES, None]
    sidelobes = sizes[sources] * (sizes[sources] > sizes)
    for places, length in (delays, radar.samples), (turns, radar.chirps):
        gaps = np.abs((places - places[sources] + length / 2) % length - length / 2)
        sidelobes *= envelope(taper, length, gaps - 0.5)
    return sidelobes.max(axis=0, initial=0)

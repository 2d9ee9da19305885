"""One correlation pass: beside SciPy's FFT, beside this machine's peaks, and on two threads."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from unittest.mock import patch

import numba
import numpy as np
import scipy.fft

import radarflow as rf
from radarflow.model.kernels.simd import LANES, splat, total
from radarflow.model.noise import circular_gaussian
from radarflow.model.radar import Radar
from radarflow.model.scenes import random_targets
from radarflow.model.threads import over_ranges
from radarflow.recovery.bayes import message_passing
from radarflow.recovery.detect import detect_frames
from radarflow.recovery.lasso import descent
from radarflow.recovery.offgrid.survey.peaks import peak_search
from radarflow.recovery.offgrid.survey.range_doppler import View, spectrum_of

from . import peers
from .common import MILLION, PAPER, Size, Table, detection, in_turns, label, random_echo
from .room import PLANAR_CASCADE

_ROUNDS = 2_000_000


@numba.njit(nogil=True)
def _multiply_adds(start: int, stop: int) -> float:
    """Ten independent chains of vector multiply-adds, which touch no memory."""
    x, y = splat(0.5), splat(1e-3)
    a, b, c, d, e = splat(0), splat(1), splat(2), splat(3), splat(4)
    f, g, h, i, j = splat(5), splat(6), splat(7), splat(8), splat(9)
    for _ in range((stop - start) * _ROUNDS):
        a, b, c, d, e = a * x + y, b * x + y, c * x + y, d * x + y, e * x + y
        f, g, h, i, j = f * x + y, g * x + y, h * x + y, i * x + y, j * x + y
    return total(a + b + c + d + e + f + g + h + i + j)


def _coded(size: Size, family: Callable[..., np.ndarray]) -> rf.CodedRadar:
    return rf.CodedRadar(family(size[2], count=size[0]), rf.AntennaArray.random(size[0], size[1], 0))


def _random_phase(length: int, count: int) -> np.ndarray:
    return rf.random_phase(length, count, seed=0)


def _fmcw(samples: int, azimuths: int) -> rf.FmcwRadar:
    sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}
    sines = np.arange(-azimuths // 2, azimuths // 2) * 2 / azimuths
    return rf.FmcwRadar(
        rf.AntennaArray.uniform(2, 4), chirps=128, samples=samples, sin_azimuths=sines, **sweep
    )


def _noise(radar: Radar) -> np.ndarray:
    return circular_gaussian(np.random.default_rng(0), radar.shape)


def _scan(radar: Radar) -> Callable[[], object]:
    return partial(radar.fast.peaks, _noise(radar), 3.5, 32)


def _plain_fft(radar: Radar) -> Callable[[np.ndarray], np.ndarray]:
    if isinstance(radar, rf.CodedRadar):
        return peers.fft_operator(radar).rmatvec

    def three_ffts(samples: np.ndarray) -> np.ndarray:
        maps = scipy.fft.fft2(samples.reshape(radar.shape))
        maps *= np.exp(-2j * np.pi * np.outer(radar.lags, np.fft.fftfreq(radar.chirps, 1 / radar.chirps)))[
            ..., None
        ]
        return scipy.fft.fft(maps, radar.grid.shape[0], axis=0)

    return three_ffts


def _passes() -> Iterator[list[object]]:
    radars: dict[str, Radar] = {}
    for name, family in ("Kerdock", rf.kerdock), ("FHOS", rf.fhos):
        radars |= {f"{name}, {label(size)}": _coded(size, family) for size in (PAPER, MILLION, (8, 8, 521))}
    radars |= {
        f"random phase, {label(size)}": _coded(size, _random_phase) for size in ((8, 8, 128), (4, 4, 1024))
    }
    radars |= {f"FMCW, 8×128×{n}, {cells} azimuths": _fmcw(n, cells) for n, cells in ((128, 32), (256, 64))}
    for name, radar in radars.items():
        samples = _noise(radar)
        works = (
            _scan(radar),
            partial(radar.fast.correlate, samples),
            partial(_plain_fft(radar), samples.ravel()),
        )
        scan, cube, theirs = in_turns(*works, rounds=5)
        yield [name, scan, cube, theirs, theirs / scan, theirs / cube]


def _survey_scan(radar: rf.FmcwRadar) -> tuple[float, Callable[[], object]]:
    """The operations in its first two stages of beams, and the scan of a frame of noise."""
    search, view = peak_search(radar, None), View(spectrum_of(radar, _noise(radar), 1), tapered=True)
    taps = search.beams.coarse.wide.size + search.beams.coarse.narrow.size
    return 8 * taps * view.power.size, partial(search._nominees, view, np.ones(radar.samples))


def _shares() -> Iterator[list[object]]:
    def arithmetic(name: str, operations: float, work: Callable[[], object], bits: int = 32) -> list[object]:
        matrix = np.ones((512, 512), f"complex{2 * bits}")
        ms, blas, registers = in_turns(work, lambda: matrix @ matrix, lambda: _multiply_adds(0, 1))
        rate = operations / ms / 1e6
        peak = max(8 * len(matrix) ** 3 / blas, 20 * LANES * _ROUNDS * 32 / bits / registers) / 1e6
        return [name, f"{rate:.0f} Gflop/s", f"{peak:.0f} Gflop/s", f"{rate / peak:.0%}"]

    for size in PAPER, MILLION, (8, 8, 521):
        radar = _coded(size, rf.kerdock)
        yield arithmetic(f"chirp sum, {label(size)}", (8 * size[0] + 4) * radar.grid.size, _scan(radar))
    radar = _coded(MILLION, rf.fhos)
    yield arithmetic(f"matrix product, {label(MILLION)}", (8 * 127 + 10) * radar.grid.size, _scan(radar))
    radar = _coded((4, 4, 1024), _random_phase)
    yield arithmetic("FFT over delay, 4×4×1024", (5 * 10 + 10) * radar.grid.size, _scan(radar))
    radar = _fmcw(256, 64)
    yield arithmetic("FMCW, 8×128×256", 68 * radar.grid.size + 5 * 15 * np.prod(radar.shape), _scan(radar))

    cascades = {"in a line": rf.AntennaArray.uniform(12, 16), "planar": PLANAR_CASCADE}
    yield arithmetic("offgrid's beams, 8×128×128", *_survey_scan(_fmcw(128, 32)))
    for name, array in cascades.items():
        radar = _fmcw(256, 64).replace(array=array, chirps=64, sin_azimuths=None, dopplers=None)
        yield arithmetic(f"offgrid's beams, a cascade {name}", *_survey_scan(radar))

    gram, column, z = _noise(_fmcw(128, 32))[0], np.zeros(128, complex), np.ones(128, complex)
    gram = np.ascontiguousarray(np.eye(128) + 1e-3 * (gram + gram.conj().T) * (1 - np.eye(128)))
    yield arithmetic(
        "coordinate descent, 128 cells, double precision",
        2 * 8 * 128**2,
        lambda: descent.sweep(gram, 5 * z, z.copy(), column, 1.0, -1.0, 1),
        bits=64,
    )

    cubes = [np.ones((256, 1 << 17), np.float32) for _ in range(3)]
    odds, sums = np.empty((256, 1 << 16), np.float32), np.empty((3, 256))
    denoise = partial(message_passing._denoise, *cubes, odds, np.ones(256), 1.0, -5.0, sums)
    ms, copy = in_turns(denoise, partial(np.copyto, *(np.ones(1 << 25) for _ in range(2))))
    rate, peak = (5 * cubes[0].nbytes + odds.nbytes) / ms / 1e6, 2 * 8 * (1 << 25) / copy / 1e6
    yield [
        "bayes's posterior, 17 million cells",
        f"{rate:.0f} GB/s",
        f"{peak:.0f} GB/s",
        f"{rate / peak:.0%}",
    ]


def _threads() -> Iterator[list[object]]:
    def with_threads(count: int, work: Callable[[], object]) -> None:
        with patch.dict(os.environ, RADARFLOW_THREADS=str(count)):
            work()

    # The control shares nothing and has no serial part, so it shows what the second core is worth.
    works = {"control: multiply-adds in registers": partial(over_ranges, _multiply_adds, 2, 1 << 30)}
    for name, family in ("Kerdock", rf.kerdock), ("FHOS", rf.fhos):
        for size in MILLION, (8, 8, 521):
            works[f"lasso, {name}, {label(size)}"] = detection(random_echo(0, 40, 20, size, family), "lasso")
    echo, rng = random_echo(0, 40, 20, MILLION), np.random.default_rng(0)
    scenes = (random_targets(echo.radar, 40, rng) for _ in range(32))
    frames = [
        echo.radar.echo_at(scene.positions, scene.amplitude)
        + echo.noise_std * circular_gaussian(rng, echo.radar.shape)
        for scene in scenes
    ]
    works[f"lasso, Kerdock, {label(MILLION)}, {len(frames)} frames in one call"] = partial(
        detect_frames, echo.radar, frames, noise_std=echo.noise_std
    )
    for name, work in works.items():
        one, two = in_turns(*(partial(with_threads, count, work) for count in (1, 2)), rounds=20, pick=median)
        yield [name, one, two, one / two]


def tables() -> Iterator[Table]:
    header = ["radar", "scan for peaks, ms", "whole cube, ms", "SciPy FFT, ms", "scan's gain", "cube's gain"]
    yield Table("One correlation pass", header, _passes())
    yield Table("Kernels beside this machine's peaks", ["", "useful work", "peak", "share"], _shares())
    yield Table("Two threads", ["", "one, ms", "two, ms", "gain"], _threads())

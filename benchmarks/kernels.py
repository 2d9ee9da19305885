"""One correlation pass: beside SciPy's FFT, beside this machine's peaks, and on two threads."""

import os
import threading
from collections.abc import Callable, Iterator
from unittest.mock import patch

import numba
import numpy as np
import scipy.fft

import radarflow as rf
from radarflow.model.kernels.simd import splat, total
from radarflow.model.noise import circular_gaussian
from radarflow.model.radar import Radar
from radarflow.recovery import descent, message_passing

from . import peers
from .common import MILLION, PAPER, Size, Table, detect_ms, label, milliseconds, random_echo

_ROUNDS = 2_000_000


@numba.njit(nogil=True)
def _multiply_adds(seed: float) -> float:
    """Ten independent chains of eight-lane multiply-adds, which touch no memory: 160 operations a round."""
    x, y = splat(seed), splat(1e-3)
    a, b, c, d, e = splat(0), splat(1), splat(2), splat(3), splat(4)
    f, g, h, i, j = splat(5), splat(6), splat(7), splat(8), splat(9)
    for _ in range(_ROUNDS):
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


def _repeats(radar: Radar) -> int:
    return int(np.clip(2e7 / radar.grid.size, 3, 200))


def _scan_ms(radar: Radar) -> float:
    samples = _noise(radar)
    return milliseconds(lambda: radar.fast.peaks(samples, 3.5, 32), _repeats(radar))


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
        samples, plain = _noise(radar), _plain_fft(radar)
        theirs = milliseconds(lambda: plain(samples.ravel()), max(2, _repeats(radar) // 3))  # noqa: B023
        cube = milliseconds(lambda: radar.fast.correlate(samples), _repeats(radar))  # noqa: B023
        scan = _scan_ms(radar)
        yield [name, scan, cube, theirs, theirs / scan, theirs / cube]


def _shares() -> Iterator[list[object]]:
    peak = 160 * _ROUNDS / milliseconds(lambda: _multiply_adds(0.5), 10) / 1e6
    source = np.ones(1 << 25)
    target = np.empty_like(source)
    bandwidth = 2 * source.nbytes / milliseconds(lambda: np.copyto(target, source)) / 1e6
    yield ["multiply-adds in registers, single precision", f"{peak:.0f} Gflop/s", "the peak"]
    yield ["copying 256 MB", f"{bandwidth:.0f} GB/s", "the peak"]

    def arithmetic(name: str, operations: float, ms: float, lanes: float = 1) -> list[object]:
        rate = operations / ms / 1e6
        return [name, f"{rate:.0f} Gflop/s", f"{rate / (peak * lanes):.0%}"]

    for size in PAPER, MILLION, (8, 8, 521):
        radar = _coded(size, rf.kerdock)
        yield arithmetic(f"chirp sum, {label(size)}", (8 * size[0] + 4) * radar.grid.size, _scan_ms(radar))
    radar = _coded(MILLION, rf.fhos)
    yield arithmetic(f"matrix product, {label(MILLION)}", (8 * 127 + 10) * radar.grid.size, _scan_ms(radar))
    radar = _coded((4, 4, 1024), _random_phase)
    yield arithmetic("FFT over delay, 4×4×1024", (5 * 10 + 10) * radar.grid.size, _scan_ms(radar))
    radar = _fmcw(256, 64)
    yield arithmetic("FMCW, 8×128×256", 68 * radar.grid.size + 5 * 15 * np.prod(radar.shape), _scan_ms(radar))

    gram, column = _noise(_fmcw(128, 32))[0], np.zeros(128, complex)
    gram = np.ascontiguousarray(np.eye(128) + 1e-3 * (gram + gram.conj().T) * (1 - np.eye(128)))
    z = np.ones(128, complex)
    ms = milliseconds(lambda: descent._sweep(gram, 5 * z, z.copy(), column, 1.0, -1.0, 1), 200)
    yield arithmetic("coordinate descent, 128 cells, double precision", 2 * 8 * 128**2, ms, lanes=0.5)

    cubes = [np.ones((256, 1 << 17), np.float32) for _ in range(3)]
    odds, sums = np.empty((256, 1 << 16), np.float32), np.empty((3, 256))
    ms = milliseconds(lambda: message_passing._denoise(*cubes, odds, np.ones(256), 1.0, -5.0, sums), 3)
    rate = (5 * cubes[0].nbytes + odds.nbytes) / ms / 1e6
    yield ["bayes's posterior, 17 million cells", f"{rate:.0f} GB/s", f"{rate / bandwidth:.0%}"]


def _threads() -> Iterator[list[object]]:
    def side_by_side() -> None:
        other = threading.Thread(target=_multiply_adds, args=[0.5])
        other.start()
        _multiply_adds(0.5)
        other.join()

    one, two = 2 * milliseconds(lambda: _multiply_adds(0.5), 10), milliseconds(side_by_side, 10)
    yield ["multiply-adds in registers", one, two, one / two]
    for name, family in ("Kerdock", rf.kerdock), ("FHOS", rf.fhos):
        for size in MILLION, (8, 8, 521):
            echo, times = random_echo(0, 40, 20, size, family), []
            for threads in "1", "2":
                with patch.dict(os.environ, RADARFLOW_THREADS=threads):
                    times.append(detect_ms(echo, "lasso", _repeats(echo.radar)))
            yield [f"lasso, {name}, {label(size)}", *times, times[0] / times[1]]


def tables() -> Iterator[Table]:
    header = ["radar", "scan for peaks, ms", "whole cube, ms", "SciPy FFT, ms", "scan's gain", "cube's gain"]
    yield Table("One correlation pass", header, _passes())
    yield Table("Kernels beside this machine's peaks", ["", "useful work", "share"], _shares())
    yield Table("Two threads", ["", "one, ms", "two, ms", "gain"], _threads())

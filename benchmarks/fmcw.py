"""Azimuths in a real FMCW frame, from all 8 virtual antennas and from 5, beside plain FFTs."""

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import radarflow as rf
from radarflow.io.cubes import Cube

from .common import Table

PEAKS = (107, 0), (60, 7), (61, -6), (60, -10)  # range bin, Doppler bin of a forward FFT
METHODS = "FFT", "lasso", "offgrid"
ALL = tuple(range(8))
CHOICES = ALL, (0, 1, 4, 6, 7), (0, 2, 3, 5, 6)
RADAR = rf.FmcwRadar(
    rf.AntennaArray([0, -2], [0, -0.5, -1, -1.5]),
    chirps=128,
    samples=128,
    carrier_hz=77.42e9,
    slope_hz_per_s=60e12,
    sample_rate_hz=2.5e6,
    chirp_seconds=92e-6,
)


def room_frame() -> np.ndarray | None:
    if not (path := os.environ.get("RADARFLOW_FMCW_CUBE")):
        print("The real room is skipped: set RADARFLOW_FMCW_CUBE to the recording's path.", file=sys.stderr)
        return None
    return Cube(Path(path), ["chirp", "antenna", "sample"], (2, 4, 128, 128), unsigned=True)[0]


def tables() -> Iterator[Table]:
    if (frame := room_frame()) is None:
        return
    yield Table(
        "Azimuth in degrees at four (range, Doppler) bins",
        ["method", "antennas", *map(str, PEAKS)],
        (
            [
                method,
                " ".join(map(str, antennas)),
                *(f"{angle:+.1f}" for angle in azimuths(frame, antennas, method)),
            ]
            for antennas in CHOICES
            for method in METHODS
        ),
        "detection",
    )


def azimuths(frame: np.ndarray, antennas: Sequence[int], method: str) -> list[float]:
    """Of the strongest report within a bin of each peak, or NaN."""
    if method == "FFT":
        return fft_azimuths(frame, antennas)
    radar, samples = RADAR.replace(antennas=antennas), frame[list(antennas)]
    # A room has hundreds of scatterers over the noise, so the lasso is held to the strongest.
    penalty = 0.1 * float(abs(radar.fast.correlate(samples)).max())
    options = {} if method == "offgrid" else {"penalty": penalty}
    found = rf.detect(radar, samples, method, **options)
    near = ((abs(found.delay - r) <= 1) & (abs(found.doppler + d) <= 1) for r, d in PEAKS)
    return [next(iter(found.azimuth_deg[each]), np.nan) for each in near]


def fft_azimuths(frame: np.ndarray, antennas: Sequence[int]) -> list[float]:
    """Hann windows, the second transmitter's motion undone, and zeros for the missing antennas."""
    maps = np.fft.fft2(frame * np.outer(np.hanning(128), np.hanning(128)))
    sines, present = 2 * np.fft.fftfreq(2048), np.isin(ALL, antennas)
    cells = (maps[:, d, r] * np.exp(-1j * np.pi * d / 128 * (np.arange(8) // 4)) for r, d in PEAKS)
    return [np.degrees(np.arcsin(sines[abs(np.fft.fft(cell * present, 2048)).argmax()])) for cell in cells]

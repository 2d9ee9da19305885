"""How soon a new process gives its first result, once the kernels have been compiled."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .common import Table

_CONFIG = """channelCfg 15 5 0
adcCfg 2 1
adcbufCfg -1 0 1 1 1
profileCfg 0 77 30 7 62 0 0 60 1 128 2500 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 4
frameCfg 0 1 128 0 100 1 0
"""
_LIBRARIES = "-c", "import numpy, scipy.fft, scipy.linalg, numba; print('done')"
_DETECT = "-m", "radarflow", "detect", "capture.bin"


def _write_capture(folder: Path) -> None:
    """One TI frame with a wall and a mover, on antennas whose phases are a little off."""
    rng = np.random.default_rng(0)
    chirp, antenna, sample = np.ogrid[:128, :8, :128]
    tones = 900 * np.exp(0.9j * sample) + 90 * np.exp(1j * (0.4 * chirp + antenna + 2 * sample))
    samples = tones * np.exp(0.1j * rng.normal(size=antenna.shape))
    words = rng.normal(np.stack([samples.real, samples.imag], axis=-1), 20)
    words.reshape(-1, 2, 2).swapaxes(1, 2).astype("<i2").tofile(folder / "capture.bin")
    (folder / "capture.cfg").write_text(_CONFIG)


def _seconds(arguments: tuple[str, ...], awaited: str, folder: Path) -> tuple[float, float]:
    """Until a line holds `awaited`, and until the end. Python may keep bytecode, as it does in an install."""
    variables = {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder)}
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        (seen,) = [time.perf_counter() for line in process.stdout or () if awaited in line]
    return seen - began, time.perf_counter() - began


def _rows(rounds: int = 8) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as name:
        _write_capture(folder := Path(name))
        jobs = (_LIBRARIES, "done"), (_DETECT, "first frame")
        times = [[_seconds(*job, folder) for job in jobs] for _ in range(rounds)]
    (imports, _), (first, whole) = np.min(times, axis=0)
    yield [imports, first, first / imports, whole]


def tables() -> Iterator[Table]:
    header = ["imports, s", "first result, s", "ratio", "until the maps are saved, s"]
    yield Table("A warm radarflow detect", header, _rows())

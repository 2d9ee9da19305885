"""FMCW samples saved as an array in a .npy or .mat file, with the axes in any stated order."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model.checks import Complexes

from .matlab import matlab_variable, open_matlab
from .npy import is_npy, map_npy
from .resampling import complex_from_real
from .samples import require_sound, to_complex
from .text import file_size

CubeAxis = Literal["frame", "chirp", "antenna", "tx", "rx", "sample", "iq"]

_ORDER = get_args(CubeAxis)


class Cube:
    """A file's frames, each shaped (virtual antennas, chirps, samples).

    `shape` is (transmitters, receivers, chirps, samples), and `axes` names the stored array's axes. An
    "antenna" axis holds every transmitter's receivers. With "rx" and no "tx", the chirp axis holds the
    chirps as they were sent, transmitters in turn. `unsigned` reads 32768…65535 as negative. Samples that are
    `real` become half as many complex ones. `start_sample` cuts the frames that many samples later.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        axes: Sequence[CubeAxis],
        shape: tuple[int, int, int, int],
        *,
        variable: str | None = None,
        unsigned: bool = False,
        swap: bool = False,
        conjugate: bool = False,
        real: bool = False,
        start_sample: int = 0,
    ) -> None:
        self.path, self.shape, self._axes = Path(path), shape, list(axes)
        self._unsigned, self._swap, self._conjugate, self._real = unsigned, swap, conjugate, real
        check_cube(self.path, axes, variable)
        self._size = file_size(self.path) if is_npy(self.path) else 0
        self._stored = map_npy(self.path) if self._size else open_matlab(self.path, variable, least_axes=2)
        self._require_parts()
        self._lengths = self._stored.shape + (1,) * (len(axes) - self._stored.ndim)  # MATLAB drops last ones
        self._require_shape(self._lengths, axes)
        transmitters, _, chirps, samples = shape
        first, self._late = divmod(start_sample, chirps * transmitters * samples)
        stored_frames = self._lengths[axes.index("frame")] if "frame" in axes else 1
        self._frames = range(first, stored_frames - bool(self._late))
        if start_sample and not self._frames:
            raise InputError(f"{self.path}: no whole frame is left after start_sample = {start_sample:,}.")

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: int) -> Complexes:
        number = self._frames[index]
        frame = self._frame(number)
        if self._late:
            both = np.concatenate([frame, self._frame(number + 1)]).transpose(2, 0, 1, 3)
            cut = both.reshape(len(both), -1)[:, self._late :][:, : frame.size // len(both)]
            frame = cut.reshape(len(both), len(frame), *both.shape[2:]).transpose(1, 2, 0, 3)
        frame = np.ascontiguousarray(frame.transpose(1, 2, 0, 3)).reshape(-1, *self.shape[2:])
        where = f"{self.path}, frame {index}"
        require_sound(frame.reshape(len(frame), -1), where, "Mend those samples.")
        return complex_from_real(frame) if self._real else frame

    def time_s(self, index: int, interval_s: float | None) -> float | None:
        """When a frame starts, from the file's first. An array does not state the interval."""
        return None if interval_s is None else self._frames[index] * interval_s

    def _frame(self, number: int) -> NDArray[Any]:
        """A stored frame in the order sent: (chirps, transmitters, receivers, samples)."""
        if self._size and file_size(self.path) < self._size:  # a map past its file's end kills the process
            raise InputError(f"{self.path}: the file became shorter while it was being read. Run again.")
        index = tuple(number if name == "frame" else slice(None) for name in self._axes)
        kept = {
            name: length for name, length in zip(self._axes, self._lengths, strict=True) if name != "frame"
        }
        stored = self._stored[index[: self._stored.ndim]].reshape(list(kept.values()))
        stored = stored.transpose([list(kept).index(name) for name in _ORDER if name in kept])
        if self._unsigned:
            stored = _as_int16(stored, f"{self.path}, frame {number}")
        elif looks_unsigned(stored):
            warnings.warn(
                f"{self.path}: the samples crowd near 0 and 65535, as int16 does when it is stored as "
                "unsigned. Set unsigned = true.",
                RadarflowWarning,
                stacklevel=3,
            )
        if self._real:  # converters of fewer bits than the type have their own mid-scale
            frame = stored - stored.mean() if stored.dtype.kind == "u" else stored.astype(float)
        else:
            frame = to_complex(stored, swap=self._swap, conjugate=self._conjugate)
        transmitters, receivers, chirps, samples = self.shape
        return frame.reshape(chirps, transmitters, receivers, samples)

    def _require_parts(self) -> None:
        dtype, paired = self._stored.dtype, "iq" in self._axes
        if dtype.kind == "c" and paired:
            raise InputError(f'{self.path}: the array is complex already. Take "iq" out of axes.')
        if self._real and (dtype.kind == "c" or paired):
            raise InputError(f"{self.path}: the samples have I and Q. Turn real off.")
        if self._real and (self._swap or self._conjugate):
            raise InputError(f"{self.path}: real samples have no I and Q. Turn swap and conjugate off.")
        if not (self._real or dtype.kind == "c" or paired):
            raise InputError(
                f"{self.path}: the array is {dtype}, not complex. If an axis holds I and Q, name it "
                '"iq" in axes. If the radar takes real samples, set real = true.'
            )

    def _require_shape(self, found: tuple[int, ...], axes: Sequence[CubeAxis]) -> None:
        tx, rx, chirps, samples = self.shape
        lengths = {"antenna": tx * rx, "tx": tx, "rx": rx, "sample": samples, "iq": 2}
        lengths["chirp"] = chirps if {"antenna", "tx"} & set(axes) else chirps * tx
        if rx > 1 and not {"antenna", "rx"} & set(axes):
            raise InputError(f'There are {rx} receivers, so axes needs "rx" or "antenna".')
        if any(lengths.get(name, length) != length for name, length in zip(axes, found, strict=True)):
            wanted = ", ".join(f"{name} {lengths.get(name, 'any')}" for name in axes)
            raise InputError(
                f"{self.path}: the array has shape {found}, but axes, the chirps and the antennas call for "
                f"({wanted}). Reorder axes, or change the chirp source or rx."
            )


def check_cube(path: Path, axes: Sequence[CubeAxis], variable: str | None) -> None:
    """Refuse what is wrong with a file and its axes whatever the radar, without loading it."""
    if len(set(axes)) < len(axes) or not {"chirp", "sample"} <= set(axes) <= set(_ORDER):
        raise InputError(
            f'axes must hold "chirp" and "sample", and no name twice, from: {", ".join(_ORDER)}.'
        )
    if "antenna" in axes and {"tx", "rx"} & set(axes):
        raise InputError('"antenna" stands for "tx" and "rx" together. Put either it or them in axes.')
    if is_npy(path):
        if variable is not None:
            raise InputError(f"variable is for .mat files, and {path} holds one array. Remove it.")
        shape = map_npy(path).shape
        fits = len(shape) == len(axes)
    else:
        shape = matlab_variable(path, variable, least_axes=2)[1]
        fits = len(shape) <= len(axes)
    if not fits:
        raise InputError(
            f"{path}: the array has {len(shape)} axes, of lengths {shape}, but axes names {len(axes)}. "
            "Name each one, in order."
        )


def _parts(stored: NDArray[Any]) -> NDArray[Any]:
    return np.stack([stored.real, stored.imag], axis=-1) if stored.dtype.kind == "c" else stored


def _as_int16(stored: NDArray[Any], where: str) -> NDArray[np.int16]:
    parts = _parts(stored)
    with np.errstate(invalid="ignore"):
        words = parts.astype(np.uint16)
    if not np.array_equal(words, parts):
        raise InputError(f"{where}: not all samples are whole numbers from 0 to 65535. Turn unsigned off.")
    return words.view(np.int16)


def looks_unsigned(stored: NDArray[Any]) -> bool:
    """Whether these are whole numbers that crowd near 0 and 65535, as int16 does when stored as unsigned."""
    parts = _parts(stored)
    if not (parts.size and parts.min() >= 0 and 0xC000 <= parts.max().item() <= 0xFFFF) or (parts % 1).any():
        return False
    return bool(np.mean((parts < 0x4000) | (parts >= 0xC000)) > 0.75)

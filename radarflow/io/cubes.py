"""FMCW samples saved as an array in a .npy or .mat file, with the axes in any stated order."""

import math
import os
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model.checks import Complexes

from .npy import is_npy, map_npy
from .samples import require_sound, to_complex
from .text import file_size

CubeAxis = Literal["frame", "chirp", "antenna", "tx", "rx", "sample", "iq"]

MAX_MAT_VALUES = 1 << 26  # a .mat variable is loaded whole, at up to 16 bytes a value

_ORDER = get_args(CubeAxis)
_NUMERIC_CLASSES = "double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64"


class Cube:
    """A file's frames, each shaped (virtual antennas, chirps, samples).

    `shape` is (transmitters, receivers, chirps, samples), and `axes` names the stored array's axes. An
    "antenna" axis holds every transmitter's receivers. With "rx" and no "tx", the chirp axis holds the
    chirps as they were sent, transmitters in turn. `unsigned` reads 32768…65535 as negative.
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
    ) -> None:
        self.path, self.shape = Path(path), shape
        self._unsigned, self._swap, self._conjugate = unsigned, swap, conjugate
        check_cube(self.path, axes, variable)
        self._size = file_size(self.path) if is_npy(self.path) else 0
        stored = map_npy(self.path) if self._size else _load_mat(self.path, variable)
        if (stored.dtype.kind == "c") == ("iq" in axes):
            raise InputError(
                f'{self.path}: the array is complex already. Take "iq" out of axes.'
                if "iq" in axes
                else f"{self.path}: the array is {stored.dtype}, not complex. Save I + 1j*Q, or if an axis "
                'holds I and Q, name it "iq" in axes.'
            )
        stored = stored.reshape(stored.shape + (1,) * (len(axes) - stored.ndim))  # MATLAB drops last ones
        self._require_shape(stored.shape, axes)
        ordered = stored.transpose([axes.index(name) for name in _ORDER if name in axes])
        self._frames = ordered if "frame" in axes else ordered[np.newaxis]

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: int) -> Complexes:
        stored, where = self._frames[index], f"{self.path}, frame {index}"
        if self._size and file_size(self.path) < self._size:  # a map past its file's end kills the process
            raise InputError(f"{self.path}: the file became shorter while it was being read. Run again.")
        if self._unsigned:
            stored = _as_int16(stored, where)
        elif _looks_unsigned(stored):
            warnings.warn(
                f"{self.path}: the samples crowd near 0 and 65535, as int16 does when it is stored as "
                "unsigned. Set unsigned = true.",
                RadarflowWarning,
                stacklevel=2,
            )
        *_, chirps, samples = self.shape
        frame = to_complex(stored, swap=self._swap, conjugate=self._conjugate)
        frame = np.ascontiguousarray(frame.reshape(chirps, -1, samples).swapaxes(0, 1))
        require_sound(frame.reshape(len(frame), -1), where, "Mend those samples, or skip the frame.")
        return frame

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
        shape = map_npy(path).shape
        fits = len(shape) == len(axes)
    else:
        shape = _mat_variable(path, variable)[1]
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


def _looks_unsigned(stored: NDArray[Any]) -> bool:
    parts = _parts(stored)
    if not (parts.min() >= 0 and 0xC000 <= parts.max().item() <= 0xFFFF):
        return False
    return bool(np.mean((parts < 0x4000) | (parts >= 0xC000)) > 0.75)


def _mat_variable(path: Path, variable: str | None) -> tuple[str, tuple[int, ...]]:
    """The name and shape of the array to read: the one named, or else the only one that could be a cube."""
    with path.open("rb") as file:
        start = file.read(128)
    if start.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(
            f"{path}: this is an HDF5 file, as MATLAB's -v7.3 writes, and is not read. Save it again with "
            "save(file, name, '-v7'), or as .npy."
        )
    if start[126:] not in (b"IM", b"MI"):
        raise InputError(f"{path}: this is neither .npy nor a MATLAB file. Save the cube as one of those.")
    shapes = {name: shape for name, shape, kind in _read_mat("whosmat", path) if kind in _NUMERIC_CLASSES}
    fitting = [n for n, shape in shapes.items() if (n == variable if variable else sorted(shape)[-2] > 1)]
    if len(fitting) != 1:
        held = ", ".join(f"{name} {shape}" for name, shape in list(shapes.items())[:20])
        raise InputError(
            f"{path}: set variable to the cube's name. The file's arrays of numbers are: {held}."
            if shapes
            else f"{path}: it holds no array of numbers. Save the cube itself, not a struct or cell."
        )
    name, shape = fitting[0], shapes[fitting[0]]
    if not 0 < math.prod(shape) <= MAX_MAT_VALUES:
        raise InputError(
            f"{path}: {name} has {math.prod(shape):,} values, and a .mat cube may have from 1 to "
            f"{MAX_MAT_VALUES:,}. A .npy file may be of any size."
        )
    return name, shape


def _load_mat(path: Path, variable: str | None) -> NDArray[Any]:
    name, _ = _mat_variable(path, variable)
    array = np.asarray(_read_mat("loadmat", path, variable_names=[name])[name])
    if array.dtype.kind == "u":  # MATLAB packs doubles that are whole numbers into narrower types
        return np.asarray(_read_mat("loadmat", path, variable_names=[name], mat_dtype=True)[name])
    return array


def _read_mat(function: str, path: Path, **options: Any) -> Any:
    import scipy.io

    try:
        with path.open("rb") as file:
            return getattr(scipy.io, function)(file, **options)
    except (scipy.io.matlab.MatReadError, OSError, ValueError, TypeError, IndexError, zlib.error):
        raise InputError(f"{path}: this MATLAB file is damaged or cut short. Save it again.") from None

"""One array of numbers from a MATLAB file, with its axes in MATLAB's order.

Up to version 7 the array is loaded whole. Version 7.3 is HDF5, of which only the part asked for is read.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError
from radarflow.model.limits import require_fits

from . import mat5
from .npy import only_variable
from .text import file_size

MAX_MAT_VALUES = 1 << 26  # loaded whole, at up to 16 bytes a value

_NUMERIC_CLASSES = "double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))
_VERSION_7_3 = b"\x00\x02IM", b"\x02\x00MI"  # the header's last four bytes, in either byte order


class Hdf5Array:
    """A variable of a version 7.3 file. Indexing it by whole numbers and slices reads that part."""

    def __init__(self, path: Path, name: str) -> None:
        self._path, self._name = path, name
        with _hdf5(path) as file:
            self.shape: tuple[int, ...] = file[name].shape[::-1]  # MATLAB's first axis runs fastest
            self.dtype: np.dtype[Any] = np.dtype(complex) if file[name].dtype.names else file[name].dtype
        self.ndim = len(self.shape)

    def __getitem__(self, index: int | slice | tuple[int | slice, ...]) -> NDArray[Any]:
        index = index if isinstance(index, tuple) else (index,)
        wanted = np.broadcast_to(False, self.shape)[index].size
        require_fits(f"A frame of {self._path}", wanted, mend="Check the array's axes.")
        with _hdf5(self._path) as file:
            part = np.asarray(file[self._name][(..., *index[::-1])]).T
            return part["real"] + 1j * part["imag"].astype(float) if part.dtype.names else part


def is_matlab(path: Path) -> bool:
    return _header(path)[126:] in (b"IM", b"MI")


def matlab_variable(path: Path, variable: str | None, *, least_axes: int = 1) -> tuple[str, tuple[int, ...]]:
    """The name and shape of the array named, or else of the only one with `least_axes` axes longer than 1."""
    shapes = _shapes(path)
    fitting = [
        name
        for name, shape in shapes.items()
        if (name == variable if variable else sum(length > 1 for length in shape) >= least_axes)
    ]
    name = only_variable(path, fitting, shapes, "Save the samples themselves, not a struct or cell.")
    shape = shapes[name]
    if not 0 < math.prod(shape) <= (math.inf if _is_hdf5(path) else MAX_MAT_VALUES):
        raise InputError(
            f"{path}: {name} has {math.prod(shape):,} values, and this version of MATLAB's format may have "
            f"from 1 to {MAX_MAT_VALUES:,}. A .npy file, or one saved with -v7.3, may be of any size."
        )
    return name, shape


def open_matlab(path: Path, variable: str | None, *, least_axes: int = 1) -> NDArray[Any] | Hdf5Array:
    """The array that `matlab_variable` chooses. Use only its `shape`, `ndim`, `dtype` and plain indexing."""
    name, shape = matlab_variable(path, variable, least_axes=least_axes)
    if _is_hdf5(path):
        return Hdf5Array(path, name)
    with _variables(path) as variables:
        return next(each for each in variables if (each.name, each.shape) == (name, shape)).load()


def _header(path: Path) -> bytes:
    file_size(path)
    with path.open("rb") as file:
        return file.read(128)


def _is_hdf5(path: Path) -> bool:
    header = _header(path)
    return header.startswith(b"MATLAB 7.3") or header[124:] in _VERSION_7_3


def _shapes(path: Path) -> dict[str, tuple[int, ...]]:
    if _is_hdf5(path):
        with _hdf5(path) as file:
            return {name: file[name].shape[::-1] for name in file if _holds_numbers(file, name)}
    if not is_matlab(path):
        raise InputError(f"{path}: this is neither .npy nor a MATLAB file. Save the samples as one of those.")
    with _variables(path) as variables:
        return {each.name: each.shape for each in variables}


def _holds_numbers(file: Any, name: str) -> bool:
    """MATLAB writes no links and no data that lies in other files, so neither is followed."""
    import h5py

    if not isinstance(file.get(name, getlink=True), h5py.HardLink):
        return False
    item = file[name]
    return (
        isinstance(item, h5py.Dataset)
        and not (item.external or item.is_virtual or "MATLAB_empty" in item.attrs)
        and np.bytes_(item.attrs.get("MATLAB_class", b"")).decode() in _NUMERIC_CLASSES
        and (item.dtype.kind in "iuf" or item.dtype.names == ("real", "imag"))
    )


@contextmanager
def _hdf5(path: Path) -> Iterator[Any]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path}: a MATLAB 7.3 file needs h5py. Install it with: pip install 'radarflow[matlab]'"
        ) from None
    try:
        with h5py.File(path, "r") as file:
            yield file
    except (OSError, KeyError, RuntimeError, TypeError, ValueError):
        raise _damaged(path) from None


@contextmanager
def _variables(path: Path) -> Iterator[Iterator[mat5.Variable]]:
    try:
        with path.open("rb") as file:
            yield mat5.variables(file)
    except (OSError, *mat5.DAMAGE):
        raise _damaged(path) from None


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: this MATLAB file is damaged or cut short. Save it again.")

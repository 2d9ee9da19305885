"""Opening NumPy's .npy and .npz files without loading them, and without ever unpickling."""

import math
import struct
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError

from .mapping import FileArray
from .text import file_size

MAX_UNPACKED_BYTES = 1 << 30  # an array in a compressed .npz is loaded whole

_DAMAGE = ValueError, OSError, OverflowError, SyntaxError, TypeError, TokenError, EOFError, struct.error
_ZIP_DAMAGE = zipfile.BadZipFile, zlib.error, RuntimeError
_ZIP_ENTRY = struct.Struct("<26xHH")  # the lengths of the name and the extra field, which precede the data
_SAVE = "Save one array of numbers with numpy.save."


class _Header(NamedTuple):
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]


def is_npy(path: Path) -> bool:
    """Whether a file is named as NumPy's, .npy or .npz, or begins as a .npy file."""
    file_size(path)
    with path.open("rb") as file:
        return path.suffix.lower() in (".npy", ".npz") or file.read(6) == np.lib.format.MAGIC_PREFIX


def map_npy(path: Path, variable: str | None = None) -> FileArray | NDArray[Any]:
    """The file's array of numbers. Use only its `shape`, `ndim`, `dtype` and plain indexing.

    Of a .npz file's arrays it is the one named, or else the only one with more than one number.
    """
    try:
        with path.open("rb") as file, np.errstate(over="ignore"):  # a damaged header may claim any size
            if file.read(2) == b"PK":
                array = _from_npz(path, file, variable)
            elif variable:
                raise InputError(f"{path}: a .npy file holds one array, which has no name. Remove variable.")
            else:
                file.seek(0)
                array = _in_place(path, _read_header(file), file.tell())
    except InputError:
        raise
    except (*_DAMAGE, *_ZIP_DAMAGE):
        suffix = ".npz" if path.suffix.lower() == ".npz" else ".npy"
        cause = f"it is damaged, or not a {suffix} file"
        raise InputError(f"{path}: {cause}. {_SAVE}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{path}: it holds {array.dtype} values. Save an array of plain numbers.")
    if 0 in array.shape:
        raise InputError(f"{path}: the array is empty; its shape is {array.shape}.")
    return array


def _in_place(path: Path, header: _Header, start: int) -> FileArray:
    shape, fortran_order, dtype = header
    if dtype.hasobject:
        raise InputError(f"{path}: it holds pickled Python objects, which are never loaded. {_SAVE}")
    if start + math.prod(shape) * dtype.itemsize > file_size(path):
        raise InputError(f"{path}: it is shorter than its header says, so it was cut short. {_SAVE}")
    return FileArray(path, dtype, shape, start, fortran_order)


def _from_npz(path: Path, file: IO[bytes], variable: str | None) -> FileArray | NDArray[Any]:
    with zipfile.ZipFile(file) as archive:
        headers = {}
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as member:
                    headers[name.removesuffix(".npy")] = _read_header(member)
        name = _chosen(path, headers, variable)
        entry = archive.getinfo(f"{name}.npy")
        with archive.open(entry) as member:
            shape, fortran_order, dtype = header = _read_header(member)
            size = math.prod(shape) * dtype.itemsize
            if member.tell() + size != entry.file_size:
                raise ValueError("the header does not fit the data")
            if entry.compress_type == zipfile.ZIP_STORED and size:
                start = entry.header_offset + _ZIP_ENTRY.size + member.tell()
                file.seek(entry.header_offset)
                start += sum(_ZIP_ENTRY.unpack(file.read(_ZIP_ENTRY.size)))
                return _in_place(path, header, start)
            if size > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: {name} unpacks to {size:,} bytes, past the limit of {MAX_UNPACKED_BYTES:,}. "
                    "Without compression, from numpy.savez or numpy.save, it may be of any size."
                )
            values = np.frombuffer(member.read(size), dtype)
            return values.reshape(shape[::-1]).T if fortran_order else values.reshape(shape)


def _read_header(member: IO[bytes]) -> _Header:
    npy = np.lib.format
    read = npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
    try:
        header = _Header(*read(member))
    except MemoryError:  # NumPy reads as much as the header's stated length, and judges that afterwards
        raise ValueError("the header is too long") from None
    if min(header.shape, default=0) < 0:
        raise ValueError("a length is negative")
    return header


def _chosen(path: Path, headers: dict[str, _Header], variable: str | None) -> str:
    shapes = {name: header.shape for name, header in headers.items() if header.dtype.kind in "biufc"}
    fitting = [name for name in shapes if (name == variable if variable else math.prod(shapes[name]) > 1)]
    return only_variable(path, fitting, shapes, "Save the samples with numpy.save.")


def only_variable(path: Path, fitting: list[str], shapes: dict[str, tuple[int, ...]], mend: str) -> str:
    """The one name that fits, among a file's arrays. `mend` is for a file that has none."""
    if len(fitting) != 1:
        held = ", ".join(f"{name} {shape}" for name, shape in list(shapes.items())[:20])
        raise InputError(
            f"{path}: set variable to the name of the samples. The file's arrays of numbers are: {held}."
            if shapes
            else f"{path}: it holds no array of numbers. {mend}"
        )
    return fitting[0]

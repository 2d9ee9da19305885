"""An array in a file, of which only the part asked for is ever mapped.

One map of the whole file would count against a limit on address space, and keep each page that was read.
"""

import math
import mmap
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError

WINDOW_BYTES = 32 << 20


@dataclass(frozen=True)
class FileArray:
    """Its values start `offset` bytes into the file. Indexing by whole numbers and slices reads that part."""

    path: Path
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    offset: int = 0
    fortran_order: bool = False

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, index: int | slice | tuple[int | slice, ...]) -> NDArray[Any]:
        index = index if isinstance(index, tuple) else (index,)
        index += (slice(None),) * (self.ndim - len(index))
        start, lengths, strides = self.offset, [], []
        for axis, (length, chosen) in enumerate(zip(self.shape, index, strict=True)):
            faster = self.shape[:axis] if self.fortran_order else self.shape[axis + 1 :]
            stride, places = self.dtype.itemsize * math.prod(faster), range(length)[chosen]
            if isinstance(places, range):
                lengths.append(len(places))
                strides.append(stride * places.step)
            start += stride * (places.start if isinstance(places, range) else places)
        part = np.empty(lengths, self.dtype)
        try:
            with self.path.open("rb", buffering=0) as file:
                _fill(part, file, start, strides)
        except ValueError:  # a map may not reach past the file's end
            raise InputError(
                f"{self.path}: the file became shorter while it was being read. Run again."
            ) from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}.") from None
        return part


def _fill(part: NDArray[Any], file: IO[bytes], start: int, strides: list[int]) -> None:
    """Halve the part along its widest axis until each piece fits in a window."""
    if not part.size:
        return
    reaches = [(length - 1) * stride for length, stride in zip(part.shape, strides, strict=True)]
    if sum(map(abs, reaches)) > WINDOW_BYTES:
        axis = max(range(part.ndim), key=lambda each: abs(reaches[each]))
        half = part.shape[axis] // 2
        near, far = np.split(part, [half], axis)
        _fill(near, file, start, strides)
        _fill(far, file, start + half * strides[axis], strides)
        return
    low = start + sum(reach for reach in reaches if reach < 0)
    high = start + sum(reach for reach in reaches if reach > 0) + part.itemsize
    low -= low % mmap.ALLOCATIONGRANULARITY
    with mmap.mmap(file.fileno(), high - low, access=mmap.ACCESS_READ, offset=low) as window:
        part[...] = np.ndarray(part.shape, part.dtype, window, start - low, strides)

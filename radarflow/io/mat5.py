"""The arrays of numbers in a MATLAB file of version 5 to 7. Damage raises one of `DAMAGE`.

SciPy's reader trusts each part's type and size, so one wrong byte can crash the whole process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

DAMAGE = ValueError, KeyError, struct.error, zlib.error

_HEADER_BYTES = 128
_LONGEST_LABEL = 4096  # the bytes of a variable's flags, shape or name
_MATRIX, _COMPRESSED = 14, 15
_COMPLEX, _LOGICAL = 0x800, 0x200
_CLASSES = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], start=6))
_STORED = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}


class _Element:
    """One variable's bytes, inflated only as far as they are read."""

    def __init__(self, file: IO[bytes], order: str) -> None:
        self._file, self.order = file, order
        kind, self._left = struct.unpack(order + "II", file.read(8))
        self.end = file.tell() + self._left
        self._inflater = zlib.decompressobj() if kind == _COMPRESSED else None
        if self._inflater:
            kind, _ = struct.unpack(order + "II", self.read(8))
        if kind != _MATRIX:
            raise ValueError("this is no variable")

    def read(self, count: int) -> bytearray:
        data = bytearray()
        while len(data) < count and not (self._inflater and self._inflater.eof):
            if not self._inflater:
                data += (source := self._stored(count - len(data)))
            else:
                source = self._inflater.unconsumed_tail or self._stored(1 << 16)
                data += self._inflater.decompress(source, count - len(data))
            if not source:
                break
        return data

    def part(self, most_bytes: int) -> tuple[int, bytearray]:
        """The next part's type and bytes. A part of up to four bytes lies within its tag."""
        kind, size = struct.unpack(self.order + "II", tag := self.read(8))
        if kind >> 16:
            return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        if size > most_bytes or len(data := self.read(size)) < size:
            raise ValueError("a part has the wrong size")
        self.read(-size % 8)
        return kind, data

    def _stored(self, count: int) -> bytes:
        data = self._file.read(min(count, self._left, 1 << 20))
        self._left -= len(data)
        return data


class Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    flags: int
    element: _Element

    def load(self) -> NDArray[Any]:
        """The array in its MATLAB class. Call it once, before moving on to the next variable."""
        dtype = np.dtype(_CLASSES[self.flags & 0xFF])
        if self.flags & _COMPLEX:
            array = self._numbers().astype(np.complex64 if dtype == np.float32 else complex)
            array.imag = self._numbers()
        else:
            array = self._numbers().astype(dtype, copy=False)
        if self.element.read(1):  # and at the end, zlib compares its checksum
            raise ValueError("the variable is longer than its parts")
        return array

    def _numbers(self) -> NDArray[Any]:
        """MATLAB packs whole numbers into the narrowest type that holds them."""
        kind, data = self.element.part(8 * math.prod(self.shape))
        return np.frombuffer(data, self.element.order + _STORED[kind]).reshape(self.shape, order="F")


def variables(file: IO[bytes]) -> Iterator[Variable]:
    """Structs, cells, text, objects, and sparse or logical arrays are passed over."""
    order = "<" if file.read(_HEADER_BYTES).endswith(b"IM") else ">"
    place, size = _HEADER_BYTES, file.seek(0, 2)
    while place < size:
        file.seek(place)
        element = _Element(file, order)
        if (place := element.end) > size:
            raise ValueError("the file is cut short")
        (flags,) = struct.unpack_from(order + "I", element.part(_LONGEST_LABEL)[1])
        if flags & 0xFF in _CLASSES and not flags & _LOGICAL:
            shape = np.frombuffer(element.part(_LONGEST_LABEL)[1], order + "u4")
            if name := element.part(_LONGEST_LABEL)[1].decode("latin-1"):  # objects' own data has none
                yield Variable(name, tuple(shape.tolist()), flags, element)

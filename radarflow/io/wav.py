"""Where a WAV file keeps its samples, and how.

SciPy's reader cannot map 24-bit samples, and trusts a length that radios' recorders often leave wrong.
"""

import struct
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError

from .text import file_size

MAX_CHUNKS = 1000

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 1): "uint8",
    (_PCM, 2): "int16",
    (_PCM, 3): "int24",
    (_PCM, 4): "int32",
    (_FLOAT, 4): "float32",
    (_FLOAT, 8): "float64",
}
_UNKNOWN_SIZE = 0xFFFFFFFF
_AUXI = struct.Struct("<H30xI")  # two Windows dates, each led by its year, and then the tuner's frequency


class Wav(NamedTuple):
    channels: int
    sample_rate_hz: int
    sample_type: str
    value_bytes: int
    header_bytes: int
    length: int
    """The samples on each channel."""
    carrier_hz: int | None
    """Where the radio was tuned, if the file has the "auxi" chunk that many SDR programs add."""
    lost_bytes: int
    """How many more the header promises than the file holds."""

    def values(self, stored: NDArray[np.uint8]) -> NDArray[Any]:
        """Numbers in the converter's counts, from their bytes along the last axis."""
        if self.sample_type == "uint8":
            return stored[..., 0] - 128.0
        if self.sample_type == "int24":
            padded = np.concatenate([np.zeros_like(stored[..., :1]), stored], axis=-1)
            return padded.view("<i4")[..., 0] >> 8
        return np.ascontiguousarray(stored).view(np.dtype(self.sample_type).newbyteorder("<"))[..., 0]


def is_wav(path: Path) -> bool:
    file_size(path)
    with path.open("rb") as file:
        return file.read(12)[8:] == b"WAVE" or path.suffix.lower() == ".wav"


def read_wav_header(path: Path) -> Wav:
    size = file_size(path)
    seen: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        start = file.read(12)
        if start[:4] not in (b"RIFF", b"RF64", b"BW64") or start[8:] != b"WAVE":
            raise InputError(f"{path}: this is no little-endian WAV file. If it is raw I/Q, rename it.")
        try:
            for name, stated in islice(_chunks(file), MAX_CHUNKS):
                if name == b"data":
                    if b"ds64" in seen and stated == _UNKNOWN_SIZE:
                        (stated,) = struct.unpack_from("<8xQ", seen[b"ds64"])
                    return _described(path, seen, file.tell(), stated, size - file.tell())
                seen[name] = file.read(min(stated, 64))
            cause = f"is damaged, or past the limit of {MAX_CHUNKS:,} chunks"
        except (struct.error, KeyError):
            cause = "is damaged or cut short"
    raise InputError(f"{path}: this WAV file's header {cause}. Copy or record it again.")


def _chunks(file: IO[bytes]) -> Iterator[tuple[bytes, int]]:
    """Each chunk's name and size, with the file at its body. Bodies are padded to an even size."""
    while True:
        name, size = struct.unpack("<4sI", file.read(8))
        body = file.tell()
        yield name, size
        file.seek(body + size + size % 2)


def _described(path: Path, chunks: dict[bytes, bytes], start: int, stated: int, rest: int) -> Wav:
    code, channels, rate, _, row_bytes = struct.unpack_from("<HHIIH", chunks[b"fmt "])
    if code == _EXTENSIBLE:
        (code,) = struct.unpack_from("<24xH", chunks[b"fmt "])
    width, spare = divmod(row_bytes, channels or row_bytes + 1)
    if (code, width) not in _TYPES or spare or not rate:
        raise InputError(
            f"{path}: this WAV file is compressed or damaged. Save it as PCM of 8 to 32 bits, or as floats."
        )
    # A recorder that is killed never fills in the size, and past 4 GiB the size wraps round.
    held = rest if stated in (0, _UNKNOWN_SIZE) else stated + max(rest - stated, 0) // 2**32 * 2**32
    year, tuned = _AUXI.unpack_from(chunks.get(b"auxi", b"").ljust(_AUXI.size, b"\0"))
    carrier_hz = tuned if tuned and 1970 <= year < 2200 else None  # one program puts XML there instead
    length = min(held, rest) // row_bytes
    return Wav(channels, rate, _TYPES[code, width], width, start, length, carrier_hz, max(held - rest, 0))

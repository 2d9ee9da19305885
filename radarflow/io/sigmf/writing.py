"""Writing echoes as a SigMF recording that is whole after every frame."""

import hashlib
import json
import os
import tarfile
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import IO, Any, Literal, Self

import numpy as np

from radarflow.errors import InputError
from radarflow.io.atomic import (
    atomic_write,
    require_replaceable,
    unfinished_endings,
    write_all,
    write_together,
    writing,
)
from radarflow.model.frames import Echo
from radarflow.model.radar import Radar

from . import extension
from .files import ARCHIVE, DATA, META
from .metadata import CLOSING, METADATA_LIMIT, OPENING

Datatype = Literal["cf64_le", "cf32_le"]

_DTYPES = {"cf64_le": "<c16", "cf32_le": "<c8"}
_GLOBAL = b'{"global": {'
_CHECKSUM = b'"core:sha512": "%128s", '
_LARGEST_HZ = 1e12  # SigMF's schema allows no higher rate or frequency
_LONGEST_S = 1e10  # a date's year has four digits


class SigmfWriter:
    """Writes `path`.sigmf-meta and `path`.sigmf-data. Use it in a ``with`` block.

    Nothing is touched before the first frame. Each frame's samples reach the system before the capture that
    describes them, so whenever the process dies, what is described is there.

    An earlier recording is replaced only when the new one ends well. Until then, and after a failure or a
    kill, the new one is called `path`-unfinished. `meta_path` and `data_path` say where it is. The SHA-512 is
    written at a good end, over spaces kept for it.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, datatype: Datatype = "cf64_le", description: str = ""
    ) -> None:
        if datatype not in _DTYPES:
            raise InputError(f"datatype must be {' or '.join(_DTYPES)}, not {datatype!r}.")
        self._stem = os.fspath(path).removesuffix(META)
        self.meta_path, self.data_path = _parts(self._stem)
        self.frames = self.data_bytes = 0
        self.failed = False
        self._datatype, self._description = datatype, description
        self._radar: Radar | None = None
        self._described: dict[str, Any] = {}
        self._channels = self._length = self._meta_bytes = 0
        self._began: tuple[
            datetime, float | None
        ]  # the first frame's date, and its time on the echoes' clock
        self._files = ExitStack()
        self._digest, self._summed_bytes = hashlib.sha512(), 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.failed |= failure is not None
        self.close()

    def write(self, echo: Echo) -> None:
        channels = self._channels or extension.channels_of(echo.radar)
        with np.errstate(over="ignore"):
            stream = extension.to_stream(echo.radar, echo.samples, channels).astype(_DTYPES[self._datatype])
        if not np.isfinite(stream).all():
            raise InputError(f"The samples are too large for {self._datatype}. Choose cf64_le.")
        described = self._described if echo.radar is self._radar else extension.describe(echo.radar)
        capture = self._capture(echo, described, len(stream))
        stored = stream.tobytes()
        if self.frames:
            self._append(stored, b"," + capture)
        else:
            self._begin(stored, self._header(described, channels) + capture)
        self._digest.update(stored)
        self._summed_bytes += len(stored)
        self._radar, self._described, self._channels = echo.radar, described, channels
        self.frames += 1
        self.data_bytes += stream.nbytes
        self._length += len(stream)

    def close(self) -> None:
        with self._files:
            self._write_checksum()
        if self.frames and not self.failed and self.meta_path != _parts(self._stem)[0]:
            with writing(self._stem + META):
                self._replace_earlier()

    def archive(self) -> Path:
        """Close the recording and move its two files into one .sigmf archive."""
        self.close()
        target = Path(self._stem + ARCHIVE)
        with (
            atomic_write(target, "wb") as file,
            tarfile.open(fileobj=file, mode="w", format=tarfile.PAX_FORMAT, dereference=True) as tar,
        ):
            for path in self.meta_path, self.data_path:
                tar.add(path, f"{target.stem}/{target.stem}{path.suffix}")
        with writing(self.meta_path):
            self.meta_path.unlink()
            self.data_path.unlink()
        return target

    def _header(self, radar: dict[str, Any], channels: int) -> bytes:
        import sigmf

        fields = {
            "core:datatype": self._datatype,
            "core:version": sigmf.__specification__,
            "core:num_channels": channels,
            **_hertz("core:sample_rate", radar.get("sample_rate_hz", 0)),
            "core:recorder": "radarflow",
            **({"core:description": self._description} if self._description else {}),
            "core:extensions": [{"name": extension.NAME, "version": extension.VERSION, "optional": True}],
            extension.RADAR: radar,
        }
        return _GLOBAL + b" " * len(_CHECKSUM % b"") + _json(fields)[1:] + b", " + OPENING

    def _write_checksum(self) -> None:
        if not self.frames or self.failed or self._meta.closed:
            return
        with writing(self.meta_path):
            if os.fstat(self._data.fileno()).st_size == self._summed_bytes:  # Ctrl-C may fall between them
                _write_at(self._meta, len(_GLOBAL), _CHECKSUM % self._digest.hexdigest().encode())

    def _capture(self, echo: Echo, radar: dict[str, Any], length: int) -> bytes:
        frame = {"sample_count": length} | extension.frame_fields(echo)
        capture = {"core:sample_start": self._length, **_hertz("core:frequency", radar.get("carrier_hz", 0))}
        capture |= self._date(echo.time_s)
        if self.frames and radar is not self._described:
            changes = {
                name: value for name, value in radar.items() if value != self._described.get(name, ...)
            }
            frame |= {"radar": changes} if changes else {}
        return _json(capture | {extension.FRAME: frame}) + b"\n"

    def _date(self, time_s: float | None) -> dict[str, str]:
        """Other programs see the time between frames only by their dates."""
        if not self.frames:
            self._began = datetime.now(UTC), time_s
        date, first_s = self._began
        if self.frames:
            if time_s is None or first_s is None or not 0 <= time_s - first_s <= _LONGEST_S:
                return {}
            date += timedelta(seconds=time_s - first_s)
        return {"core:datetime": date.strftime("%Y-%m-%dT%H:%M:%S.%fZ")}

    def _begin(self, samples: bytes, text: bytes) -> None:
        with writing(self._stem + META):
            for path in _parts(self._stem):
                require_replaceable(path)
            self.meta_path, self.data_path = _free_parts(self._stem)
            write_together({self.data_path: samples, self.meta_path: text + CLOSING})
            self._meta_bytes = len(text)
            self._meta = self._files.enter_context(self.meta_path.open("r+b", buffering=0))
            self._data = self._files.enter_context(self.data_path.open("r+b", buffering=0))

    def _replace_earlier(self) -> None:
        """Two files cannot change at once. In this order, no metadata ever lies beside another's samples."""
        meta, data = _parts(self._stem)
        for path in self.meta_path, self.data_path:
            with path.open("r+b") as file:
                os.fsync(file.fileno())
        meta.unlink(missing_ok=True)
        data.unlink(missing_ok=True)
        try:
            data.hardlink_to(self.data_path)  # so the new recording is whole under one name or the other
        except OSError:  # a file system without links
            self.data_path.replace(data)
        self.meta_path.replace(meta)
        self.data_path.unlink(missing_ok=True)
        self.meta_path, self.data_path = meta, data

    def _append(self, samples: bytes, line: bytes) -> None:
        try:
            _write_at(self._data, self.data_bytes, samples)
            _write_at(self._meta, self._meta_bytes, line + CLOSING)
        except BaseException as error:
            with suppress(OSError):  # back to the last whole frame, which needs no new space
                self._data.truncate(self.data_bytes)
                self._meta.truncate(self._meta_bytes + len(CLOSING))
                _write_at(self._meta, self._meta_bytes, CLOSING)
            if not isinstance(error, OSError):
                raise
            self.failed = True
            raise InputError(
                f"{self.data_path}: cannot be written: {error.strerror}. Its first {self.frames:,} frames "
                "are kept. Free some space or choose another disk."
            ) from None
        self._meta_bytes += len(line)


def _parts(stem: str) -> tuple[Path, Path]:
    return Path(stem + META), Path(stem + DATA)


def _free_parts(stem: str) -> tuple[Path, Path]:
    """The first of stem, stem-unfinished, stem-unfinished-2, ... that no file has."""
    endings = chain([""], unfinished_endings())
    pairs = (_parts(stem + ending) for ending in endings)
    return next(pair for pair in pairs if not any(map(os.path.lexists, pair)))


def _write_at(file: IO[bytes], place: int, data: bytes) -> None:
    file.seek(place)
    write_all(file, data)


def _hertz(key: str, value: float) -> dict[str, Any]:
    return {key: value} if 1 <= value <= _LARGEST_HZ else {}


def _json(value: Any) -> bytes:
    text = json.dumps(value, allow_nan=False).encode()
    if len(text) > METADATA_LIMIT - 1024:
        raise InputError(
            f"The radar and its truth take more than {METADATA_LIMIT >> 20} MiB of metadata. "
            "Use shorter codes or a smaller grid."
        )
    return text

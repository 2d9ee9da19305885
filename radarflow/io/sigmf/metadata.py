"""Reading a .sigmf-meta file.

Ours grow by one capture a frame, each on a line of its own, so they are read a line at a time however long
they are. Any other layout of the same JSON is read whole.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any, TypeVar

from pydantic import Field, ValidationError, field_validator

from radarflow.errors import InputError
from radarflow.io.json_values import parse_json
from radarflow.io.text import UNREADABLE, decode_text
from radarflow.model.limits import MAX_ANTENNAS

from . import extension
from .extension import Count, Frame, Section

METADATA_LIMIT = 64 * 2**20  # bytes parsed at once
OPENING, CLOSING = b'"annotations": [], "captures": [\n', b"]}\n"

_DATATYPE = r"^[cr]((f32|f64|i32|i16|u32|u16)_[lb]e|[iu]8(_[lb]e)?)$"
_S = TypeVar("_S", bound=Section)


class Extension(Section):
    name: str
    version: str = ""
    optional: bool = True


class Global(Section):
    datatype: str = Field(alias="core:datatype", pattern=_DATATYPE)
    channels: int = Field(1, alias="core:num_channels", ge=1, le=MAX_ANTENNAS)
    sample_rate_hz: float | None = Field(None, alias="core:sample_rate")
    dataset: str | None = Field(None, alias="core:dataset")
    metadata_only: bool = Field(False, alias="core:metadata_only")
    collection: str | None = Field(None, alias="core:collection")
    offset: Count = Field(0, alias="core:offset")
    trailing_bytes: Count = Field(0, alias="core:trailing_bytes")
    sha512: str | None = Field(None, alias="core:sha512")
    extensions: list[Extension] = Field(default_factory=list, alias="core:extensions")
    radar: dict[str, Any] | None = Field(None, alias="radarflow:radar")

    @field_validator("extensions", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return [] if isinstance(given, dict) else given  # the form before SigMF 1.0


class Capture(Section):
    start: Count = Field(0, alias="core:sample_start")
    header_bytes: Count = Field(0, alias="core:header_bytes")
    global_index: Count | None = Field(None, alias="core:global_index")
    carrier_hz: float | None = Field(None, alias="core:frequency")
    datetime: Any = Field(None, alias="core:datetime")
    frame: Frame | None = Field(None, alias="radarflow:frame")


class Metadata:
    """The checked contents of `file`, which stays open. `name` stands for it in messages."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file, self.name = file, name
        self._captures: list[Any] | None = None
        document = self._first_line()
        if document is None:
            document = self._whole()
            self._captures = document.get("captures", [])
        self.globals = self._checked(Global, document["global"], "global")
        for used in self.globals.extensions:
            if used.name == extension.NAME and _major(used.version) != _major(extension.VERSION):
                raise InputError(
                    f"{name}: this is version {used.version!r} of the radarflow extension, and this "
                    f"radarflow reads {extension.VERSION}. Upgrade radarflow."
                )

    def captures(self) -> Iterator[Capture]:
        """The captures in order, each `start` counted from the dataset's first sample. One pass at a time.

        SigMF's indices include core:offset. Some writers leave it out, as a first index below it shows.
        """
        start, offset = 0, self.globals.offset
        for index, fields in enumerate(self._lines() if self._captures is None else self._captures):
            capture = self._checked(Capture, fields, f"capture {index}")
            if capture.start < start:
                raise InputError(f"{self.name}: capture {index} starts before the one above it. Sort them.")
            start = capture.start
            if not index and start < offset:
                offset = 0
            capture.start -= offset
            yield capture

    def _first_line(self) -> dict[str, Any] | None:
        line = self._file.readline(METADATA_LIMIT)
        self._body = len(line)
        if line.startswith(b'{"global"') and line.endswith(OPENING):
            with suppress(ValueError, RecursionError):
                return json.loads(line + CLOSING)
        return None

    def _lines(self) -> Iterator[Any]:
        self._file.seek(self._body)
        for count, line in enumerate(iter(partial(self._file.readline, METADATA_LIMIT), b"")):
            try:
                fields = json.loads(line.removeprefix(b","))
            except (ValueError, RecursionError):
                # The last line closes the list, or a crash tore it. Any other was edited.
                if (line != CLOSING and line.endswith(b"\n")) or self._file.read(1):
                    yield from self._whole().get("captures", [])[count:]
                return
            yield fields

    def _whole(self) -> dict[str, Any]:
        document = read_json(self._file, self.name)
        if not isinstance(document, dict) or "global" not in document:
            raise InputError(f'{self.name}: this is not SigMF metadata: it has no "global" object.')
        if not isinstance(document.get("captures", []), list):
            raise InputError(f'{self.name}: "captures" must be a list.')
        return document

    def _checked(self, model: type[_S], fields: Any, where: str) -> _S:
        if not isinstance(fields, dict):
            raise InputError(f"{self.name}: {where} must be a JSON object.")
        try:
            return model.model_validate(fields)
        except ValidationError as error:
            faults = "; ".join(map(_in_words, error.errors()[:5]))
            raise InputError(f"{self.name}: in {where}, {faults}. Mend the metadata.") from None


def read_json(file: IO[bytes], name: str) -> Any:
    file.seek(0)
    data = file.read(METADATA_LIMIT + 1)
    if len(data) > METADATA_LIMIT:
        raise InputError(
            f"{name}: the metadata is past the limit of {METADATA_LIMIT >> 20} MiB. "
            "Remove its annotations, or split the recording."
        )
    text = decode_text(data, name, lossy=True)  # descriptions may be in any code page
    if not text.strip():
        raise InputError(f"{name}: the file is empty. Copy or record it again.")
    return parse_json(text, name, "Save the file as UTF-8." if UNREADABLE in text else "Mend it there.")


def _in_words(fault: Any) -> str:
    key, given = ".".join(map(str, fault["loc"])), f"{fault['input']!r:.40}"
    if fault["type"] == "missing":
        return f"{key} is missing"
    if key == "core:datatype":
        return f"{key} must be a SigMF type such as cf32_le, ci16_le or cu8, not {given}"
    return f"{key} {fault['msg'].removeprefix('Input ')}, not {given}"


def _major(version: str) -> str:
    return version.removeprefix("v").partition(".")[0]

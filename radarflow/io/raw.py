"""A radio's recording that says little of itself: raw I/Q, WAV, or an array in a .npy, .npz or .mat file."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model import checks
from radarflow.model.checks import Complexes
from radarflow.model.limits import require_fits

from .baseband import Mixer
from .cutting import Cuts, Stretch
from .mapping import FileArray
from .matlab import Hdf5Array, is_matlab, matlab_variable, open_matlab
from .npy import is_npy, map_npy
from .samples import (
    JUDGED_BYTES,
    ByteOrder,
    SampleType,
    doubt_of_type,
    require_sound,
    stored_type,
    to_complex,
)
from .text import file_size, known_format
from .wav import Wav, is_wav, read_wav_header

Interleave = Literal["sample", "frame"]
Format = Literal["raw", "WAV", "NumPy", "MATLAB"]

_TEXT_SUFFIXES = ".csv", ".tsv", ".txt", ".toml", ".json", ".cfg"
_GNU_RADIO_HEADER = b"\x02\x00\x07rx_rate"  # a key of the File Meta Sink's header, as a PMT symbol

_Slicer = Callable[[int, int], NDArray[Any]]  # stored samples from a start to a stop, as (time, receivers, …)


@dataclass(frozen=True)
class Storage:
    """What the user says of how a file stores its samples."""

    sample_type: SampleType | None = None
    byte_order: ByteOrder = "little"
    header_bytes: int = 0
    interleave: Interleave = "sample"
    variable: str | None = None
    swap: bool = False
    conjugate: bool = False


class Recording:
    """A file cut into frames of `shape`, (receivers, samples). What is left after the last is not used.

    A raw file holds I, Q, I, Q, … of `sample_type` after `header_bytes`. Its receivers take turns each
    "sample" or each "frame", as `interleave` says. A WAV file has two channels for each receiver, I and Q.
    An array is shaped (frames, receivers, samples), or is one stream shaped (receivers, time) or (time,
    receivers). With `if_cycles`, the intermediate frequency over the sample rate, a sample is one real number
    unless the file says that it is complex. `storage` takes the fields of `Storage`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        shape: tuple[int, int],
        *,
        start_sample: int = 0,
        if_cycles: float | None = None,
        **storage: Any,
    ) -> None:
        self.path, self._storage = Path(path), Storage(**storage)
        self.shape = checks.count("receivers", shape[0]), checks.count("samples", shape[1])
        require_fits("A frame", *self.shape, mend="Use fewer periods or receivers.")
        self._size, self.real = file_size(self.path), if_cycles is not None
        kind = check_recording(self.path, self._storage, real=self.real)
        self.wav = read_wav_header(self.path) if kind == "WAV" else None
        self.holds_frames = False
        """Whether the file is an array of separate frames, which says nothing of the time between them."""
        self._mend = (
            "Check sample_type, byte_order and header_bytes" if kind == "raw" else "Mend those samples"
        )
        if self.wav:
            held, self._slice = self._wav(self.wav)
        else:
            held, self._slice = self._raw() if kind == "raw" else self._array(kind)
        self.mixer = None if if_cycles is None else Mixer(if_cycles, self.real)
        self._cuts = Cuts(
            self.path,
            [Stretch(0, held)],
            self.shape[1],
            start_sample=checks.count("start_sample", start_sample, minimum=0),
            mend="Use fewer periods or a longer recording."
            + " Check sample_type, header_bytes and the receivers." * (kind == "raw"),
        )

    def __len__(self) -> int:
        return len(self._cuts)

    def __getitem__(self, index: int) -> Complexes:
        cut = self._cuts[index]
        samples = self._read(cut.start, self.shape[1])
        require_sound(samples.T, f"{self.path}, frame {index}", f"{self._mend}.")
        if self.mixer:
            samples = self.mixer.frame(self._read, cut, self.shape[1])
        return np.ascontiguousarray(samples.T)

    def start_s(self, index: int, sample_rate_hz: float) -> float:
        """When a frame starts, in seconds from the file's first sample, if no samples were left out."""
        return self._cuts[index].start_s(1 / sample_rate_hz)

    def _read(self, start: int, count: int) -> Complexes:
        stored = self._slice(start, start + count)
        if self.real:
            return to_complex(np.stack([stored, stored], axis=-1)).real.astype(complex)
        return to_complex(stored, swap=self._storage.swap, conjugate=self._storage.conjugate)

    def _raw(self) -> tuple[int, _Slicer]:
        storage, (receivers, samples) = self._storage, self.shape
        assert storage.sample_type
        dtype, parts = stored_type(storage.sample_type, storage.byte_order), () if self.real else (2,)
        row_bytes = dtype.itemsize * receivers * (1 if self.real else 2)
        held, spare = divmod(max(self._size - storage.header_bytes, 0), row_bytes)
        if spare and held >= samples:
            self._warn(
                "ends partway through a sample. Unless the capture was cut off, check sample_type, "
                "header_bytes and the receivers."
            )
        start = self._map(np.dtype("u1"), storage.header_bytes, held * row_bytes)[:JUDGED_BYTES]
        if storage.byte_order == "little" and (doubt := doubt_of_type(start.tobytes(), storage.sample_type)):
            self._warn(f"may be misread: {doubt}")
        if storage.interleave == "frame" and held >= samples:
            return _in_blocks(self._map(dtype, storage.header_bytes, held // samples, *self.shape, *parts))
        stream = self._map(dtype, storage.header_bytes, held, receivers, *parts)
        return held, lambda start, stop: stream[start:stop]

    def _wav(self, wav: Wav) -> tuple[int, _Slicer]:
        receivers, parts = self.shape[0], () if self.real else (2,)
        if wav.channels != receivers * (1 if self.real else 2):
            raise InputError(
                f"{self.path} has {wav.channels} channels, and rx lists {receivers}. A receiver takes two "
                "channels, I and Q, or one of real samples if if_hz is set."
            )
        if wav.lost_bytes:
            self._warn(f"is cut short: it lacks {wav.lost_bytes:,} of the bytes that its header promises.")
        stored = self._map(np.dtype("u1"), wav.header_bytes, wav.length, receivers, *parts, wav.value_bytes)
        return wav.length, lambda start, stop: wav.values(stored[start:stop])

    def _array(self, kind: Format) -> tuple[int, _Slicer]:
        array = (map_npy if kind == "NumPy" else open_matlab)(self.path, self._storage.variable)
        _check_values(self.path, array.dtype, self._storage, real=self.real)
        self.real = array.dtype.kind != "c"
        receivers, samples = self.shape
        if array.ndim == 1 and receivers == 1:
            return array.shape[0], lambda start, stop: array[start:stop][:, np.newaxis]
        if array.shape in ((), (receivers,)) or array.shape == (1, receivers) != self.shape:
            array = np.reshape(array[()], (-1, 1))  # a single snapshot across the receivers
        if array.shape[1:] == self.shape:
            self.holds_frames = True
            return _in_blocks(array)
        if array.ndim == 2 and array.shape[0] == receivers:
            return array.shape[1], lambda start, stop: array[:, start:stop].T
        if array.ndim == 2 and array.shape[1] == receivers:
            return array.shape[0], lambda start, stop: array[start:stop]
        if receivers == 1 and array.shape[1:] == (samples,):
            self.holds_frames = True
            return _in_blocks(array)
        raise InputError(
            f"{self.path}: the array has shape {array.shape}, but a frame is {receivers:,} receivers x "
            f"{samples:,} samples. Save it as (frames, {receivers}, {samples}) or ({receivers}, time), "
            "or change the receivers or the waveforms."
        )

    def _map(self, dtype: np.dtype[Any], offset: int, *shape: int) -> FileArray:
        return FileArray(self.path, dtype, shape, offset)

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.path} {message}", RadarflowWarning, stacklevel=4)


def _in_blocks(blocks: NDArray[Any] | Hdf5Array | FileArray) -> tuple[int, _Slicer]:
    """Blocks shaped (blocks, receivers, samples, …), or (blocks, samples), as one stream."""
    size = blocks.shape[min(2, blocks.ndim - 1)]

    def sliced(start: int, stop: int) -> NDArray[Any]:
        part = blocks[start // size : -(-stop // size)]
        part = part[:, :, np.newaxis] if part.ndim == 2 else part.swapaxes(1, 2)
        return part.reshape(-1, *part.shape[2:])[start % size :][: stop - start]

    return blocks.shape[0] * size, sliced


def format_of(path: Path) -> Format:
    if is_npy(path):
        return "NumPy"
    with path.open("rb") as file:
        named_matlab = file.read(7) == b"MATLAB "
    if path.suffix.lower() == ".mat" or (named_matlab and is_matlab(path)):
        return "MATLAB"
    return "WAV" if is_wav(path) else "raw"


def check_recording(path: Path, storage: Storage, *, real: bool = False) -> Format:
    """Refuse what is wrong with a file whatever the size of a frame, and any setting that it would ignore."""
    if storage.interleave not in get_args(Interleave):
        raise InputError(f'interleave must be "sample" or "frame", not {storage.interleave!r}.')
    checks.count("header_bytes", storage.header_bytes, minimum=0)
    kind = format_of(path)
    if kind != "NumPy" and storage.header_bytes and storage.sample_type:
        kind = "raw"  # the user knows where the samples lie
    if storage.variable and kind in ("raw", "WAV"):
        raise InputError(f"{path}: a {kind} file holds no named arrays. Remove variable.")
    if kind == "raw":
        _check_raw(path, storage)
        _check_real(path, storage, real)
        return kind
    if storage.header_bytes or storage.interleave != "sample":
        raise InputError(
            f"{path}: a {kind} file says where its samples lie. Remove "
            + ("header_bytes; start_sample skips samples." if storage.header_bytes else "interleave.")
        )
    if kind == "WAV":
        _check_type(path, storage, read_wav_header(path).sample_type, "little")
        _check_real(path, storage, real)
    elif kind == "NumPy":
        _check_values(path, map_npy(path, storage.variable).dtype, storage, real=real)
    else:
        matlab_variable(path, storage.variable)
    return kind


def require_unnamed_format(path: Path) -> None:
    """Any bytes pass for integer samples, so a file that is plainly something else is named."""
    with path.open("rb") as file:
        start = file.read(150)
    if _GNU_RADIO_HEADER in start:
        raise InputError(
            f"{path}: this is from GNU Radio's File Meta Sink, which puts headers among the samples. "
            "Record with Detached turned on, or with a File Sink."
        )
    if kind := known_format(start) or (path.suffix.lower() in _TEXT_SUFFIXES and "a text file"):
        raise InputError(f"{path}: this is {kind}, not raw I/Q. Name the file that holds the samples.")


def _check_raw(path: Path, storage: Storage) -> None:
    if path.suffix.lower() in (".sigmf-meta", ".sigmf-collection", ".sigmf"):
        raise InputError(f"{path}: this is SigMF. Read it with a sigmf_source, or with radarflow detect.")
    if not storage.header_bytes:
        require_unnamed_format(path)
    if storage.sample_type is None:
        raise InputError(
            f"{path}: a raw file does not say how its samples are stored. Set sample_type to the type of "
            f"each I and Q: {', '.join(get_args(SampleType))}."
        )


def _check_values(path: Path, dtype: np.dtype[Any], storage: Storage, *, real: bool) -> None:
    if dtype.kind != "c" and not real:
        raise InputError(
            f"{path}: the array is {dtype}, not complex. Save I + 1j*Q, or set if_hz if the samples are real."
        )
    part = np.zeros(0, dtype).real.dtype
    _check_type(path, storage, part.name, "big" if part.str[0] == ">" else "little")
    _check_real(path, storage, dtype.kind != "c")


def _check_type(path: Path, storage: Storage, sample_type: str, byte_order: str) -> None:
    """A setting may repeat what the file says."""
    if storage.sample_type not in (None, sample_type):
        raise InputError(f"{path}: the file says that its numbers are {sample_type}. Remove sample_type.")
    if storage.byte_order not in ("little", byte_order):
        raise InputError(f"{path}: the file says how its bytes are ordered. Remove byte_order.")


def _check_real(path: Path, storage: Storage, real: bool) -> None:
    if real and (storage.swap or storage.conjugate):
        raise InputError(
            f"{path}: real samples have no Q to swap or negate. Remove swap and conjugate; if the spectrum "
            "is inverted, negate if_hz."
        )

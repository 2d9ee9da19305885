"""Recordings with no metadata, raw interleaved I/Q and .npy, read a frame at a time from a memory map."""

import os
import warnings
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model import checks
from radarflow.model.checks import Complexes
from radarflow.model.limits import require_fits

from .npy import is_npy, map_npy
from .samples import ByteOrder, SampleType, require_sound, stored_type, to_complex
from .text import file_size, known_format

Interleave = Literal["sample", "frame"]

_TEXT_SUFFIXES = ".csv", ".tsv", ".txt", ".toml", ".json", ".sigmf-meta"


class Recording:
    """A file cut into frames of `shape`, (receivers, samples). What is left after the last is not used.

    A raw file holds I, Q, I, Q, … of `sample_type` after `header_bytes`. Its receivers take turns each
    "sample" or each "frame", as `interleave` says. A .npy file is complex and describes itself; it is
    shaped (frames, receivers, samples), or is one stream shaped (receivers, time) or (time, receivers).
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        shape: tuple[int, int],
        *,
        sample_type: SampleType | None = None,
        byte_order: ByteOrder = "little",
        header_bytes: int = 0,
        interleave: Interleave = "sample",
        swap: bool = False,
        conjugate: bool = False,
    ) -> None:
        self.path = Path(path)
        self.shape = checks.count("receivers", shape[0]), checks.count("samples", shape[1])
        require_fits("A frame", *self.shape, mend="Use fewer periods or receivers.")
        self._swap, self._conjugate = swap, conjugate
        self._size = file_size(self.path)
        check_recording(self.path, sample_type, header_bytes)
        if sample_type is None or is_npy(self.path):
            self._frames = self._npy_frames(map_npy(self.path))
            self._mend = "Mend those samples, or skip the frame."
        else:
            self._frames = self._raw_frames(self._map_raw(sample_type, byte_order, header_bytes), interleave)
            self._mend = "Check sample_type, byte_order and header_bytes, or skip the frame."

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: int) -> Complexes:
        stored = self._frames[index]
        if file_size(self.path) < self._size:  # touching a map past its file's end would kill the process
            raise InputError(f"{self.path}: the file became shorter while it was being read. Run again.")
        samples = to_complex(stored, swap=self._swap, conjugate=self._conjugate)
        require_sound(samples, f"{self.path}, frame {index}", self._mend)
        return samples

    def _map_raw(self, sample_type: SampleType, byte_order: ByteOrder, header_bytes: int) -> NDArray[Any]:
        """The file as (time, receivers, I and Q)."""
        dtype, receivers = stored_type(sample_type, byte_order), self.shape[0]
        held, spare = divmod(max(self._size - header_bytes, 0), 2 * dtype.itemsize * receivers)
        self._whole_frames(held, f"Check sample_type ({sample_type}), header_bytes and the receivers.")
        if spare:
            warnings.warn(
                f"{self.path} ends partway through a sample. Unless the capture was cut off, "
                "check sample_type, header_bytes and the receivers.",
                RadarflowWarning,
                stacklevel=3,
            )
        try:
            return np.asarray(np.memmap(self.path, dtype, "r", header_bytes, (held, receivers, 2)))
        except OSError as error:
            raise InputError(f"{self.path}: cannot be memory-mapped: {error.strerror}.") from None

    def _raw_frames(self, stream: NDArray[Any], interleave: Interleave) -> NDArray[Any]:
        if interleave not in get_args(Interleave):
            raise InputError(f'interleave must be "sample" or "frame", not {interleave!r}.')
        frames = self._cut(stream)
        return frames if interleave == "sample" else frames.swapaxes(1, 2).reshape(-1, *self.shape, 2)

    def _npy_frames(self, array: NDArray[Any]) -> NDArray[Any]:
        receivers, samples = self.shape
        if array.ndim < 2:  # one receiver's stream, or a single snapshot across the receivers
            array = array.reshape((1, -1) if receivers == 1 else (-1, 1))
        if array.shape[1:] == self.shape:
            return array
        if array.ndim == 2 and len(array) == receivers:
            return self._cut(array.T)
        if array.ndim == 2 and array.shape[1] == receivers:
            return self._cut(array)
        if receivers == 1 and array.shape[1:] == (samples,):
            return array[:, np.newaxis]
        raise InputError(
            f"{self.path}: the array has shape {array.shape}, but a frame is {receivers:,} receivers x "
            f"{samples:,} samples. Save it as (frames, {receivers}, {samples}) or ({receivers}, time), "
            "or change the receivers or the waveforms."
        )

    def _cut(self, stream: NDArray[Any]) -> NDArray[Any]:
        """A view of (time, receivers, …) as (frames, receivers, samples, …)."""
        frames, samples = self._whole_frames(len(stream)), self.shape[1]
        return stream[: frames * samples].reshape(frames, samples, *stream.shape[1:]).swapaxes(1, 2)

    def _whole_frames(self, held: int, mend: str = "") -> int:
        if held < self.shape[1]:
            raise InputError(
                f"{self.path} is too short for one frame: it holds {held:,} samples for each receiver, and a "
                f"frame needs {self.shape[1]:,}. Use fewer periods or a longer recording. {mend}".rstrip()
            )
        return held // self.shape[1]


def check_recording(path: Path, sample_type: SampleType | None, header_bytes: int) -> None:
    """Refuse what is wrong with a file whatever the size of a frame."""
    if is_npy(path):
        if (dtype := map_npy(path).dtype).kind != "c":
            raise InputError(f"{path}: the array is {dtype}, not complex. Save I + 1j*Q.")
        return
    if path.suffix.lower() in (".sigmf-meta", ".sigmf"):
        raise InputError(f"{path}: this is SigMF. Read it with a sigmf_source, or with radarflow detect.")
    # Any bytes pass for integer samples, so a file that is plainly something else is named.
    with path.open("rb") as file:
        kind = known_format(file.read(16)) or (path.suffix.lower() in _TEXT_SUFFIXES and "a text file")
    if not checks.count("header_bytes", header_bytes, minimum=0) and kind:
        raise InputError(f"{path}: this is {kind}, not raw I/Q. Save its samples as a complex .npy array.")
    if sample_type is None:
        raise InputError(
            f"{path}: a raw file does not say how its samples are stored. Set sample_type to the type of "
            f"each I and Q: {', '.join(get_args(SampleType))}."
        )

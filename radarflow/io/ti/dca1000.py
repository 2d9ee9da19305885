"""A TI radar's frames, from what its DCA1000 capture card recorded."""

import os
import re
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model.checks import Complexes

from ..samples import to_complex
from .config import TiConfig
from .dca1000_stream import DATA_PORT, Dca1000Stream

_SAMPLE_BYTES = 4
_LATER_PART = re.compile(r"_Raw_0*[1-9]\d*$")


class Dca1000Capture:
    """A capture's whole frames, each shaped (virtual antennas, chirps, samples). Lost samples are 0."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        config: TiConfig,
        *,
        port: int = DATA_PORT,
        swap: bool = False,
        conjugate: bool = False,
    ) -> None:
        self.path, self.config = Path(path), config
        self._swap, self._conjugate = swap != config.q_first, conjugate
        self.stream = stream = Dca1000Stream(self.path, port)
        self.damaged_frames = 0
        """How many of the frames read so far had lost samples."""
        chirps = config.chirps
        self._channels = 4 if config.lanes == 4 else len(config.receivers)  # idle lanes are stored too
        self._frame_bytes = (
            chirps.chirps * chirps.transmitters * self._channels * chirps.samples * _SAMPLE_BYTES
        )
        if self._frame_bytes % (config.lanes * _SAMPLE_BYTES):
            raise InputError("Two lanes carry samples in pairs, but the .cfg gives a frame an odd number.")
        self._first = -(-stream.start // self._frame_bytes)
        whole, spare = divmod(stream.end, self._frame_bytes)
        self._frames = range(self._first, whole)
        if not self._frames:
            raise InputError(
                f"{self.path}: expected {self._frame_bytes:,} bytes for one frame, found "
                f"{max(stream.end - self._first * self._frame_bytes, 0):,}. The .cfg describes "
                f"{chirps.chirps} loops x {chirps.transmitters} transmitters x {self._channels} receivers x "
                f"{chirps.samples} samples x {_SAMPLE_BYTES} bytes. Is it the one that made this capture?"
            )
        for doubt in self._doubts(spare):
            warnings.warn(f"{self.path}: {doubt}", RadarflowWarning, stacklevel=2)

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: int) -> Complexes:
        config, chirps = self.config, self.config.chirps
        data, lost = self.stream.read(self._frames[index] * self._frame_bytes, self._frame_bytes)
        self.damaged_frames += bool(lost)
        idle_bits = 16 - config.bits
        words = data.view("<i2") << idle_bits >> idle_bits  # extends the sign of a narrow sample
        samples = to_complex(_pairs(words, config.lanes), swap=self._swap, conjugate=self._conjugate)
        slots = chirps.chirps, chirps.transmitters
        if config.interleaved:
            cube = samples.reshape(*slots, chirps.samples, self._channels).swapaxes(2, 3)
        else:
            cube = samples.reshape(*slots, self._channels, chirps.samples)
        receivers = len(config.receivers)
        if cube[:, :, receivers:].any():
            raise InputError(
                f"{self.path}: the .cfg enables {receivers} receivers, but lanes past the first {receivers} "
                "hold data. Check the .cfg and device."
            )
        return cube[:, :, :receivers].transpose(1, 2, 0, 3).reshape(-1, chirps.chirps, chirps.samples)

    def _doubts(self, spare: int) -> list[str]:
        stream, doubts = self.stream, []
        if stream.lost_bytes:
            doubts.append(
                f"{stream.lost_bytes:,} of {stream.end - stream.start:,} bytes were lost. They are read as "
                "0, which raises the sidelobes of their frames."
            )
        if stream.start:
            doubts.append(
                f"its first {stream.start:,} bytes are missing, so it starts at frame {self._first}."
            )
        elif _LATER_PART.search(self.path.stem):
            doubts.append("by its name it continues another file, perhaps mid-frame. Join the parts first.")
        if spare:
            doubts.append(
                f"the last {spare:,} bytes are not a whole frame of {self._frame_bytes:,}, and are not used. "
                "Unless the capture was cut off, check the .cfg."
            )
        return doubts


def _pairs(words: NDArray[np.int16], lanes: int) -> NDArray[np.int16]:
    """Both parts of each sample. The card stores the first parts of `lanes` samples, then their second."""
    return words.reshape(-1, 2, lanes).swapaxes(1, 2)

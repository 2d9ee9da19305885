"""The block that plays a recording in place of a simulated channel."""

from pathlib import Path
from typing import Any

from radarflow.errors import InputError
from radarflow.graph import EndOfStream, setting
from radarflow.io.raw import Interleave, Recording, check_recording
from radarflow.io.samples import ByteOrder, SampleType
from radarflow.model import checks
from radarflow.model.arrays import AntennaArray
from radarflow.model.frames import Echo, Waveforms

from ._gridded import GriddedBlock


class RecordingSource(GriddedBlock):
    """Read echoes from a raw I/Q or .npy file, and end the run with its last whole frame.

    The waveforms set the length of a frame, and rx the number of receivers. The file is memory-mapped,
    so it may be of any size.
    """

    category = "Sources"

    file: Path = setting(help="Raw interleaved I/Q, or a complex .npy array.")
    sample_type: SampleType | None = setting(None, help="How a raw file stores each I and each Q.")
    byte_order: ByteOrder = setting("little", help="The byte order of a raw file.")
    header_bytes: int = setting(0, unit="bytes", minimum=0, help="What to pass over at a raw file's start.")
    interleave: Interleave = setting("sample", help="How often a raw file's receivers take turns.")
    swap: bool = setting(False, help="The file holds Q before I.")
    conjugate: bool = setting(False, help="The file holds I - jQ, which mirrors Doppler and azimuth.")
    skip: int = setting(0, unit="frames", minimum=0, help="Start this far into the file.")
    tx: list[float] = setting([0.0], unit="wavelengths", help="A position for each waveform's transmitter.")
    rx: list[float] = setting([0.0], unit="wavelengths", help="A position for each receiver in the file.")
    noise_std: float | None = setting(
        None, minimum=0, help="The noise level in the file's units. By default, detectors estimate it."
    )

    _opened: tuple[tuple[Any, ...], AntennaArray, Recording] | None = None

    def check(self) -> None:
        super().check()
        AntennaArray(self.tx, self.rx)
        if self.noise_std is not None:
            checks.positive("noise_std", self.noise_std, or_zero=True)
        check_recording(self.file, self.sample_type, self.header_bytes)

    def process(self, waveforms: Waveforms) -> Echo:
        array, recording = self._open(waveforms)
        if self.skip + self.frame >= len(recording):
            raise EndOfStream
        radar = self.radar_for(waveforms, array)
        return Echo(radar, recording[self.skip + self.frame], noise_std=self.noise_std)

    def frame_count(self) -> int | None:
        return None if self._opened is None else len(self._opened[2]) - self.skip

    def finish(self) -> None:
        self._opened = None

    def _open(self, waveforms: Waveforms) -> tuple[AntennaArray, Recording]:
        key = waveforms, self.settings
        if self._opened is None or self._opened[0] != key:
            recording = Recording(
                self.file,
                (len(self.rx), waveforms.periods * waveforms.samples.shape[1]),
                sample_type=self.sample_type,
                byte_order=self.byte_order,
                header_bytes=self.header_bytes,
                interleave=self.interleave,
                swap=self.swap,
                conjugate=self.conjugate,
            )
            if self.skip >= len(recording):
                raise InputError(
                    f"skip = {self.skip} passes the last frame of {self.file}, number {len(recording) - 1}."
                )
            self._opened = key, AntennaArray(self.tx, self.rx), recording
        return self._opened[1:]

"""The block that plays a recording in place of a simulated channel."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from radarflow.graph import setting
from radarflow.io.raw import Interleave, Recording, Storage, check_recording
from radarflow.io.samples import ByteOrder, SampleType
from radarflow.model import checks
from radarflow.model.arrays import AntennaArray
from radarflow.model.frames import Echo, Waveforms

from ._gridded import Antennas
from ._radio_file import RadioFileBlock


class RecordingSource(RadioFileBlock):
    """Read echoes from raw I/Q, WAV, or a NumPy or MATLAB array, and end the run with its last whole frame.

    The waveforms set the length of a frame, and rx the number of receivers. The file is read a frame at a
    time, so it may be of any size.
    """

    file: Path = setting(help="Raw interleaved I/Q, a WAV file, or an array in a .npy, .npz or .mat file.")
    sample_type: SampleType | None = setting(None, help="How a raw file stores each I and each Q.")
    byte_order: ByteOrder = setting("little", help="The byte order of a raw file.")
    header_bytes: int = setting(0, unit="bytes", minimum=0, help="What to pass over at a raw file's start.")
    interleave: Interleave = setting("sample", help="How often a raw file's receivers take turns.")
    variable: str | None = setting(None, help="The array's name, if a .npz or .mat file holds several.")
    swap: bool = setting(False, help="The file holds Q before I.")
    conjugate: bool = setting(False, help="The file holds I - jQ, which mirrors Doppler and azimuth.")
    tx: Antennas = setting([0.0], unit="wavelengths", help="Each transmitter: a number, or [across, up].")
    rx: Antennas = setting([0.0], unit="wavelengths", help="Each receiver in the file, likewise.")
    noise_std: float | None = setting(
        None, minimum=0, help="The noise level in the file's units. By default, detectors estimate it."
    )

    _opened: tuple[tuple[Any, ...], AntennaArray, Recording] | None = None

    def check(self) -> None:
        super().check()
        AntennaArray(self.tx, self.rx)
        if self.noise_std is not None:
            checks.positive("noise_std", self.noise_std, or_zero=True)
        check_recording(self.file, Storage(**self._storage()), real=self.if_hz is not None)

    def process(self, waveforms: Waveforms) -> Echo:
        array, recording = self._open(waveforms)
        index, mixer = self._index(len(recording)), recording.mixer
        stated_s = None if recording.holds_frames else recording.start_s(index, waveforms.sample_rate_hz)
        radar = self._as_received(self.radar_for(waveforms, array), mixer)
        noise_std = self.noise_std and self.noise_std * (mixer.noise_gain if mixer else 1)
        return Echo(radar, recording[index], noise_std=noise_std, time_s=self._time_s(stated_s))

    _rehearse = process

    def finish(self) -> None:
        self._opened = self._frames = None

    def _storage(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Storage)}

    def _open(self, waveforms: Waveforms) -> tuple[AntennaArray, Recording]:
        key = waveforms, self.settings
        if self._opened is None or self._opened[0] != key:
            recording = Recording(
                self.file,
                (len(self.rx), waveforms.periods * waveforms.samples.shape[1]),
                start_sample=self.start_sample,
                if_cycles=None if self.if_hz is None else self.if_hz / waveforms.sample_rate_hz,
                **self._storage(),
            )
            if recording.wav:
                self._compare("sample_rate_hz", recording.wav.sample_rate_hz, waveforms.sample_rate_hz)
            if recording.holds_frames and self.start_sample % recording.shape[1]:
                self.warn(
                    f"{self.file} holds separate frames, and start_sample joins the end of each to the start "
                    "of the next. That is right only if no time passed between them."
                )
            self._opened = key, AntennaArray(self.tx, self.rx), recording
        return self._opened[1:]

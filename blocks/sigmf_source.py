"""The block that plays a SigMF recording."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from radarflow.errors import InputError
from radarflow.graph import EndOfStream, setting
from radarflow.io.sigmf import SigmfRecording
from radarflow.io.sigmf.extension import channels_of, stored_length
from radarflow.io.sigmf.files import DATA, check_recording
from radarflow.model.arrays import AntennaArray
from radarflow.model.frames import Chirps, Echo, Waveforms
from radarflow.model.radar import Radar

from ._gridded import GriddedBlock


@dataclass(frozen=True)
class _Recorded:
    """Stands in for the waveforms of a recorded radar, and keeps each axis that no setting chooses."""

    original: Radar

    @property
    def transmitters(self) -> int:
        return len(self.original.array.tx)

    def radar(self, array: AntennaArray, **axes: Any) -> Radar:
        changes = {name: values for name, values in axes.items() if values is not None}
        if not changes and array == self.original.array:
            return self.original
        return self.original.replace(array=array, **changes)


class SigmfSource(GriddedBlock):
    """Read echoes from a SigMF recording or archive, and end the run with its last whole frame.

    One that radarflow made needs only the file; any setting given replaces what was recorded. For another
    program's, wire in the waveforms or chirps and give tx and rx: each channel is a receiver.
    """

    category = "Sources"

    file: Path = setting(help="A .sigmf-meta file, or a .sigmf archive.")
    skip: int = setting(0, unit="frames", minimum=0, help="Start this far into the recording.")
    tx: list[float] | None = setting(None, unit="wavelengths", help="A position for each transmitter.")
    rx: list[float] | None = setting(None, unit="wavelengths", help="A position for each channel's receiver.")
    conjugate: bool = setting(False, help="The file holds I - jQ, which mirrors Doppler and azimuth.")
    noise_std: float | None = setting(
        None,
        minimum=0,
        maximum=1e100,
        help="The noise level, with integers scaled to 1. By default as recorded, or else estimated.",
    )

    _recording: SigmfRecording | None = None
    _echoes: Iterator[Echo] = iter(())
    _next: int | None = None  # the frame that `_echoes` gives next
    _frames: int | None = None

    def check(self) -> None:
        super().check()
        AntennaArray(*([0.0] if given is None else given for given in (self.tx, self.rx)))
        check_recording(self.file)

    def process(self, waveforms: Waveforms | Chirps | None = None) -> Echo:
        recording, index = self._open(), self.skip + self.frame
        if recording.frames is None:
            echo = self._cut(recording, index, waveforms)
        else:
            echo = self._replay(recording, index, waveforms)
        if self.conjugate:
            echo = replace(echo, samples=echo.samples.conj(), truth=None)
        return echo if self.noise_std is None else replace(echo, noise_std=self.noise_std)

    def frame_count(self) -> int | None:
        return None if self._frames is None else self._frames - self.skip

    def finish(self) -> None:
        if self._recording:
            self._recording.close()
        self._recording, self._echoes, self._next, self._frames = None, iter(()), None, None

    def _open(self) -> SigmfRecording:
        if self._recording is None or self._recording.path != self.file:
            self.finish()
            self._recording = SigmfRecording(self.file)
            # The run guards the file that is named here, and so misses data that goes by another name.
            data = self._recording.data_path.resolve()
            renamed = data.suffix == DATA and data != self.file.resolve().with_suffix(DATA)
            if renamed and self.out and data.parent == self.out.resolve():
                raise InputError(f"The run could overwrite {data}. Choose another output folder.")
        return self._recording

    def _replay(self, recording: SigmfRecording, index: int, waveforms: Waveforms | Chirps | None) -> Echo:
        self._reach(index, recording.frames or 0)
        if index != self._next:
            self._echoes = recording.echoes(index)
        echo, self._next = next(self._echoes), index + 1
        radar = self._radar(recording, waveforms, echo.radar)
        if radar is echo.radar:
            return echo
        if radar.shape != echo.radar.shape:
            raise InputError(
                f"{self.file} has frames of shape {echo.radar.shape}, but what is wired in makes them "
                f"{radar.shape}. Remove the wire: the recording holds its own radar."
            )
        if (truth := echo.truth) is not None:
            truth = replace(truth, radar=radar, positions=radar.grid.folded(truth.positions))
        return replace(echo, radar=radar, truth=truth)

    def _cut(self, recording: SigmfRecording, index: int, waveforms: Waveforms | Chirps | None) -> Echo:
        radar = self._radar(recording, waveforms, recording.radar)
        if channels_of(radar) != recording.channels:
            raise InputError(
                f"{self.file} has {recording.channels} channels, but its radar needs {channels_of(radar)}. "
                "Mend rx or core:num_channels in the metadata."
            )
        length = stored_length(radar, recording.channels)
        if length > recording.length:
            raise InputError(
                f"{self.file} is too short for one frame: it holds {recording.length:,} samples for each "
                f"receiver, and a frame needs {length:,}. Use fewer periods or chirps."
            )
        self._reach(index, recording.length // length)
        for name in "sample_rate_hz", "carrier_hz":
            stated, used = getattr(recording, name), getattr(radar, name)
            if stated and not math.isclose(stated, used, rel_tol=1e-3):
                self.warn(
                    f"{self.file} states {name} = {stated:g}, but the waveforms' {used:g} is used. "
                    "If the file is right, set that in their source."
                )
        return Echo(radar, recording.frame(radar, index * length))

    def _reach(self, index: int, frames: int) -> None:
        if self.skip >= frames:
            raise InputError(f"skip = {self.skip} passes the last frame of {self.file}, number {frames - 1}.")
        self._frames = frames
        if index >= frames:
            raise EndOfStream

    def _radar(
        self, recording: SigmfRecording, waveforms: Waveforms | Chirps | None, recorded: Radar | None
    ) -> Radar:
        """The radar, from what is wired in and set, and for the rest from the recording."""
        known: dict[str, Any] = {"tx": recorded.array.tx, "rx": recorded.array.rx} if recorded else {}
        counts = {"tx": None, "rx": recording.channels} | {name: len(known[name]) for name in known}
        missing = []
        if waveforms:
            counts["tx"] = waveforms.transmitters
        elif not recorded:
            missing.append(
                "what was sent: wire in a waveform_source or a chirp_source "
                "(with radarflow detect, --set waveforms.SETTING=VALUE or chirps.SETTING=VALUE)"
            )
        for name, antenna in ("tx", "transmitter"), ("rx", "receiver"):
            given, count = getattr(self, name), counts[name]
            if given is None:
                given = known.get(name, [0.0] if count == 1 else None)
            if given is None or count not in (None, len(given)):
                wanted = f"{count} in all" if count else "unless there is only one"
                found = "" if given is None else f", not {len(given)}"
                missing.append(f"{name}: a position in wavelengths for each {antenna}, {wanted}{found}")
            known[name] = given
        if missing:
            raise InputError("\n  - ".join([f"{self.file} cannot be played without", *missing]))
        sent = waveforms or cast(Waveforms, _Recorded(cast(Radar, recorded)))
        return self.radar_for(sent, AntennaArray(**known))

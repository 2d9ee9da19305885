"""The block that plays a SigMF recording."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.io.baseband import Mixer
from radarflow.io.cutting import AfterGap, Cuts
from radarflow.io.samples import require_sound
from radarflow.io.sigmf import SigmfRecording
from radarflow.io.sigmf.extension import channels_of, from_stream, stored_length
from radarflow.io.sigmf.files import DATA, check_recording
from radarflow.model.arrays import AntennaArray
from radarflow.model.checks import Complexes
from radarflow.model.coded import CodedRadar
from radarflow.model.frames import Chirps, Echo, Waveforms
from radarflow.model.radar import Radar
from radarflow.wording import counted

from ._gridded import Antennas
from ._radio_file import RadioFileBlock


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


class SigmfSource(RadioFileBlock):
    """Read echoes from a SigMF recording, collection or archive, and end the run with its last whole frame.

    One that radarflow made needs only the file; any setting given replaces what was recorded. For another
    program's, wire in the waveforms or chirps and give tx and rx: each channel is a receiver.
    """

    file: Path = setting(help="A .sigmf-meta or .sigmf-collection file, or a .sigmf archive.")
    after_gap: AfterGap | None = setting(
        None,
        help="What the code or the chirps do across a gap in time. By default, what the captures suggest.",
    )
    tx: Antennas | None = setting(
        None, unit="wavelengths", help="Each transmitter: a number, or [across, up]."
    )
    rx: Antennas | None = setting(None, unit="wavelengths", help="Each channel's receiver, likewise.")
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
    _cut_for: tuple[tuple[Any, ...], Cuts] | None = None

    def check(self) -> None:
        super().check()
        AntennaArray(*([0.0] if given is None else given for given in (self.tx, self.rx)))
        check_recording(self.file)

    def process(self, waveforms: Waveforms | Chirps | None = None) -> Echo:
        recording = self._open()
        as_recorded = not (self.start_sample or self.after_gap) and self.if_hz is None
        if recording.frames is not None and as_recorded:
            return self._replay(recording, self._index(recording.frames), waveforms)
        return self._cut(recording, waveforms)

    _rehearse = process

    def finish(self) -> None:
        if self._recording:
            self._recording.close()
        self._recording, self._echoes, self._next, self._frames = None, iter(()), None, None
        self._cut_for = None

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
        if index != self._next:
            self._echoes = recording.echoes(index)
        echo, self._next = next(self._echoes), index + 1
        if self.frame_interval_s:
            echo = replace(echo, time_s=self._time_s(echo.time_s))
        if self.conjugate:
            echo = replace(echo, samples=echo.samples.conj(), truth=None)
        if self.noise_std is not None:
            echo = replace(echo, noise_std=self.noise_std)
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

    def _cut(self, recording: SigmfRecording, waveforms: Waveforms | Chirps | None) -> Echo:
        radar = self._radar(recording, waveforms, recording.radar)
        if channels_of(radar) != recording.channels:
            raise InputError(
                f"{self.file} has {recording.channels} channels, but its radar needs {channels_of(radar)}. "
                "Mend rx or core:num_channels in the metadata."
            )
        length = stored_length(radar, recording.channels)
        cuts = self._cuts(recording, radar, length)
        cut = cuts[self._index(len(cuts))]
        time_s = self._time_s(cut.start_s(radar.units.frame_seconds / length))
        self._compare("sample_rate_hz", recording.sample_rate_hz, cast(Any, radar).sample_rate_hz)
        self._compare("carrier_hz", cut.stretch.carrier_hz, cast(Any, radar).carrier_hz)

        def read(start: int, count: int) -> Complexes:
            samples = recording.read(start, count)
            return samples.conj() if self.conjugate else samples

        stream, noise_std = read(cut.start, length), self.noise_std
        where = f"{self.file}, from sample {cut.start:,}"
        require_sound(stream.T, where, "Check core:datatype.")
        if mixer := self._mixer(recording, radar):
            stream, radar = mixer.frame(read, cut, length), self._as_received(radar, mixer)
            noise_std = noise_std and noise_std * mixer.noise_gain
        return Echo(radar, from_stream(radar, stream), noise_std=noise_std, time_s=time_s)

    def _mixer(self, recording: SigmfRecording, radar: Radar) -> Mixer | None:
        if recording.real and self.conjugate:
            raise InputError(f"{self.file}: real samples have no Q to negate. Remove conjugate.")
        if self.if_hz is None:
            return None
        if not isinstance(radar, CodedRadar):
            raise InputError("if_hz is for a radar that sends codes, not for de-chirped samples. Remove it.")
        return Mixer(self.if_hz / radar.sample_rate_hz, recording.real)

    def _cuts(self, recording: SigmfRecording, radar: Radar, length: int) -> Cuts:
        key = radar, self.start_sample, self.after_gap
        if self._cut_for and self._cut_for[0] == key:
            return self._cut_for[1]
        if recording.radar_changes:
            raise InputError(
                f"{self.file}: the radar changes from frame to frame, so the frames cannot be cut again. "
                "Remove start_sample, if_hz and after_gap."
            )
        stretches = recording.stretches(radar.units.frame_seconds / length)
        cuts = Cuts(
            self.file,
            stretches,
            length,
            period=length // (radar.periods if isinstance(radar, CodedRadar) else radar.shape[1]),
            start_sample=self.start_sample,
            after_gap=self.after_gap,
            mend="Use fewer periods or chirps.",
        )
        if cuts.phase_in_doubt and not self.after_gap:
            other = "continues" if cuts.after_gap == "restarts" else "restarts"
            self.warn(
                f"{self.file} has {counted(len(stretches) - 1, 'gap')} in time, and no frame spans one. What "
                f"was sent is taken to be a signal that {cuts.after_gap} after a gap. If it {other}, later "
                f'ranges are wrong: set after_gap = "{other}".'
            )
        self._cut_for = key, cuts
        return cuts

    def _radar(
        self, recording: SigmfRecording, waveforms: Waveforms | Chirps | None, recorded: Radar | None
    ) -> Radar:
        """The radar, from what is wired in and set, and for the rest from the recording."""
        known: dict[str, Any] = recorded.array.arguments() if recorded else {}
        counts = {"tx": None, "rx": recording.channels} | {name: len(known[name]) for name in known}
        missing = []
        if waveforms:
            counts["tx"] = waveforms.transmitters
        elif not recorded:
            missing.append("what was sent: wire in a waveform_source or a chirp_source")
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

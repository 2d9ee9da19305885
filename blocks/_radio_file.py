"""What the blocks that play a radio's files share."""

import math
from pathlib import Path

from radarflow.errors import InputError
from radarflow.graph import EndOfStream, setting
from radarflow.io.baseband import Mixer
from radarflow.model.coded import CodedRadar
from radarflow.model.radar import Radar

from ._calibrated import CalibratedSource


class RadioFileBlock(CalibratedSource):
    """A source that ends the run with its file's last whole frame."""

    category = "Sources"
    _is_recording = True

    file: Path = setting()
    skip: int = setting(0, unit="frames", minimum=0, help="Start this far into the file.")
    start_sample: int = setting(
        0, unit="samples", minimum=0, help="What to pass over on each channel before the first frame."
    )
    if_hz: float | None = setting(
        None,
        unit="Hz",
        above=-1e18,
        below=1e18,
        help="The intermediate frequency of real samples; negative if their spectrum is inverted.",
    )
    frame_interval_s: float | None = setting(
        None,
        unit="s",
        above=0,
        maximum=1e9,
        help="From one frame's start to the next's, where the file leaves out the time between them.",
    )

    _frames: int | None = None
    _filtered: tuple[tuple[Radar, Mixer], Radar] | None = None

    def frame_count(self) -> int | None:
        return None if self._frames is None else self._frames - self.skip

    def _index(self, frames: int) -> int:
        """Which of the file's frames is due."""
        if self.skip >= frames:
            raise InputError(f"skip = {self.skip} passes the last frame of {self.file}, number {frames - 1}.")
        self._frames = frames
        if self.skip + self.frame >= frames:
            raise EndOfStream
        return self.skip + self.frame

    def _time_s(self, stated_s: float | None) -> float | None:
        """When the frame that is due starts, given what the file says."""
        return (self.skip + self.frame) * self.frame_interval_s if self.frame_interval_s else stated_s

    def _as_received(self, radar: Radar, mixer: Mixer | None) -> Radar:
        """The radar must look for the part of each code that real samples can hold."""
        if mixer is None or not isinstance(radar, CodedRadar):
            return radar
        if self._filtered is None or self._filtered[0] != (radar, mixer):
            self._filtered = (radar, mixer), radar.replace(waveforms=mixer.passed(radar.waveforms))
        return self._filtered[1]

    def _compare(self, name: str, stated: float | None, used: float) -> None:
        if stated and not math.isclose(stated, used, rel_tol=1e-3):
            self.warn(
                f"{self.file} states {name} = {stated:g}, but the waveforms' {used:g} is used. "
                "If the file is right, set that in their source."
            )

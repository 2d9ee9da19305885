"""What the blocks that play an FMCW radar's files share."""

from typing import Any

import numpy as np

from radarflow.errors import InputError
from radarflow.graph import EndOfStream, setting
from radarflow.io.cubes import Cube
from radarflow.io.ti.dca1000 import Dca1000Capture
from radarflow.model.arrays import AntennaArray
from radarflow.model.frames import Chirps, Echo
from radarflow.model.radar import Radar

from ._calibrated import CalibratedSource

Frames = Cube | Dca1000Capture


class FmcwFileBlock(CalibratedSource):
    """A source that ends the run with its file's last whole frame."""

    category = "Sources"
    _is_recording = True

    antennas: list[int] | None = setting(
        None, minimum=0, help="Use only these virtual antennas, counted from 0 with receivers fastest."
    )
    swap: bool = setting(False, help="I and Q are the other way round, which mirrors every axis.")
    conjugate: bool = setting(False, help="The file holds I - jQ, which mirrors every axis.")
    skip: int = setting(0, unit="frames", minimum=0, help="Start this far into the file.")
    noise_std: float | None = setting(
        None, minimum=0, maximum=1e100, help="The noise level in the file's units. By default, an estimate."
    )
    start_sample: int = setting(
        0, unit="samples", minimum=0, maximum=2**53, help="Samples of each receiver before the first frame."
    )
    frame_interval_s: float | None = setting(
        None,
        unit="s",
        minimum=1e-12,
        maximum=1e5,
        help="From one frame's start to the next's, if not stated.",
    )

    _opened: tuple[Any, Radar, Frames] | None = None

    def frame_count(self) -> int | None:
        return None if self._opened is None else len(self._opened[2]) - self.skip

    def finish(self) -> None:
        self._opened = None

    def _is_open(self, chirps: Chirps | None = None) -> bool:
        return self._opened is not None and self._opened[0] == (chirps, self.settings)

    def _radar(self, chirps: Chirps, array: AntennaArray) -> Radar:
        radar = self.radar_for(chirps, array).replace(antennas=self.antennas)
        return radar if self.elevation_window else _without_grating_lobes(radar)

    def _open(self, radar: Radar, frames: Frames, chirps: Chirps | None = None) -> None:
        if self.skip >= len(frames):
            raise InputError(
                f"skip = {self.skip} passes the last frame of {frames.path}, number {len(frames) - 1}."
            )
        self._opened = (chirps, self.settings), radar, frames

    def _next_echo(self) -> Echo:
        assert self._opened is not None
        _, radar, frames = self._opened
        if (index := self.skip + self.frame) >= len(frames):
            raise EndOfStream
        samples = frames[index][self.antennas or slice(None)]
        return Echo(
            radar, samples, noise_std=self.noise_std, time_s=frames.time_s(index, self.frame_interval_s)
        )


def _without_grating_lobes(radar: Radar) -> Radar:
    """Rows that are over half a wavelength apart give each elevation a twin. Keep the one nearer level."""
    if radar.grid.sin_elevation is None:
        return radar
    gaps = np.diff(np.unique(np.round(radar.virtual_places[1], 6)))
    if not gaps.size or not np.allclose(gaps / gaps.min(), np.rint(gaps / gaps.min()), atol=1e-3):
        return radar
    sines = radar.grid.sin_elevation.values
    kept = sines[np.abs(sines) <= 0.5 / gaps.min() + 1e-9]
    return radar.replace(sin_elevations=kept) if 0 < len(kept) < len(sines) else radar

"""The setting that every source of real samples shares: the radar's calibration file."""

from pathlib import Path

from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.io.calibration import load_calibration
from radarflow.model.arrays import AntennaArray
from radarflow.model.calibration import Calibration
from radarflow.model.frames import Chirps, Waveforms
from radarflow.model.radar import Radar

from ._gridded import GriddedBlock


class CalibratedSource(GriddedBlock):
    """A source whose `radar_for` gives a calibrated radar if `calibration` names a file."""

    calibration: Path | None = setting(
        None, help="A file from radarflow calibrate. It replaces any calibration that the capture has."
    )

    _calibrated: tuple[tuple[Radar, Path], Radar] | None = None

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        cls.declared_settings["calibration"] = cls.declared_settings.pop("calibration")

    def check(self) -> None:
        super().check()
        self._calibrated = None  # the file may have been written again since the last run
        if self.calibration is not None:
            load_calibration(self.calibration)

    def radar_for(self, waveforms: Waveforms | Chirps, array: AntennaArray) -> Radar:
        return self.calibrated(super().radar_for(waveforms, array))

    def calibrated(self, radar: Radar, own: Calibration | None = None) -> Radar:
        """`radar` with the file's calibration, or without a file the capture's `own`, or else as it is."""
        if self.calibration is None:
            return radar if own is None else radar.replace(calibration=own)
        key = radar, self.calibration
        if self._calibrated is None or self._calibrated[0] != key:
            calibration = load_calibration(self.calibration)
            try:
                self._calibrated = key, radar.replace(calibration=calibration)
            except InputError as error:
                raise InputError(f"{self.calibration}: {error}") from None
        return self._calibrated[1]

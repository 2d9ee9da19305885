"""The block that plays an FMCW radar's samples from an array in a file."""

from pathlib import Path

from radarflow.graph import setting
from radarflow.io.cubes import Cube, CubeAxis, check_cube
from radarflow.io.resampling import halved
from radarflow.io.ti.config import read_ti_config
from radarflow.model.arrays import AntennaArray
from radarflow.model.fmcw import checked_antennas
from radarflow.model.frames import Chirps, Echo

from ._fmcw_file import FmcwFileBlock
from ._gridded import Antennas


class CubeSource(FmcwFileBlock):
    """Read FMCW echoes from a .npy or .mat array whose axes you name. Wire a chirp source to it.

    The default antennas are those of TI's boards. Their positions fall, which gives azimuth TI's sign.
    """

    file: Path = setting(help="A .npy file of any size, or a MATLAB file.")
    axes: list[CubeAxis] = setting(help='The array\'s axes in order, such as ["chirp", "antenna", "sample"].')
    variable: str | None = setting(None, help="The array's name, if a .mat file holds several.")
    unsigned: bool = setting(False, help="The samples are int16 that was stored as 0 to 65535.")
    tx: Antennas = setting([0.0, -2.0], unit="wavelengths", help="The transmitters, in sending order.")
    rx: Antennas = setting([0.0, -0.5, -1.0, -1.5], unit="wavelengths", help="The file's receivers.")
    real: bool = setting(False, help="The radar takes real samples, which give half the range axis.")
    config: Path | None = setting(
        None, help="A TI radar's set-up, for its board's inverted feeds and compRangeBiasAndRxChanPhase."
    )

    def check(self) -> None:
        super().check()
        AntennaArray(self.tx, self.rx)
        if self.antennas is not None:
            checked_antennas(self.antennas, len(self.tx) * len(self.rx))
        check_cube(self.file, self.axes, self.variable)

    def process(self, chirps: Chirps) -> Echo:
        if not self._is_open(chirps):
            radar = self._radar(halved(chirps) if self.real else chirps, AntennaArray(self.tx, self.rx))
            if self.config:
                radar = self.calibrated(radar, read_ti_config(self.config).calibration)
            cube = Cube(
                self.file,
                self.axes,
                (len(self.tx), len(self.rx), chirps.chirps, chirps.samples),
                variable=self.variable,
                unsigned=self.unsigned,
                swap=self.swap,
                conjugate=self.conjugate,
                real=self.real,
                start_sample=self.start_sample,
            )
            self._open(radar, cube, chirps)
        return self._next_echo()

    _rehearse = process

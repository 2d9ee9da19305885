"""The block that plays what TI's DCA1000 capture card recorded."""

from pathlib import Path
from typing import Any

from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.io.text import file_size
from radarflow.io.ti.config import Device, TiConfig, read_ti_config
from radarflow.io.ti.dca1000 import Dca1000Capture
from radarflow.io.ti.dca1000_stream import DATA_PORT
from radarflow.model.arrays import AntennaArray
from radarflow.model.frames import Echo
from radarflow.model.radar import Radar

from ._fmcw_file import FmcwFileBlock


class Dca1000Source(FmcwFileBlock):
    """Read a TI mmWave radar's echoes from a DCA1000 .bin or .pcap, with the .cfg that set the radar up.

    Packets are put back in order. Lost ones are reported and read as 0, so they never shift later frames.
    """

    file: Path = setting(help="The capture: .bin, .pcap or .pcapng, of any size.")
    config: Path = setting(help="The radar's .cfg file.")
    device: Device | None = setting(None, help="The radar's family. By default, the .cfg's Platform comment.")
    udp_port: int = setting(
        DATA_PORT, minimum=1, maximum=65535, help="Where the samples in a .pcap were sent."
    )
    tx: list[float] | None = setting(
        None, unit="wavelengths", help="A position for each chirp of a loop. By default, TI's board."
    )
    rx: list[float] | None = setting(
        None, unit="wavelengths", help="A position for each enabled receiver. By default, TI's board."
    )

    _capture: Dca1000Capture | None = None

    def check(self) -> None:
        super().check()
        file_size(self.file)
        self._configured_radar(read_ti_config(self.config, self.device))

    def start(self) -> None:
        self._capture = None

    def process(self) -> Echo:
        if not self._is_open():
            config = read_ti_config(self.config, self.device)
            self._capture = Dca1000Capture(
                self.file, config, port=self.udp_port, swap=self.swap, conjugate=self.conjugate
            )
            self._open(self._configured_radar(config), self._capture)
            self._warn_of_raised_antennas(config)
        return self._next_echo()

    def summary(self) -> dict[str, Any]:
        if self._capture is None:
            return {}
        stream = self._capture.stream
        return {
            "frames_in_file": len(self._capture),
            "damaged_frames": self._capture.damaged_frames,
            "lost_bytes": stream.lost_bytes,
            "repeated_bytes": stream.repeated_bytes,
            "late_packets": stream.late_packets,
        }

    def _configured_radar(self, config: TiConfig) -> Radar:
        if config.packaged and not (self.tx and self.rx):
            raise InputError(
                f"{self.config}: antennas on the package are not in a line. Give their positions along it "
                "in tx and rx, and choose one row of them with antennas."
            )
        if self.rx is not None and len(self.rx) != len(config.rx):
            raise InputError(
                f"rx has {len(self.rx)} positions, but {self.config} enables {len(config.rx)} receivers."
            )
        return self._radar(config.chirps, AntennaArray(self.tx or config.tx, self.rx or config.rx))

    def _warn_of_raised_antennas(self, config: TiConfig) -> None:
        level, used = config.level_antennas, self.antennas or range(len(config.tx) * len(config.rx))
        if self.tx is None and len({antenna in level for antenna in used}) > 1:
            self.warn(
                "On TI's boards TX2 stands above the other transmitters, which skews the azimuth of targets "
                f"above or below the radar. Set antennas = {level} to leave it out."
            )

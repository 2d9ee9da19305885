"""The block that plays what TI's DCA1000 capture card recorded."""

import warnings
from pathlib import Path
from typing import Any

from radarflow.errors import InputError, RadarflowWarning
from radarflow.graph import setting
from radarflow.io.ti.boards import BoardName, Device
from radarflow.io.ti.config import TiConfig, read_ti_config
from radarflow.io.ti.dca1000 import Dca1000Capture
from radarflow.io.ti.dca1000_stream import DATA_PORT, require_capture
from radarflow.io.ti.pcap import is_pcap
from radarflow.model.arrays import AntennaArray
from radarflow.model.frames import Echo
from radarflow.model.radar import Radar

from ._fmcw_file import FmcwFileBlock
from ._gridded import Antennas


class Dca1000Source(FmcwFileBlock):
    """Read a TI mmWave radar's echoes from a DCA1000 .bin or .pcap, with the file that set the radar up.

    Packets are put back in order. Lost ones are reported and read as 0, so they never shift later frames.
    """

    file: Path = setting(help="The capture: .bin, .pcap or .pcapng, of any size. Of split files, name any.")
    config: Path = setting(help="The radar's .cfg, or mmWave Studio's log, .mmwave.json, .lua or .xml.")
    device: Device | None = setting(None, help="The radar's family. By default, what config shows.")
    udp_port: int = setting(
        DATA_PORT, minimum=1, maximum=65535, help="Where the samples in a .pcap were sent."
    )
    tx: Antennas | None = setting(
        None, unit="wavelengths", help="A position for each chirp of a loop. By default, the board's."
    )
    rx: Antennas | None = setting(
        None, unit="wavelengths", help="A position for each enabled receiver. By default, the board's."
    )
    board: BoardName | None = setting(None, help="TI's antenna layout. By default, what config shows.")
    subframe: int | None = setting(
        None, minimum=0, help="Which chirps to take from an advanced frame, or one of several profiles."
    )
    corrections: bool = setting(True, help="Apply the compRangeBiasAndRxChanPhase line of the .cfg.")
    reordered: bool | None = setting(None, help="The card's reorderEnable. By default, the samples show it.")
    offset_binary: bool | None = setting(None, help="The card's MSBToggle. By default, the samples show it.")

    _capture: Dca1000Capture | None = None

    def check(self) -> None:
        super().check()
        if not is_pcap(require_capture(self.file)) and self.udp_port != DATA_PORT:
            raise InputError(f"udp_port is for packet captures, and {self.file} is not one. Remove it.")
        self._configured_radar(self._read_config())

    def assumptions(self) -> list[str]:
        """What was found or inferred, and not set."""
        with warnings.catch_warnings(action="ignore", category=RadarflowWarning):  # a run reports these
            capture = self._capture or self._read_capture()
        return [*capture.config.assumptions, *capture.assumptions]

    def start(self) -> None:
        self._capture = None

    def process(self) -> Echo:
        if not self._is_open():
            self._capture = self._read_capture()
            self._open(self._configured_radar(self._capture.config), self._capture)
        return self._next_echo()

    _rehearse = process

    def summary(self) -> dict[str, Any]:
        if self._capture is None:
            return {}
        stream = self._capture.stream
        return {
            "frames_in_file": len(self._capture),
            "damaged_frames": self._capture.damaged_frames,
            "lost_bytes": stream.lost_bytes + self._capture.zero_filled_bytes,
            "repeated_bytes": stream.repeated_bytes,
            "late_packets": stream.late_packets,
        }

    def _read_config(self) -> TiConfig:
        return read_ti_config(
            self.config,
            self.device,
            board=self.board,
            subframe=self.subframe,
            corrections=self.corrections,
            turns=len(self.tx) if self.tx else None,
        )

    def _read_capture(self) -> Dca1000Capture:
        require_capture(self.file)
        return Dca1000Capture(
            self.file,
            self._read_config(),
            port=self.udp_port,
            swap=self.swap,
            conjugate=self.conjugate,
            reordered=self.reordered,
            offset_binary=self.offset_binary,
            start_sample=self.start_sample,
        )

    def _configured_radar(self, config: TiConfig) -> Radar:
        if self.rx is not None and len(self.rx) != len(config.receivers):
            raise InputError(
                f"rx has {len(self.rx)} positions, but {self.config} enables {len(config.receivers)} "
                "receivers."
            )
        if self.board and self.tx and self.rx and config.calibration is None:
            raise InputError("tx and rx replace all that board would give. Remove it, or them.")
        board = config.array.arguments()
        array = AntennaArray(self.tx or board["tx"], self.rx or board["rx"])
        return self.calibrated(self._radar(config.chirps, array), config.calibration)

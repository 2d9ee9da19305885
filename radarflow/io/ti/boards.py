"""TI's chips and evaluation boards, and which of them a set-up is for."""

import re
from typing import Literal, NamedTuple

import numpy as np

from radarflow.model.checks import Reals

from .commands import Commands

Device = Literal["xwr12", "xwr14", "xwr16", "xwr18", "xwr68", "xwr29", "xwrl1432", "xwrl6432", "xwrl6844"]
BoardName = Literal["boost", "isk", "ods", "aop", "evm"]


class Board(NamedTuple):
    """Antennas as (across, up) in half wavelengths. They fall across, so that azimuth has TI's sign."""

    tx: list[tuple[float, float]]
    rx: list[tuple[float, float]]
    inverted_tx: tuple[int, ...] = ()
    """Those that are fed from the other side, which turns their phase by 180 degrees."""
    inverted_rx: tuple[int, ...] = ()

    @property
    def places(self) -> Reals:
        """The virtual antennas in wavelengths, as (transmitters, receivers, 2)."""
        return (np.array(self.tx)[:, None] + np.array(self.rx)) / 2

    @property
    def feeds(self) -> Reals:
        tx = [-1.0 if number in self.inverted_tx else 1.0 for number in range(len(self.tx))]
        rx = [-1.0 if number in self.inverted_rx else 1.0 for number in range(len(self.rx))]
        return np.outer(tx, rx)


class Chip(NamedTuple):
    band_ghz: tuple[float, float]
    boards: dict[BoardName, Board]
    """The usual one first."""
    lanes: int = 2

    @property
    def antennas(self) -> tuple[int, int]:
        board = next(iter(self.boards.values()))
        return len(board.tx), len(board.rx)


_ROW: list[tuple[float, float]] = [(0, 0), (-1, 0), (-2, 0), (-3, 0)]
_TX2_RAISED = Board([(0, 0), (-2, 1), (-4, 0)], _ROW)
_RX2_RAISED = Board([(0, 0), (-1, 0)], [(0, 0), (-1, 1), (-2, 0)])
_BOOST_6432 = _RX2_RAISED._replace(inverted_tx=(1,), inverted_rx=(1,))
_AOP_6432 = Board([(0, 0), (-2, 0)], [(-1, 1), (0, 1), (-1, 0)])
_ODS = Board([(0, 0), (-2, 0), (-2, -2)], [(0, 0), (0, -1), (-1, -1), (-1, 0)], inverted_rx=(1, 2))
_AOP_60 = Board([(0, 0), (-2, -2), (0, -2)], [(-1, -1), (-1, 0), (0, -1), (0, 0)], inverted_rx=(1, 3))
_AOP_77 = Board([(0, 0), (0, -1), (0, -2)], _ROW[::-1])
_EVM_2944 = Board([(0, 0), (-2, 1.6), (-4, 0), (-8, 0)], _ROW)
_EVM_6844 = Board([(-2, 2), (0, 2), (0, 0), (-2, 0)], [(0, 1), (0, 0), (-1, 0), (-1, 1)], inverted_tx=(0, 2))
_60_GHZ, _77_GHZ = (57, 64), (76, 81)
_BETWEEN_BANDS_GHZ = 70

CHIPS: dict[Device, Chip] = {
    "xwr12": Chip(_77_GHZ, {"boost": _TX2_RAISED}, lanes=4),
    "xwr14": Chip(_77_GHZ, {"boost": _TX2_RAISED}, lanes=4),
    "xwr16": Chip(_77_GHZ, {"boost": Board([(0, 0), (-4, 0)], _ROW)}),
    "xwr18": Chip(_77_GHZ, {"boost": _TX2_RAISED, "aop": _AOP_77}),
    "xwr68": Chip(_60_GHZ, {"isk": _TX2_RAISED, "ods": _ODS, "aop": _AOP_60}),
    "xwr29": Chip(_77_GHZ, {"evm": _EVM_2944}),
    "xwrl1432": Chip(_77_GHZ, {"boost": _RX2_RAISED}),
    "xwrl6432": Chip(_60_GHZ, {"boost": _BOOST_6432, "aop": _AOP_6432}),
    "xwrl6844": Chip(_60_GHZ, {"evm": _EVM_6844}),
}
_FAMILIES: dict[str, Device] = {
    "12": "xwr12",
    "22": "xwr12",
    "14": "xwr14",
    "16": "xwr16",
    "18": "xwr18",
    "64": "xwr68",
    "68": "xwr68",
    "29": "xwr29",
    "2x": "xwr29",
    "l14": "xwrl1432",
    "l64": "xwrl6432",
    "l68": "xwrl6844",
}


def device_named(text: str) -> Device | None:
    """The family of a name such as xWR68xx_AOP, AR1642 or IWRL6432."""
    name = re.search(r"[axi]w?r(l?\d[\dx])", text.lower())
    return _FAMILIES.get(name[1]) if name else None


def board_named(text: str, device: Device) -> BoardName | None:
    """ODS comes before ISK, because that board's full name is ISK-ODS."""
    words = re.findall(r"[a-z]+", text.lower().replace("xx", " "))
    names: tuple[BoardName, ...] = "ods", "aop", "isk"
    held = (name for name in names if {name, f"{name}evm"} & set(words))
    return next((name for name in held if name in CHIPS[device].boards), None)


def infer_device(commands: Commands) -> Device:
    """The chip that the file names, unless its commands are another's."""
    named = device_named(commands.platform)
    possible = _possible_devices(commands)
    if named and (named in possible or not possible):
        return named
    by_name = device_named(commands.path.name) or device_named("xwr" + commands.path.name)
    device = by_name if by_name in possible else _likeliest(commands, possible)
    if device is None:
        raise commands.mistake(f"it names no known platform. Set device: {', '.join(possible or CHIPS)}.")
    named_other = f", though the file says {commands.platform}" if named else ""
    commands.assumptions.append(
        f"The commands are those of an {device} chip{named_other}. If not, set device."
    )
    return device


def _possible_devices(commands: Commands) -> list[Device]:
    receivers, transmitters = commands.last("channelCfg")[:2]
    if "chirpComnCfg" in commands:
        if receivers > 7 or transmitters > 3 or "antGeometryTX" in commands:
            return ["xwrl6844"]
        low = commands.last("chirpTimingCfg")[4] < _BETWEEN_BANDS_GHZ
        return ["xwrl6432", "xwrl6844"] if low else ["xwrl1432"]
    start_ghz = commands.last("profileCfg")[1]
    if not _60_GHZ[0] <= start_ghz <= _77_GHZ[1]:
        return []
    if start_ghz < _BETWEEN_BANDS_GHZ:
        return ["xwr68"]
    if transmitters > 7 or len(commands.last("frameCfg", [])) == 8 or "antGeometryCfg" in commands:
        return ["xwr29"]
    separate = commands.last("adcbufCfg", [-1] * 4)[-2]
    possible: list[Device] = ["xwr14", "xwr12"] if separate != 1 else []
    if separate != 0:
        possible += ["xwr16", "xwr18", "xwr29"] if transmitters < 4 else ["xwr18", "xwr29"]
    return possible


def _likeliest(commands: Commands, possible: list[Device]) -> Device | None:
    """None if the choice decides how the samples are stored, which must not be guessed."""
    if len({CHIPS[device].lanes for device in possible}) != 1:
        return None
    paths = len(commands.last("compRangeBiasAndRxChanPhase", [])) // 2
    return next((device for device in possible if np.prod(CHIPS[device].antennas) == paths), possible[0])

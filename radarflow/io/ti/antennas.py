"""Where a TI board's antennas stand and what each path does to the phase, from a set-up's own tables."""

from dataclasses import dataclass

import numpy as np

from radarflow.model.arrays import AntennaArray
from radarflow.model.calibration import Calibration
from radarflow.model.checks import Complexes, Reals

from .boards import CHIPS, Board, BoardName, Device, board_named
from .commands import Commands

_CORRECTIONS = "compRangeBiasAndRxChanPhase"


@dataclass(frozen=True)
class Antennas:
    array: AntennaArray
    calibration: Calibration | None
    """The signs of the feeds, and the flaws that the set-up's table corrects."""


def antennas_in_use(
    commands: Commands,
    device: Device,
    name: BoardName | None,
    senders: list[list[int]],
    receivers: list[int],
    *,
    wavelength_mm: float,
    corrected: bool,
) -> Antennas:
    """The board `name`, or else the one that the tables or the file's name show, cut down to what is used."""
    shape = CHIPS[device].antennas
    firsts = [together[0] for together in senders]
    if max(map(max, senders)) >= shape[0] or max(receivers) >= shape[1]:
        raise commands.mistake(
            f"it uses antennas that {device} lacks, which has {shape[0]} transmitters and {shape[1]} "
            "receivers. Check device."
        )
    range_bias_m, factors = _corrections(commands, shape)
    places, feeds = (None, None) if name else _tables(commands, device, firsts, wavelength_mm)
    if places is None:
        board = _board(commands, device, name, factors)
        places = board.places
    else:
        board = _board_at(places, device) or Board([(0, 0)] * shape[0], [(0, 0)] * shape[1])
    if (
        corrected
        and _is_another_boards(factors, board, device)
        and (name or board_named(commands.platform, device))
    ):
        commands.assumptions.append(f"{_CORRECTIONS} holds another board's signs, so it is not applied.")
        corrected = False
    if not corrected:
        range_bias_m, factors = 0.0, np.ones(shape, complex)
    measured = bool((factors != factors.flat[0]).any())
    if feeds is None:  # a table of corrections undoes the feeds with everything else
        feeds = np.ones(shape) if measured else board.feeds
    used = np.ix_(firsts, receivers)
    if measured and not (np.abs(factors[used]) > 1e-6).all():
        raise commands.mistake(f"{_CORRECTIONS} holds a zero for a path in use. Set corrections = false.")
    gains = feeds[used] / factors[used] if measured else feeds[used]
    if range_bias_m or (factors.imag.any() and measured):
        commands.assumptions.append(
            f"{_CORRECTIONS} was measured on this very board. If not, set corrections = false."
        )
    flawed = range_bias_m or (gains != gains.flat[0]).any()
    return Antennas(
        _array(commands, np.array([places[together][:, receivers].mean(axis=0) for together in senders])),
        Calibration(channel_gains=gains, range_bias_m=range_bias_m) if flawed else None,
    )


def _corrections(commands: Commands, shape: tuple[int, int]) -> tuple[float, Complexes]:
    """The range bias, and the factors that multiply the samples: TX1's first, whoever sends first."""
    range_bias_m, *parts = commands.last(_CORRECTIONS, [0, 1, 0])
    if not all(abs(value) < 1e6 for value in (range_bias_m, *parts)):
        raise commands.mistake(f"{_CORRECTIONS} holds a huge number. Its bias is in metres.")
    factors = np.array(parts[: len(parts) // 2 * 2], float).view(complex)
    if (factors == factors[0]).all():
        return range_bias_m, np.ones(shape, complex)
    if len(parts) % (2 * shape[1]):
        raise commands.mistake(
            f"{_CORRECTIONS} has {len(parts)} values after the bias, but needs a pair for each of "
            f"{shape[0]} x {shape[1]} antennas."
        )
    return range_bias_m, np.vstack([factors.reshape(-1, shape[1]), np.zeros(shape)])[: shape[0]]


def _board(commands: Commands, device: Device, name: BoardName | None, factors: Complexes) -> Board:
    boards = CHIPS[device].boards
    if name and name not in boards:
        raise commands.mistake(f"{device} has no board {name}. Set board to {' or '.join(boards)}.")
    name = name or board_named(commands.platform, device)
    if name or len(boards) == 1:
        return boards[name or next(iter(boards))]
    by_feeds = [key for key, board in boards.items() if board.inverted_rx and _undoes(factors, board)]
    by_name = board_named(commands.path.stem, device)
    if by_feeds and by_name and by_name != by_feeds[0]:
        raise commands.mistake(
            f"its name says {by_name.upper()}, but the signs in {_CORRECTIONS} are the "
            f"{by_feeds[0].upper()}'s. Set board to {by_name} or {by_feeds[0]}."
        )
    name = by_feeds[0] if by_feeds else by_name or next(iter(boards))
    reason = (
        f"by the signs in {_CORRECTIONS}"
        if by_feeds
        else "by the file's name"
        if by_name
        else "the usual one"
    )
    others = " or ".join(other for other in boards if other != name)
    commands.assumptions.append(f"The board is the {name.upper()}, {reason}. If not, set board to {others}.")
    return boards[name]


def _undoes(factors: Complexes, board: Board) -> bool:
    """Whether each receiver's correction is within 90 degrees of what the board's feeds need."""
    left = factors * board.feeds
    return bool(((left * left[:, :1].conj()).real > 0).all())


def _is_another_boards(factors: Complexes, board: Board, device: Device) -> bool:
    """Set-ups get copied between boards, with the bare signs that TI's examples hold."""
    others = (other for other in CHIPS[device].boards.values() if other.inverted_rx and other != board)
    return any(np.array_equal(factors, other.feeds) for other in others)


def _board_at(places: Reals, device: Device) -> Board | None:
    """The known board with this pattern of antennas, whatever its spacing."""

    def pattern(places: Reals) -> Reals:
        moved = places - places[0, 0]
        return np.asarray(moved / np.maximum(np.abs(moved).max(axis=(0, 1)), 1e-9))

    chips = [CHIPS[device], *(chip for chip in CHIPS.values() if chip.antennas == CHIPS[device].antennas)]
    boards = (board for chip in chips for board in chip.boards.values())
    return next((board for board in boards if np.allclose(pattern(places), pattern(board.places))), None)


def _tables(
    commands: Commands, device: Device, senders: list[int], wavelength_mm: float
) -> tuple[Reals | None, Reals | None]:
    """The virtual antennas' places in wavelengths, and their feeds' signs, where the set-up lists them."""
    transmitters, receivers = shape = CHIPS[device].antennas
    if "antGeometry0" in commands or "antGeometry1" in commands:
        return _people_tracking_tables(commands, device, senders)
    if "antGeometryTX" in commands:
        tx = _row(commands, "antGeometryTX", 2 * transmitters).reshape(-1, 1, 2)
        cells: Reals = tx + _row(commands, "antGeometryRX", 2 * receivers).reshape(-1, 2)
        spacing = commands.last("antGeometryDist", [0, 0])[:2]
    elif "antGeometryCfg" in commands:
        count = 2 * transmitters * receivers
        spacing = commands.last("antGeometryCfg")[count:]
        cells = _row(commands, "antGeometryCfg", count + 2 * bool(spacing))[:count].reshape(*shape, 2)
    else:
        return None, None
    if not all(0 <= step < 1e3 for step in spacing):
        raise commands.mistake("the antennas' spacing must be a small positive number.")
    # The AWR294x counts rows downward and spaces them in wavelengths; the L-series, upward and in mm.
    unit, upward = (1.0, -1) if device == "xwr29" else (wavelength_mm, 1)
    across, up = (step / unit or 0.5 for step in spacing or (0, 0))
    return cells[..., ::-1] * [-across, upward * up], None


def _people_tracking_tables(
    commands: Commands, device: Device, senders: list[int]
) -> tuple[Reals, Reals | None]:
    """TI's demos take these tables in the order sent, but TI's files list TX1, TX2, TX3 and send them so."""
    transmitters, receivers = CHIPS[device].antennas
    count = len(commands.last("antGeometry0"))
    if count not in (transmitters * receivers, len(senders) * receivers):
        count = transmitters * receivers
    names = ["antGeometry0", "antGeometry1"] + ["antPhaseRot"] * ("antPhaseRot" in commands)
    table = np.stack([_row(commands, name, count) for name in names], axis=-1).reshape(
        -1, receivers, len(names)
    )
    if not np.isin(table[..., 2:], (-1, 1)).all():
        raise commands.mistake("antPhaseRot must hold only 1 and -1.")
    whole = len(table) == transmitters
    if len(table) == len(senders) and not (whole and _board_at(table[..., :2], device)):
        if whole and senders != sorted(senders):
            commands.assumptions.append(
                "antGeometry lists the transmitters in the order sent, not by number."
            )
        by_number = np.zeros((transmitters, receivers, len(names)))
        by_number[senders] = table
        table = by_number
    return table[..., :2] / 2, table[..., 2] if "antPhaseRot" in commands else None


def _row(commands: Commands, name: str, count: int) -> Reals:
    row = np.array(commands.last(name))
    if len(row) != count or np.abs(row).max() > 1e3:
        raise commands.mistake(f"{name} needs {count} small numbers on this chip, and has {len(row)}.")
    return row


def _array(commands: Commands, places: Reals) -> AntennaArray:
    tx, rx = places[:, 0] - places[0, 0], places[0]
    if not np.allclose(tx[:, None] + rx, places, atol=1e-6):
        raise commands.mistake(
            "no transmitters and receivers make the virtual antennas of its geometry. Mend it, or set board."
        )
    if np.ptp(places[..., 1]) == 0:
        return AntennaArray(tx[:, 0] + 0.0, rx[:, 0] + 0.0)
    return AntennaArray(tx + 0.0, rx + 0.0)  # adding zero clears -0.0

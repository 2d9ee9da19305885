"""How a real radar differs from its drawing."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..errors import InputError
from . import checks
from .arrays import AntennaArray

_PATHS = "(transmitters, receivers)"
_TABLES = {  # the type of each table's entries, and its axes
    "channel_gains": (complex, _PATHS),
    "channel_delays_s": (float, _PATHS),
    "tx_shifts": (float, "(transmitters, 2)"),
    "rx_shifts": (float, "(receivers, 2)"),
    "tx_response": (complex, "(transmitters, frequencies)"),
    "rx_response": (complex, "(receivers, frequencies)"),
}
COMPLEX_FIELDS = tuple(name for name, (dtype, _) in _TABLES.items() if dtype is complex)
_NUMBERS = "range_bias_m", "code_start", "frequency_offset_hz"
_LARGEST = 1e15


@dataclass(frozen=True, kw_only=True)
class CalibrationFit:
    """How well a calibration explains the frames that it was learnt from."""

    frames: int
    targets: int
    """The returns that were fitted, in all frames together."""
    unexplained_before_db: float
    """The share of those returns' energy that the radar could not explain as it was, noise aside."""
    unexplained_db: float
    """The same share after calibration. A strong return leaves ghosts about this far below itself.

    Both leave out the worst quarter of the frames.
    """
    phase_std_deg: float
    """The standard error of the least certain channel's phase."""
    trusted: bool = True
    notes: tuple[str, ...] = ()
    """What the frames could not show, and any reason to doubt the result."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Calibration:
    """What the hardware does to an echo. Whatever is left out is ideal.

    Every field is the flaw itself, and so the inverse of a correction.

    Parameters
    ----------
    channel_gains : array_like, optional
        The complex gain of each path, as (transmitters, receivers).
    channel_delays_s : array_like, optional
        The extra delay of each path in seconds, as (transmitters, receivers).
    range_bias_m : float
        The measured range minus the true one.
    code_start : float
        How many samples of its code a transmitter has sent when a frame starts.
    frequency_offset_hz : float
        The Doppler shift that a still target shows.
    tx_shifts, rx_shifts : array_like, optional
        Where each antenna stands minus where the array says, in wavelengths: across, or (across, up).
    tx_response : array_like, optional
        The pulse shape: each transmitter's complex gain across the band, lowest frequency first. There is one
        frequency for each sample of a code's period or of a chirp. One row serves for all.
    rx_response : array_like, optional
        The same for each receiver. It is divided out of the samples, so shared filters go in `tx_response`.
    fit : CalibrationFit, optional
        From `calibrate`: how well it explains its frames, and what they could not show.
    """

    channel_gains: Any = None
    channel_delays_s: Any = None
    range_bias_m: float = 0.0
    code_start: float = 0.0
    frequency_offset_hz: float = 0.0
    tx_shifts: Any = None
    rx_shifts: Any = None
    tx_response: Any = None
    rx_response: Any = None
    fit: CalibrationFit | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name in _TABLES:
            if (given := getattr(self, name)) is not None:
                vars(self)[name] = _checked_table(name, given)
        for name in _NUMBERS:
            number = checks.finite_array(name, getattr(self, name), float)
            if number.ndim or abs(number) > _LARGEST:
                raise InputError(f"{name} must be one number, below {_LARGEST:g} in size.")
            vars(self)[name] = float(number)

    def flaws(self) -> dict[str, Any]:
        """The fields that are not ideal."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return {name: v for name, v in values.items() if v is not None and (name in _TABLES or v)}

    def require_suits(self, array: AntennaArray, frequencies: int) -> None:
        """Refuse a radar whose `array` or number of `frequencies` does not match the tables."""
        transmitters, receivers = len(array.tx), len(array.rx)
        allowed = {
            "channel_gains": [(transmitters, receivers)],
            "channel_delays_s": [(transmitters, receivers)],
            "tx_shifts": [(transmitters, 2)],
            "rx_shifts": [(receivers, 2)],
            "tx_response": [(transmitters, frequencies), (1, frequencies)],
            "rx_response": [(receivers, frequencies), (1, frequencies)],
        }
        for name, shapes in allowed.items():
            if (table := getattr(self, name)) is not None and table.shape not in shapes:
                raise InputError(
                    f"The calibration is for another radar: its {name} has shape {table.shape}, and this "
                    f"radar needs {shapes[0]}, as {_TABLES[name][1]}. Calibrate this radar."
                )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Calibration):
            return NotImplemented
        mine, theirs = self.flaws(), other.flaws()
        return mine.keys() == theirs.keys() and all(np.array_equal(mine[key], theirs[key]) for key in mine)

    def __hash__(self) -> int:
        return hash(tuple((name, complex(np.sum(value))) for name, value in self.flaws().items()))

    def __repr__(self) -> str:
        return f"<Calibration: {', '.join(self.flaws()) or 'ideal'}>"


def _checked_table(name: str, given: Any) -> Any:
    dtype, axes = _TABLES[name]
    table = checks.finite_array(name, given, dtype)
    if table.ndim == 1 and name.endswith("shifts"):
        table = checks.finite_array(name, np.stack([table, np.zeros_like(table)], axis=-1), dtype)
    elif table.ndim == 1 and name.endswith("response"):
        table = table[None]
    if table.ndim != 2 or not table.size or (name.endswith("shifts") and table.shape[1] != 2):
        raise InputError(f"{name} must have shape {axes}, not {table.shape}.")
    sizes = np.abs(table)
    if sizes.max() > _LARGEST:
        raise InputError(f"{name} reaches {sizes.max():.3g}, too large to compute with. Scale it.")
    if name in ("channel_gains", "rx_response") and sizes.min() < 1 / _LARGEST:
        place = [int(index) for index in np.unravel_index(sizes.argmin(), table.shape)]
        raise InputError(f"{name}{place} is zero, which no correction can undo. Leave that antenna out.")
    return table

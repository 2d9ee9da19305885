"""The directions that a radar searches, and how finely."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .arrays import AntennaArray, half_wavelengths_apart, level
from .checks import Reals
from .grid import Axis, even_azimuths

_MANY_ELEVATIONS = 16  # each multiplies the whole grid, so past this many a beam gets only two


def measures_elevation(array: AntennaArray, antennas: tuple[int, ...] | None) -> bool:
    """Whether the virtual antennas in use stand at more than one height."""
    return array.planar and (antennas is None or not level(array.virtual_up[list(antennas)]))


def direction_axes(
    array: AntennaArray,
    sin_azimuths: ArrayLike | None,
    sin_elevations: ArrayLike | None,
    *,
    antennas: tuple[int, ...] | None = None,
    cells_a_beam: int = 1,
) -> tuple[Axis, Axis | None]:
    """The axis across, and the one up if elevation is measured.

    On a line a resolution cell is the paper's 2 / antennas, or less if the array is wider than the paper's.
    On a plane the antennas are shared between two axes, so each axis goes by their spread along it.
    """
    across, up = (array.tx, array.rx), (array.tx_up, array.rx_up)
    if array.planar:
        beams = filled_length(*across)
        azimuth = _axis("sin_azimuths", sin_azimuths, across, beams, _covering(cells_a_beam, beams, across))
    else:
        pairs = len(array.tx) * len(array.rx)
        span = max(pairs, float(np.ptp(array.tx) + np.ptp(array.rx)))
        azimuth = _axis("sin_azimuths", sin_azimuths, across, span, cells_a_beam * pairs if pairs > 1 else 1)
    if measures_elevation(array, antennas):
        beams = filled_length(*up)
        fineness = min(cells_a_beam, max(2, _MANY_ELEVATIONS // beams))
        return azimuth, _axis("sin_elevations", sin_elevations, up, beams, _covering(fineness, beams, up))
    if sin_elevations is not None:
        raise InputError(
            "sin_elevations has no effect, because the antennas all stand at one height. Remove it, or give "
            "their positions as pairs (across, up)."
        )
    return azimuth, None


def filled_length(tx: Reals, rx: Reals) -> int:
    """How many antennas, half a wavelength apart, have as narrow a main lobe as these do along one axis."""
    return math.ceil(math.sqrt(48 * (tx.var() + rx.var()) + 1) - 0.05)


def _covering(cells_a_beam: int, beams: int, places: tuple[Reals, Reals]) -> int:
    """An even number of cells stops half a cell short of one end, unless the axis wraps."""
    if beams == 1:
        return 1
    cells = max(cells_a_beam * beams, 3)
    return cells if half_wavelengths_apart(*places) else cells | 1


def _axis(name: str, given: ArrayLike | None, places: tuple[Reals, Reals], beams: float, cells: int) -> Axis:
    values = even_azimuths(cells) if given is None else given
    axis = Axis.of(name, values, 2 / beams, period=2 if half_wavelengths_apart(*places) else None)
    if max(-axis.values[0], axis.values[-1]) > 1 + 1e-9:
        raise InputError(f"{name} must lie between -1 and 1. For angles, pass sin(radians(degrees)).")
    return axis

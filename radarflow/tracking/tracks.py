"""What a tracker gives for one frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Indices, Reals
from ..model.frames import Echo, Targets


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tracks(Targets):
    """The confirmed tracks at one moment, in order of id. Each array has one entry per track.

    The fields of `Targets` say where the radar sees each track. In metres, the array is at the origin, x runs
    along it to the right, y is broadside and z is up. `amplitude` is that of this frame's echo.

    Attributes
    ----------
    ids : ndarray
        Counted from 1 in order of confirmation, and never used again.
    states : ndarray
        Rows of (x, y, vx, vy), or (x, y, z, vx, vy, vz) if the array is planar, in m and m/s.
    covariance : ndarray
        One matrix for each row of `states`.
    snr_db : ndarray
        The echo's mean power after integration, over the noise.
    age_s : ndarray
        The time since the track started, which is a few frames before it was confirmed.
    coasting : ndarray of bool
        Whether this frame showed nothing of the target, so that the track is a prediction.
    time_s : float
        The frame's time.
    noise_std : float
        The noise level that was given or estimated.
    crowded : bool
        Whether the frames hold more than the tracker can follow. Tracks may then be missing or false.
    notes : tuple of str
        Reasons to doubt this result, in words.
    echo : Echo or None
        The frame that was tracked, if it came as an `Echo` or with one. The tracker never reads its truth.

    Notes
    -----
    `plot` takes the options of `Targets`, and `history`, a list of the earlier frames' tracks. In plan it
    draws each track's id, its path, its 95% ellipse, and an arrow in proportion to its velocity.
    """

    ids: Indices
    states: Reals
    covariance: Reals
    snr_db: Reals
    age_s: Reals
    coasting: NDArray[np.bool_]
    time_s: float
    noise_std: float
    crowded: bool = False
    notes: tuple[str, ...] = ()
    echo: Echo | None = None

    @property
    def truth(self) -> Targets | None:
        """The true targets, if the echo has them."""
        return None if self.echo is None else self.echo.truth

    @property
    def x_m(self) -> Reals:
        """To the right of the array."""
        return self.states[:, 0]

    @property
    def y_m(self) -> Reals:
        """Ahead of the array, along broadside."""
        return self.states[:, 1]

    @property
    def z_m(self) -> Reals:
        """Above the array. A line array cannot measure it, and takes it to be 0."""
        return self.states[:, 2] if self.radar.grid.planar else np.zeros(len(self))

    @property
    def vx_mps(self) -> Reals:
        """The velocity along x."""
        return self._velocities[:, 0]

    @property
    def vy_mps(self) -> Reals:
        """The velocity along y."""
        return self._velocities[:, 1]

    @property
    def vz_mps(self) -> Reals:
        """The rate of climb; 0 on a line array."""
        return self._velocities[:, 2] if self.radar.grid.planar else np.zeros(len(self))

    @property
    def speed_mps(self) -> Reals:
        """The size of the velocity."""
        return np.linalg.norm(self._velocities, axis=1)

    @property
    def _velocities(self) -> Reals:
        return self.states[:, self.states.shape[1] // 2 :]

"""The FMCW radar whose transmitters take turns (TDM-MIMO), as most millimetre-wave boards do."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks, tapers
from .arguments import checked_array, checked_calibration
from .arrays import AntennaArray, ramps
from .atoms import Atoms
from .calibration import Calibration
from .checks import Complexes, Reals
from .directions import direction_axes
from .distortion import Distortion, split_fmcw
from .grid import NARROW_THE_GRID, Axis, Grid, centred
from .limits import require_fits
from .radar import Correlator, Radar, from_ideal
from .units import SPEED_OF_LIGHT, Units

AZIMUTH_CELLS_AN_ANTENNA = 4  # few antennas give wide beams, whose peaks can be placed far more finely


class FmcwRadar(Radar):
    """Each of T transmitters in turn sends one chirp, M times over; each chirp is N de-chirped samples.

    A frame has shape (T·receivers, M, N), receivers running fastest. A target of amplitude a at sin(azimuth)
    β, delay τ and Doppler f adds, for transmitter t and receiver r, in chirp m and sample n,

        a · exp(-2πi·(tx_t + rx_r)·β) · exp(-2πi·f·(m + t/T)/M) · exp(2πi·τ·n/N)

    De-chirping makes phase grow with the path, so the signs are opposite to a coded radar's and mean the
    same: β is positive toward growing positions, and f when approaching. The term t/T is the motion
    between transmitters. τ is the range bin. On a planar array (tx_t + rx_r)·β gains the two antennas'
    heights times sin(elevation), and β is sin(azimuth)·cos(elevation).

    Parameters
    ----------
    array : AntennaArray
        Where the antennas stand, in wavelengths, with the transmitters in the order of their turns.
    chirps, samples : int
        M, the chirps from each transmitter in a frame, and N, the complex samples of each.
    carrier_hz : float
        It sets the wavelength.
    slope_hz_per_s, sample_rate_hz : float
        A range bin is propagation_speed·sample_rate_hz / (2·slope_hz_per_s·N) metres.
    chirp_seconds : float
        From the start of one chirp to the start of the next, whoever sends it.
    propagation_speed : float
        In m/s.
    antennas : iterable of int, optional
        For a thinned array, the virtual antennas that a frame holds, each numbered t·receivers + r.
    sin_azimuths, delays, dopplers : array_like, optional
        The grid's axes. By default they are four directions for each virtual antenna of the whole array, all
        N range bins, and M whole Doppler bins centred on 0.
    sin_elevations : array_like, optional
        A planar array's fourth axis. By default each angle then has about four directions to a beam.
    calibration : Calibration, optional
        How the hardware departs from all this.
    """

    kind = "fmcw"
    sample_axes = ("virtual antennas", "chirps", "samples")
    usual_taper = "hann"
    own_arguments = (
        "chirps",
        "samples",
        "carrier_hz",
        "slope_hz_per_s",
        "sample_rate_hz",
        "chirp_seconds",
        "propagation_speed",
        "antennas",
    )

    chirps: int
    samples: int
    carrier_hz: float
    slope_hz_per_s: float
    sample_rate_hz: float
    chirp_seconds: float
    propagation_speed: float

    def __init__(
        self,
        array: AntennaArray,
        *,
        chirps: int,
        samples: int,
        carrier_hz: float,
        slope_hz_per_s: float,
        sample_rate_hz: float,
        chirp_seconds: float,
        propagation_speed: float = SPEED_OF_LIGHT,
        antennas: Iterable[int] | None = None,
        sin_azimuths: ArrayLike | None = None,
        delays: ArrayLike | None = None,
        dopplers: ArrayLike | None = None,
        sin_elevations: ArrayLike | None = None,
        calibration: Calibration | None = None,
    ) -> None:
        self.array = checked_array(array)
        self.chirps = checks.count("chirps", chirps)
        self.samples = checks.count("samples", samples)
        self.carrier_hz = checks.positive("carrier_hz", carrier_hz)
        self.slope_hz_per_s = checks.positive("slope_hz_per_s", slope_hz_per_s)
        self.sample_rate_hz = checks.positive("sample_rate_hz", sample_rate_hz)
        self.chirp_seconds = checks.positive("chirp_seconds", chirp_seconds)
        self.propagation_speed = checks.positive("propagation_speed", propagation_speed)

        self.calibration = checked_calibration(calibration, array, self.samples)

        pairs, slots = len(array.tx) * len(array.rx), len(array.tx) * self.chirps
        self.antennas = None if antennas is None else checked_antennas(antennas, pairs)
        self._kept = slice(None) if self.antennas is None else list(self.antennas)
        kept = pairs if self.antennas is None else len(self.antennas)
        self.shape = (kept, self.chirps, self.samples)
        require_fits("A frame", *self.shape, mend="Use fewer antennas, chirps or samples.")
        across, up = direction_axes(
            array, sin_azimuths, sin_elevations, antennas=self.antennas, cells_a_beam=AZIMUTH_CELLS_AN_ANTENNA
        )
        self.grid = Grid(
            across,
            Axis.of("delays", range(samples) if delays is None else delays, resolution=1, period=samples),
            # Doppler aliases every M bins within one transmitter's chirps, but not between transmitters.
            Axis.of(
                "dopplers", centred(chirps) if dopplers is None else dopplers, resolution=1, period=slots
            ),
            up,
        )
        require_fits("The antennas' maps", kept, *self.grid.beam_shape[1:], mend=NARROW_THE_GRID)
        require_fits("A table of beams", kept, self.grid.beam_shape[0], mend=NARROW_THE_GRID)
        swept_hz = self.slope_hz_per_s * self.samples / self.sample_rate_hz
        self.units = Units(
            wavelength_m=self.propagation_speed / self.carrier_hz,
            metres_per_delay=self.propagation_speed / (2 * swept_hz),
            frame_seconds=slots * self.chirp_seconds,
            dechirped=True,
        )

    def __repr__(self) -> str:
        antennas, cells = (
            f"{len(self.array.tx)} x {len(self.array.rx)}",
            " x ".join(map(str, self.grid.shape)),
        )
        return f"<FmcwRadar: {antennas} antennas, {self.chirps} chirps of {self.samples}, {cells} cells>"

    @from_ideal
    def atoms(self, positions: Reals) -> Atoms:
        across = np.exp(-2j * np.pi * self._cycles(positions))
        return Atoms(across, ramps(-positions[:, 2], self.chirps), ramps(positions[:, 1], self.samples))

    def _cycles(self, positions: Reals) -> Reals:
        """By how much each target's path to each virtual antenna is the shorter, in its first chirp."""
        return positions[:, self.grid.angular] @ self.virtual_places + np.outer(positions[:, 2], self.lags)

    @from_ideal
    def slopes(self, positions: Reals) -> tuple[Atoms, list[tuple[int, Atoms]]]:
        atoms, turn = self.atoms(positions), 2j * np.pi
        across, slow, fast = atoms.factors
        return atoms, [
            *(
                (axis, Atoms(across * (-turn * places), slow, fast))
                for axis, places in zip((0, 3), self.virtual_places, strict=False)
            ),
            (1, Atoms(across, slow, fast * (turn * np.arange(self.samples) / self.samples))),
            (2, Atoms(across * (-turn * self.lags), slow, fast)),
            (2, Atoms(across, slow * (-turn * np.arange(self.chirps) / self.chirps), fast)),
        ]

    def echo_with_gains(
        self, positions: Reals, amplitudes: Complexes, tx_gains: Complexes, rx_gains: Complexes
    ) -> Complexes:
        gains = np.outer(tx_gains, rx_gains).ravel()[self._kept]
        return self.echo_at(positions, amplitudes) * gains[:, None, None]

    def _migrating_echo(
        self, positions: Reals, amplitudes: Complexes, tx_gains: Complexes, rx_gains: Complexes
    ) -> Complexes:
        if self.calibration is not None:
            return self.distorted(self.ideal._migrating_echo(positions, amplitudes, tx_gains, rx_gains))
        # Every path's phase scales with the frequency being sent, which is `carrier_hz` at mid-sweep.
        delay, doppler = positions[:, 1], positions[:, 2]
        seconds = (np.arange(self.samples) - (self.samples - 1) / 2) / self.sample_rate_hz
        turn = -2j * np.pi * (1 + self.slope_hz_per_s * seconds / self.carrier_hz)[:, None, None]
        middle = (1 - 1 / (len(self.array.tx) * self.chirps)) / 2
        across = np.exp(turn * self._cycles(positions).T)
        slow = np.exp(turn * np.outer(doppler, np.arange(self.chirps) / self.chirps - middle))
        fast = ramps(delay, self.samples).T * amplitudes * np.exp(-2j * np.pi * doppler * middle)
        gains = np.outer(tx_gains, rx_gains).ravel()[self._kept]
        return np.moveaxis((across * fast[:, None] * gains[:, None]) @ slow, 0, -1)

    def taper_weights(self, taper: tapers.Taper) -> tuple[Reals, ...]:
        return tapers.weights(taper, self.chirps), tapers.weights(taper, self.samples)

    @cached_property
    def virtual(self) -> Reals:
        return self.virtual_places[0]

    @cached_property
    def lags(self) -> Reals:
        """When each virtual antenna's first chirp starts, as a share of the frame."""
        transmitters = len(self.array.tx)
        return np.arange(transmitters).repeat(len(self.array.rx))[self._kept] / (transmitters * self.chirps)

    @cached_property
    def column_norms(self) -> Reals:
        return self.grid.visible * np.sqrt(self.gain)

    @cached_property
    def gain(self) -> float:
        return math.prod(self.shape) * (1.0 if self.distortion is None else self.distortion.signal_gain**2)

    def _split(self, calibration: Calibration) -> tuple[dict[str, Any], Distortion]:
        return split_fmcw(self, calibration)

    def _correlator(self, *, double: bool) -> Correlator:
        from .kernels.dechirped import DechirpedCorrelator

        return DechirpedCorrelator(self, np.complex128 if double else np.complex64)


def checked_antennas(antennas: Iterable[int], pairs: int) -> tuple[int, ...]:
    """A choice among `pairs` virtual antennas."""
    numbers = checks.vector("antennas", list(antennas) if isinstance(antennas, Iterable) else antennas)
    if not len(numbers) or len(set(numbers)) < len(numbers) or not np.isin(numbers, range(pairs)).all():
        raise InputError(
            f"antennas must list virtual antennas by their numbers, from 0 to {pairs - 1}, with no repeats."
        )
    return tuple(map(int, numbers))

"""The MIMO radar that repeats a phase code from each transmitter."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks, tapers
from .arguments import checked_array, checked_calibration
from .arrays import AntennaArray, phasors, ramps, steering
from .atoms import Atoms, PeriodicAtoms
from .calibration import Calibration
from .checks import Complexes, Indices, Reals
from .directions import direction_axes
from .distortion import Distortion, split_coded
from .grid import NARROW_THE_GRID, Axis, Grid, centred
from .limits import require_fits
from .radar import Correlator, Radar, from_ideal
from .units import DEFAULT_CARRIER_HZ, DEFAULT_SAMPLE_RATE_HZ, SPEED_OF_LIGHT, Units

if TYPE_CHECKING:
    from .kernels.columns import ColumnTables

_FEW_PERIODS = 8


class CodedRadar(Radar):
    """Transmitter t repeats a code s_t of N samples; a frame is L = periods·N samples on each receiver.

    A target of amplitude a at sin(azimuth) β, delay τ and Doppler f adds, at receiver r and sample l,

        a · exp(2πi·rx_r·β) · exp(2πi·f·l/L) · Σ_t exp(2πi·tx_t·β) · s_t[(l - τ) mod N]

    where a fractional τ is the band-limited periodic shift. On a planar array each product of a place and β
    gains the antenna's height times sin(elevation), and β is sin(azimuth)·cos(elevation).

    Parameters
    ----------
    waveforms : array_like
        The codes, as (transmitters, N). They are used as given, with no scaling.
    array : AntennaArray
        Where the antennas stand, in wavelengths.
    periods : int
        How many times the code repeats in a frame (the CPI).
    sin_azimuths, delays, dopplers : array_like, optional
        The grid's axes, as any rising values; delays are in samples and Dopplers in cycles per frame. By
        default they are transmitters·receivers directions, all N delays, and N whole Doppler bins centred on
        0.
    carrier_hz, sample_rate_hz : float
        They turn bins into metres and seconds, and change no sample.
    propagation_speed : float
        In m/s.
    sin_elevations : array_like, optional
        A planar array's fourth axis. By default each angle has as many directions as the array resolves.
    calibration : Calibration, optional
        How the hardware departs from all this.

    References
    ----------
    T. Strohmer and H. Wang, "Accurate detection of moving targets via random sensor arrays and Kerdock
    codes", section 2.

    Examples
    --------
    >>> rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray.random(6, 6, seed=1))
    <CodedRadar: 6 x 6 antennas, code length 37, 36 x 37 x 37 cells>
    """

    kind = "coded"
    complex_arguments = ("waveforms",)
    sample_axes = ("receivers", "periods x code length")
    own_arguments = ("waveforms", "periods", "carrier_hz", "sample_rate_hz", "propagation_speed")

    waveforms: Complexes
    periods: int
    carrier_hz: float
    sample_rate_hz: float
    propagation_speed: float

    def __init__(
        self,
        waveforms: ArrayLike,
        array: AntennaArray,
        *,
        periods: int = 1,
        sin_azimuths: ArrayLike | None = None,
        delays: ArrayLike | None = None,
        dopplers: ArrayLike | None = None,
        carrier_hz: float = DEFAULT_CARRIER_HZ,
        sample_rate_hz: float = DEFAULT_SAMPLE_RATE_HZ,
        propagation_speed: float = SPEED_OF_LIGHT,
        sin_elevations: ArrayLike | None = None,
        calibration: Calibration | None = None,
    ) -> None:
        self.waveforms = checked_waveforms(waveforms)
        self.array = checked_array(array)
        self.periods = checks.count("periods", periods)
        self.carrier_hz = checks.positive("carrier_hz", carrier_hz)
        self.sample_rate_hz = checks.positive("sample_rate_hz", sample_rate_hz)
        self.propagation_speed = checks.positive("propagation_speed", propagation_speed)

        transmitters, length = self.waveforms.shape
        if transmitters != len(array.tx):
            raise InputError(
                f"waveforms have shape {self.waveforms.shape}, but the array has {len(array.tx)} "
                "transmitters. Give one row of samples for each transmitter."
            )
        self.calibration = checked_calibration(calibration, array, length)
        frame = self.periods * length
        self.shape = (len(array.rx), frame)
        require_fits("A frame", *self.shape, mend="Use fewer periods or receivers, or a shorter code.")

        across, up = direction_axes(array, sin_azimuths, sin_elevations)
        self.grid = Grid(
            across,
            Axis.of("delays", range(length) if delays is None else delays, resolution=1, period=length),
            Axis.of(
                "dopplers", centred(length) if dopplers is None else dopplers, resolution=1, period=frame
            ),
            up,
        )
        require_fits(
            "A table of beams", self.grid.beam_shape[0], max(length, len(array.rx)), mend=NARROW_THE_GRID
        )
        self.units = Units(
            wavelength_m=self.propagation_speed / self.carrier_hz,
            metres_per_delay=self.propagation_speed / (2 * self.sample_rate_hz),
            frame_seconds=frame / self.sample_rate_hz,
        )

    def __repr__(self) -> str:
        transmitters, length = self.waveforms.shape
        cells = " x ".join(map(str, self.grid.shape))
        return f"<CodedRadar: {transmitters} x {self.shape[0]} antennas, code length {length}, {cells} cells>"

    @property
    def _repeats(self) -> int:
        return self.periods

    def taper_weights(self, taper: tapers.Taper) -> tuple[Reals, ...]:
        """The `taper` weights whole periods, since a window within one would spoil the code's correlation."""
        if self.periods < 3:
            raise InputError(
                "On a coded radar a taper weights the periods, to lower Doppler sidelobes, so it needs three "
                f"or more and this frame has {self.periods}. Raise periods, or set taper to 'none'."
            )
        return tapers.weights(taper, self.periods), np.ones(self.waveforms.shape[1])

    def echo_with_gains(
        self, positions: Reals, amplitudes: Complexes, tx_gains: Complexes, rx_gains: Complexes
    ) -> Complexes:
        sending = self.replace(waveforms=self.waveforms * tx_gains[:, None])
        return sending.echo_at(positions, amplitudes) * rx_gains[:, None]

    def _migrating_echo(
        self, positions: Reals, amplitudes: Complexes, tx_gains: Complexes, rx_gains: Complexes
    ) -> Complexes:
        if self.calibration is not None:
            return self.distorted(self.ideal._migrating_echo(positions, amplitudes, tx_gains, rx_gains))
        receive, transmit, delay_ramp, slow, fast = self._ramps(positions)
        cells_a_frame = positions[:, 2] * self.units.delay_per_doppler
        drifts = np.outer(cells_a_frame, (np.arange(self.periods) + 0.5) / self.periods - 0.5)
        beams = (transmit * tx_gains) @ self.spectra * delay_ramp
        periods = np.fft.ifft(beams[:, None] * phasors(-drifts, self._frequencies))
        signals = (periods * slow[:, :, None] * fast[:, None]).reshape(len(positions), -1)
        return Atoms(receive * rx_gains, signals).combine(amplitudes)

    @from_ideal
    def atoms(self, positions: Reals) -> Atoms:
        receive, transmit, delay_ramp, slow, fast = self._ramps(positions)
        return self._factored(receive, slow, np.fft.ifft(transmit @ self.spectra * delay_ramp) * fast)

    @from_ideal
    def slopes(self, positions: Reals) -> tuple[Atoms, list[tuple[int, Atoms]]]:
        receive, transmit, delay_ramp, slow, fast = self._ramps(positions)
        turn, length = 2j * np.pi, self.waveforms.shape[1]
        beam = transmit @ self.spectra * delay_ramp
        steered = [(transmit * (turn * places)) @ self.spectra * delay_ramp for places in self.tx_places]
        spectra = np.stack([beam, beam * (-turn * self._frequencies), *steered])
        signal, by_delay, *by_direction = np.fft.ifft(spectra) * fast
        terms = []
        for axis, places, sent in zip((0, 3), self.rx_places, by_direction, strict=False):
            terms.append((axis, self._factored(receive * (turn * places), slow, signal)))
            terms.append((axis, self._factored(receive, slow, sent)))
        terms += [
            (1, self._factored(receive, slow, by_delay)),
            (2, self._factored(receive, slow, signal * (turn * self._times[:length]))),
        ]
        if self.periods > 1:
            terms.append((2, self._factored(receive, slow * (turn * self._times[::length]), signal)))
        return self._factored(receive, slow, signal), terms

    @from_ideal
    def path_signals(self, delay: float, doppler: float) -> Complexes:
        *_, delay_ramp, _, fast = self._ramps(self.grid.position(delay=[delay], doppler=doppler))
        return np.fft.ifft(self.spectra * delay_ramp) * fast

    @from_ideal
    def cell_atoms(self, cells: Indices) -> Atoms:
        from .kernels.columns import coded_columns

        if self._column_tables is None:
            return super().cell_atoms(cells)
        receive, signal = coded_columns(self._column_tables, self.grid.to_beam_cells(cells))
        if self.grid.planar:
            receive *= self.grid.visible[self.grid.direction_index(cells)][:, None]
        return Atoms(receive, signal)

    @cached_property
    def spectra(self) -> Complexes:
        return np.fft.fft(self.waveforms)

    @cached_property
    def transmit_steering(self) -> Complexes:
        return steering(self.grid.directions, self.tx_places)

    @cached_property
    def receive_steering(self) -> Complexes:
        """The receivers' phases for each beam, scaled so that its columns have unit norm."""
        return (
            steering(self.grid.directions, self.rx_places) * self.grid.to_beams(self.inverse_norms)[:, None]
        )

    @cached_property
    def beams(self) -> Complexes:
        """The code that each beam sends: the sum of all transmitters' codes with their phases."""
        return self.transmit_steering @ self.waveforms

    @cached_property
    def column_norms(self) -> Reals:
        if self.distortion is not None:
            return self.ideal.column_norms * self.distortion.signal_gain
        parts = self.beams.view(float)
        return self.grid.from_beams(
            np.sqrt(self.shape[0] * self.periods * np.einsum("bl,bl->b", parts, parts))
        )

    @cached_property
    def gain(self) -> float:
        if self.distortion is not None:
            return self.ideal.gain * self.distortion.signal_gain**2
        return self.shape[0] * self.periods * float(np.vdot(self.waveforms, self.waveforms).real)

    def _split(self, calibration: Calibration) -> tuple[dict[str, Any], Distortion]:
        return split_coded(self, calibration)

    def _correlator(self, *, double: bool) -> Correlator:
        from .kernels.chirp import ChirpCorrelator
        from .kernels.spectral import SpectralCorrelator

        chirp = None if double else ChirpCorrelator.if_possible(self)
        return chirp or SpectralCorrelator(self, np.complex128 if double else np.complex64)

    @cached_property
    def _frequencies(self) -> Reals:
        return np.fft.fftfreq(self.waveforms.shape[1])

    @cached_property
    def _times(self) -> Reals:
        return np.arange(self.shape[1]) / self.shape[1]

    @cached_property
    def _column_tables(self) -> ColumnTables | None:
        """Needs a grid of whole delays and Dopplers. Over many periods, factored atoms are far shorter."""
        delays, dopplers = self.grid.delay.values, self.grid.doppler.values
        whole = delays.astype(np.int64), dopplers.astype(np.int64)
        if self.periods > _FEW_PERIODS or (whole[0] != delays).any() or (whole[1] != dopplers).any():
            return None
        roots = np.exp(2j * np.pi * self._times)
        return self.receive_steering, self.beams, *whole, roots

    def _ramps(self, positions: Reals) -> tuple[Complexes, ...]:
        """Phases along the receivers, the transmitters, the spectrum, the periods and one period."""
        directions, delay, doppler = positions[:, self.grid.angular], positions[:, 1], positions[:, 2]
        length = self.waveforms.shape[1]
        delay_ramp = ramps(-delay, length)
        delay_ramp[:, (length + 1) // 2 :] *= np.exp(2j * np.pi * delay)[:, None]  # the negative frequencies
        receive, transmit = steering(directions, self.rx_places), steering(directions, self.tx_places)
        slow = ramps(doppler, self.periods) if self.periods > 1 else np.ones((len(doppler), 1), complex)
        return receive, transmit, delay_ramp, slow, ramps(doppler / self.periods, length)

    def _factored(self, receive: Complexes, slow: Complexes, period: Complexes) -> Atoms:
        return PeriodicAtoms(receive, slow, period) if self.periods > 1 else Atoms(receive, period)


def checked_waveforms(waveforms: ArrayLike) -> Complexes:
    codes = np.atleast_2d(checks.finite_array("waveforms", waveforms, complex))
    if codes.ndim != 2 or not codes.size:
        raise InputError(f"waveforms must have shape (transmitters, samples), not {codes.shape}.")
    if not codes.any():
        raise InputError("waveforms are all zero, so nothing is sent. Give at least one code.")
    return codes

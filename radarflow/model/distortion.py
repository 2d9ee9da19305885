"""A calibrated radar in two parts: an ideal twin, and a distortion of the twin's samples.

The twin has the antennas' true positions and, if it is coded, the waveforms that are really sent. Whatever
else the hardware does can be undone on the samples. So no detector or kernel needs to know of calibration.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import RadarflowWarning
from .arrays import AntennaArray, phasors
from .calibration import Calibration
from .checks import Complexes, Reals

if TYPE_CHECKING:
    from .coded import CodedRadar
    from .fmcw import FmcwRadar
    from .radar import Correlator, Peaks

_SEPARABLE = 1e-3  # the share of a table that may be neither the transmitters' nor the receivers'


@dataclass(frozen=True, eq=False)
class Distortion:
    """A filter along the samples' last axis, then a gain on each sample. Each broadcasts to a frame."""

    gains: Complexes
    drift: Complexes
    """The turning phase of a frequency offset."""
    spectrum: Complexes | None = None

    def apply(self, ideal: Complexes) -> Complexes:
        return _filtered(ideal, self.spectrum) * self.gains * self.drift

    def undo(self, raw: Complexes) -> Complexes:
        inverse = None if self.spectrum is None else 1 / self.spectrum
        return _filtered(raw * (1 / self.gains) * self.drift.conj(), inverse)

    def adjoint(self, raw: Complexes) -> Complexes:
        conjugate = None if self.spectrum is None else self.spectrum.conj()
        return _filtered(raw * self.gains.conj() * self.drift.conj(), conjugate)

    @cached_property
    def antenna_gains(self) -> Reals:
        """The RMS gain along the samples' first axis."""
        return np.sqrt(self._mean_power(2))

    @cached_property
    def signal_gain(self) -> float:
        return math.sqrt(self._mean_power(2).mean())

    @cached_property
    def noise_gain(self) -> float:
        """By how much `undo` multiplies the level of white noise."""
        return math.sqrt(self._mean_power(-2).mean())

    def _mean_power(self, exponent: int) -> Reals:
        parts = (part for part in (self.gains, self.spectrum) if part is not None)
        powers = ((np.abs(part) ** exponent).reshape(len(self.gains), -1).mean(axis=1) for part in parts)
        return np.prod(list(powers), axis=0)


@dataclass(frozen=True)
class DistortedCorrelator:
    """The twin's correlator, for raw samples."""

    ideal: Correlator
    distortion: Distortion

    def correlate(self, samples: NDArray[Any]) -> NDArray[Any]:
        return self.ideal.correlate(self._matched(samples))

    def synthesize(self, cube: NDArray[Any]) -> NDArray[Any]:
        return self.distortion.apply(self.ideal.synthesize(cube)) / self.distortion.signal_gain

    def peaks(self, samples: Complexes, threshold: float, limit: int) -> Peaks:
        return self.ideal.peaks(self._matched(samples), threshold, limit)

    def _matched(self, samples: Complexes) -> Complexes:
        return self.distortion.adjoint(samples) / self.distortion.signal_gain


def band(length: int) -> Reals:
    """The frequencies of a calibration's responses, as shares of the sample rate or of the sweep."""
    return (np.arange(length) - length // 2) / length


def split_coded(radar: CodedRadar, flaws: Calibration) -> tuple[dict[str, Any], Distortion]:
    """The twin's arguments that differ, and the distortion."""
    length, frame = radar.waveforms.shape[1], radar.shape[1]
    gains, delays_s = _tables(radar.array, flaws)
    tx_gains, rx_gains, tx_delays, rx_delays = _by_antenna(gains, delays_s * radar.sample_rate_hz)
    tx_delays = tx_delays + flaws.range_bias_m / radar.units.metres_per_delay - flaws.code_start
    waveforms: Complexes = radar.waveforms * tx_gains[:, None]
    if tx_delays.any() or flaws.tx_response is not None:
        response = phasors(-tx_delays, band(length)) * (1 if flaws.tx_response is None else flaws.tx_response)
        waveforms = _filtered(waveforms, np.fft.ifftshift(response, axes=-1))

    spectrum = None
    if rx_delays.any() or flaws.rx_response is not None:
        frequencies = np.fft.fftfreq(frame)
        spectrum = phasors(-rx_delays, frequencies)
        if flaws.rx_response is not None:
            spectrum *= [_interpolated(row, frequencies) for row in flaws.rx_response]
    drift = np.exp(2j * np.pi * flaws.frequency_offset_hz / radar.sample_rate_hz * np.arange(frame))
    twin = {"array": _true_array(radar.array, flaws, radar.grid.planar), "waveforms": waveforms}
    return twin, Distortion(rx_gains[:, None], drift, spectrum)


def split_fmcw(radar: FmcwRadar, flaws: Calibration) -> tuple[dict[str, Any], Distortion]:
    """After de-chirping, a delay or a filter is a gain that changes along the sweep."""
    gains, delays_s = _tables(radar.array, flaws)
    swept_hz = radar.slope_hz_per_s * radar.samples / radar.sample_rate_hz
    bias = flaws.range_bias_m / radar.units.metres_per_delay
    paths = gains[..., None] * phasors(delays_s * swept_hz, band(radar.samples))
    paths *= np.exp(2j * np.pi * bias * np.arange(radar.samples) / radar.samples)
    if flaws.tx_response is not None:
        paths *= flaws.tx_response[:, None]
    if flaws.rx_response is not None:
        paths *= flaws.rx_response
    kept = paths.reshape(-1, 1, radar.samples)[
        slice(None) if radar.antennas is None else list(radar.antennas)
    ]
    times = np.add.outer(radar.lags, np.arange(radar.chirps) / radar.chirps)[..., None]
    drift = np.exp(-2j * np.pi * flaws.frequency_offset_hz * radar.units.frame_seconds * times)
    return {"array": _true_array(radar.array, flaws, radar.grid.planar)}, Distortion(kept, drift)


def _filtered(samples: Complexes, spectrum: Complexes | None) -> Complexes:
    return samples if spectrum is None else np.fft.ifft(np.fft.fft(samples) * spectrum)


def _interpolated(response: Complexes, frequencies: Reals) -> Complexes:
    """In level and phase, so that no zero arises between two entries."""
    logarithm = np.log(np.abs(response)) + 1j * np.unwrap(np.angle(response))
    return np.exp(np.interp(frequencies, band(len(response)), logarithm))


def _tables(array: AntennaArray, flaws: Calibration) -> tuple[Complexes, Reals]:
    shape = len(array.tx), len(array.rx)
    return (
        np.ones(shape, complex) if flaws.channel_gains is None else flaws.channel_gains,
        np.zeros(shape) if flaws.channel_delays_s is None else flaws.channel_delays_s,
    )


def _true_array(array: AntennaArray, flaws: Calibration, planar: bool) -> AntennaArray:
    """A radar that measures no elevation takes its targets to be level, so heights do not matter to it."""
    drawn = np.column_stack([array.tx, array.tx_up]), np.column_stack([array.rx, array.rx_up])
    shifts = (0 if each is None else each * [1, planar] for each in (flaws.tx_shifts, flaws.rx_shifts))
    return AntennaArray(*(places + shift for places, shift in zip(drawn, shifts, strict=True)))


def rank_one(table: Complexes) -> tuple[Complexes, Complexes]:
    """The column and the row whose product is nearest `table`. The row has a mean square of 1."""
    row = np.linalg.svd(table, full_matrices=False)[2][0] * math.sqrt(table.shape[1])
    row = row * np.exp(-1j * np.angle(row[0]))
    return table @ row.conj() / len(row), row


def _by_antenna(gains: Complexes, delays: Reals) -> tuple[Complexes, Complexes, Reals, Reals]:
    """Transmitters that send together cannot be corrected path by path."""
    tx_gains, rx_gains = rank_one(gains)
    tx_delays, rx_delays = delays.mean(axis=1), (delays - delays.mean(axis=1, keepdims=True)).mean(axis=0)
    misfits = {
        "channel_gains": np.linalg.norm(gains - np.outer(tx_gains, rx_gains)) / np.linalg.norm(gains),
        "channel_delays_s": np.abs(delays - np.add.outer(tx_delays, rx_delays)).max(),
    }
    for name in (name for name, misfit in misfits.items() if misfit > _SEPARABLE):
        warnings.warn(
            f"A coded radar's {name} must split into a part for each transmitter and one for each receiver. "
            "These do not, so the nearest table that does is used.",
            RadarflowWarning,
            stacklevel=2,
        )
    return tx_gains, rx_gains, tx_delays, rx_delays

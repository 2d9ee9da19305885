"""From samples at an intermediate frequency to complex baseband, at the same sample rate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError
from radarflow.model.checks import Complexes

from .cutting import Cut
from .samples import LARGEST_SAMPLE

_MARGIN = 1024  # samples beyond each end of a frame, in which the filter settles


class Mixer(NamedTuple):
    """`cycles` is the intermediate frequency over the sample rate. It may alias, or be negative.

    Real samples hold the signal and its mirror image. Their half of the spectrum with the image is removed,
    so a·cos(2π·cycles·n + φ) becomes a·exp(iφ).
    """

    cycles: float
    real: bool

    @property
    def noise_gain(self) -> float:
        """What the level of white noise within the signal's band is multiplied by."""
        return 2.0 if self.real else 1.0

    def frame(self, read: Callable[[int, int], Complexes], cut: Cut, length: int) -> Complexes:
        """`read(start, count)` gives stored samples, shaped (time, channels) as the result is."""
        from scipy import fft

        margin = _MARGIN if self.real else 0
        first, last = (
            max(cut.start - margin, cut.stretch.start),
            min(cut.start + length + margin, cut.stretch.stop),
        )
        samples = read(first, last - first)
        with np.errstate(invalid="ignore"):  # a bad sample just outside a frame is no reason to lose it
            samples = np.where(np.abs(samples) <= 2 * LARGEST_SAMPLE, samples, 0)
        if self.real:
            size = fft.next_fast_len(len(samples) + margin)
            gains = 2 * self._on_the_signals_side(np.fft.fftfreq(size))
            samples = fft.ifft(fft.fft(samples, size, axis=0) * gains[:, None], axis=0)
        turns = self.cycles * cut.taken % 1 + self.cycles * np.arange(length)
        return samples[cut.start - first :][:length] * np.exp(-2j * np.pi * turns)[:, None]

    def passed(self, waveforms: Complexes) -> Complexes:
        """What `frame` leaves of periodic waveforms, shaped (transmitters, samples)."""
        if not self.real:
            return waveforms
        gains = self._on_the_signals_side(np.fft.fftfreq(waveforms.shape[1]) + self.cycles)
        return np.fft.ifft(np.fft.fft(waveforms) * gains)

    def _on_the_signals_side(self, frequencies: NDArray[np.floating]) -> NDArray[np.bool_]:
        side = np.sin(2 * np.pi * self.cycles)
        if abs(side) < 1e-6:
            raise InputError(
                "if_hz is a multiple of half the sample rate, where real samples cannot be told from their "
                "mirror image. Check both; they are in hertz."
            )
        return np.sin(2 * np.pi * frequencies) * np.sign(side) > 1e-9

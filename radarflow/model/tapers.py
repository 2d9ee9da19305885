"""The windows that trade resolution and a little SNR for lower sidelobes."""

from functools import lru_cache
from typing import Any, Literal, get_args

import numpy as np

from ..errors import InputError
from .checks import Reals

Taper = Literal["none", "hann", "hamming", "blackman-harris", "taylor", "chebyshev"]
TAPERS: tuple[Taper, ...] = get_args(Taper)

_SCIPY_WINDOWS: dict[str, Any] = {
    "hamming": "hamming",
    "blackman-harris": "blackmanharris",
    "taylor": ("taylor", 6, 40),  # five level sidelobes at -40 dB
    "chebyshev": ("chebwin", 60),
}
_POINTS_A_BIN = 8


@lru_cache(maxsize=32)
def weights(taper: Taper, length: int) -> Reals:
    """A symmetric window with a mean square of 1, so that white noise keeps its level."""
    if taper not in TAPERS:
        raise InputError(f"There is no taper {taper!r}. Use one of: {', '.join(TAPERS)}.")
    if taper == "none":
        window = np.ones(length)
    elif taper == "hann":
        window = np.hanning(length + 2)[1:-1]  # without the zeros at its ends, which would waste samples
    else:
        from scipy.signal import get_window  # slow to import, and the default needs none of it

        window = get_window(_SCIPY_WINDOWS[taper], length, fftbins=False)
    window = window / np.sqrt(np.mean(window**2))
    window.flags.writeable = False
    return window


def response(taper: Taper, length: int, bins: Reals) -> Reals:
    """A tone's signed amplitude so many bins from its frequency, as a share of its peak."""
    window, from_middle = weights(taper, length), np.arange(length) - (length - 1) / 2
    return np.cos(2 * np.pi / length * np.multiply.outer(bins, from_middle)) @ window / window.sum()


def envelope(taper: Taper, length: int, bins: Reals) -> Reals:
    """The largest `response` at that distance or beyond."""
    highest = np.maximum.accumulate(_spectrum(taper, length)[::-1])[::-1]
    return np.interp(bins, np.arange(len(highest)) / _POINTS_A_BIN, highest)


def widening(taper: Taper) -> int:
    """How many bins one resolution cell takes: the main lobe's width at -6 dB, rounded."""
    return round(2 * int(np.argmax(_spectrum(taper, 64) < 0.5)) / _POINTS_A_BIN)


@lru_cache(maxsize=32)
def _spectrum(taper: Taper, length: int) -> Reals:
    magnitudes = np.abs(np.fft.rfft(weights(taper, length), _POINTS_A_BIN * length))
    return magnitudes / magnitudes[0]

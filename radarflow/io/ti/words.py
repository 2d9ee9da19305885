"""The order and sign of the 16-bit words in a DCA1000 capture, and how to tell them from the words alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.int16]

_FEWEST_SAMPLES = 32  # a shorter chirp has too coarse a spectrum to judge by
_MOST_CHIRPS = 1024
_LEAST_ZEROS = 256  # words; a packet has about 730, and noise never stays at zero so long


def from_lanes(words: Words, lanes: int) -> Words:
    """I I Q Q as I Q I Q: what the recorder's reorderEnable does. Each lane carries two words at a time."""
    return words.reshape(-1, 2, lanes).swapaxes(1, 2).ravel()


def to_lanes(words: Words, lanes: int) -> Words:
    return words.reshape(-1, lanes, 2).swapaxes(1, 2).ravel()


def looks_offset(words: Words) -> bool:
    """Whether the words crowd at both ends of their range, as quiet samples do with the top bit toggled."""
    sizes = np.abs(words[words != 0].astype(int))
    return bool(sizes.size and np.mean(sizes > 0x4000) > 0.9)


def zero_filled(words: Words) -> int:
    """How many words lie in runs of zeros that are too long to be samples."""
    edges = np.flatnonzero(np.diff(words == 0, prepend=False, append=False))
    runs = edges[1::2] - edges[::2]
    return int(runs[runs >= _LEAST_ZEROS].sum())


def clearer(first: NDArray[Any], second: NDArray[Any]) -> bool | None:
    """Whether the first of two readings of the same chirps is the true one, or None if they cannot tell.

    Words out of order spread each echo over several ranges. So the true reading has the less flat spectrum,
    which makes it the likelier as Gaussian noise of some colour.
    """
    samples = first.shape[-1]
    if samples < _FEWEST_SAMPLES:
        return None
    flatness = []
    for reading in first, second:
        chirps = reading.reshape(-1, samples)
        chirps = chirps[:: len(chirps) // _MOST_CHIRPS | 1]
        power = np.mean(np.abs(np.fft.fft(chirps * np.hanning(samples))) ** 2, axis=0)
        flatness.append(len(chirps) * np.log(power / (power.mean() or 1) + 1e-12).sum())
    lead = flatness[1] - flatness[0]
    return bool(lead > 0) if abs(lead) > 10 * np.sqrt(samples) else None  # noise alone leads by 1 or 2 roots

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


def from_rdif(words: Words) -> Words:
    """The samples that an xWRLx432 spread over its four lanes, in RDIF's swizzling mode 2.

    Four words, one from each lane, carry four 12-bit samples. The first is in the words' top three bits, and
    a sample's bits go to the lanes in turn.
    """
    bits = words.reshape(-1, 4, 1, 1) >> np.arange(12, dtype=np.int16).reshape(4, 3)[::-1] & 1
    weights = 1 << np.add.outer(np.arange(4), 4 * np.arange(3)).astype(np.int16)
    return _signed_12_bits(np.einsum("blsc,lc->bs", bits, weights).ravel())


def are_12_bits(words: Words) -> bool:
    """Whether no word has a sign, as some would if they were 16-bit samples."""
    return bool(words.any() and not (words >> 12).any())


def looks_rdif(words: Words) -> bool:
    """Whether 12-bit words are still swizzled. The wrong reading moves low bits to the top, so is louder."""
    words = words[: len(words) // 4 * 4]
    return bool(np.abs(from_rdif(words)).mean() < np.abs(_signed_12_bits(words)).mean())


def _signed_12_bits(words: Words) -> Words:
    return np.asarray(words << 4 >> 4, np.int16)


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

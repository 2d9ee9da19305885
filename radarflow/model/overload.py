"""Signs that a frame is not the linear sum of echoes and noise that every detector takes it for."""

from functools import reduce

import numpy as np

from .checks import Complexes, Indices, Reals
from .radar import Radar

CLIPPED = (
    "The samples are clipped at full scale, which makes false targets and hides weak ones. "
    "Lower the receiver's gain."
)
SPIKED = (
    "A lone spike stands far above the other samples, which raises the noise in every cell. "
    "Look for interference, or for a header or a glitch among the samples."
)

_FEWEST_AT_RAIL = 6
_FEWEST_LEVELS = 8  # with fewer, these are a code's own levels
_SURVEYED = 4096
_FEWEST_INSTANTS = 32
_SPIKE_POWER = 64  # over the mean of the rest; noise passes that once in 10^27 samples
_SPIKE_SHARE = 0.01  # of the rest's energy; less does no harm


def overload_notes(radar: Radar, samples: Complexes) -> tuple[str, ...]:
    """A warning each for clipping and for a lone spike. A sound frame costs one pass over it."""
    from .kernels.extremes import extremes  # it loads Numba

    values = samples.reshape(-1).view(float)
    high, highs, low, lows, energy = extremes(values)
    clipped = _is_rail(values, high, highs) or _is_rail(values, low, lows)
    most = max(3, samples.size // len(samples) // 2000)  # instants in a spike
    ceiling = 2 * max(high * high, low * low)  # on a sample's power
    least_rest = max(energy - most * len(samples) * ceiling, energy / 2)
    stands_out = ceiling * samples.size > _SPIKE_POWER * least_rest
    return (CLIPPED,) * clipped + (SPIKED,) * bool(stands_out and _has_spike(radar, samples, most))


def _is_rail(values: Reals, extreme: float, ties: int) -> bool:
    """Values thin out toward their extreme, or for a tone gather a little. At a rail they pile up."""
    if ties < _FEWEST_AT_RAIL or not extreme:
        return False
    most_common = (ties - _FEWEST_AT_RAIL / 2) / 3  # that any level just inside a rail can be
    shares = values / extreme
    if _counts(shares[shares >= 0.9]).max(initial=0) > most_common:
        return False
    if len(_counts(shares[:: len(shares) // _SURVEYED | 1])) < _FEWEST_LEVELS:
        return False
    # A coarse converter has no level so near its extreme, and a simulation with no noise repeats every value.
    counts = _counts(shares[shares > 0.5])
    counts = counts if len(counts) else _counts(shares)
    return bool(max(counts[-1], np.median(counts)) <= most_common)


def _counts(shares: Reals) -> Indices:
    """How often each level within the extreme occurs, lowest first."""
    shares = np.round(shares, 9)  # a simulation's equal values differ by rounding
    return np.unique(shares[np.abs(shares) < 1], return_counts=True)[1]


def _has_spike(radar: Radar, samples: Complexes, most: int) -> bool:
    power = reduce(np.maximum, map(np.abs, samples)).ravel() ** 2  # one instant, on any antenna
    spikes = power > power.max() / 9
    if len(power) < _FEWEST_INSTANTS or np.count_nonzero(spikes) > most or _sends_spikes(radar, most):
        return False
    rest = np.abs(samples.reshape(len(samples), -1)[:, ~spikes]) ** 2
    return bool(power.max() > _SPIKE_POWER * rest.mean() and power[spikes].sum() > _SPIKE_SHARE * rest.sum())


def _sends_spikes(radar: Radar, most: int) -> bool:
    """The true echo of a short pulse is a spike."""
    if (waveforms := getattr(radar, "waveforms", None)) is None:
        return False
    power = np.abs(waveforms) ** 2
    lengths = np.count_nonzero(power > power.max(axis=1, keepdims=True) / 9, axis=1)
    return bool(lengths.min() * radar._repeats <= 2 * most)

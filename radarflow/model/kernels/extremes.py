"""What the checks on a frame need to know of its values, in one pass over memory."""

from ..checks import Reals
from .compiler import kernel


@kernel
def extremes(values: Reals) -> tuple[float, int, float, int, float]:
    """The highest value and how often it occurs, the same for the lowest, and the sum of squares."""
    high = low = values[0]
    highs, lows, energy = 0, 0, 0.0
    for i in range(len(values)):
        value = values[i]
        energy += value * value
        if value >= high:
            high, highs = value, 1 + highs * (value == high)
        if value <= low:
            low, lows = value, 1 + lows * (value == low)
    return high, highs, low, lows, energy

"""What the checks on a frame need to know of its values, in one pass over memory."""

from ..checks import Reals
from .compiler import kernel

_BLOCK = 64


@kernel
def extremes(values: Reals) -> tuple[float, int, float, int, float]:
    """The highest value and how often it occurs, the same for the lowest, and the sum of squares."""
    high = low = values[0]
    highs, lows, energy = 0, 0, 0.0
    for start in range(0, len(values), _BLOCK):
        block, outside = values[start : start + _BLOCK], 0
        for i in range(len(block)):  # vectorised, unlike the loop below, which few blocks need
            energy += block[i] * block[i]
            outside += (block[i] >= high) | (block[i] <= low)
        for i in range(len(block) if outside else 0):
            if block[i] >= high:
                high, highs = block[i], 1 + highs * (block[i] == high)
            if block[i] <= low:
                low, lows = block[i], 1 + lows * (block[i] == low)
    return high, highs, low, lows, energy

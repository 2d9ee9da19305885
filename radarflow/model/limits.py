"""Size limits, checked before anything is allocated."""

import math

from ..errors import InputError

MAX_BYTES = 2 << 30
MAX_VALUES = MAX_BYTES // 16  # complex doubles in one array
MAX_ANTENNAS = 4096
MAX_TARGETS = 100_000


def require_fits(what: str, *shape: int, mend: str) -> None:
    """Refuse an array of complex doubles that would pass the memory limit."""
    values = math.prod(int(size) for size in shape)
    if values > MAX_VALUES:
        sizes = " x ".join(f"{size:,}" for size in shape)
        raise InputError(
            f"{what} of {sizes} would need {16 * values / 2**30:,.1f} GiB, past the memory limit of "
            f"{MAX_BYTES >> 30} GiB ({MAX_VALUES:,} values). {mend}"
        )

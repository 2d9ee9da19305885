"""Opening NumPy's .npy files without loading them, and without ever unpickling."""

from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError

from .text import file_size


def is_npy(path: Path) -> bool:
    """Whether a file is named as a NumPy array or begins as one."""
    file_size(path)
    with path.open("rb") as file:
        return path.suffix.lower() == ".npy" or file.read(6) == np.lib.format.MAGIC_PREFIX


def map_npy(path: Path) -> NDArray[Any]:
    """The file's array of numbers, memory-mapped and read-only."""
    try:
        with np.errstate(over="ignore"):  # a damaged header may claim any size
            array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OSError, OverflowError, SyntaxError, TypeError, TokenError) as error:
        if "Python objects" in str(error):
            cause = "it holds pickled Python objects, which are never loaded"
        elif "mmap length" in str(error):
            cause = "it is shorter than its header says, so it was cut short"
        else:
            cause = "it is damaged, or not a .npy file"
        raise InputError(f"{path}: {cause}. Save one array of numbers with numpy.save.") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{path}: it holds {array.dtype} values. Save an array of plain numbers.")
    if not array.size:
        raise InputError(f"{path}: the array is empty; its shape is {array.shape}.")
    return np.asarray(array)

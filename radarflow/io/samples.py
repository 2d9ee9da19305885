"""From stored I/Q numbers to complex samples, whatever carried them."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError
from radarflow.model.checks import Complexes

SampleType = Literal["int8", "uint8", "int16", "uint16", "int32", "float32", "float64"]
ByteOrder = Literal["little", "big"]

LARGEST_SAMPLE = 1e30  # no receiver gives more, but misread bytes do


def stored_type(sample_type: SampleType, byte_order: ByteOrder = "little") -> np.dtype[Any]:
    """NumPy's type for one stored I or Q."""
    for name, given, kind in ("sample_type", sample_type, SampleType), ("byte_order", byte_order, ByteOrder):
        if given not in get_args(kind):
            raise InputError(f"{name} must be one of {', '.join(get_args(kind))}, not {given!r}.")
    return np.dtype(sample_type).newbyteorder(byte_order)


def to_complex(stored: NDArray[Any], *, swap: bool = False, conjugate: bool = False) -> Complexes:
    """A new array of samples, from complex values or from real ones with I and Q along the last axis.

    Integers keep their scale, and unsigned ones are centred on mid-scale. `swap` exchanges I and Q;
    `conjugate` then negates Q.
    """
    with np.errstate(invalid="ignore", over="ignore"):  # `require_sound` names what cannot be converted
        if stored.dtype.kind == "c":
            samples = np.array(stored, dtype=np.complex128, order="C")
        else:
            samples = np.array(stored, dtype=np.float64, order="C").view(np.complex128)[..., 0]
    if stored.dtype.kind == "u":
        samples -= np.iinfo(stored.dtype).max / 2 * (1 + 1j)
    if swap:
        samples.real, samples.imag = samples.imag.copy(), samples.real.copy()
    return np.conjugate(samples, out=samples) if conjugate else samples


def require_sound(samples: Complexes, where: str, mend: str) -> None:
    """Refuse a frame shaped (receivers, samples) that holds NaN, infinite or absurd values."""
    with np.errstate(invalid="ignore"):
        sound = (np.abs(samples.real) <= LARGEST_SAMPLE) & (np.abs(samples.imag) <= LARGEST_SAMPLE)
    if not sound.all():
        receiver, sample = np.unravel_index(sound.argmin(), sound.shape)
        raise InputError(
            f"{where}: {sound.size - sound.sum():,} of {sound.size:,} samples are NaN, infinite or past "
            f"{LARGEST_SAMPLE:g}; the first is sample {sample} of receiver {receiver}, counted from 0. {mend}"
        )

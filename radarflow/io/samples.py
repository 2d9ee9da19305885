"""From stored I/Q numbers to complex samples, whatever carried them."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import BadFrameError, InputError
from radarflow.model.checks import Complexes

SampleType = Literal["int8", "uint8", "int16", "uint16", "int32", "float32", "float64"]
ByteOrder = Literal["little", "big"]

LARGEST_SAMPLE = 1e30  # no receiver gives more, but misread bytes do
JUDGED_BYTES = 1 << 15
_FEWEST_JUDGED = 64  # values
_PLAUSIBLE = 1e-12, 1e12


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


def doubt_of_type(data: bytes, sample_type: SampleType) -> str | None:
    """Why bytes seem to hold another type than is set. Misread, most give numbers that pass every check.

    The bytes of a float32's exponent keep to a narrow band, which those of other types hardly ever do.
    """
    pairs = np.frombuffer(data, "<f4", min(len(data), JUDGED_BYTES) // 8 * 2).reshape(-1, 2)
    with np.errstate(invalid="ignore"):
        sizes = np.abs(pairs[pairs[:, 0] != 0])
        sizes = sizes[sizes != 0]
        if len(sizes) < _FEWEST_JUDGED:
            return None
        plausible = np.mean((sizes > _PLAUSIBLE[0]) & (sizes < _PLAUSIBLE[1]))
        wild = np.mean(~((sizes >= np.finfo("f4").tiny) & (sizes <= LARGEST_SAMPLE)))
    if sample_type != "float32" and plausible > 0.99:
        return f'the bytes look like float32 numbers, not {sample_type}. Try sample_type = "float32".'
    if sample_type == "float32" and wild > 0.5 > plausible and not np.isnan(sizes).all():
        return 'the bytes look like whole numbers, not float32. Try sample_type = "int16", or "int8".'
    return None


def likely_type(data: bytes) -> SampleType | None:
    """Which of the types that radios commonly write the bytes seem to hold. It is no more than a guess."""
    signed = np.frombuffer(data, "i1", len(data) // 2 * 2).astype(float)
    if np.count_nonzero(signed) < _FEWEST_JUDGED:
        return None
    if doubt_of_type(data, "int16"):
        return "float32"
    if signed[::2].std() > 1.3 * signed[1::2].std():  # a low byte wanders further than a high one
        return "int16"
    return "uint8" if (signed % 256).std() < signed.std() else "int8"


def require_sound(samples: Complexes, where: str, mend: str) -> None:
    """Refuse a frame shaped (receivers, samples) that holds NaN, infinite or absurd values."""
    with np.errstate(invalid="ignore"):
        sound = (np.abs(samples.real) <= LARGEST_SAMPLE) & (np.abs(samples.imag) <= LARGEST_SAMPLE)
    if not sound.all():
        receiver, sample = np.unravel_index(sound.argmin(), sound.shape)
        raise BadFrameError(
            f"{where}: {sound.size - sound.sum():,} of {sound.size:,} samples are NaN, infinite or past "
            f"{LARGEST_SAMPLE:g}; the first is sample {sample} of receiver {receiver}, counted from 0. {mend}"
        )

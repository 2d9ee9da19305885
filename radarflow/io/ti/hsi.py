"""The HSI header that TI's demos can put before each chirp on the LVDS lanes, and before their own data."""

import struct
from typing import NamedTuple

import numpy as np

from .words import Words, from_lanes

HEADER_WORDS = 24  # all that is read of one
SAMPLES_ID = np.array([0x0ADC, 0x0CDA] * 2, "<i2")
_USER_ID = np.array([0x0CC9, 0x09CC] * 2, "<i2")

_FIELDS = struct.Struct("<8xHH6xH4xBBHHH")
_CARD_HEADER_WORDS = 8  # the stated length leaves these out
_PARAMETERS_FIRST, _PARAMETERS_LAST = (2, 4, 7), 3


class Record(NamedTuple):
    """A header and what follows it. Sizes are in words."""

    is_chirp: bool
    size: int
    header: int
    receivers: int
    chirps: int
    samples: int
    """Of each receiver."""
    before: int
    """The chirp's parameters before each receiver's samples."""
    after: int


def record_at(words: Words) -> Record | None:
    """The record whose header the words start with, if they do."""
    is_chirp = np.array_equal(words[:4], SAMPLES_ID)
    if len(words) < HEADER_WORDS or not (is_chirp or np.array_equal(words[:4], _USER_ID)):
        return None
    low, high, header, mask, form, chirps, samples, parameters = _FIELDS.unpack_from(words.tobytes())
    return Record(
        is_chirp=is_chirp,
        size=_CARD_HEADER_WORDS + ((high & 0xFFF) << 12 | low & 0xFFF) // 2,
        header=header,
        receivers=mask.bit_count(),
        chirps=chirps,
        samples=samples,
        before=parameters * (form in _PARAMETERS_FIRST),
        after=parameters * (form == _PARAMETERS_LAST),
    )


def first_chirp(words: Words, lanes: int) -> tuple[Record, bool] | None:
    """The first chirp's record among the words, and whether they are still in the lanes' order."""
    words = words[: len(words) // (2 * lanes) * 2 * lanes]
    for in_lanes, ordered in (False, words), (True, from_lanes(words, lanes)):
        place = ordered.tobytes().find(SAMPLES_ID.tobytes())
        if place >= 0 and (record := record_at(ordered[place // 2 :][:HEADER_WORDS])):
            return record, in_lanes
    return None

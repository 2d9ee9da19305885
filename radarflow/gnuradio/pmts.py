"""Our tags and messages as GNU Radio's polymorphic types."""

from typing import Any

import numpy as np
import pmt

from radarflow.errors import InputError
from radarflow.model.frames import Detections

from .packing import Unpacker, pack

TAG_KEY = pmt.intern("radarflow")
_COLUMNS = "range_m", "azimuth_deg", "range_rate_mps", "sin_azimuth", "delay", "doppler", "amplitude", "score"


def to_pdu(facts: dict[str, Any], packed: bytes) -> Any:
    """A dictionary for any block to read, and the bytes from which ours rebuild the frame."""
    return pmt.cons(pmt.to_pmt(facts), pmt.init_u8vector(len(packed), list(packed)))


def from_pdu(pdu: Any) -> tuple[int, bytes]:
    """The frame's index, and what was packed."""
    if pmt.is_pair(pdu) and pmt.is_dict(pmt.car(pdu)) and pmt.is_u8vector(pmt.cdr(pdu)):
        index = pmt.dict_ref(pmt.car(pdu), pmt.intern("frame"), pmt.PMT_NIL)
        if pmt.is_integer(index):
            return pmt.to_long(index), bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
    raise InputError("A tag or message is not radarflow's. Connect this input to a radarflow block.")


def to_message(index: int, found: Detections) -> Any:
    columns = {name: np.asarray(getattr(found, name)) for name in _COLUMNS}
    facts = {"frame": index, "method": found.method, "noise_std": float(found.noise_std)}
    return to_pdu(facts | columns, pack(detections=found))


def from_message(message: Any, unpack: Unpacker) -> tuple[int, Detections]:
    index, packed = from_pdu(message)
    return index, unpack(packed)["detections"]

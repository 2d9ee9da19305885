"""Our tags and messages as GNU Radio's polymorphic types."""

from typing import Any

import numpy as np
import pmt

from radarflow.errors import InputError
from radarflow.model.frames import Detections
from radarflow.tracking.tracks import Tracks

from .packing import Unpacker, pack, parts_of
from .port_forms import MESSAGES

TAG_KEY = pmt.intern("radarflow")
_COLUMNS = "range_m", "azimuth_deg", "range_rate_mps", "sin_azimuth", "delay", "doppler", "amplitude"
_TRACK_COLUMNS = "x_m", "y_m", "z_m", "vx_mps", "vy_mps", "vz_mps", "snr_db", "age_s"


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


def to_message(index: int, found: Detections | Tracks) -> tuple[Any, dict[str, Any], bytes]:
    """The port that it leaves by, and the two parts of its PDU."""
    facts: dict[str, Any] = {"frame": index, "noise_std": float(found.noise_std)}
    if found.time_s is not None:
        facts["time_s"] = float(found.time_s)
    own = _TRACK_COLUMNS if isinstance(found, Tracks) else ("score",)
    up = ("elevation_deg",) if found.radar.array.planar else ()
    facts |= {name: np.array(getattr(found, name)) for name in (*_COLUMNS, *own, *up)}
    if isinstance(found, Detections):
        facts["method"] = found.method
        return pmt.intern(MESSAGES[Detections]), facts, pack(detections=found)
    # GNU Radio converts no vector of 64-bit integers or of booleans.
    facts |= {"ids": found.ids.astype(np.int32), "coasting": found.coasting.astype(np.uint8)}
    return pmt.intern(MESSAGES[Tracks]), facts, pack(tracks=parts_of(found))


def from_message(packed: bytes, unpack: Unpacker) -> Detections | Tracks:
    values = unpack(packed)
    if parts := values.get("tracks"):
        return Tracks(**parts | {"notes": tuple(parts["notes"])})
    return values["detections"]


def listeners(subscribers: Any) -> list[tuple[str, str]]:
    """The block and the port at the far end of each message wire."""
    ends = (pmt.nth(at, subscribers) for at in range(pmt.length(subscribers)))
    return [(pmt.symbol_to_string(pmt.car(end)), pmt.symbol_to_string(pmt.cdr(end))) for end in ends]

"""The header that GNU Radio puts before a message's items when it passes tags."""

import struct

from radarflow.errors import InputError

_HEADER = struct.Struct("<HBQQ")  # magic, version, the first item's offset, tag count
_MAGIC, _VERSION = 0x5FF0, 1
_TAG_OFFSET_BYTES = 8
_VALUES_IN_A_TAG = 3  # key, value, source

# A PMT value is a code byte and a big-endian body.
_TRUE, _FALSE, _SYMBOL, _INT32, _DOUBLE, _COMPLEX, _NIL = range(7)
_PAIR, _VECTOR, _DICT, _UNIFORM_VECTOR, _UINT64, _TUPLE, _INT64 = range(7, 14)
_BODY_BYTES = {_TRUE: 0, _FALSE: 0, _NIL: 0, _INT32: 4, _DOUBLE: 8, _UINT64: 8, _INT64: 8, _COMPLEX: 16}
_ELEMENT_BYTES = 1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16  # u8, s8, … u64, s64, f32, f64, c32, c64


def header(offset: int) -> bytes:
    """The header of a message that starts at item `offset` and has no tags."""
    return _HEADER.pack(_MAGIC, _VERSION, offset, 0)


def has_header(message: bytes) -> bool:
    return message.startswith(header(0)[:3])


def split(message: bytes) -> tuple[int, memoryview]:
    """The offset of a tagged message's first item, and the items. The tags are passed over."""
    try:
        magic, version, offset, count = _HEADER.unpack_from(message)
        if (magic, version) != (_MAGIC, _VERSION):
            raise InputError("a message lacks the tag header that earlier ones had. Restart the sender.")
        at = _HEADER.size
        for _ in range(count):
            at = _after_values(message, at + _TAG_OFFSET_BYTES, _VALUES_IN_A_TAG)
    except (IndexError, struct.error):
        raise InputError(
            "a message's tags are cut short or of an unknown type. Turn off Pass Tags in the sender."
        ) from None
    return offset, memoryview(message)[at:]


def _after_values(message: bytes, at: int, pending: int) -> int:
    """Where `pending` PMT values end. Counting them, not recursing, allows any depth of nesting."""
    while pending:
        code, at, pending = message[at], at + 1, pending - 1
        if code in _BODY_BYTES:
            at += _BODY_BYTES[code]
        elif code == _SYMBOL:
            at += 2 + struct.unpack_from(">H", message, at)[0]
        elif code in (_PAIR, _DICT):
            pending += 2
        elif code in (_VECTOR, _TUPLE):
            pending += struct.unpack_from(">I", message, at)[0]
            at += 4
        elif code == _UNIFORM_VECTOR:
            element, length, padding = struct.unpack_from(">BIB", message, at)
            at += 6 + padding + length * _ELEMENT_BYTES[element]
        else:
            raise IndexError(code)
        if at + pending > len(message):  # each value takes at least a byte
            raise IndexError(at)
    return at

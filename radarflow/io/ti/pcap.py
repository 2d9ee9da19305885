"""Finding the UDP datagrams in a pcap or pcapng file, a packet at a time."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from radarflow.errors import InputError

_BYTE_ORDERS = {  # with times in microseconds, then nanoseconds
    b"\xd4\xc3\xb2\xa1": "<",
    b"\xa1\xb2\xc3\xd4": ">",
    b"\x4d\x3c\xb2\xa1": "<",
    b"\xa1\xb2\x3c\x4d": ">",
}
_SECTION = b"\x0a\x0d\x0d\x0a"
_INTERFACE_BLOCK, _PACKET_BLOCK = 1, 6
# Bytes before the IP header, by link type: loopback, Ethernet, raw IP, Linux's "any" device.
_LINK_BYTES = {0: 4, 1: 14, 101: 0, 228: 0, 113: 16, 276: 20}
_ETHERNET, _VLAN, _UDP = 1, b"\x81\x00", 17
_HEAD_BYTES = 128
_LARGEST_RECORD = 1 << 24

_Packet = tuple[int, int, int]  # link type, place in the file, length


def is_pcap(start: bytes) -> bool:
    return start[:4] in _BYTE_ORDERS or start[:4] == _SECTION


def datagrams(file: BinaryIO, size: int, port: int) -> Iterator[tuple[int, int, bytes]]:
    """The place, length and first bytes of each IPv4 UDP payload sent to `port`.

    A packet that the end of the file cuts short is left out.
    """
    file.seek(0)
    order = _BYTE_ORDERS.get(file.read(4))
    for link, place, length in _records(file, size, order) if order else _blocks(file, size):
        if link not in _LINK_BYTES:
            raise InputError(f"{file.name}: link type {link} is not read. Capture on the Ethernet interface.")
        file.seek(place)
        head = file.read(min(length, _HEAD_BYTES))
        ip = _LINK_BYTES[link] + 4 * (link == _ETHERNET and head[12:14] == _VLAN)
        if len(head) < ip + 20 or head[ip] >> 4 != 4 or head[ip + 9] != _UDP:
            continue
        udp = ip + 4 * (head[ip] & 15)
        later_fragment = int.from_bytes(head[ip + 6 : ip + 8]) & 0x1FFF
        if later_fragment or len(head) < udp + 8 or int.from_bytes(head[udp + 2 : udp + 4]) != port:
            continue
        sent = int.from_bytes(head[udp + 4 : udp + 6])
        if udp + sent > length:
            raise InputError(
                f"{file.name}: a packet holds {length - udp:,} of its datagram's {sent:,} bytes. "
                "Capture whole packets, as tcpdump -s 0 does."
            )
        yield place + udp + 8, sent - 8, head[udp + 8 :]


def _records(file: BinaryIO, size: int, order: str) -> Iterator[_Packet]:
    place, link = 24, _number(file, 20, order) & 0xFFFF if size >= 24 else 0
    while place + 16 <= size:
        length = _number(file, place + 8, order)
        if length > _LARGEST_RECORD:
            raise _damaged(file, place)
        if place + 16 + length <= size:
            yield link, place + 16, length
        place += 16 + length


def _blocks(file: BinaryIO, size: int) -> Iterator[_Packet]:
    place, order = 0, "<"
    links: list[int] = []
    while place + 12 <= size:
        file.seek(place)
        head = file.read(28)
        if head.startswith(_SECTION):
            order, links = "<" if head[8] == 0x4D else ">", []
        kind, length = struct.unpack_from(order + "II", head)
        if not (32 if kind == _PACKET_BLOCK else 12) <= length <= _LARGEST_RECORD:
            raise _damaged(file, place)
        if place + length > size:
            return
        if kind == _INTERFACE_BLOCK:
            links += struct.unpack_from(order + "H", head, 8)
        elif kind == _PACKET_BLOCK:
            interface, held = struct.unpack_from(order + "I8xI", head, 8)
            if interface >= len(links) or held > length - 32:
                raise _damaged(file, place)
            yield links[interface], place + 28, held
        place += length


def _number(file: BinaryIO, place: int, order: str) -> int:
    file.seek(place)
    return int(struct.unpack(order + "I", file.read(4))[0])


def _damaged(file: BinaryIO, place: int) -> InputError:
    return InputError(
        f"{file.name}: the capture is damaged at byte {place:,}. Cut it off there, to read the start."
    )

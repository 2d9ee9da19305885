"""The stream format and the rules for addresses. Nothing here opens a socket."""

import struct
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radarflow.errors import InputError
from radarflow.io.streams import tags
from radarflow.io.streams.framing import Framer, pack, unpack
from radarflow.io.streams.sockets import DEFAULT_ADDRESS, checked_address


def items(start, stop):
    return np.arange(start, stop, dtype="<u8").tobytes()


def tagged(offset, payload, *values):
    body = b"".join(struct.pack("<Q", offset) + b"\x02\x00\x01k" + value + b"\x01" for value in values)
    return struct.pack("<HBQQ", 0x5FF0, 1, offset, len(values)) + body + payload


def fed(framer, messages):
    return [frame for message in messages for frame in framer.feed(message)]


@given(st.integers(1, 9), st.lists(st.tuples(st.integers(1, 25), st.booleans()), min_size=1, max_size=30))
def test_with_tags_every_frame_that_arrived_whole_comes_out_and_the_rest_are_counted(size, pieces):
    edges = np.cumsum([0] + [length for length, _ in pieces]).tolist()
    spans = [span for span, (_, arrives) in zip(pairwise(edges), pieces, strict=True) if arrives]
    spans.append((edges[-1], (edges[-1] // size + 2) * size))
    arrived = {item for span in spans for item in range(*span)}
    begun = [start for start in range(0, spans[-1][1], size) if start >= spans[0][0]]
    whole = [start for start in begun if arrived >= set(range(start, start + size))]

    framer = Framer(8 * size, 8)
    frames = fed(framer, [tagged(span[0], items(*span)) for span in spans])
    assert frames == [items(start, start + size) for start in whole]
    assert framer.lost == len(begun) - len(whole)


@given(st.integers(1, 9), st.lists(st.integers(0, 25), max_size=30))
def test_without_tags_messages_of_any_size_give_the_same_frames(size, lengths):
    edges = np.cumsum([0, *lengths]).tolist()
    frames = fed(Framer(8 * size, 8), [items(*span) for span in pairwise(edges)])
    assert frames == [items(start, start + size) for start in range(0, edges[-1] - size + 1, size)]


@given(st.integers(1, 9), st.integers(0, 30), st.integers(0, 20), st.lists(st.integers(1, 25), max_size=9))
def test_frames_are_counted_from_the_start_sample_and_know_their_place(size, skipped, joined, lengths):
    edges, framer = np.cumsum([joined, *lengths]).tolist(), Framer(8 * size, 8, 8 * skipped)
    messages = (tagged(span[0], items(*span)) for span in pairwise(edges))
    found = [(frame, framer.position // 8) for message in messages for frame in framer.feed(message)]
    starts = [start for start in range(skipped, edges[-1] - size + 1, size) if start >= joined]
    assert (found, framer.lost) == ([(items(start, start + size), start) for start in starts], 0)


def test_offsets_that_start_again_give_up_the_frame_in_hand():
    framer = Framer(32, 8)
    frames = fed(framer, [tagged(40, items(40, 46)), tagged(0, items(0, 4))])
    assert (frames, framer.lost) == ([items(40, 44), items(0, 4)], 1)


def test_offsets_count_vectors_and_a_wrong_item_size_is_told_the_right_one():
    messages = [tagged(1, items(3, 6)), tagged(2, items(6, 12))]
    assert fed(Framer(32, 24), messages) == [items(4, 8), items(8, 12)]
    with pytest.raises(InputError, match="Set item_bytes = 24"):
        fed(Framer(32, 8), messages)


def test_a_part_of_an_item_is_refused():
    with pytest.raises(InputError, match=r"12 bytes.*8-byte items.*sample_type"):
        fed(Framer(32, 8), [bytes(12)])


def test_tags_may_nest_to_any_depth():
    offset, payload = tags.split(tagged(5, b"payload", b"\x07\x00" * 20_000 + b"\x06"))
    assert (offset, bytes(payload)) == (5, b"payload")


@pytest.mark.parametrize(
    "message",
    [
        tagged(0, b"")[:10],
        tagged(0, b"", b"\x7f"),
        tagged(0, b"", b"\x08\xff\xff\xff\xff"),
        tagged(0, b"", b"\x0a\x0b\xff\xff\xff\xff\x01\x00"),
        tagged(0, b"", b"\x0a\x0c\x00\x00\x00\x00\x00"),
        struct.pack("<HBQQ", 0x5FF0, 1, 0, 2**64 - 1),
    ],
)
def test_damaged_tags_are_refused(message):
    with pytest.raises(InputError, match="cut short or of an unknown type"):
        tags.split(message)


@pytest.mark.parametrize(("interleave", "order"), [("sample", [0, 4, 1, 5, 2, 6, 3, 7]), ("frame", range(8))])
def test_the_order_of_a_cube_on_the_wire(interleave, order):
    cube = np.arange(8).reshape(2, 2, 2) * (1 + 2j)
    wire = pack(cube, interleave)
    assert np.frombuffer(wire, "<c8").real.tolist() == list(order)
    np.testing.assert_array_equal(unpack(wire, np.dtype("<f4"), cube.shape, interleave) @ [1, 1j], cube)


@pytest.mark.parametrize("listening", [False, True])
def test_only_this_machine_is_allowed_by_default(listening):
    assert checked_address(DEFAULT_ADDRESS, listening=listening).startswith("tcp://127.0.0.1:")
    assert checked_address("tcp://localhost:9", listening=listening) == "tcp://127.0.0.1:9"
    assert checked_address("tcp://[::1]:9", listening=listening) == "tcp://[::1]:9"
    for host in "192.0.2.1", "radio.example", "127.0.0.1.example", "[2001:db8::1]":
        with pytest.raises(InputError, match="allow_remote"):
            checked_address(f"tcp://{host}:9", listening=listening)
        assert checked_address(f"tcp://{host}:9", listening=listening, allow_remote=True) == f"tcp://{host}:9"


@pytest.mark.parametrize("address", ["tcp://*:9", "tcp://0.0.0.0:9"])
def test_every_interface_needs_leave_and_is_no_place_to_connect_to(address):
    with pytest.raises(InputError, match="allow_remote"):
        checked_address(address, listening=True)
    with pytest.raises(InputError, match="one to listen on"):
        checked_address(address, listening=False, allow_remote=True)


@pytest.mark.parametrize(
    "address",
    ["", "127.0.0.1:9", "tcp://127.0.0.1", "tcp://127.0.0.1:70000", "tcp://127.0.0.1:9;a.example:9"],
)
def test_other_addresses_are_refused(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        checked_address(address, listening=False)

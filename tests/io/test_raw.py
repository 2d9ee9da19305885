import os
import struct
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from radarflow.errors import InputError, RadarflowWarning
from radarflow.io.raw import Recording

FRAMES = (np.arange(24) - 1j * np.arange(24, 48)).reshape(3, 2, 4)
STREAM = np.concatenate(FRAMES, axis=1)


@pytest.fixture
def raw(tmp_path):
    return tmp_path / "capture.bin"


@pytest.fixture
def npy(tmp_path):
    return tmp_path / "capture.npy"


@pytest.mark.parametrize(("byte_order", "prefix"), [("little", "<"), ("big", ">")])
@pytest.mark.parametrize(
    ("sample_type", "letter", "centre"),
    [
        ("int8", "b", 0),
        ("uint8", "B", 127.5),
        ("int16", "h", 0),
        ("uint16", "H", 32767.5),
        ("int32", "i", 0),
        ("float32", "f", 0),
        ("float64", "d", 0),
    ],
)
def test_sample_types(raw, sample_type, letter, centre, byte_order, prefix):
    q = 200 if centre else -100
    raw.write_bytes(b"abc" + struct.pack(f"{prefix}4{letter}", 1, q, 3, 4))
    recording = Recording(raw, (1, 2), sample_type=sample_type, byte_order=byte_order, header_bytes=3)
    assert_array_equal(recording[0] + centre * (1 + 1j), [[1 + q * 1j, 3 + 4j]])


@pytest.mark.parametrize(
    ("swap", "conjugate", "value"),
    [(False, False, 1 + 2j), (True, False, 2 + 1j), (False, True, 1 - 2j), (True, True, 2 - 1j)],
)
def test_swap_and_conjugate(raw, npy, swap, conjugate, value):
    raw.write_bytes(bytes([1, 2]))
    np.save(npy, [1 + 2j])
    for path, sample_type in (raw, "int8"), (npy, None):
        assert Recording(path, (1, 1), sample_type=sample_type, swap=swap, conjugate=conjugate)[0] == value


@pytest.mark.parametrize(("interleave", "stored"), [("sample", STREAM.T), ("frame", FRAMES)])
def test_receivers_take_turns(raw, interleave, stored):
    raw.write_bytes(stored.astype("<c8").tobytes() + bytes(16))
    assert_array_equal(list(Recording(raw, (2, 4), sample_type="float32", interleave=interleave)), FRAMES)


@pytest.mark.parametrize("stored", [FRAMES, STREAM, STREAM.T, FRAMES.astype(">c8", order="F")])
def test_npy_shapes(npy, stored):
    np.save(npy, stored)
    assert_array_equal(list(Recording(npy, (2, 4))), FRAMES)


def test_npy_with_one_receiver_or_one_sample(npy):
    for stored in STREAM[0], FRAMES[:, 0]:
        np.save(npy, stored)
        assert_array_equal(list(Recording(npy, (1, 4))), FRAMES[:, :1])
    np.save(npy, STREAM[0])
    assert_array_equal(list(Recording(npy, (12, 1))), [STREAM[:1].T])


@pytest.mark.parametrize("interleave", ["sample", "frame"])
def test_a_large_file_is_not_loaded(raw, interleave):
    with raw.open("wb") as file:
        file.truncate(2**28)
    tracemalloc.start()
    recording = Recording(raw, (2, 1024), sample_type="int16", interleave=interleave)
    assert not recording[len(recording) - 1].any()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**22


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (bytes(12), {"sample_type": "int8"}, "too short for one frame: it holds 3 .* needs 4"),
        (b"", {"sample_type": "int8"}, "too short"),
        (bytes(16), {"sample_type": "int8", "header_bytes": 10**30}, "too short"),
        (bytes(16), {}, "Set sample_type"),
        (b"MATLAB 5.0 MAT-file", {"sample_type": "int8"}, "MATLAB file"),
        (b"\xff" * 64, {"sample_type": "float32"}, "frame 0: 8 of 8 samples are NaN"),
        (b"\x7e" * 128, {"sample_type": "float64"}, "byte_order"),
    ],
)
def test_raw_refusals(raw, content, options, cause):
    raw.write_bytes(content)
    with pytest.raises(InputError, match=f"capture.bin.*{cause}"):
        Recording(raw, (2, 4), **options)[0]


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        (FRAMES.swapaxes(1, 2), r"shape \(3, 4, 2\), but a frame is 2 receivers x 4"),
        (STREAM[:, :3], "too short"),
        (STREAM.real, "not complex"),
        (np.where(FRAMES.real == 14, np.nan, FRAMES), "frame 1: .* sample 2 of receiver 1"),
    ],
)
def test_npy_refusals(npy, stored, cause):
    np.save(npy, stored)
    with pytest.raises(InputError, match=f"capture.npy.*{cause}"):
        list(Recording(npy, (2, 4)))


@pytest.mark.parametrize(("size", "cause"), [(0, "damaged"), (40, "damaged"), (200, "cut short")])
def test_a_truncated_npy(npy, size, cause):
    np.save(npy, FRAMES)
    os.truncate(npy, size)
    with pytest.raises(InputError, match=cause):
        Recording(npy, (2, 4))


def test_half_a_sample_is_warned_of(raw):
    raw.write_bytes(bytes(9))
    with pytest.warns(RadarflowWarning, match="partway"):
        assert len(Recording(raw, (1, 2), sample_type="int8")) == 2


@pytest.mark.skipif(os.name != "posix", reason="elsewhere a mapped file cannot shrink")
def test_a_file_that_shrinks_is_refused(raw):
    raw.write_bytes(bytes(2**16))
    recording = Recording(raw, (1, 4096), sample_type="int8")
    os.truncate(raw, 0)
    with pytest.raises(InputError, match="became shorter"):
        recording[3]

import os
import struct
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.io import savemat, wavfile

from radarflow.errors import InputError, RadarflowWarning
from radarflow.io.npy import map_npy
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


def save_7_3(path, stored):
    h5py = pytest.importorskip("h5py")
    parts = np.rec.fromarrays([stored.real.T, stored.imag.T], names="real,imag")
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("x", data=parts).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


SAVERS = {
    "plain.npy": np.save,
    "stored.npz": lambda path, stored: np.savez(path, rate=2e6, x=stored),
    "fortran.npz": lambda path, stored: np.savez(path, x=np.asfortranarray(stored)),
    "packed.npz": lambda path, stored: np.savez_compressed(path, x=np.asfortranarray(stored), note="hello"),
    "old.mat": lambda path, stored: savemat(path, {"x": stored, "rate": 2e6}),
    "new.mat": save_7_3,
}


@pytest.mark.parametrize("name", SAVERS)
@settings(max_examples=12)
@given(st.sampled_from([FRAMES, STREAM, STREAM.T]), st.integers(0, 8))
def test_every_array_file_is_cut_from_its_start_sample(tmp_path_factory, name, stored, start):
    SAVERS[name](path := tmp_path_factory.mktemp("array") / name, stored)
    recording = Recording(path, (2, 4), start_sample=start)
    assert_array_equal(list(recording), [STREAM[:, at : at + 4] for at in range(start, 9, 4)])
    assert recording.start_s(len(recording) - 1, 2.0) == range(start, 9, 4)[-1] / 2


@pytest.mark.parametrize(("interleave", "stored"), [("sample", STREAM.T), ("frame", FRAMES)])
def test_start_sample_counts_each_channels_samples_after_the_header(raw, interleave, stored):
    raw.write_bytes(b"head" + stored.astype("<c8").tobytes())
    options = {"sample_type": "float32", "header_bytes": 4, "interleave": interleave}
    assert_array_equal(
        list(Recording(raw, (2, 4), start_sample=3, **options)), [STREAM[:, 3:7], STREAM[:, 7:11]]
    )
    with pytest.raises(InputError, match=r"holds 3 .* after start_sample = 9"):
        Recording(raw, (2, 4), start_sample=9, **options)


@pytest.mark.parametrize("name", ["plain.npy", "stored.npz", "old.mat", "sound.wav"])
@pytest.mark.parametrize(
    "ignored",
    [
        {"header_bytes": 8},
        {"sample_type": "int8"},
        {"byte_order": "big"},
        {"interleave": "frame"},
        {"variable": "y"},
    ],
)
def test_a_setting_that_the_format_has_no_use_for_is_refused_by_name(tmp_path, name, ignored):
    SAVERS.get(name, lambda path, _: wavfile.write(path, 1, np.zeros((4, 4), "i2")))(tmp_path / name, FRAMES)
    with pytest.raises(InputError, match=f"{name}.*{next(iter(ignored))}"):
        Recording(tmp_path / name, (2, 4), **ignored)


def test_one_of_several_arrays_is_chosen_by_name_and_pickles_are_never_loaded(tmp_path):
    np.savez(path := tmp_path / "two.npz", a=FRAMES, b=-FRAMES, c=np.array([{}, {}]))
    with pytest.raises(InputError, match=r"set variable .* a \(3, 2, 4\), b \(3, 2, 4\)\.$"):
        Recording(path, (2, 4))
    assert_array_equal(list(Recording(path, (2, 4), variable="b")), -FRAMES)


@pytest.mark.parametrize("name", ["stored.npz", "packed.npz"])
@settings(max_examples=150)
@given(st.integers(0, 10_000), st.integers(0, 255), st.booleans())
def test_a_damaged_npz_is_named_or_keeps_its_shape(tmp_path_factory, name, place, value, cut):
    SAVERS[name](path := tmp_path_factory.getbasetemp() / name, FRAMES)
    data = bytearray(path.read_bytes())
    data[place % len(data)] = value
    path.write_bytes(data[: place % len(data)] if cut else data)
    with suppress(InputError):
        assert map_npy(path).shape == FRAMES.shape


@pytest.mark.filterwarnings("ignore::radarflow.RadarflowWarning")
@pytest.mark.parametrize("name", ["plain.npy", "old.mat", "new.mat"])
@settings(max_examples=100)
@given(st.randoms(use_true_random=True))
def test_a_damaged_array_file_is_named_or_gives_a_frame(tmp_path_factory, name, rng):
    SAVERS[name](path := tmp_path_factory.getbasetemp() / name, FRAMES)
    data = bytearray(path.read_bytes())
    data[rng.choice(np.flatnonzero(data)[:400].tolist())] = rng.randrange(256)
    path.write_bytes(data)
    with suppress(InputError):
        frame = Recording(path, (2, 4))[0]
        assert frame.shape == (2, 4)
        assert np.isfinite(frame).all()


def test_gnu_radios_inline_headers_are_named(raw):
    raw.write_bytes(b"\x09\x07\x02\x00\x07rx_rate\x04" + bytes(200))
    with pytest.raises(InputError, match="File Meta Sink"):
        Recording(raw, (1, 4), sample_type="float32")


@pytest.mark.parametrize("cycles", [0.25, 0.2137, 0.83, 1.3, -0.31])
def test_a_real_tone_near_the_intermediate_frequency_becomes_a_complex_one(raw, cycles):
    time = np.arange(9000)
    (3 * np.cos(2 * np.pi * (cycles + 0.01) * time + 1)).tofile(raw)
    frame = Recording(raw, (1, 2000), sample_type="float64", if_cycles=cycles, start_sample=7)[2]
    np.testing.assert_allclose(frame[0], 3 * np.exp(1j * (0.02 * np.pi * time[4007:6007] + 1)), atol=0.01)


def test_real_samples_refuse_what_they_cannot_mean(raw):
    raw.write_bytes(bytes(8))
    with pytest.raises(InputError, match="negate if_hz"):
        Recording(raw, (1, 4), sample_type="int8", if_cycles=0.25, conjugate=True)
    with pytest.raises(InputError, match="mirror image"):
        Recording(raw, (1, 4), sample_type="int8", if_cycles=0.5)[0]

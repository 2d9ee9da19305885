import struct
import wave

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.io import wavfile

from radarflow.errors import InputError, RadarflowWarning
from radarflow.io.raw import Recording
from radarflow.io.wav import read_wav_header

VALUES = np.arange(-12, 12).reshape(6, 4)
FRAME = (VALUES[:, ::2] + 1j * VALUES[:, 1::2]).T


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)


def wav(*, before=b"", after=b"", size=None, code=1, start=b"RIFF"):
    layout = chunk(b"fmt ", struct.pack("<HHIIHH", code, 4, 48000, 48000 * 8, 8, 16))
    return chunk(
        start, b"WAVE" + before + layout + chunk(b"data", VALUES.astype("<i2").tobytes(), size) + after
    )


@pytest.fixture
def path(tmp_path):
    return tmp_path / "capture.wav"


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4", "f8"])
def test_what_scipy_writes(path, dtype):
    wavfile.write(path, 8000, (VALUES + 128 * (dtype == "u1")).astype(dtype))
    recording = Recording(path, (2, 6))
    assert_array_equal(recording[0], FRAME)
    assert recording.wav.sample_rate_hz == 8000


def test_24_bits_as_python_writes_them(path):
    with wave.open(str(path), "wb") as file:
        file.setparams((4, 3, 8000, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(v).to_bytes(3, "little", signed=True) for v in VALUES.ravel() * 600_001)
        )
    assert_array_equal(Recording(path, (2, 6))[0], FRAME * 600_001)


_CHUNKS = st.lists(st.builds(chunk, st.sampled_from([b"LIST", b"JUNK", b"bext"]), st.binary(max_size=99)))


@settings(max_examples=40)
@given(_CHUNKS, _CHUNKS)
def test_other_chunks_are_passed_over(tmp_path_factory, before, after):
    path = tmp_path_factory.getbasetemp() / "chunks.wav"
    path.write_bytes(wav(before=b"".join(before), after=b"".join(after)))
    assert_array_equal(list(Recording(path, (2, 3))), [FRAME[:, :3], FRAME[:, 3:]])


@given(st.lists(st.tuples(st.integers(0, 43), st.integers(0, 255)), max_size=3), st.integers(0, 92))
def test_any_damage_is_named_or_stays_within_the_file(tmp_path_factory, changes, length):
    path, data = tmp_path_factory.getbasetemp() / "damaged.wav", bytearray(wav())
    for place, value in changes:
        data[place] = value
    path.write_bytes(data[: 92 - length % 2 * length])
    try:
        header = read_wav_header(path)
    except InputError as error:
        assert "damaged.wav" in str(error)  # noqa: PT017
    else:
        assert (
            header.header_bytes + header.length * header.channels * header.value_bytes <= path.stat().st_size
        )


@pytest.mark.parametrize(
    "content",
    [
        wav(size=0),
        wav(size=2**32 - 1),
        wav(
            start=b"RF64",
            before=chunk(b"ds64", struct.pack("<QQQI", 0, 48, 6, 0)),
            size=2**32 - 1,
            after=bytes(8),
        ),
    ],
)
def test_a_length_that_is_missing_or_kept_elsewhere(path, content):
    path.write_bytes(content)
    assert_array_equal(np.hstack(list(Recording(path, (2, 1)))), FRAME)


def test_a_length_that_wrapped_round_at_4_gib(path):
    with path.open("wb") as file:
        file.truncate(file.write(wav()) + 2**32)
    assert read_wav_header(path).length == 6 + 2**32 // 8


def test_the_tuners_frequency_is_read_but_not_from_xml(path):
    dated = struct.pack("<16HI", 2024, *[1] * 7, 2024, *[1] * 7, 2_400_000_000)
    for body, carrier_hz in (dated, 2.4e9), (('<?xml version="1.0"?>' * 3).encode("utf-16-le"), None):
        path.write_bytes(wav(before=chunk(b"auxi", body)))
        assert read_wav_header(path).carrier_hz == carrier_hz


def test_what_cannot_be_read_is_named(path):
    path.write_bytes(wav(code=2))
    with pytest.raises(InputError, match="compressed"):
        Recording(path, (2, 6))
    path.write_bytes(wav()[:-8])
    with pytest.raises(InputError, match="4 channels, and rx lists 4"):
        Recording(path, (4, 1))
    with pytest.warns(RadarflowWarning, match="lacks 8"):
        assert len(Recording(path, (2, 1))) == 5


def test_it_can_still_be_read_as_raw_after_its_header(path):
    path.write_bytes(wav())
    assert_array_equal(Recording(path, (2, 5), sample_type="int16", header_bytes=52)[0], FRAME[:, 1:])

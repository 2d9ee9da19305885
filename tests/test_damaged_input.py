"""Whatever is done to a sound file, its parser gives a result or an InputError."""

import json
import math
import re
import struct
import zipfile
from contextlib import suppress

import numpy as np
import pytest
import sigmf
from hypothesis import given, settings
from hypothesis import strategies as st
from small_flows import CFG, write_files

import radarflow as rf
from radarflow.analysis.studies import Study
from radarflow.graph.document.arithmetic import evaluate
from radarflow.io.codes import read_codes
from radarflow.io.sigmf import SigmfRecording
from radarflow.io.streams import tags
from radarflow.io.text import decode_text
from radarflow.io.ti.config import read_ti_config
from radarflow.io.ti.pcap import datagrams
from radarflow.io.waypoints import read_waypoints

pytestmark = pytest.mark.filterwarnings("ignore::radarflow.RadarflowWarning")
quick = settings(max_examples=60)

FLOW = """format = 1
seed = 1
connections = ["codes -> channel", "channel -> kept"]
variables = { n = 7, half = "n // 2" }
[blocks.codes]
type = "waveform_source"
length = "n"
count = 2
[blocks.channel]
type = "random_array_channel"
delay_window = [0, "half"]
[blocks.kept]
type = "collector"
editor = { position = [1, 2] }
"""
SUBFLOW = """format = 2
connections = ["echo -> noise -> out"]
notes = [{ text = "Why", position = [0, -60] }]
variables = { snr = 15, weak = "snr - 6", on = true, size = 2 }
[controls]
snr = { kind = "slider", minimum = -10, maximum = 30, step = 0.5, label = "SNR" }
size = { kind = "choice", choices = [1, 2] }
on = { kind = "switch" }
[blocks]
echo = { type = "subflow_input" }
noise = { type = "noise_injector", snr_db = "weak + on * size" }
out = { type = "subflow_output" }
"""
STUDY = """format = 1
flow = "paper"
trials = 5
seed = 1
[experiments.a]
set = { "noise.snr_db" = 20 }
sweep = { "channel.targets" = [2, 5] }
cases = { matched = { "detector.method" = "matched" } }
figures = [{ kind = "lines", x = "channel.targets", pfa = 1e-4, colour = "case", labels = { case = "A" } }]
"""
NUMBERS = [
    "0",
    "-1",
    "2",
    "0.5",
    "1,5",
    "1e308",
    "-1e308",
    "5e-324",
    "1e999",
    "nan",
    "inf",
    "9" * 30,
    "9" * 400,
]
VALUES = [*NUMBERS, '""', '"x"', '"9**9**9"', "true", "[]", "[[1]]", "{}", "{ a = 1 }", "2026-01-01"]
MARKS = [*"\n\t ,;\"'#%=[]{}.-\0é", ""]
JSON_VALUES = [
    None,
    True,
    0,
    -1,
    3,
    0.5,
    1e308,
    5e-324,
    2**62,
    10**400,
    math.nan,
    "",
    "x",
    "\0",
    [],
    [[]],
    {},
]


def finite(*arrays):
    return all(np.isfinite(array).all() for array in arrays)


def sound_config(path):
    chirps = read_ti_config(path).chirps
    sizes = np.array([chirps.carrier_hz, chirps.slope_hz_per_s, chirps.sample_rate_hz, chirps.chirp_seconds])
    return finite(sizes) and (sizes > 0).all()


def worded(mistakes):
    """A check reports a crash as one more mistake, under the exception's name."""
    return all(mistake.message and "Error" not in mistake.message for mistake in mistakes)


def sound_subflow(path):
    outer, used = path.with_name("outer.toml"), path.with_suffix(".toml")
    used.write_bytes(path.read_bytes())
    wired = FLOW.replace("channel -> kept", "channel -> part -> kept").replace("format = 1", "format = 2")
    outer.write_text(f"{wired}[blocks.part]\ntype = '{used.name}'\nsnr = 5\n")
    mistakes = rf.Flow.load(outer).check()
    return worded(mistakes) and (path.name == "edited" or not mistakes)


TEXTS = {
    "flow": (FLOW, lambda path: worded(rf.Flow.load(path).check())),
    "sub-flow": (SUBFLOW, sound_subflow),
    "study": (STUDY, lambda path: worded(Study.load(path).check())),
    "codes": ("n,I,Q\n0,1,0\n1,-1,0.5\n2,1,1\n", lambda path: finite(read_codes(path))),
    "one code": ("chip\n1\n-1\n1+2i\n", lambda path: finite(read_codes(path))),
    "waypoints": (
        "id,time_s,x_m,y_m,rcs_m2\na,0,10,20,1\na,1,30,40,2\n",
        lambda path: bool(read_waypoints(path)),
    ),
    "cfg": (CFG, sound_config),
}


@st.composite
def retyped(draw, text):
    """The text with a few of its values, words or marks replaced."""
    pieces = re.findall(r'"[^"]*"|[\w.-]+|.', text, re.DOTALL)
    numbers = [at for at, piece in enumerate(pieces) if piece[-1] in '0123456789"']
    edit = st.tuples(st.sampled_from(numbers), st.sampled_from(VALUES)) | st.tuples(
        st.sampled_from(range(len(pieces))), st.sampled_from(MARKS + pieces)
    )
    for at, new in draw(st.lists(edit, min_size=1, max_size=3)):
        pieces[at] = new
    return "".join(pieces)


@st.composite
def overwritten(draw, data):
    at, junk = draw(st.sampled_from(range(len(data)))), draw(st.binary(min_size=1, max_size=4))
    return data[:at] + junk + (b"" if draw(st.booleans()) else data[at + len(junk) :])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n")])
def test_every_reader_takes_text_however_it_was_saved(folder, kind, encoding, line_end):
    text, is_sound = TEXTS[kind]
    (folder / "saved").write_text(text, encoding, newline=line_end)
    assert is_sound(folder / "saved")


@pytest.mark.parametrize("kind", TEXTS)
@quick
@given(st.data())
def test_text_files(folder, kind, data):
    text, is_sound = TEXTS[kind]
    (folder / "edited").write_text(data.draw(retyped(text)), "utf-8")
    with suppress(rf.InputError):
        assert is_sound(folder / "edited")


@quick
@given(st.sampled_from(["utf-8", "utf-16", "utf-16-be", "utf-32"]).map(CFG.encode).flatmap(overwritten))
def test_encodings(data):
    with suppress(rf.InputError):
        assert b"\r" not in decode_text(data, "file").encode()


@quick
@given(
    st.recursive(
        st.sampled_from([*NUMBERS, "x", "y", "pi", "", "1j", "None", "\0"]),
        lambda part: st.builds(
            str.format,
            st.sampled_from(["{}**{}", "({})/{}", "{}%{}", "{}*-{}", "{}//{}", "max({},{})", "round({}){}"]),
            part,
            part,
        ),
        max_leaves=5,
    )
)
def test_formulas(formula):
    with suppress(rf.InputError):
        value = evaluate(formula, {"x": 2**62})
        assert type(value) in (int, float)
        assert not math.isnan(value)


@pytest.fixture(scope="module")
def metadata(folder):
    write_files(folder)
    return (folder / "sigmf_sink.sigmf-meta").read_text()


@settings(max_examples=150)
@given(st.data())
def test_sigmf_metadata(folder, metadata, data):
    def places(parent):
        for key in parent if isinstance(parent, dict) else range(min(len(parent), 1)):
            yield parent, key
            if isinstance(parent[key], dict | list):
                yield from places(parent[key])

    path, document = folder / "sigmf_sink.sigmf-meta", json.loads(metadata)
    if data.draw(st.integers(0, 3)):
        document["global"] |= {"core:dataset": None, "core:trailing_bytes": 0}
        document["captures"][0] |= {"core:header_bytes": 0}
        every = list(places(document))
        parent, key = every[data.draw(st.sampled_from(range(len(every))))]
        parent[key] = data.draw(st.sampled_from(JSON_VALUES))
        path.write_text(json.dumps(document))
    else:
        path.write_bytes(data.draw(overwritten(metadata.encode())))
    with suppress(rf.InputError), SigmfRecording(path) as recording:
        assert finite(*(echo.samples for echo in recording.echoes()))


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
@quick
@given(st.data())
def test_sigmf_archives(folder, suffix, data):
    if not (sound := folder / f"sound{suffix}").exists():
        sigmf.fromarray(np.arange(8, dtype=np.complex64)).tofile(sound)
    (path := folder / f"damaged{suffix}").write_bytes(data.draw(overwritten(sound.read_bytes())))
    with suppress(rf.InputError), SigmfRecording(path) as recording:
        assert recording.read(0, 1).shape == (1, recording.channels)


def test_an_archive_with_a_password_is_named(folder):
    with zipfile.ZipFile(path := folder / "locked.sigmf.zip", "w") as archive:
        archive.writestr("a.sigmf-meta", "{}")
        archive.getinfo("a.sigmf-meta").flag_bits |= 1
    with pytest.raises(rf.InputError, match="password"):
        SigmfRecording(path)


PACKET = bytes(12) + b"\x08\x00" + struct.pack(">B8xB12xHH2x", 0x45, 17, 4098, 12) + b"data"
PCAP = struct.pack("<I16xI8xII", 0xA1B2C3D4, 1, len(PACKET), len(PACKET)) + PACKET
PCAPNG = (
    struct.pack("<III12xI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 28)
    + struct.pack("<IIH6xI", 1, 20, 1, 20)
    + struct.pack("<III8xII48sI", 6, 80, 0, len(PACKET), len(PACKET), PACKET, 80)
)


@pytest.mark.parametrize("sound", [PCAP, PCAPNG], ids=["pcap", "pcapng"])
@quick
@given(st.data())
def test_packet_captures(folder, sound, data):
    def read(content):
        (folder / "capture").write_bytes(content)
        with (folder / "capture").open("rb") as file:
            return list(datagrams(file, len(content), 4098))

    assert [head for *_, head in read(sound)] == [b"data"]
    damaged = data.draw(overwritten(sound))
    with suppress(rf.InputError):
        assert all(0 < place <= place + length <= len(damaged) for place, length, _ in read(damaged))


# One tag: a symbol; a tuple of a whole number and two floats; false.
TAGGED = (
    struct.pack("<HBQQQ", 0x5FF0, 1, 5, 1, 5)
    + struct.pack(">BH3s", 2, 3, b"key")
    + struct.pack(">BIBiBBIBx2f", 12, 2, 3, 7, 10, 8, 2, 1, 0.5, 1.5)
    + b"\x01items"
)


@quick
@given(overwritten(TAGGED))
def test_zeromq_tags(message):
    assert tags.split(TAGGED) == (5, b"items")
    with suppress(rf.InputError):
        assert message.endswith(tags.split(message)[1])

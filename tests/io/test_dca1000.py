import struct
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radarflow as rf
from radarflow.blocks import Collector, Dca1000Source
from radarflow.io.ti.config import read_ti_config
from radarflow.io.ti.dca1000 import Dca1000Capture

CFG = """% Platform:xWR18xx
flushCfg
channelCfg 15 5 0
adcCfg 2 1
adcbufCfg -1 0 1 1 1
profileCfg 0 77 100 6 60 0 0 50 1 6 5000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 4
frameCfg 0 1 3 0 100 1 0
sensorStart
"""
PARTS = np.random.default_rng(0).integers(1, 2000, (2, 4, 3, 2, 4, 6)) * [-1, 1, 1, -1, 1, 1]
SENT = PARTS[0] + 1j * PARTS[1]  # frames, loops, transmitters, receivers, samples
FRAMES = np.array([[SENT[f, :, t, r] for t in range(2) for r in range(4)] for f in range(4)])
PAYLOAD = 104  # frames of 576 bytes end inside packets


def cfg(folder, *changes):
    text = CFG
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (folder / "radar.cfg").write_text(text)
    return folder / "radar.cfg"


def two_lanes(sent=SENT):
    pairs = sent.reshape(-1, 2)
    return np.array([[a.imag, b.imag, a.real, b.real] for a, b in pairs], "<i2").tobytes()


def packets(stream):
    starts = range(0, len(stream), PAYLOAD)
    return [(n + 1, start, stream[start : start + PAYLOAD]) for n, start in enumerate(starts)]


def on_ethernet(number, offset, data, port=4098):
    payload = struct.pack("<I", number) + offset.to_bytes(6, "little") + data
    ip = struct.pack(">BBHHHBB10x", 0x45, 0, 28 + len(payload), 0, 0x4000, 64, 17)
    return bytes(12) + b"\x08\x00" + ip + struct.pack(">4H", 1024, port, 8 + len(payload), 0) + payload


def pcap(sent, order="<"):
    wire = [on_ethernet(9, 0, bytes(20), port=4096), *(on_ethernet(*packet) for packet in sent)]
    head = struct.pack(order + "IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1)
    return head + b"".join(struct.pack(order + "8xII", len(p), len(p)) + p for p in wire)


def pcapng(sent):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    head = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)) + block(1, struct.pack("<H6x", 1))
    wire = (on_ethernet(*packet) for packet in sent)
    return head + b"".join(block(6, struct.pack("<12xII", len(p), len(p)) + p) for p in wire)


def with_headers(sent):
    return b"".join(struct.pack("<II", n, len(d)) + at.to_bytes(6, "little") + d for n, at, d in sent)


CONTAINERS = [pcap, lambda sent: pcap(sent, ">"), pcapng, with_headers]


def capture(folder, data, *changes, name="capture.bin"):
    (folder / name).write_bytes(data)
    return Dca1000Capture(folder / name, read_ti_config(cfg(folder, *changes)))


def test_the_cfg_gives_the_chirps_and_antennas_that_fall(tmp_path):
    config = read_ti_config(cfg(tmp_path))
    assert vars(config.chirps) == pytest.approx(
        {
            "transmitters": 2,
            "chirps": 3,
            "samples": 6,
            "carrier_hz": 77.33e9,
            "slope_hz_per_s": 50e12,
            "sample_rate_hz": 5e6,
            "chirp_seconds": 160e-6,
            "propagation_speed": 299_792_458,
        }
    )
    np.testing.assert_array_equal(config.array.virtual, -np.arange(8) / 2)
    assert (
        read_ti_config(cfg(tmp_path, "18xx", "16xx", "0 0 4", "0 0 2", "15 5", "15 3")).array == config.array
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_cfg_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "saved.cfg").write_text("% Größe\n" + CFG.replace(" 0", "\t0"), encoding, newline="\r\n")
    assert read_ti_config(tmp_path / "saved.cfg") == read_ti_config(cfg(tmp_path))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("frameCfg", "%", "no frameCfg"),
        ("sensorStart", "flushCfg", "no frameCfg"),
        ("sensorStart", "dfeDataOutputMode 3", "no advFrameCfg"),
        ("sensorStart", "dfeDataOutputMode 2", "no frames of chirps"),
        ("sensorStart", "ddmPhaseShiftAntOrder 0 2 3 1", "Doppler-division"),
        ("0 0 4", "0 0 5", "Set subframe to 0 for TX1 in 3 loops.*1 for TX1.TX3"),
        ("0 0 0 0 4", "0 1 0 0 4", "Set subframe.*50.001 MHz"),
        (" 50 1", " -50 1", "sweep downward"),
        ("0 1 3 0", "0 1 65535 0\nchirpCfg 0 9 0 0 0 0 0 1\nframeCfg 0 9 65535 0", "past the limit"),
        ("sensorStart", "antGeometry0 0 -1 -2\nantGeometry1 0 0 0", "antGeometry0 needs 12"),
        ("sensorStart", "antGeometry0 0 1 2 3 4 5 6 9\nantGeometry1" + " 0" * 8, "no transmitters and"),
        ("sensorStart", "compRangeBiasAndRxChanPhase 0 1 0 0 1", "needs a pair for each"),
        ("sensorStart", "compRangeBiasAndRxChanPhase 0 1 0" + " 0 0" * 11, "holds a zero"),
        ("frameCfg 0 1", "frameCfg 0 2", "no chirpCfg"),
        ("0 1 3 0", "0 1 2.5 0", "whole number"),
        (" 50 1 6 5000 0 0 30", "", "line 6, profileCfg: it needs 11"),
        ("5000", "fast", "line 6, profileCfg: 'fast' is not a number"),
        ("adcbufCfg", "adcbuffCfg", "line 5: did you mean adcbufCfg"),
        ("5000", "0", "must be positive"),
    ],
)
def test_a_cfg_that_cannot_be_followed_is_refused_by_cause(tmp_path, old, new, message):
    with pytest.raises(rf.InputError, match=f"radar.cfg.*{message}"):
        read_ti_config(cfg(tmp_path, old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5000", "5.0", "6 samples at 5 ksps take 1200 µs"),
        (" 6 60 ", " 6 7 ", "ramp ends at 7 µs"),
        (" 50 1", " 500 1", "from 77 to 107 GHz"),
        ("3 0 100", "3 0 0.5", "take 0.96 ms, but repeat every 0.5 ms"),
        ("15 5", "15 1", "TX3, which channelCfg leaves off"),
    ],
)
def test_a_cfg_that_no_radar_could_run_is_warned_of(tmp_path, old, new, message):
    with pytest.warns(rf.RadarflowWarning, match=f"radar.cfg.*{message}"):
        read_ti_config(cfg(tmp_path, old, new))


def test_a_log_of_the_radars_console_reads_as_its_cfg(tmp_path):
    (tmp_path / "log.txt").write_text(CFG.replace("\n", "\nDone\nmmwDemo:/>"))
    assert read_ti_config(tmp_path / "log.txt") == read_ti_config(cfg(tmp_path))


def test_two_lanes_in_either_order_and_at_twelve_bits(tmp_path):
    np.testing.assert_array_equal(list(capture(tmp_path, two_lanes())), FRAMES)
    i_first = two_lanes(1j * SENT.conj())
    np.testing.assert_array_equal(list(capture(tmp_path, i_first, "-1 0 1", "-1 0 0")), FRAMES)
    narrow = (np.frombuffer(two_lanes(), "<u2") & 0xFFF).tobytes()
    np.testing.assert_array_equal(list(capture(tmp_path, narrow, "adcCfg 2", "adcCfg 0")), FRAMES)


def test_four_lanes_with_all_receivers_and_with_two(tmp_path):
    def four_lanes(sent):
        instants = np.moveaxis(sent, 3, 4).reshape(-1, 4)
        return np.hstack([instants.real, instants.imag]).astype("<i2").tobytes()

    older = "18xx", "14xx", "-1 0 1 1 1", "0 0 0 1"
    np.testing.assert_array_equal(list(capture(tmp_path, four_lanes(SENT), *older)), FRAMES)
    two = capture(tmp_path, four_lanes(SENT * np.c_[[1, 1, 0, 0]]), *older, "Cfg 15", "Cfg 3")
    np.testing.assert_array_equal(list(two), FRAMES[:, [0, 1, 4, 5]])
    with pytest.raises(rf.InputError, match="lanes past the first 2"):
        capture(tmp_path, four_lanes(SENT), *older, "Cfg 15", "Cfg 3")[0]


@settings(max_examples=60)
@given(st.lists(st.integers(1, 21), max_size=50), st.sampled_from(CONTAINERS))
def test_no_loss_repeat_or_reordering_moves_a_sample(tmp_path_factory, order, container):
    folder, sent = tmp_path_factory.mktemp("packets"), packets(two_lanes())
    order = [0, *order, 22]
    expected = b"".join(data if n in order else bytes(len(data)) for n, (*_, data) in enumerate(sent))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = capture(folder, container([sent[n] for n in order]))
        plain = list(capture(folder, expected, name="plain.bin"))
    np.testing.assert_array_equal(list(found), plain)
    lost = PAYLOAD * (23 - len(set(order)))
    assert found.stream.lost_bytes == lost
    assert found.stream.repeated_bytes == PAYLOAD * (len(order) - len(set(order)))
    assert any(f"{lost:,} of 2,304 bytes were lost" in str(w.message) for w in caught) == bool(lost)


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_capture_begun_late_and_cut_short_keeps_its_whole_frames(tmp_path, container):
    with pytest.warns(rf.RadarflowWarning, match="starts at frame 1|not a whole frame") as caught:
        found = capture(tmp_path, container(packets(two_lanes())[2:])[:-5])
    assert len(caught) == 2
    np.testing.assert_array_equal(list(found), FRAMES[1:3])


def test_two_recordings_in_one_file_are_not_mixed(tmp_path):
    with pytest.raises(rf.InputError, match="several recordings"):
        capture(tmp_path, pcap(packets(two_lanes()) + packets(two_lanes(-SENT))))[0]


@pytest.mark.filterwarnings("ignore::radarflow.RadarflowWarning")
@settings(max_examples=150)
@given(st.sampled_from(CONTAINERS), st.integers(0, 400), st.binary(min_size=1, max_size=4), st.booleans())
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, container, place, junk, cut):
    data = container(packets(two_lanes()))
    data = data[:place] + junk + (b"" if cut else data[place + len(junk) :])
    try:
        outcome = capture(tmp_path_factory.mktemp("damaged"), data)[0].shape
    except rf.InputError as error:
        outcome = str(error)
    assert outcome == (8, 3, 6) or "capture.bin" in outcome


def test_the_block_reports_losses_and_keeps_later_frames(tmp_path):
    sent = packets(two_lanes())
    (tmp_path / "a.pcap").write_bytes(pcap([sent[1], sent[0], *sent[3:]]))
    source = Dca1000Source(file=tmp_path / "a.pcap", config=cfg(tmp_path), antennas=[0, 2, 7])
    flow, kept = rf.Flow(), Collector()
    flow.connect(source, kept)
    flow.run()
    np.testing.assert_array_equal([echo.samples for echo in kept.frames][1:], FRAMES[1:, [0, 2, 7]])
    assert source.summary() == {
        "frames_in_file": 4,
        "damaged_frames": 1,
        "lost_bytes": PAYLOAD,
        "repeated_bytes": 0,
        "late_packets": 1,
    }


def test_the_real_capture_gives_its_published_samples(shared_data, tmp_path):
    one_chirp = "Cfg 15", "Cfg 1", " 6 5000", " 4096 80000", "0 1 3 0", "0 0 1 0"
    config = read_ti_config(cfg(tmp_path, *one_chirp))
    (frame,) = Dca1000Capture(shared_data / "dca1000/test_one_frame.pcap", config)
    assert frame.ravel()[[415, 4065]].tolist() == [-88 + 193j, 223 + 120j]


def test_a_real_cfg_that_does_not_fit_states_both_sizes(shared_data):
    config = read_ti_config(shared_data / "dca1000/profile.cfg")
    assert config.chirps.units.metres_per_delay == pytest.approx(0.044, abs=5e-4)  # as its comments say
    assert abs(config.chirps.units.range_rate_per_doppler) == pytest.approx(0.13, abs=0.01)
    with pytest.raises(rf.InputError, match="expected 131,072 bytes for one frame, found 16,384"):
        Dca1000Capture(shared_data / "dca1000/test_one_frame.pcap", config)

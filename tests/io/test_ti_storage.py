"""However the card stored a capture, it gives the same samples."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ti_captures import cfg, chirps, hsi_record, in_turns, on_two_lanes, play, save, words

import radarflow as rf
from radarflow.io.ti.beside import setup_beside
from radarflow.io.ti.config import read_ti_config
from radarflow.io.ti.dca1000 import Dca1000Capture

TEXT, TARGET = cfg(loops=4), (2, 1, 20, 0)
SENT = np.round([chirps(*in_turns(0, 2, loops=4), TARGET, seed=seed) for seed in range(3)])
FRAMES = SENT.reshape(3, 4, 8, 64).swapaxes(1, 2)
RAW = on_two_lanes(words(SENT))


def read(path, **options):
    return Dca1000Capture(path, read_ti_config(path.parent / "capture.cfg"), **options)


def toggled(stored):
    return (stored.view("<u2") ^ 0x8000).astype("<u2")


def with_hsi(form=1, results=False):
    records = []
    for number, frame in enumerate(SENT):
        for chirp in frame:
            rows, parameters = words(chirp).reshape(4, -1), np.full((4, 2 * (form > 1)), 77, "<i2")
            body = np.hstack([rows, parameters] if form == 3 else [parameters, rows]).ravel()
            quality = np.full(24 * (form == 4), 99, "<i2")
            records.append(hsi_record(np.append(body, quality), samples=64, form=form, parameters=2))
        if results:
            records.append(hsi_record(np.full(8 + 16 * number, 55, "<i2")))
    return np.concatenate(records)


@settings(max_examples=40)
@given(
    reordered=st.booleans(),
    offset=st.booleans(),
    form=st.sampled_from([None, 1, 2, 3, 4]),
    results=st.booleans(),
    cuts=st.lists(st.integers(1, 24_000), max_size=3, unique=True),
)
def test_any_order_sign_header_and_split(tmp_path_factory, reordered, offset, form, results, cuts):
    folder = tmp_path_factory.mktemp("stored")
    stored = with_hsi(form, results) if form else words(SENT)
    stored = stored if reordered else on_two_lanes(stored)
    stored = toggled(stored) if offset else stored
    for number, part in enumerate(np.split(stored.view(np.uint8), sorted(cuts))):
        part.tofile(folder / f"capture_Raw_{number}.bin")
    (folder / "capture.cfg").write_text(TEXT)
    np.testing.assert_array_equal(list(read(folder / f"capture_Raw_{len(cuts)}.bin")), FRAMES)


@settings(max_examples=60)
@given(st.floats(0.3, 12), st.floats(-60, 60), st.booleans(), st.sampled_from(["two", "four", "real"]))
def test_the_samples_show_their_order_wherever_the_target_is(
    tmp_path_factory, metres, angle, reordered, kind
):
    sent, text = chirps(*in_turns(0, 2), (metres, 1, angle, 0)), cfg(real=kind == "real")
    if kind == "four":
        text, ordered = text.replace("-1 0 1 1 1", "0 1 0 1"), words(sent.swapaxes(1, 2))
        raw = ordered.reshape(-1, 4, 2).swapaxes(1, 2).ravel()
    else:
        raw = words(sent.real) if kind == "real" else on_two_lanes(words(sent))
        ordered = on_two_lanes(raw)
    path = save(tmp_path_factory.mktemp("order"), ordered if reordered else raw, text)
    (assumed,) = read(path).assumptions
    # Both orders give nearly the same samples for a lone tone at a quarter of their rate.
    assert f"was {reordered:d}, as the samples show" in assumed or "do not show" in assumed
    assert "do not show" not in assumed or kind != "two" or abs(metres - 3.12) < 0.2


def test_noise_takes_its_order_from_the_cards_json_and_samples_outrank_it(tmp_path):
    noise = np.random.default_rng(0).normal(0, 30, RAW.size).astype("<i2")
    assert "was 0, as is usual" in read(save(tmp_path, noise, TEXT)).assumptions[0]
    (tmp_path / "card.json").write_text('{"filePrefix": "capture", "reorderEnable": 1}')
    assert "was 1, as card.json says" in read(tmp_path / "capture.bin").assumptions[0]
    found = read(save(tmp_path, RAW, TEXT))
    assert "was 0, as the samples show, though card.json" in found.assumptions[0]
    np.testing.assert_array_equal(list(found), FRAMES)
    assert not np.array_equal(list(read(tmp_path / "capture.bin", reordered=True)), FRAMES)


def test_split_files_that_keep_their_packet_headers(tmp_path):
    data, starts = RAW.tobytes(), range(0, RAW.nbytes, 1456)
    packets = [
        struct.pack("<II", number + 1, len(held := data[at : at + 1456])) + at.to_bytes(6, "little") + held
        for number, at in enumerate(starts)
    ]
    (tmp_path / "capture_Raw_0.bin").write_bytes(b"".join(packets[:7]))
    (tmp_path / "capture_Raw_1.bin").write_bytes(b"".join(packets[7:]))
    (tmp_path / "capture.cfg").write_text(TEXT)
    np.testing.assert_array_equal([echo.samples for echo in play(tmp_path / "capture_Raw_0.bin")[0]], FRAMES)


def test_a_missing_part_is_named_and_numbered_recordings_are_not_joined(tmp_path):
    for name in "capture", "run_0", "run_1", "a_Raw_0", "a_Raw_2":
        save(tmp_path, RAW, TEXT, name)
    assert len(read(tmp_path / "run_0.bin")) == 3
    for name in "a_Raw_0", "a_Raw_2":
        with pytest.warns(rf.RadarflowWarning, match="a_Raw_1.bin is missing"):
            assert len(read(tmp_path / f"{name}.bin")) == 3


@pytest.mark.parametrize("change", [np.copy, toggled])
def test_zero_filled_losses_are_named(tmp_path, change):
    lossy = RAW.copy()
    lossy[5000:5728] = 0
    found = read(save(tmp_path, change(lossy), TEXT))
    np.testing.assert_array_equal(found[0], FRAMES[0])
    with pytest.warns(rf.RadarflowWarning, match="1,456 bytes of frame 1 are zeros.*lost packets"):
        assert np.count_nonzero(found[1] == 0) == 364


@pytest.mark.parametrize(("stored", "late"), [(RAW[400:], 462), (with_hsi()[3 * 544 :], 5 * 64)])
def test_start_sample_finds_the_first_whole_frame(tmp_path, stored, late):
    echoes, _ = play(save(tmp_path, stored, TEXT), start_sample=late)
    np.testing.assert_array_equal([echo.samples for echo in echoes], FRAMES[1:])


@pytest.mark.parametrize(
    ("stored", "text", "given", "message"),
    [
        (np.tile(np.array([9, 0x102, 0x304, 0x506, 0x708], "<i2"), 9999), TEXT, {}, "the point cloud"),
        (with_hsi(), TEXT.replace(" 64 ", " 32 "), {}, "headers describe 1 chirp of 4 receivers x 64"),
        (with_hsi()[8:], TEXT, {}, "headers are not where"),
        (with_hsi(), TEXT, {"start_sample": 2}, "whole chirps"),
        (with_hsi(), TEXT, {"reordered": False}, "reordered is true"),
        (RAW, TEXT + "lvdsStreamCfg -1 0 4 0", {}, "no header gives their size"),
        (RAW, TEXT.replace("Cfg 15", "Cfg 1"), {"start_sample": 1}, "must be even"),
        (RAW, TEXT, {"udp_port": 5000}, "udp_port is for packet captures"),
        (RAW, TEXT, {"subframe": 1}, "no subframe 1"),
        (RAW, TEXT, {"board": "ods"}, "Set board to boost or aop"),
        (RAW, TEXT, {"device": "xwr16"}, "antennas that xwr16 lacks"),
        (RAW, cfg(real=True), {"swap": True}, "no I and Q"),
    ],
    ids=lambda value: "" if isinstance(value, np.ndarray) else str(value)[-20:],
)
def test_what_cannot_be_right_is_refused_by_name(tmp_path, stored, text, given, message):
    with pytest.raises(rf.InputError, match=message):
        play(save(tmp_path, stored, text), **given)


@pytest.mark.filterwarnings("ignore::radarflow.RadarflowWarning")
@settings(max_examples=100)
@given(st.sampled_from([0, 544, 8 * 544]), st.integers(0, 31), st.integers(-32768, 32767))
def test_a_damaged_hsi_header_is_read_past_or_refused(tmp_path_factory, record, word, value):
    stored = with_hsi(results=True)
    stored[record + word] = value
    try:
        outcome = {frame.shape for frame in read(save(tmp_path_factory.mktemp("hsi"), stored, TEXT))}
    except rf.InputError as error:
        outcome = str(error)
    assert outcome == {(8, 4, 64)} or "capture.bin" in outcome


def test_the_set_up_beside_a_capture_is_found_or_asked_for(tmp_path):
    def assumed():
        return setup_beside(tmp_path / "adc_Raw_0.bin").name

    RAW.tofile(tmp_path / "adc_Raw_0.bin")
    (tmp_path / "setup.cfg").write_text("[metadata]\nname = mine")
    with pytest.raises(rf.InputError, match=r"no set-up lies beside it. Set config"):
        assumed()
    (tmp_path / "one.cfg").write_text(TEXT)
    assert "one.cfg" in assumed()
    (tmp_path / "two.cfg").write_text(cfg(loops=2))
    with pytest.raises(rf.InputError, match=r"Set config to one of them: one.cfg, two.cfg"):
        assumed()
    (tmp_path / "ADC.CFG").write_text(TEXT)
    assert "ADC.CFG" in assumed()

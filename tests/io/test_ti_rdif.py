"""An xWRL6432's samples read the same over RDIF, as 12-bit words and as 16-bit ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ti_captures import assert_is_only, chirps, play, save

import radarflow as rf
from radarflow.io.ti.words import from_rdif

TEXT = """channelCfg 7 3 0
chirpComnCfg 40 0 0 64 1 35 0
chirpTimingCfg 6 15 0 30 60
frameCfg 2 0 300 32 100 0
"""
BOOST = [0, -1, -2, -1, -2, -3], [0, 1, 0] * 2, [1, -1] * 3
AOP = [-1, 0, -1, -3, -2, -3], [1, 1, 0] * 2, [1] * 6
TARGET = 4.1, -1.7, -27, 12


def swizzled(samples):
    """Each of four lanes shifts out every fourth bit of four samples, highest first."""
    samples = np.asarray(samples, int).reshape(-1, 4)
    lanes = np.zeros_like(samples)
    for sample in samples.T:
        for lowest in 8, 4, 0:
            lanes = lanes << 1 | sample[:, None] >> lowest + np.arange(4) & 1
    return lanes.astype("<i2").ravel()


def sent(board=BOOST, gain=1):
    starts = np.add.outer(np.arange(32) * 300e-6, [0, 41e-6]).ravel()
    echoes = chirps(starts, np.tile(np.eye(2), (32, 1)), TARGET, board=board, receivers=3, ghz=60)
    return np.round(gain * echoes.real).astype("<i2")


@settings(max_examples=30)
@given(st.lists(st.tuples(*[st.integers(-2048, 2047)] * 4), min_size=1, max_size=8))
def test_any_samples_come_back_from_the_lanes(samples):
    np.testing.assert_array_equal(from_rdif(swizzled(samples)), np.ravel(samples))


@pytest.mark.parametrize("gain", [0.02, 1, 5])
def test_the_three_forms_give_the_same_frame(tmp_path, gain):
    samples = sent(gain=gain)
    forms = samples, samples & 0xFFF, swizzled(samples.swapaxes(1, 2))
    frames = [play(save(tmp_path, stored, TEXT))[0][0].samples for stored in forms]
    np.testing.assert_array_equal(frames[1:], [frames[0]] * 2)


@pytest.mark.parametrize(("board", "name"), [(BOOST, "capture"), (AOP, "IWRL6432AOP_room")])
def test_a_board_without_tables_has_its_own_geometry_and_feeds(tmp_path, board, name):
    (echo,), _ = play(save(tmp_path, swizzled(sent(board).swapaxes(1, 2)), TEXT, name))
    assert_is_only(echo, TARGET)


@pytest.mark.parametrize(
    ("more", "given", "message"),
    [
        ("adcLogging 1 0 3 0 0", {}, "another swizzling"),
        ("", {"reordered": True}, "only one order"),
        ("", {"start_sample": 2}, "multiple of 4"),
    ],
)
def test_what_rdif_cannot_do_is_named(tmp_path, more, given, message):
    with pytest.raises(rf.InputError, match=message):
        play(save(tmp_path, swizzled(sent().swapaxes(1, 2)), TEXT + more), **given)

"""Frames as tagged samples and as bytes, without GNU Radio."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radarflow as rf
from radarflow.errors import InputError
from radarflow.gnuradio.packing import Unpacker, pack
from radarflow.gnuradio.streams import MAX_UNTAGGED, Framer, to_stream
from radarflow.model.frames import Chirps, Waveforms
from radarflow.model.scenes import random_targets

ARRAY = rf.AntennaArray(tx=[0, 1.3], rx=[0, 0.5, 2.1])
CHIRPS = Chirps(
    transmitters=2,
    chirps=4,
    samples=8,
    carrier_hz=77e9,
    slope_hz_per_s=3e13,
    sample_rate_hz=5e6,
    chirp_seconds=6e-5,
)
RADARS = [rf.CodedRadar(rf.kerdock(7, count=2), ARRAY, delays=range(1, 6)), CHIRPS.radar(ARRAY)]


def echo_of(radar, seed=0):
    truth = random_targets(radar, 2, np.random.default_rng(seed))
    return rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude), truth, 0.25, 2.0)


def through(frame, change=lambda samples: samples):
    samples, tag = to_stream(frame)
    framer = Framer(pytest.fail)
    framer.add(change(samples).astype(np.complex64), [(0, 0, tag)])
    return framer.take()[1]


@pytest.mark.parametrize("radar", RADARS)
@settings(max_examples=15)
@given(chunk=st.integers(1, 300), offset=st.integers(-5, 5))
def test_frames_survive_any_chunking_and_a_known_offset(radar, chunk, offset):
    echoes = [echo_of(radar, seed) for seed in range(3)]
    pieces, packed = zip(*map(to_stream, echoes), strict=True)
    stream = np.concatenate([np.zeros(max(offset, 0), np.complex64), *pieces])[max(-offset, 0) :]
    tags = [(index * len(pieces[0]), index, tag) for index, tag in enumerate(packed)]
    framer, frames = Framer(pytest.fail, offset=offset), []
    for at in range(0, len(stream), chunk):
        framer.add(stream[at : at + chunk], [tag for tag in tags if at <= tag[0] < at + chunk])
        frames += iter(framer.take, None)
    assert [index for index, _ in frames] == [0, 1, 2]
    for (_, got), sent in zip(frames[1:], echoes[1:], strict=True):
        np.testing.assert_allclose(got.samples, sent.samples, rtol=1e-6)
        np.testing.assert_array_equal(got.truth.positions, sent.truth.positions)
        assert got.noise_std == 0.25
        assert got.radar is frames[0][1].radar is got.truth.radar
        assert got.radar.grid.shape == radar.grid.shape
        assert got.radar.units == radar.units


def test_noise_level_and_truth_follow_a_gain():
    sent = echo_of(RADARS[0])
    got = through(sent, lambda samples: samples * 3j)
    assert got.noise_std == pytest.approx(0.75)
    np.testing.assert_allclose(got.truth.amplitude, 3j * sent.truth.amplitude, rtol=1e-5)


@pytest.mark.parametrize("change", [lambda x: x + 0.01, np.conj, lambda x: np.roll(x, 1)])
def test_any_other_change_leaves_the_noise_level_unknown(change):
    got = through(echo_of(RADARS[0]), change)
    assert got.noise_std is None
    assert len(got.truth) == 2


def test_waveforms_keep_their_precision_unless_changed():
    sent = Waveforms(rf.kerdock(7, count=2), periods=3)
    np.testing.assert_array_equal(through(sent).samples, sent.samples)
    doubled = through(sent, lambda samples: 2 * samples)
    np.testing.assert_allclose(doubled.samples, 2 * sent.samples, rtol=1e-6)
    assert doubled.periods == 3
    assert through(CHIRPS) == CHIRPS


@pytest.mark.parametrize("radar", RADARS)
def test_untagged_receivers_may_take_turns_each_sample(radar):
    sent = echo_of(radar)
    framer = Framer(pytest.fail, radar, "sample")
    framer.add(np.moveaxis(sent.samples, 0, -1).ravel().astype(np.complex64))
    np.testing.assert_allclose(framer.take()[1].samples, sent.samples, rtol=1e-6)
    assert framer.take() is None


def test_missing_tags_and_lost_samples_are_named():
    with pytest.raises(InputError, match="carry no radarflow tags"):
        Framer(pytest.fail).add(np.zeros(MAX_UNTAGGED + 1, np.complex64))
    samples, tag = to_stream(echo_of(RADARS[0]))
    framer = Framer(pytest.fail)
    framer.add(samples, [(0, 0, tag), (10, 1, tag)])
    with pytest.raises(InputError, match="must keep the number of samples"):
        framer.take()


@pytest.mark.parametrize(
    "data",
    [b"", b"\xff", b"[]", b'{"format": 3}', b'{"format": 1, "a": {"$kind": "Path"}}', pack(a=RADARS[0])[:-9]],
)
def test_foreign_bytes_are_refused(data):
    with pytest.raises(InputError, match="A tag or message"):
        Unpacker()(data)

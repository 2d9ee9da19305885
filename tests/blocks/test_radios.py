"""The file sources on what radios record: gaps in time, late starts, real samples and pulses."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import wavfile

import radarflow as rf
from radarflow import blocks
from radarflow.errors import InputError
from radarflow.io.sigmf import SigmfWriter

RATE, CARRIER, LIGHT = 1e6, 2.4e9, 299_792_458


class Keep(rf.Block):
    def start(self):
        self.kept, self.times = [], []

    def process(self, frame: object) -> None:
        self.kept.append(frame)
        self.times.append(frame.time_s)


def play(sender, source, *later):
    flow, keep = rf.Flow(), Keep()
    flow.connect(*filter(None, [sender]), source, *later, keep)
    keep.warnings = rf.Runner(flow).run().warnings
    return keep


def code(**changes):
    usual = {"family": "zadoff_chu", "length": 5, "count": 1, "periods": 2}
    return blocks.WaveformSource(**usual | changes, sample_rate_hz=RATE, carrier_hz=CARRIER)


def sigmf(folder, samples, captures=(), datatype="cf64_le"):
    fields = {"core:datatype": datatype, "core:sample_rate": RATE}
    np.asarray(samples, complex if datatype[0] == "c" else float).tofile(folder / "x.sigmf-data")
    (folder / "x.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    return folder / "x.sigmf-meta"


def with_gaps(folder, spans, key):
    """Each sample's value is its number in the radio's own stream, of which `spans` were stored."""
    starts = np.cumsum([0, *map(len, spans)]).tolist()
    marks = {
        "core:global_index": [span.start + 500 for span in spans],
        "core:datetime": [f"2026-01-01T00:00:00.{span.start:06}000Z" for span in spans],
    }
    captures = [
        {"core:sample_start": start, key: mark} for start, mark in zip(starts, marks[key], strict=False)
    ]
    return sigmf(folder, np.concatenate(spans), captures)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 7, 20]), st.integers(1, 35)), max_size=4),
    st.integers(0, 12),
    st.sampled_from(["core:global_index", "core:datetime"]),
)
def test_frames_avoid_gaps_keep_the_codes_phase_and_know_their_time(tmp_path_factory, steps, start, key):
    spans = [range(23)]
    for lost, length in steps:
        spans.append(range(spans[-1].stop + lost, spans[-1].stop + lost + length))
    stored, expected, at = set(np.concatenate(spans)), [], start
    while at < spans[-1].stop:
        whole = stored >= set(range(at, at + 10))
        expected += [at] * whole
        at += 10 if whole else 5

    path = with_gaps(tmp_path_factory.getbasetemp(), spans, key)
    played = play(code(), blocks.SigmfSource(file=path, start_sample=start, after_gap="continues"))
    assert [echo.samples[0].real.tolist() for echo in played.kept] == [
        list(range(at, at + 10)) for at in expected
    ]
    assert played.times == pytest.approx(np.array(expected) / RATE)
    assert played.warnings == []


@pytest.mark.parametrize(
    ("spans", "key", "starts", "taken_for"),
    [
        ([range(13), range(21, 40)], "core:global_index", [0, 25], "continues"),
        ([range(20), range(33, 53)], "core:global_index", [0, 10, 33, 43], "restarts"),
        ([range(13), range(21, 40)], "core:datetime", [0, 21], "restarts"),
        ([range(13), range(20, 40)], "core:global_index", [0, 20, 30], None),
        ([range(13), range(13, 20)], "core:datetime", [0, 10], None),
    ],
)
def test_a_guess_at_what_a_gap_did_to_the_code_is_said(tmp_path, spans, key, starts, taken_for):
    played = play(code(), blocks.SigmfSource(file=with_gaps(tmp_path, spans, key)))
    assert [echo.samples[0, 0].real for echo in played.kept] == starts
    assert [f"that {taken_for} after" in each for each in played.warnings] == [True] * bool(taken_for)


def test_round_times_are_gaps_and_a_retuned_radio_starts_a_new_frame(tmp_path):
    captures = [
        {"core:sample_start": 0, "core:datetime": "2026-12-31T23:59:59Z", "core:frequency": CARRIER},
        {"core:sample_start": 10, "core:datetime": "2027-01-01T00:00:00Z", "core:frequency": CARRIER},
        {"core:sample_start": 25, "core:frequency": 5.8e9},
    ]
    played = play(code(), blocks.SigmfSource(file=sigmf(tmp_path, range(40), captures)))
    assert played.times == pytest.approx([0, 1, 1 + 15 / RATE], abs=1e-12)
    assert any("carrier_hz = 5.8e+09" in each for each in played.warnings)


def test_our_own_recording_can_be_cut_again(tmp_path):
    flow = rf.Flow()
    flow.connect(
        code(), blocks.RandomArrayChannel(receivers=2, targets=1, array="uniform"), blocks.SigmfSink(name="x")
    )
    flow.run(3, out=tmp_path)
    whole, late = (
        play(None, blocks.SigmfSource(file=tmp_path / "x.sigmf-meta", start_sample=at)) for at in (0, 3)
    )
    stream = np.hstack([echo.samples for echo in whole.kept])
    np.testing.assert_equal([echo.samples for echo in late.kept], [stream[:, 3:13], stream[:, 13:23]])
    assert whole.times == [None] * 3  # the channel's frames are separate draws
    assert late.times == pytest.approx(np.array([3, 13]) / RATE)


@pytest.mark.parametrize("kind", ["wav", "sigmf"])
def test_real_samples_at_an_intermediate_frequency_give_the_target_and_no_mirror(tmp_path, kind):
    period, if_hz, rng = 31 * 8, 0.27 * RATE, np.random.default_rng(0)
    chips, time = np.sign(rf.gold(31, count=1).real[0]).repeat(8), np.arange(period * 32) / RATE
    doppler_hz = 3 * RATE / (16 * period)
    samples = np.tile(np.roll(chips, 70), 32) * np.cos(2 * np.pi * (if_hz + doppler_hz) * time + 1)
    samples += 2 * rng.normal(size=len(time))
    grid = {"if_hz": if_hz, "doppler_window": (-8, 7)}
    if kind == "wav":
        wavfile.write(tmp_path / "x.wav", int(RATE), samples)
        source = blocks.RecordingSource(file=tmp_path / "x.wav", **grid)
    else:
        source = blocks.SigmfSource(file=sigmf(tmp_path, samples, datatype="rf64_le"), **grid)
    played = play(
        code(family="gold", length=31, samples=period, periods=16),
        source,
        blocks.SparseDetector(method="offgrid"),
    )
    for found in played.kept:
        assert found.delay == pytest.approx([70], abs=1)
        assert found.doppler_hz == pytest.approx([doppler_hz], rel=0.05)
        assert abs(found.amplitude) == pytest.approx([np.sqrt(period)], rel=0.2)
    assert len(played.kept) == 2


def test_pulses_with_a_listening_gap_give_range_and_an_unambiguous_speed(tmp_path):
    barker = np.array([1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1])
    np.savetxt(tmp_path / "barker.csv", barker)
    heard = np.zeros((16, 200), complex)
    heard[:, 120:146] = barker.repeat(2)
    heard = heard.ravel() * np.exp(-4j * np.pi * 40 * CARRIER / LIGHT * np.arange(heard.size) / RATE)
    np.save(tmp_path / "x.npy", heard + 0.3 * np.random.default_rng(0).normal(size=(heard.size, 2)) @ [1, 1j])
    pulses = blocks.WaveformSource(
        file=tmp_path / "barker.csv",
        samples=26,
        pri_samples=200,
        periods=16,
        sample_rate_hz=RATE,
        carrier_hz=CARRIER,
    )
    (found,) = play(
        pulses, blocks.RecordingSource(file=tmp_path / "x.npy"), blocks.SparseDetector(method="offgrid")
    ).kept
    assert found.radar.grid.shape[1:] == (200, 16)
    assert found.range_m == pytest.approx([120 * LIGHT / (2 * RATE)], abs=15)
    assert found.range_rate_mps == pytest.approx([40], abs=1)
    pulses.pri_samples = 25
    with pytest.raises(InputError, match="shorter than the pulse"):
        pulses.check()


@pytest.mark.parametrize("kind", [blocks.RecordingSource, blocks.SigmfSource])
def test_a_source_takes_a_planar_array_and_a_calibration(tmp_path, kind):
    path = sigmf(tmp_path, range(30))
    path.write_text(path.read_text().replace('{"core:datatype', '{"core:num_channels": 3, "core:datatype'))
    np.save(tmp_path / "x.npy", np.arange(30).reshape(10, 3) + 0j)
    rf.save_calibration(tmp_path / "gains.json", rf.Calibration(channel_gains=[[1, 1j, -1]]))
    file = path if kind is blocks.SigmfSource else tmp_path / "x.npy"
    (echo,) = play(code(), kind(file=file, rx=[0, 0.5, (0, 0.5)], calibration=tmp_path / "gains.json")).kept
    assert echo.radar.array.rx_up.tolist() == [0, 0, 0.5]
    assert echo.radar.calibration.channel_gains.tolist() == [[1, 1j, -1]]
    assert echo.samples[:, 0].tolist() == [0, 1, 2]


def test_frames_that_were_saved_apart_have_a_time_only_if_it_is_given(tmp_path):
    np.save(tmp_path / "x.npy", np.ones((4, 1, 10), complex))
    assert play(code(), blocks.RecordingSource(file=tmp_path / "x.npy")).times == [None] * 4
    assert play(
        code(), blocks.RecordingSource(file=tmp_path / "x.npy", frame_interval_s=2, skip=1)
    ).times == [2, 4, 6]
    np.save(tmp_path / "x.npy", np.ones(35, complex))
    played = play(code(), blocks.RecordingSource(file=tmp_path / "x.npy", start_sample=2, skip=1))
    assert played.times == pytest.approx([12 / RATE, 22 / RATE])


def test_gaps_are_recorded_as_dates_for_other_programs(tmp_path):
    radar = code().process().radar(rf.AntennaArray([0], [0]))
    with SigmfWriter(tmp_path / "x") as writer:
        for time_s in 7, 7.04, 9:
            writer.write(rf.Echo(radar, np.ones(radar.shape), time_s=time_s))
    assert play(None, blocks.SigmfSource(file=writer.meta_path)).times == [7, 7.04, 9]
    document = json.loads(writer.meta_path.read_text())
    for capture in document["captures"]:
        del capture["radarflow:frame"]
    writer.meta_path.write_text(json.dumps(document))
    assert play(None, blocks.SigmfSource(file=writer.meta_path)).times == pytest.approx([0, 0.04, 2])


@pytest.mark.parametrize("settings", [{}, {"family": "random_phase"}, {"samples": 9, "pri_samples": 20}])
def test_codes_that_are_made_late_are_the_same(monkeypatch, settings):
    array = rf.AntennaArray([0], [0, 1])
    early = code(**settings).process()
    monkeypatch.setattr("radarflow.blocks.waveform_source.MADE_AT_ONCE", 0)
    late = pickle.loads(pickle.dumps(code(**settings).process()))
    assert (late.transmitters, "samples" in vars(late)) == (1, False)
    assert late.radar(array).grid.shape == early.radar(array).grid.shape
    np.testing.assert_array_equal(replace(late, periods=3).radar(array).waveforms, early.samples)


def test_real_samples_match_their_radar_and_its_noise_level(tmp_path):
    """The chips are wider than the band, so the radar must lose the same part of them as the samples do."""
    sender, time = code(family="gold", length=31, samples=62, periods=100), np.arange(3 * 6200)
    spectrum = np.fft.fft(sender.process().samples[0]) * (np.abs(np.fft.fftfreq(62)) < 0.25)
    signal = (np.tile(np.fft.ifft(spectrum), 300) * np.exp(0.5j * np.pi * time)).real
    np.save(tmp_path / "x.npy", signal + 1e-3 * np.random.default_rng(0).normal(size=len(time)))
    echo = play(sender, blocks.RecordingSource(file=tmp_path / "x.npy", if_hz=RATE / 4, noise_std=1e-3)).kept[
        1
    ]
    noise = np.fft.fft(echo.samples[0] - np.tile(echo.radar.waveforms[0], 100), norm="ortho")
    assert np.abs(noise).max() < 5 * echo.noise_std
    assert noise[np.abs(np.fft.fftfreq(6200)) < 0.24].std() == pytest.approx(echo.noise_std, rel=0.05)

import json
import tarfile
import tracemalloc

import numpy as np
import pytest
import sigmf
from hypothesis import given, settings
from hypothesis import strategies as st

import radarflow as rf
from radarflow.errors import InputError, RadarflowWarning
from radarflow.io.sigmf import SigmfRecording, SigmfWriter, writing
from radarflow.model.fmcw import FmcwRadar
from radarflow.model.frames import Echo, Targets

TYPES = ["i8", "u8"] + [f"{t}_{o}" for t in ("i16", "u16", "i32", "u32", "f32", "f64") for o in ("le", "be")]


def foreign(folder, data, captures=({"core:sample_start": 0},), **fields):
    fields = {"datatype": "ri8", "version": "1.0.0"} | fields
    document = {
        "global": {f"core:{k}": v for k, v in fields.items()},
        "captures": captures,
        "annotations": [],
    }
    (folder / "x.sigmf-data").write_bytes(data)
    (folder / "x.sigmf-meta").write_text(json.dumps(document, indent=1))
    return folder / "x.sigmf-meta"


def echo(seed, receivers=2, fmcw=False):
    rng, array = np.random.default_rng(seed), rf.AntennaArray.random(2, receivers, seed)
    chirp = {"carrier_hz": 77e9, "slope_hz_per_s": 3e13, "sample_rate_hz": 5e6, "chirp_seconds": 5e-5}
    radar = (
        FmcwRadar(array, chirps=3, samples=4, **chirp)
        if fmcw
        else rf.CodedRadar(rf.kerdock(5, count=2), array)
    )
    truth = Targets(radar, rng.random((seed % 3, 3)), rng.random(seed % 3) * 1j, np.arange(seed % 3))
    return Echo(radar, rng.normal(size=(*radar.shape, 2)).view(complex)[..., 0], truth, rng.random(), 2.0)


def record(folder, echoes, **options):
    with SigmfWriter(folder / "x", **options) as writer:
        for each in echoes:
            writer.write(each)
    return writer.meta_path


def replay(path):
    with SigmfRecording(path) as recording:
        return list(recording.echoes())


def everything(path):
    with SigmfRecording(path) as recording:
        return recording.read(0, recording.length)


def assert_same(found, expected):
    assert len(found) == len(expected)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_equal(ours.radar.arguments(), theirs.radar.arguments())
        np.testing.assert_equal(ours.samples, theirs.samples)
        for name in "positions", "amplitude", "ids":
            np.testing.assert_equal(getattr(ours.truth, name), getattr(theirs.truth, name))
        assert (ours.noise_std, ours.signal_power) == (theirs.noise_std, theirs.signal_power)


@settings(max_examples=15)
@given(st.lists(st.builds(echo, st.integers(0, 5), st.integers(1, 5), st.booleans()), min_size=1, max_size=5))
def test_any_run_of_radars_comes_back_to_the_last_bit(tmp_path_factory, echoes):
    assert_same(replay(record(tmp_path_factory.mktemp("run"), echoes)), echoes)


@pytest.mark.parametrize("datatype", ["cf64_le", "cf32_le"])
def test_the_library_validates_our_files_and_reads_one_channel_a_receiver(tmp_path, datatype):
    echoes = [echo(1), echo(2)]
    theirs = sigmf.fromfile(record(tmp_path, echoes, datatype=datatype, description="é\n"))
    theirs.validate()
    np.testing.assert_allclose(theirs.read_samples().T, np.hstack([e.samples for e in echoes]), rtol=1e-6)


def test_a_thinned_array_comes_back(tmp_path):
    whole = echo(1, fmcw=True)
    thinned = Echo(whole.radar.replace(antennas=[0, 1, 3]), whole.samples[[0, 1, 3]], whole.truth)
    echoes = [thinned, echo(2), whole, thinned]
    assert_same(replay(record(tmp_path, echoes)), echoes)


def test_chirps_are_stored_in_their_order_in_time(tmp_path):
    frame = echo(1, fmcw=True)
    heard = everything(record(tmp_path, [frame]))[:, 1]
    np.testing.assert_equal(
        heard, np.hstack([frame.samples[2 * t + 1, m] for m in range(3) for t in range(2)])
    )


@pytest.mark.parametrize("datatype", [kind + name for kind in "cr" for name in TYPES])
def test_every_sample_type_reads_as_in_the_library(tmp_path, datatype):
    name, _, order = datatype[1:].partition("_")
    data = np.arange(3, 123, 5).astype(f"{'>' if order == 'be' else '<'}{name[0]}{int(name[1:]) // 8}")
    path = foreign(tmp_path, data.tobytes(), datatype=datatype, num_channels=3)
    np.testing.assert_allclose(everything(path), sigmf.fromfile(path).read_samples(), rtol=1e-6)


def test_the_logo_reads_as_in_the_library(shared_data):
    path = shared_data / "sigmf_logo" / "sigmf_logo.sigmf-meta"
    np.testing.assert_equal(everything(path), sigmf.fromfile(path).read_samples().astype(complex))


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_packed_by_the_library_replay(tmp_path, suffix):
    echoes = [echo(1), echo(2)]
    sigmf.fromfile(record(tmp_path, echoes)).tofile(tmp_path / f"packed{suffix}")
    assert_same(replay(tmp_path / f"packed{suffix}"), echoes)


def test_our_archive_opens_in_the_library(tmp_path):
    with SigmfWriter(tmp_path / "x") as writer:
        writer.write(echo(1))
        path = writer.archive()
    assert list(tmp_path.iterdir()) == [path]
    np.testing.assert_allclose(sigmf.fromfile(path).read_samples().T, echo(1).samples, rtol=1e-6)
    assert_same(replay(path), [echo(1)])


def test_a_damaged_or_crowded_archive_is_named(tmp_path):
    meta, path = record(tmp_path, [echo(1)]), tmp_path / "x.sigmf"
    with tarfile.open(path, "w") as tar:
        tar.add(meta, "a.sigmf-meta")
        tar.add(meta, "b.sigmf-meta")
    with pytest.raises(InputError, match="holds 2"):
        SigmfRecording(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cut short"):
        SigmfRecording(path)


def test_headers_and_trailers_are_passed_over(tmp_path):
    captures = [{"core:sample_start": start, "core:header_bytes": 2} for start in (0, 3)]
    path = foreign(tmp_path, b"HH\1\2\3HH\4\5T", captures, trailing_bytes=1)
    assert (everything(path) * 128).ravel().tolist() == [1, 2, 3, 4, 5]


def test_metadata_torn_anywhere_keeps_the_frames_before(tmp_path):
    echoes = [echo(1), echo(2), echo(3)]
    path = record(tmp_path, echoes)
    text = path.read_bytes()
    for end in range(text.rindex(b"\n,"), len(text) - 5, 37):
        path.write_bytes(text[:end])
        assert_same(replay(path), echoes[:2])


def test_data_cut_short_keeps_its_whole_frames(tmp_path):
    path, data = record(tmp_path, [echo(1), echo(2)]), tmp_path / "x.sigmf-data"
    data.write_bytes(data.read_bytes()[:-3])
    with pytest.warns(RadarflowWarning, match="1 whole frames of 2"):
        assert_same(replay(path), [echo(1)])


def test_a_full_disk_leaves_a_valid_recording(tmp_path, monkeypatch):
    write_at = writing._write_at

    def filling(file, place, data):
        write_at(file, place, data[:20] if data.startswith(b",") else data)
        if data.startswith(b","):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(writing, "_write_at", filling)
    with pytest.raises(InputError, match="No space left"):
        record(tmp_path, [echo(1), echo(2)])
    sigmf.fromfile(tmp_path / "x.sigmf-meta").validate()
    assert_same(replay(tmp_path / "x.sigmf-meta"), [echo(1)])


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace('channels": 2', 'channels": 2.0').encode(),
        lambda text: text.replace('recorder": "', 'recorder": "é').encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n,", ",\n").encode(),
        lambda text: text.replace("\n,", "\n\n,").encode(),
        lambda text: json.dumps(json.loads(text), indent=2, sort_keys=True).encode(),
    ],
)
def test_metadata_saved_another_way_reads_the_same(tmp_path, resave):
    echoes = [echo(1), echo(2), echo(3)]
    path = record(tmp_path, echoes)
    path.write_bytes(resave(path.read_text()))
    assert_same(replay(path), echoes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cf64_le", "complex64", "core:datatype must be a SigMF type"),
        ('"version": "1.', '"version": "2.', "Upgrade radarflow"),
        ('channels": 2', 'channels": 0', "core:num_channels should be greater"),
        ('"periods": 1', '"periods": 2', "frame 0: its radar takes 10 samples, not 5"),
        ('"periods": 1, ', "", "lacks periods"),
        ('"waveforms": [', '"waveforms": [1, ', "pairs"),
        ('"ids": [0]', '"ids": [0, 1]', "2 ids for 1"),
        ('"noise_std": ', '"noise_std" ', "line 2, column"),
        ('"core:recorder": "radarflow"', '"core:dataset": "../x"', "beside the metadata"),
    ],
)
def test_wrong_metadata_is_named(tmp_path, old, new, message):
    path = record(tmp_path, [echo(1), echo(2)])
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        replay(path)


def test_a_wrong_checksum_and_gaps_are_warned_of(tmp_path):
    with pytest.warns(RadarflowWarning, match="sha512"):
        everything(foreign(tmp_path, b"12", sha512="0" * 128))
    with pytest.warns(RadarflowWarning, match="gaps"):
        everything(foreign(tmp_path, b"12", [{}, {"core:sample_start": 1, "core:global_index": 9}]))


def test_memory_does_not_grow_with_the_frames(tmp_path):
    def peak(frames, frame):
        tracemalloc.start()
        with SigmfRecording(record(tmp_path, (frame for _ in range(frames)))) as recording:
            assert sum(1 for _ in recording.echoes()) == frames
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    _, few, many = (peak(frames, echo(2)) for frames in (1, 200, 800))
    assert many - few < 100 * 600  # a capture alone is 400 bytes

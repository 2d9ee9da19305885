import hashlib
import json
import tarfile
import tracemalloc
from contextlib import suppress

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


def test_the_checksum_is_written_at_a_good_end_only(tmp_path):
    with SigmfWriter(tmp_path / "x") as writer:
        for seed in 1, 2:
            writer.write(echo(seed))
            assert "core:sha512" not in json.loads(writer.meta_path.read_text())["global"]
    written = json.loads(writer.meta_path.read_text())["global"]["core:sha512"]
    assert written == hashlib.sha512(writer.data_path.read_bytes()).hexdigest()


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


@pytest.mark.parametrize("included", [1000, 0])
def test_an_offset_does_not_move_the_headers(tmp_path, included):
    captures = [{"core:sample_start": included + start, "core:header_bytes": 2} for start in (0, 3)]
    path = foreign(tmp_path, b"HH\1\2\3HH\4\5", captures, offset=1000)
    assert (everything(path) * 128).ravel().tolist() == [1, 2, 3, 4, 5]


def test_metadata_only_yields_to_a_dataset_that_is_there(tmp_path):
    path = foreign(tmp_path, b"\1", metadata_only=True, dataset="x.dat")
    with pytest.raises(InputError, match=r"without its samples. Get x\.dat"):
        everything(path)
    (tmp_path / "x.dat").write_bytes(b"\2")
    assert everything(path) * 128 == 2


def collection(folder, **changes):
    """Three streams, listed by the library against the order of their names. The last has `changes`."""
    for number, name in enumerate("cba"):
        foreign(folder, bytes([number, number + 10]), **changes if name == "a" else {})
        for suffix in ".sigmf-meta", ".sigmf-data":
            (folder / f"x{suffix}").rename(folder / f"{name}{suffix}")
    streams = sigmf.SigMFCollection([f"{name}.sigmf-meta" for name in "cba"], base_path=folder)
    streams.tofile(folder / "array")
    return folder / "array.sigmf-collection"


def test_a_collections_streams_are_channels_in_its_order(tmp_path):
    path, expected = collection(tmp_path), [[0, 1, 2], [10, 11, 12]]
    np.testing.assert_equal(everything(path) * 128, expected)
    document = json.loads(path.read_text())
    streams = document["collection"]["core:streams"]
    streams[:] = [[each["name"], each["hash"]] for each in streams]
    path.write_text(json.dumps(document), "utf-8-sig")
    with tarfile.open(tmp_path / "all.sigmf", "w") as tar:
        for file in tmp_path.glob("*.sigmf-*"):
            tar.add(file, file.name if file == path else f"{file.stem}/{file.name}")
    np.testing.assert_equal(everything(tmp_path / "all.sigmf") * 128, expected)


@pytest.mark.parametrize("changes", [{"sample_rate": 5}, {"offset": 9}, {"datatype": "ci8"}])
def test_streams_that_were_not_sampled_together_are_refused(tmp_path, changes):
    with pytest.raises(InputError, match=r"a\.sigmf-meta .* not channels of one receiver"):
        everything(collection(tmp_path, **changes))


def test_a_changed_short_or_lost_stream_is_named(tmp_path):
    path, meta = collection(tmp_path), tmp_path / "b.sigmf-meta"
    (tmp_path / "b.sigmf-data").write_bytes(b"\1")
    meta.write_text(meta.read_text() + " ")
    with pytest.warns(RadarflowWarning) as caught:
        assert everything(path).shape == (1, 3)
    assert all(
        any(text in str(each.message) for each in caught) for text in ("collection's hash", "in length")
    )
    meta.unlink()
    with pytest.raises(InputError, match=r"b\.sigmf-meta: there is no such file"):
        everything(path)


_JSON = st.recursive(
    st.none() | st.integers() | st.sampled_from(["", "x", "../x", "\0"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "hash"]), inner),
    max_leaves=6,
)


@pytest.mark.filterwarnings("ignore::radarflow.errors.RadarflowWarning")
@given(_JSON)
def test_any_list_of_streams_is_read_or_refused(tmp_path_factory, streams):
    path = foreign(tmp_path_factory.getbasetemp(), b"\1").with_suffix(".sigmf-collection")
    path.write_text(json.dumps({"collection": {"core:streams": streams}}))
    with suppress(InputError):
        assert (everything(path) * 128).tolist() == [[1] * len(streams)]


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


@pytest.mark.parametrize(("start", "count"), [(-1, 2), (3, 2), (2, -1)])
def test_samples_outside_the_recording_are_refused(tmp_path, start, count):
    with SigmfRecording(foreign(tmp_path, bytes(4))) as recording, pytest.raises(InputError, match="has 4"):
        recording.read(start, count)


def test_captures_that_follow_each_other_by_the_clock_have_no_gap(tmp_path):
    captures = [{"core:sample_start": n, "core:datetime": f"2024-01-01T00:00:0{n // 100}Z"} for n in (0, 300)]
    assert len(everything(foreign(tmp_path, bytes(600), captures, sample_rate=100))) == 600
    with pytest.warns(RadarflowWarning, match="gaps"):
        everything(foreign(tmp_path, bytes(600), captures, sample_rate=200))

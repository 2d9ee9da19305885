import json
import subprocess
import sys
import time

import numpy as np
import pytest
from typer.testing import CliRunner

import radarflow as rf
from radarflow import blocks
from radarflow.cli import app
from radarflow.errors import InputError
from radarflow.graph import Runner


def coded():
    return blocks.WaveformSource(family="kerdock", length=11, count=2)


def fmcw():
    return blocks.ChirpSource(transmitters=2, chirps=8, samples=16)


class Keep(rf.Block):
    def start(self):
        self.kept = []

    def process(self, frame: object) -> None:
        self.kept.append(frame)


def run(*chain, frames=None, out=None):
    flow, keep = rf.Flow(seed=1), Keep()
    flow.connect(*chain, keep)
    flow.run(frames, out=out)
    return keep.kept


def recording_flow(sender):
    flow = rf.Flow(seed=1)
    channel = blocks.RandomArrayChannel(name="channel", receivers=3, targets=2, array="random")
    flow.connect(
        sender, channel, blocks.NoiseInjector(name="noise", snr_db=15), blocks.SigmfSink(name="echoes")
    )
    return flow


def record(folder, sender=coded):
    recording_flow(sender()).run(3, out=folder)
    return folder / "echoes.sigmf-meta"


def as_foreign(path):
    """Strip the extension, and give back the first frame as it was."""
    first = run(blocks.SigmfSource(file=path), frames=1)[0]
    fields = json.loads(path.read_text())["global"]
    path.write_text(
        json.dumps({"global": {key: fields[key] for key in ("core:datatype", "core:num_channels")}})
    )
    return first


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.parametrize("sender", [coded, fmcw])
@pytest.mark.parametrize("method", ["lasso", "offgrid"])
def test_replay_gives_identical_detections_while_settings_change(tmp_path, sender, method):
    class Meddle(Keep):
        def process(self, frame: object) -> None:
            super().process(frame)
            runner.change("channel", receivers=[5, 2, 2, 2][self.frame], delay_window=(0, 7 + self.frame))
            runner.change("noise", snr_db=20 + self.frame)

    flow, live = recording_flow(sender()), Meddle()
    flow.connect("noise", blocks.SparseDetector(method=method), live)
    runner = Runner(flow, 4, out=tmp_path)
    runner.run()
    again = run(blocks.SigmfSource(file=tmp_path / "echoes.sigmf-meta"), blocks.SparseDetector(method=method))
    assert [len(found.radar.array.rx) for found in again] == [3, 5, 2, 2]
    assert sum(map(len, again)) >= 4
    for ours, theirs in zip(again, live.kept, strict=True):
        for name in "positions", "amplitude", "noise_std":
            np.testing.assert_equal(getattr(ours, name), getattr(theirs, name))
        np.testing.assert_equal(ours.truth.positions, theirs.truth.positions)


@pytest.mark.parametrize("sender", [coded, fmcw])
def test_a_foreign_recording_lists_all_it_lacks_and_then_plays(tmp_path, sender):
    path = record(tmp_path, sender)
    first = as_foreign(path)
    with pytest.raises(Exception, match=r"(?s)chirp_source.*tx: .*rx: .*3 in all"):
        run(blocks.SigmfSource(file=path))
    array = first.radar.array
    echoes = run(sender(), blocks.SigmfSource(file=path, tx=array.tx.tolist(), rx=array.rx.tolist()))
    assert len(echoes) == 3
    np.testing.assert_equal(echoes[0].samples, first.samples)
    np.testing.assert_equal(echoes[0].radar.arguments(), first.radar.arguments())


def test_settings_replace_only_what_they_name(tmp_path):
    path = record(tmp_path)
    plain = run(blocks.SigmfSource(file=path))
    (last,) = run(blocks.SigmfSource(file=path, skip=2, rx=[0, 1, 2], delay_window=(1, 4), noise_std=3))
    np.testing.assert_equal(last.samples, plain[2].samples)
    assert last.radar.array == rf.AntennaArray(plain[2].radar.array.tx, [0, 1, 2])
    assert (last.radar.grid.shape, last.noise_std) == ((6, 4, 11), 3)
    np.testing.assert_equal(
        run(blocks.SigmfSource(file=path), frames=range(0, 3, 2))[1].samples, last.samples
    )


def test_an_earlier_recording_outlives_a_run_with_no_frame_and_a_run_that_reads_it(tmp_path):
    path = record(tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    runner = Runner(recording_flow(fmcw()), 3, out=tmp_path)
    runner.stop()
    runner.run()
    alias = tmp_path / "alias.sigmf-meta"
    alias.write_text(
        path.read_text().replace('"core:recorder": "radarflow"', '"core:dataset": "echoes.sigmf-data"')
    )
    for file in path, path.with_suffix(".sigmf-data"), alias:
        flow = rf.Flow()
        flow.connect(blocks.SigmfSource(file=file), blocks.SigmfSink(name="echoes"))
        with pytest.raises(InputError, match="could overwrite"):
            flow.run(out=tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir() if file != alias} == before


def test_a_killed_run_replays_up_to_its_last_whole_frame(tmp_path):
    path = tmp_path / "echoes.sigmf-meta"
    arguments = "-m", "radarflow", "run", "record", "--frames", "1000000", "--out", tmp_path
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 10):
            time.sleep(0.01)
        process.kill()
    echoes = run(blocks.SigmfSource(file=path))
    assert 0 <= path.with_suffix(".sigmf-data").stat().st_size // echoes[0].samples.nbytes - len(echoes) <= 1
    flow, live = rf.Flow.load("record"), Keep()
    flow.connect("noise", live)
    flow.run(len(echoes), out=tmp_path / "again")
    np.testing.assert_equal([echo.samples for echo in echoes], [echo.samples for echo in live.kept])


def test_detect_writes_what_the_live_flow_finds(tmp_path):
    flow = rf.Flow.load("record")
    flow.connect("noise", blocks.SparseDetector(method="offgrid"), blocks.DetectionsTable(name="live"))
    flow.run(2, out=tmp_path)
    result = command("detect", tmp_path / "echoes", "--method", "offgrid", "--out", tmp_path, "--json")
    assert json.loads(result.stdout)["summaries"]["detections"]["detections"] >= 8
    assert (tmp_path / "detections.csv").read_text() == (tmp_path / "live.csv").read_text()
    assert (tmp_path / "maps.png").read_bytes().startswith(b"\x89PNG")


def test_detect_takes_a_foreign_radar_from_set(tmp_path):
    path = record(tmp_path, fmcw)
    as_foreign(path)
    arguments = "detect", path, "--out", tmp_path, "--frames", 1, "--json"
    assert command(*arguments).exit_code == 2
    settings = "chirps.chirps=8", "chirps.samples=16", "recording.tx=[0,2]", "recording.rx=[0,0.5,1]"
    arguments += tuple(f"--set={each}" for each in settings)
    refused = command(*arguments)
    assert refused.exit_code == 2
    assert (
        "chirps.slope_hz_per_s=VALUE --set chirps.chirp_seconds=VALUE" in json.loads(refused.stdout)["error"]
    )

    # Half the sample rate in the file halves every range.
    arguments += "--set=chirps.slope_hz_per_s=30e12", "--set=chirps.chirp_seconds=60e-6"
    arguments += ("--set=chirps.carrier_hz=77e9",)
    ranges, metadata = [], json.loads(path.read_text())
    for rate in 5e6, 2.5e6:
        metadata["global"]["core:sample_rate"] = rate
        path.write_text(json.dumps(metadata))
        assert command(*arguments).exit_code == 0
        ranges.append(np.genfromtxt(tmp_path / "detections.csv", delimiter=",", names=True)["range_m"].max())
    assert ranges[1] == pytest.approx(ranges[0] / 2)


def test_a_recordings_truth_follows_the_window_that_it_is_played_with(tmp_path):
    path = tmp_path / "far.sigmf-meta"
    flow = rf.Flow(seed=1)
    channel = blocks.RandomArrayChannel(targets=1, delay_window=(19, 19))
    flow.connect(coded(), channel, blocks.SigmfSink(name="far"))
    flow.run(1, out=tmp_path)
    for window, delay in (None, 19), ((0, 1), 8), ((0, 10), 8), ((12, 13), 19):
        (echo,) = run(blocks.SigmfSource(file=path, delay_window=window))
        assert echo.truth.delay == pytest.approx([delay])

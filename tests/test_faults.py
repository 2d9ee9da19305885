"""Runs under kills, signals, a full disk, bad frames and rivals lose no frame and harm no earlier file."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from radarflow.io.sigmf.reading import SigmfRecording

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="it forks, and uses Linux's signals and limits"
)

FRAMES, SIZE = 60, 14
FLOW = """
connections = ["codes -> source -> detector -> table", "source -> recording", "detector -> witness"]
[blocks]
codes = {{ type = "waveform_source", length = 7, count = 2 }}
source = {source}
detector = {{ type = "sparse_detector", method = "first_sample" }}
table = {{ type = "detections_table" }}
recording = {{ type = "sigmf_sink" }}
witness = {{ type = "witness" }}
"""
RAW = '{ type = "recording_source", file = "in.bin", sample_type = "float32", tx = [0, 1], rx = [0, 0.5] }'


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    """Starts the command in a fork of one Python, which has imported everything already."""
    site = tmp_path_factory.mktemp("site")
    (record := site / "faults-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: faults\nVersion: 1\n")
    points = (
        "[radarflow.blocks]\nf = faulty_runs:Witness\n[radarflow.detectors]\nf = faulty_runs:FirstSample\n"
    )
    (record / "entry_points.txt").write_text(points)
    variables = os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{Path(__file__).parent}"}
    command = [sys.executable, "-c", "import faulty_runs; faulty_runs.serve()"]
    with subprocess.Popen(
        command, env=variables, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as server:

        def start(folder, name, *arguments, **fault):
            print(json.dumps([str(folder), name, arguments, fault]), file=server.stdin, flush=True)
            server.stdout.readline()
            return Run(folder, name)

        yield start


class Run:
    def __init__(self, folder, name):
        self._stem = folder / name

    def read(self, suffix):
        path, deadline = self._stem.with_suffix(suffix), time.monotonic() + 240
        while not (path.exists() and path.stat().st_size):
            assert time.monotonic() < deadline, f"{path} never came"
            time.sleep(0.005)
        return path.read_text()

    def end(self):
        """The exit status, the JSON report if there is one, and the frames that reached the last sink."""
        status = int(self.read(".status"))
        said, seen = (self._stem.with_suffix(suffix).read_text() for suffix in (".out", ".seen"))
        return status, json.loads(said or "{}"), [int(line) for line in seen.split()]


def prepare(folder, rng, bad_count=6):
    """Frame k is filled with k + 1, so a result shows which frame it came from."""
    frames = np.repeat(np.arange(1, FRAMES + 1), SIZE).reshape(FRAMES, SIZE).astype(np.complex64)
    bad = sorted(rng.choice(FRAMES, bad_count, replace=False).tolist())
    frames[bad, rng.integers(SIZE, size=len(bad))] = rng.choice([np.nan, np.inf, -np.inf], len(bad))
    frames.tofile(folder / "in.bin")
    (folder / "flow.toml").write_text(FLOW.format(source=RAW))
    return [frame for frame in range(FRAMES) if frame not in bad]


def listed(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert all(None not in row.values() and float(row["score"]) == int(row["frame"]) + 1 for row in rows)
    return [int(row["frame"]) for row in rows]


def recorded(path):
    with SigmfRecording(path) as recording:
        return [round(echo.samples[0, 0].real) - 1 for echo in recording.echoes()]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


RUN = "run", "flow.toml", "--out", "out", "--json"


@pytest.mark.filterwarnings("ignore::radarflow.errors.RadarflowWarning")  # of a recording that was cut short
@pytest.mark.parametrize("seed", range(int(os.environ.get("RADARFLOW_FAULT_SEEDS", "2"))))
@pytest.mark.parametrize("fault", ["SIGKILL", "SIGINT", "SIGTERM", "SIGHUP", "full disk", "none"])
def test_every_finished_frame_is_kept_or_counted(launch, tmp_path, fault, seed):
    rng, out = np.random.default_rng([seed, *fault.encode()]), tmp_path / "out"
    good = prepare(tmp_path, rng)
    assert launch(tmp_path, "earlier", *RUN, "--frames", str(good[2] + 1)).end()[0] == 0
    (out / "notes.txt").write_text("mine")
    earlier, source = contents(out), (tmp_path / "in.bin").read_bytes()

    harm = {}
    if fault == "full disk":
        harm = {"file_bytes": int(rng.integers(2500, 6000))}
    elif fault != "none":  # it falls at some line of a later frame, whichever block that is in
        harm = {"signal": int(getattr(signal, fault)), "after_frame": good[rng.integers(3, 40)]}
        harm["lines"] = int(rng.integers(1, 2500))
    status, report, finished = launch(tmp_path, "run", *RUN, **harm).end()

    assert status == {"SIGKILL": -9, "full disk": 1, "none": 0}.get(fault, 130), report
    assert len(finished) > 3
    after = contents(out)
    for name, suffix, read in ("table", ".csv", listed), ("recording", ".sigmf-meta", recorded):
        unfinished = out / f"{name}-unfinished{suffix}"
        kept = read(unfinished if unfinished.exists() else out / f"{name}{suffix}")
        assert kept == good[: len(kept)]
        assert len(kept) - len(finished) in ((0, 1) if status in (-9, 1) else (0,))
        if unfinished.exists():  # only a result that ended in good order replaces an earlier one
            assert all(after[file] == earlier[file] for file in earlier if file.startswith(name))
    assert (after["notes.txt"], (tmp_path / "in.bin").read_bytes()) == (b"mine", source)
    if fault != "SIGKILL":
        assert report["frames"] == len(finished)
        least = finished[-1] + 1 - len(finished)
        most = (good[len(finished)] if finished != good else FRAMES) - len(finished)
        assert least <= report["frames_skipped"] <= most
        assert any("Skipped" in each for each in report["warnings"]) == bool(report["frames_skipped"])
        assert not [name for name in after if name.startswith(".")]
    if fault == "none":
        assert (finished, report["frames_skipped"]) == (good, 6)
    assert launch(tmp_path, "again", *RUN).end()[0] == 0  # nothing that was left behind is in the way
    assert listed(out / "table.csv") == good
    assert all(contents(out)[name] == after[name] for name in after if "unfinished" in name)


def test_a_full_disk_keeps_the_table_so_far(launch, tmp_path):
    good = prepare(tmp_path, np.random.default_rng(0))
    (tmp_path / "flow.toml").write_text(FLOW.format(source=RAW).replace('"sigmf_sink"', '"collector"'))
    status, report, finished = launch(tmp_path, "run", *RUN, file_bytes=2500).end()
    assert listed(tmp_path / "out/table-unfinished.csv") == finished == good[: len(finished)]
    assert (status, report["files"]) == (1, ["out/table-unfinished.csv"])
    assert f"Its first {len(finished)} rows are kept" in report["error"]


def test_two_runs_into_one_folder_both_keep_their_results(launch, tmp_path):
    good = prepare(tmp_path, np.random.default_rng(0))
    first = launch(tmp_path, "first", *RUN, hold_until="go")
    try:
        first.read(".seen")
        status, report, _ = launch(tmp_path, "second", *RUN, "--frames", str(good[4] + 1)).end()
    finally:
        (tmp_path / "go").touch()
    assert status == first.end()[0] == 0
    assert "these results are in out/run-2" in report["warnings"][0]
    for folder, frames in (tmp_path / "out", good), (tmp_path / "out/run-2", good[:5]):
        assert listed(folder / "table.csv") == recorded(folder / "recording.sigmf-meta") == frames


def test_a_file_with_no_good_frame_is_a_mistake_and_replaces_nothing(launch, tmp_path):
    prepare(tmp_path, np.random.default_rng(0), bad_count=FRAMES)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/table.csv").write_text("earlier")
    status, report, _ = launch(tmp_path, "run", *RUN).end()
    assert (status, contents(tmp_path / "out")) == (2, {"table.csv": b"earlier"})
    assert "'source' failed at frame 0" in report["error"]


@pytest.mark.parametrize(("options", "harm"), [([], "SIGTERM"), ([], "SIGHUP"), (["--workers", "2"], None)])
def test_detect_skips_a_recordings_bad_frames_and_ends_in_good_order(launch, tmp_path, options, harm):
    prepare(tmp_path, np.random.default_rng(0), bad_count=0)
    assert launch(tmp_path, "record", *RUN).end()[0] == 0
    samples = np.memmap(tmp_path / "out/recording.sigmf-data", complex, "r+")
    samples[[0, 5 * SIZE + 3]] = np.nan
    samples.flush()
    command = "detect", "out/recording.sigmf-meta", "--method", "first_sample", "--out", "found", "--json"
    fault = {"signal": int(getattr(signal, harm)), "after_sample": 20} if harm else {}
    status, report, _ = launch(tmp_path, "run", *command, *options, **fault).end()
    assert (status, report["frames_skipped"]) == (130 if harm else 0, 2), report
    assert listed(tmp_path / "found/detections.csv") == [
        n for n in range(1, 20 if harm else FRAMES) if n != 5
    ]

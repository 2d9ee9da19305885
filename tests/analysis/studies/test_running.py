"""However a study's trials are shared out or cut short, its tables are the same to the byte."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import psutil
import pytest
from typer.testing import CliRunner

import radarflow as rf
from radarflow.analysis.studies import batching, running
from radarflow.blocks import ScoreSink
from radarflow.cli import app

TRIALS = 60
SMALL = {"waveforms.length": 11, "waveforms.count": 2, "channel.receivers": 4, "channel.targets": 4}
STUDY = f"""
flow = "flow.toml"
trials = {TRIALS}
seed = 7
[experiments.snr]
sweep = {{ "noise.snr_db" = [0, 10] }}
"""


@pytest.fixture(scope="module", autouse=True)
def _no_figures():
    """They have tests of their own, and are slow."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "write_figures", lambda *_: [])
        yield


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    flow = rf.Flow.load("paper")
    for place, value in SMALL.items():
        flow.assign(place, value)
    flow.connect("detector", ScoreSink(name="score"))
    flow.save(folder / "flow.toml")
    (folder / "study.toml").write_text(STUDY)
    return rf.Study.load(folder / "study.toml")


@pytest.fixture(scope="module")
def finished(study):
    study.run(out=study.path.parent / "one", workers=1)
    return study.path.parent / "one"


def tables(folder):
    return [(folder / name).read_bytes() for name in ("results.csv", "curves.csv")]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def python(*arguments, **options):
    with subprocess.Popen([sys.executable, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_points_equal_plain_runs_of_the_flow_with_one_seed(study, finished):
    result = rf.StudyResult.load(finished)
    assert not result.interrupted
    for snr_db, (roc, score) in {0: result.points[:2], 10: result.points[2:]}.items():
        flow = rf.Flow.load(study.path.with_name("flow.toml"))
        flow.seed, flow["noise"].snr_db = 7, snr_db
        flow.run(TRIALS)
        assert (roc.values, roc.trials) == ({"noise.snr_db": snr_db}, TRIALS)
        np.testing.assert_equal(roc.roc.columns(), flow["roc"].curve().columns())
        np.testing.assert_equal(score.score.columns(), flow["score"].score().columns())


def test_two_workers_stopped_and_then_extended(study, finished, tmp_path):
    stop = threading.Event()
    early = study.run(out=tmp_path, trials=25, workers=2, stop=stop, progress=lambda n, _: n and stop.set())
    assert early.interrupted
    seen = []
    study.run(out=tmp_path, workers=2, progress=lambda done, total: seen.append(done))
    assert seen[0] == sum(point.trials for point in early.points if point.roc) > 0
    assert seen[-1] == 2 * TRIALS
    assert tables(tmp_path) == tables(finished)


def test_kill_9_of_a_script_with_no_main_guard_leaves_no_orphans_and_resumes(study, finished, tmp_path):
    script = f"""
import time
from pathlib import Path
import radarflow as rf
from radarflow.analysis.studies import running

running.SAVE_SECONDS = 0

def hold(done, total):
    if done and list(Path("out").glob("progress/*.npz")):
        print(flush=True)
        time.sleep(120)

rf.Study.load({str(study.path)!r}).run(out="out", workers=2, progress=hold)
"""
    (tmp_path / "script.py").write_text(script)
    with python("script.py", cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout.readline()
        children = psutil.Process(process.pid).children(recursive=True)
    assert len(children) >= 2
    wait_for(lambda: not any(map(is_alive, children)))
    assert rf.StudyResult.load(tmp_path / "out").interrupted
    study.run(out=tmp_path / "out", workers=1)
    assert tables(tmp_path / "out") == tables(finished)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_dask_with_two_workers_of_two_threads_and_with_one_killed_midway(
    study, finished, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(batching, "BATCH_SECONDS", 0.02)
    options = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        local += ["--scheduler-file", file := tmp_path / "scheduler.json"]
        stack.enter_context(python("-m", "dask", "scheduler", "--port", 0, *local, **options))
        worker = [
            "-m",
            "dask",
            "worker",
            "--no-nanny",
            "--nthreads",
            2,
            "--local-directory",
            tmp_path,
            *local,
        ]
        workers = [stack.enter_context(python(*worker, **options)) for _ in range(2)]
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

        study.run(out=tmp_path / "whole", scheduler=address)
        assert tables(tmp_path / "whole") == tables(finished)

        def kill_one(done, total):
            if total // 3 < done < total:
                workers[0].kill()

        study.run(out=tmp_path / "killed", scheduler=address, progress=kill_one)
        assert workers[0].wait(10) != 0
        assert tables(tmp_path / "killed") == tables(finished)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 8}, "seed is 7 there and 8 here"),
        ({"experiments": {"snr": {"sweep": {"noise.snr_db": [0, 11]}}}}, "snr_db is 10 there and 11 here"),
        ({"flow": "paper"}, "variant 1 > flow"),
    ],
)
def test_a_different_study_is_refused(study, finished, change, named):
    before = {path: path.read_bytes() for path in finished.rglob("*.*")}
    other = rf.Study.load(study.path)
    vars(other).update(change)
    with pytest.raises(rf.InputError, match=named):
        other.run(out=finished)
    assert {path: path.read_bytes() for path in finished.rglob("*.*")} == before


def test_the_command_keeps_trials_beyond_those_asked_for(study, finished, tmp_path):
    out = shutil.copytree(finished, tmp_path / "out")
    done = CliRunner().invoke(app, ["study", str(study.path), "--trials", "5", "--out", str(out), "--json"])
    assert done.exit_code == 0, done.output
    outcome = json.loads(done.stdout)
    assert [point["trials"] for point in outcome["points"]] == [TRIALS] * 4
    assert "all are kept" in outcome["warnings"][-1]
    assert tables(out) == tables(finished)


def test_damaged_progress_is_named(study, finished, tmp_path):
    out = shutil.copytree(finished, tmp_path / "out")
    (out / "progress/variant-2.npz").write_bytes(b"PK\x03\x04")
    with pytest.raises(rf.InputError, match=r"variant-2\.npz is damaged"):
        study.run(out=out)


def test_own_block_that_remembers_frames_needs_split_false(study):
    class Fading(rf.Block):
        loss: float = rf.setting(0.5)

        def start(self):
            self.gain = 1.0

        def process(self, echo: rf.Echo) -> rf.Echo:
            self.warn(f"{os.environ['RADARFLOW_THREADS']} thread")
            self.gain *= self.loss
            return echo.scaled(self.gain)

    flow = rf.Flow.load(study.path.with_name("flow.toml"))
    flow.wires = [wire for wire in flow.wires if wire.source != "channel"]
    flow.connect("channel", Fading(), "noise")
    with pytest.raises(rf.InputError, match=r"keeps_state = True.*split = false"):
        rf.Study(flow=flow, trials=6, experiments={"a": {}}).run(workers=1)
    result = rf.Study(flow=flow, trials=6, seed=flow.seed, experiments={"a": {"split": False}}).run(workers=1)
    assert "a: fading: 1 thread" in result.warnings
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RADARFLOW_THREADS", "2")
        flow.run(6)
    np.testing.assert_equal(result.points[0].roc.columns(), flow["roc"].curve().columns())

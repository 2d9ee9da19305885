"""Studies under signals, kills, a full disk and held locks: nothing finished is lost, and nothing hangs."""

import errno
import gc
import itertools
import os
import pickle
import random
import shutil
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from filelock import FileLock

import radarflow as rf
from radarflow.analysis.studies import running, trials
from radarflow.graph.run.signals import catching_signals
from radarflow.model.kernels import turns

TRIALS = 60
# The command, on a folder that it shares with a note of the user's. It meets its fault at a chosen trial.
SCRIPT = """
import os, resource, signal, sys, psutil
from radarflow.analysis.studies import batching, books, running
from radarflow.cli import app

fault, after = sys.argv[1], int(sys.argv[2])
running.SAVE_SECONDS = batching.BATCH_SECONDS = 0
running.write_figures = lambda *_: []
signal.signal(signal.SIGHUP, signal.SIG_DFL)
add, save = books.Books.add, books.Books.save

def add_and_fail(self, index, ledger):
    global fault
    add(self, index, ledger)
    print("counted", self.done, flush=True)
    if fault and self.done >= after:
        now, fault = fault, None
        if now == "worker":
            for child in psutil.Process().children():
                if "popen_loky" in " ".join(child.cmdline()):
                    child.kill()
        elif now == "disk":
            resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))
        else:
            os.killpg(0, getattr(signal, now))

def save_and_tell(self):
    save(self)
    print("saved", self.done, flush=True)

books.Books.add, books.Books.save = add_and_fail, save_and_tell
app(["study", "study.toml", "--out", "out", "--workers", "1"])
"""
ENDINGS = {"SIGTERM": 130, "SIGHUP": 130, "SIGKILL": -9, "worker": 1, "disk": 1}


@pytest.fixture
def study(small_flow, tmp_path, in_threads):
    small_flow().save(tmp_path / "flow.toml")
    text = f'flow = "flow.toml"\ntrials = {TRIALS}\n[experiments.a]\nsweep.noise.snr_db = [0, 9]'
    (tmp_path / "study.toml").write_text(text)
    return rf.Study.load(tmp_path / "study.toml")


def held(folder):
    return sum(point.trials for point in rf.StudyResult.load(folder).points)


def tables(folder):
    return [(folder / name).read_bytes() for name in ("results.csv", "curves.csv")]


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_a_study_survives_a_seeded_series_of_faults(study, tmp_path):
    rng, out = random.Random(0), tmp_path / "out"
    study.run(out=out, trials=2, workers=1)
    (out / "notes.txt").write_text("mine")
    for fault in rng.sample(list(ENDINGS), len(ENDINGS)):
        before, earlier_tables = held(out), tables(out)
        command = [sys.executable, "-c", SCRIPT, fault, str(before + rng.randrange(3, 12))]
        done = subprocess.run(
            command,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            start_new_session=True,
            timeout=300,
            check=False,
        )
        assert done.returncode == ENDINGS[fault], (fault, done.stderr)
        assert "Traceback" not in done.stderr, fault
        lines = [line.split() for line in done.stdout.splitlines()]
        last = {words[0]: int(words[1]) for words in lines if words[:1] in (["counted"], ["saved"])}
        if fault in ("SIGKILL", "disk"):  # neither leaves a chance to save
            assert held(out) == last.get("saved", before), fault
        else:
            assert held(out) == last["counted"] > before, fault
        assert (tables(out) != earlier_tables) == (ENDINGS[fault] == 130), fault
    study.run(out=out, workers=1)
    study.run(out=tmp_path / "calm", workers=1)
    assert tables(out) == tables(tmp_path / "calm")
    assert (out / "notes.txt").read_text() == "mine"
    assert not list(out.rglob("*.part"))


def test_a_disk_that_fills_at_any_write_harms_no_file(study, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "SAVE_SECONDS", 1e9)
    study.run(out=tmp_path / "start", trials=2, workers=1)
    study.run(out=tmp_path / "calm", trials=4, workers=1)
    for room in itertools.count():
        out, writes = shutil.copytree(tmp_path / "start", tmp_path / str(room)), itertools.count()

        def fill(_, room=room, writes=writes):
            if next(writes) >= room:
                raise OSError(errno.ENOSPC, "No space left on device")

        with monkeypatch.context() as patch, suppress(rf.InputError):
            patch.setattr(os, "fsync", fill)
            study.run(out=out, trials=4, workers=1)
            break
        assert held(out) >= 4
        for now, *whole in zip(*map(tables, (out, tmp_path / "start", tmp_path / "calm")), strict=True):
            assert now in whole
        study.run(out=out, trials=4, workers=1)
        assert tables(out) == tables(tmp_path / "calm")
    assert room >= 5


def test_a_second_study_in_the_folder_is_refused_and_the_first_ends_whole(study, tmp_path):
    other = rf.Study.load(study.path)
    other.seed = 1

    def intrude(done, total):
        for second in study, other:
            with pytest.raises(rf.InputError, match=r"is running|different study"):
                second.run(out=tmp_path / "out")

    study.run(out=tmp_path / "out", trials=4, workers=1, progress=intrude)
    study.run(out=tmp_path / "calm", trials=4, workers=1)
    assert tables(tmp_path / "out") == tables(tmp_path / "calm")


def test_a_signal_that_the_program_ignores_stays_ignored_and_a_second_ctrl_c_insists():
    before = signal.signal(signal.SIGTERM, signal.SIG_IGN), signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        with catching_signals(lambda: True) as caught:
            signal.raise_signal(signal.SIGTERM)
            signal.raise_signal(signal.SIGINT)
            assert caught == [signal.SIGINT]
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
        assert signal.getsignal(signal.SIGINT) == signal.SIG_DFL
    finally:
        signal.signal(signal.SIGTERM, before[0])
        signal.signal(signal.SIGINT, before[1])


def test_a_held_compile_lock_is_announced_and_then_given_up(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(turns, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(turns, "LONGEST_SECONDS", 0.01)
    listener = turns.Turns(tmp_path / "lock")
    with FileLock(tmp_path / "lock"):
        for _ in range(2):
            listener.on_start(None)
            listener.on_end(None)
    waiting, giving_up = caplog.messages
    assert "Waiting" in waiting
    assert str(tmp_path / "lock") in giving_up


def test_threads_take_turns_to_compile_and_leave_the_lock_free(tmp_path, caplog):
    listener, inside, barrier = turns.Turns(tmp_path / "lock"), [], threading.Barrier(2)

    def compile_nested(name):
        barrier.wait()
        for _ in range(20):
            listener.on_start(None)
            inside.append(name)
            listener.on_start(None)
            listener.on_end(None)
            assert inside == [name]
            inside.clear()
            listener.on_end(None)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(compile_nested, "ab"))
    with FileLock(tmp_path / "lock", timeout=0):
        assert not any("still held" in message for message in caplog.messages)


def test_a_worker_keeps_nothing_of_a_finished_batch(small_flow, monkeypatch):
    monkeypatch.setattr(trials, "_prepare_process", lambda: "")
    monkeypatch.setattr(trials, "_freeze_once", lambda: None)
    batch = trials.Batch(pickle.dumps(small_flow()), ["roc"], range(2), "")
    gc.disable()
    try:
        tally = weakref.ref(trials.run_batch(batch)[0].tallies["roc"])
    finally:
        gc.enable()
    assert tally() is None

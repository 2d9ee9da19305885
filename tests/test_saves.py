"""Every kind of save, against a full disk, a read-only folder and a kill; and none lands on an input."""

import csv
import errno
import io
import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.figures import save_figure
from radarflow.analysis.studies import drawing
from radarflow.analysis.studies.results import write_tables
from radarflow.cli import app
from radarflow.gnuradio import installing
from radarflow.graph.document.export import write_script
from radarflow.io.sigmf import SigmfRecording, SigmfWriter

SAMPLES = Path(__file__).parent / "compatibility" / "samples" / "format-1"
RADAR = rf.CodedRadar(rf.kerdock(7, count=2), rf.AntennaArray(tx=[0, 1], rx=[0, 0.5]))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The samples, as a user's working folder."""
    folder = Path(shutil.copytree(SAMPLES, tmp_path / "work"))
    monkeypatch.chdir(folder)
    monkeypatch.setattr(drawing, "draw", lambda *_: Figure(figsize=(1, 1)))  # a study's figures, quickly
    return folder


def contents(folder):
    """Hidden drafts included."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def flow(seed=0):
    loaded = rf.Flow.load("flow.toml")
    loaded.seed = seed
    return loaded


def command(*words):
    return CliRunner().invoke(app, words)


# Each save takes a number, and writes something else for each.


def run_into(sink, seed, frames=2):
    made = rf.Flow(seed=seed)
    chain = [blocks.WaveformSource(length=7, count=2), blocks.RandomArrayChannel(receivers=2, targets=1)]
    detector = [] if isinstance(sink, blocks.SigmfSink) else [blocks.SparseDetector(method="matched")]
    made.connect(*chain, blocks.NoiseInjector(snr_db=30), *detector, sink)
    made.run(frames + seed, out="out")


def figure(suffix):
    return lambda number: save_figure(Figure(figsize=(1 + number, 1)), f"figure.{suffix}")


def study(number):
    loaded = rf.Study.load("study.toml")
    loaded.description = f"Run {number}"
    loaded.run(out="study")


def autosave(number):
    draft = pytest.importorskip("radarflow.gui.autosave").Draft(Path("unsaved/draft").absolute())
    try:
        draft.write(flow(number))
    finally:
        draft.release()


def install(number):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(installing, "block_yaml", lambda kind: f"{installing.HEADING}# {number}")
        installing.install(Path("grc"))


SAVES = {
    "flow": lambda number: flow(number).save("saved.toml"),
    "export": lambda number: write_script(flow(number), "script.py"),
    **{suffix: figure(suffix) for suffix in ("png", "pdf", "svg")},
    "table": lambda number: run_into(blocks.DetectionsTable(), number),
    "score": lambda number: run_into(blocks.ScoreSink(), number),
    "recording": lambda number: run_into(blocks.SigmfSink(), number),
    "archive": lambda number: run_into(blocks.SigmfSink(archive=True), number),
    "study": study,
    "autosave": autosave,
    "gnuradio": install,
}


@pytest.fixture(params=SAVES)
def save(request, folder):
    """A save that has been made once."""
    SAVES[request.param](1)
    return SAVES[request.param]


@contextmanager
def room_for(size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_full_disk_changes_nothing(save, folder):
    before = contents(folder)
    with (
        pytest.raises(rf.InputError, match=r"\.\w+.*: cannot be written: File too large\. Raise"),
        room_for(9),
    ):
        save(2)
    assert contents(folder) == before


def test_a_read_only_folder_changes_nothing(save, folder, monkeypatch):
    before, real_open = contents(folder), io.open

    def refusing(file, mode="r", *more, **options):
        if set(mode) & set("wxa+"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(file, mode, *more, **options)

    with monkeypatch.context() as patch:  # permissions do not bind root
        patch.setattr(io, "open", refusing)
        patch.setattr(os, "access", lambda path, mode, **_: not (mode & os.W_OK and Path(path).is_dir()))
        with pytest.raises(rf.InputError, match=r"Change the permissions|out: it is read-only\. Choose"):
            save(2)
    assert contents(folder) == before


@contextmanager
def at_each_step(look):
    """Call `look` around each change to a folder. What it sees is what a kill there would leave."""

    def watched(call):
        def step(*arguments, **options):
            look()
            call(*arguments, **options)
            look()

        return step

    with pytest.MonkeyPatch.context() as patch:
        for name in "replace", "rename", "link", "unlink", "fsync":
            patch.setattr(os, name, watched(getattr(os, name)))
        yield


@pytest.mark.parametrize("save", [name for name in SAVES if name != "recording"], indirect=True)
def test_a_kill_leaves_each_file_as_it_was_or_as_it_would_be(save, folder):
    before, moments = contents(folder), []
    with at_each_step(lambda: moments.append(contents(folder))):
        save(2)
    after = contents(folder)
    assert moments
    assert after != before
    for moment in moments:
        for name in before:
            assert moment[name] in (before[name], after[name]), name


def record(level, frames, path="out/echoes"):
    """The samples and the metadata both hold `level`, so a mixed pair shows."""
    with SigmfWriter(path) as writer:
        for _ in range(frames):
            writer.write(rf.Echo(RADAR, np.full(RADAR.shape, level, complex), noise_std=level))


def recordings(folder):
    """The level of each frame of each recording that has both its parts."""
    found = {}
    for meta in folder.glob("*.sigmf-meta"):
        if meta.with_suffix(".sigmf-data").exists():
            with SigmfRecording(meta) as recording:
                echoes = list(recording.echoes())
            assert all((echo.samples == echo.noise_std).all() for echo in echoes)
            found[meta.stem] = [echo.noise_std for echo in echoes]
    return found


def test_a_kill_at_any_step_leaves_the_earlier_recording_or_all_of_the_new_one(folder):
    record(1, 2)
    moments = []
    with at_each_step(lambda: moments.append(recordings(folder / "out"))):
        record(2, 3)
    assert all(moment.get("echoes") == [1, 1] or [2, 2, 2] in moment.values() for moment in moments)
    assert moments[-1] == {"echoes": [2, 2, 2]}
    assert len(contents(folder / "out")) == 2


def test_a_recording_is_replaced_on_a_disk_without_links(folder, monkeypatch):
    def no_links(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", no_links)
    record(1, 2)
    record(2, 3)
    assert recordings(folder / "out") == {"echoes": [2, 2, 2]}


def test_recordings_outlive_a_real_kill_and_the_next_run(folder):
    record(1, 2)
    script = """if True:
        import os, signal
        from radarflow.io.sigmf import SigmfRecording, SigmfWriter
        with SigmfRecording("out/echoes.sigmf-meta") as earlier, SigmfWriter("out/echoes") as writer:
            writer.write(next(earlier.echoes()).scaled(2))
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    """
    assert subprocess.run([sys.executable, "-c", script], timeout=100).returncode
    assert recordings(folder / "out") == {"echoes": [1, 1], "echoes-unfinished": [2]}
    record(3, 1)
    assert recordings(folder / "out") == {"echoes": [3], "echoes-unfinished": [2]}


@pytest.mark.parametrize("archive", [False, True])
def test_a_disk_that_fills_midway_keeps_both_recordings(folder, archive):
    run_into(blocks.SigmfSink(archive=archive), 1)
    before = contents(folder)
    with pytest.raises(rf.InputError, match=r"Its first \d+ frames are kept") as caught, room_for(20_000):
        run_into(blocks.SigmfSink(archive=archive), 2, frames=500)
    assert contents(folder).items() > before.items()
    with SigmfRecording(caught.value.report.files[0]) as kept:
        assert f"first {kept.frames} frames" in str(caught.value)


def test_a_study_removes_only_its_own_stale_figures_and_drafts(folder):
    study(1)
    figures = folder / "study" / "figures"
    for name in "mine.png", ".levels-pd.png.0123456789ab.part":
        (figures / name).write_text("?")
    Path("study.toml").write_text(Path("study.toml").read_text().replace('name = "pd"', 'name = "new"'))
    study(2)
    assert sorted(contents(figures)) == ["levels-new.pdf", "levels-new.png", "levels-new.svg", "mine.png"]


@pytest.mark.parametrize("words", ["check flow.toml", "export flow.toml", "study study.toml --check"])
def test_looking_writes_nothing(folder, words):
    recording = flow()
    recording.connect("noise", blocks.SigmfSink())
    recording.save("flow.toml")
    before = contents(folder), sorted(folder.rglob("*"))
    assert command(*words.split()).exit_code == 0
    assert (contents(folder), sorted(folder.rglob("*"))) == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run flow.toml --set scene.file=roc.csv --out .", "could overwrite"),
        ("run flow.toml --out linked", "could overwrite"),
        ("detect coded.sigmf-meta --set waveforms.file=maps.csv --out .", "could overwrite"),
        ("study study.toml --out study", "could overwrite"),
        ("export flow.toml -o flow.toml", "belongs to the flow"),
        ("export flow.toml -o linked/score.csv", "belongs to the flow"),
        ("export flow.toml -o coded.sigmf-data", "not a .py file"),
        ("gui flow.toml --screenshot flow.toml", "belongs to the flow"),
        ("gui flow.toml --screenshot route.csv", "belongs to the flow"),
    ],
)
def test_no_command_overwrites_its_input(folder, words, message):
    shutil.copy("route.csv", "roc.csv")
    Path("maps.csv").write_text("1,1\n1,-1\n-1,1\n1,1\n-1,1\n1,-1\n-1,-1\n")
    Path("linked").mkdir()
    Path("linked/score.csv").hardlink_to("route.csv")
    if words.startswith("study"):
        shutil.copy("route.csv", "study/curves.csv")
        Path("flow.toml").write_text(Path("flow.toml").read_text().replace("route.csv", "study/curves.csv"))
    before = contents(folder)
    result = command(*words.split())
    assert (result.exit_code, contents(folder)) == (2, before)
    assert message in " ".join(result.output.split())


def test_a_flow_is_not_saved_over_a_file_that_it_reads(folder):
    with pytest.raises(rf.InputError, match=r"The flow reads route\.csv"):
        flow().save("route.csv")
    assert contents(folder) == contents(SAMPLES)


def test_a_name_that_is_not_text_is_a_message(folder):
    unsavable = flow()
    unsavable.description = "caf\udce9"  # as Python decodes a Latin-1 file name
    with pytest.raises(rf.InputError, match="is not valid text"):
        unsavable.save("flow.toml")
    assert contents(folder) == contents(SAMPLES)


def test_a_studys_names_stay_text_in_its_tables(folder):
    record = json.loads(Path("study/study.json").read_text())
    for variant in record["variants"]:
        variant["values"] = {"=place": "=1+1", "case": '@a,"b"\nc'}
    Path("study/study.json").write_text(json.dumps(record))
    write_tables(folder, rf.StudyResult.load("study").points)
    for name in "results.csv", "curves.csv":
        with Path(name).open(newline="") as file:
            cells = {(row["'=place"], row["case"]) for row in csv.DictReader(file)}
        assert cells == {("'=1+1", '\'@a,"b"\nc')}

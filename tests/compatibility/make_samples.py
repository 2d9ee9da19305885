"""Make the samples that are missing: python tests/compatibility/make_samples.py

A sample stands for files that users hold, so it is never made again. A new format gets a new folder.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

import radarflow as rf
from radarflow import blocks
from radarflow.gui.autosave import Draft
from radarflow.io.csv_writer import write_csv
from radarflow.io.sigmf import SigmfWriter

FOLDER = Path(__file__).parent / "samples" / "format-1"

# radarflow reads study files and does not write them.
STUDY = """\
format = 1
description = "Every key of a study file."
flow = "flow.toml"
trials = 3
seed = 5

[experiments.levels]
set = { "detector.method" = "matched" }
sweep = { snr = [-40, 46] }
cases = { one = { "noise.snr_db" = "snr" } }
split = true

[[experiments.levels.figures]]
kind = "lines"
name = "pd"
title = "Detection"
x = "snr"
metric = "pd"
where = { case = "one" }
labels = { snr = "SNR" }
"""


def flow_file(path):
    write_csv(FOLDER / "route.csv", {"id": ["a", "a"], "time_s": [0, 9], "x_m": [0, 0], "y_m": [450, 450]})
    flow = rf.Flow(seed=3, frames=4, description='One still target, "dead ahead",\nat 450 m.')
    flow.variables["snr"] = 46
    flow.variables["weak"] = "snr - 2 * 3"
    flow.connect(
        blocks.WaveformSource(name="codes", length=7, count=2, sample_rate_hz=1e6),
        blocks.RandomArrayChannel(name="channel", tx=[0, 1], rx=[0, 0.5]),
        blocks.NoiseInjector(name="noise"),
        blocks.NoiseInjector(name="jammer", snr_db=-60),
        blocks.SparseDetector(name="detector", method="matched", max_detections=1, pfa=1e-6),
        blocks.RocSink(name="roc", confidence=0.9),
    )
    flow.connect(blocks.SceneSource(name="scene", file=FOLDER / "route.csv"), "channel.scene")
    flow.connect(blocks.SceneSource(name="spare", targets=[{"range_m": 300, "rcs_m2": 2}]), "channel.scene")
    flow.connect("detector", blocks.ScoreSink(name="score"))
    flow.connect("detector", blocks.DetectionsTable(name="all reports"))
    flow.assign("noise.snr_db", "weak")
    flow.disabled.add("spare")
    flow.bypassed.add("jammer")
    flow.positions["codes"] = 40, -20
    flow.save(path)
    path.write_text("# A comment, which a save keeps.\n" + path.read_text())


def study_folder(path):
    with tempfile.TemporaryDirectory() as scratch:
        rf.Study.load(FOLDER / "study.toml").run(out=scratch, workers=1)
        for file in Path(scratch).rglob("[!.]*.*"):
            if file.parent.name != "figures":
                with rf.atomic_write(path / file.relative_to(scratch), "wb") as copy:
                    copy.write(file.read_bytes())


def recording(path, radar, **options):
    with SigmfWriter(path.with_suffix(""), description="One target.", **options) as writer:
        for delay in 2, 3:
            truth = rf.Targets(radar, np.array([[0.5, delay, -1]]), np.array([2j]))
            samples = radar.echo(sin_azimuth=[0.5], delay=[delay], doppler=[-1], amplitude=[2j])
            writer.write(rf.Echo(radar, samples, truth, noise_std=0.25))
    if path.suffix == ".sigmf":
        writer.archive()


def draft(path):
    flow = rf.Flow(seed=9)
    flow.connect(blocks.WaveformSource(name="codes", length=7, count=2), blocks.NoiseInjector(name="noise"))
    flow.path = Path("radar/unfinished.toml")
    made = Draft(path / "draft")
    made.write(flow)
    made.release()


def tally(path, kind):
    """Two frames of one target: a report near it with score 9, then a false one with score 4."""
    radar, counts = coded(), kind()
    truth = rf.Targets(radar, np.array([[0.5, 2, -1]]), np.array([1j]))
    for delay, score in (2.25, 9), (5, 4):
        place, scores = np.array([[0.5, delay, -1]]), np.array([score], float)
        found = rf.Detections(radar, place, truth.amplitude, method="matched", score=scores, noise_std=1)
        counts.add(found, truth)
    if path.suffix == ".npz":
        np.savez(path, **counts.state())
    else:
        path.write_text(json.dumps(counts.state(), indent=1))


ARRAY = rf.AntennaArray(tx=[0, 1], rx=[0, 0.5])


def coded():
    return rf.CodedRadar(rf.kerdock(7, count=2), ARRAY, carrier_hz=10e9, sample_rate_hz=1e6)


def fmcw():
    sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 15e12, "sample_rate_hz": 2.5e6, "chirp_seconds": 60e-6}
    return rf.FmcwRadar(ARRAY, chirps=4, samples=8, **sweep)


MAKERS = {
    "flow.toml": flow_file,
    "study.toml": lambda path: path.write_text(STUDY),
    "study": study_folder,
    "coded.sigmf-meta": lambda path: recording(path, coded()),
    "fmcw.sigmf": lambda path: recording(path, fmcw(), datatype="cf32_le"),
    "unsaved": draft,
    "roc-tally.npz": lambda path: tally(path, rf.RocTally),
    "score-tally.json": lambda path: tally(path, rf.ScoreTally),
}

if __name__ == "__main__":
    for name, make in MAKERS.items():
        if not (FOLDER / name).exists():
            make(FOLDER / name)

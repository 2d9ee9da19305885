"""Real recordings, from a flow file through the command. The recordings are not part of the project."""

import csv
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from typer.testing import CliRunner

from radarflow.cli import app

ROOT = Path(__file__).parents[1]

SNAPSHOT_FLOW = """\
format = 1
connections = ["pulse -> capture -> detector -> table"]

[blocks]
pulse = { type = "waveform_source", family = "zadoff_chu", length = 1, count = 1 }
capture = { type = "recording_source", file = "snapshot.npy", azimuth_cells = 344 }
detector = { type = "sparse_detector" }
table = { type = "detections_table" }
"""


def detections(flow, *changes):
    out = flow.parent / "results"
    options = [word for change in changes for word in ("--set", change)]
    result = CliRunner().invoke(app, ["run", str(flow), "--frames", "1", "--out", str(out), *options])
    assert result.exit_code == 0, result.output
    with (out / "table.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def gps(tmp_path, shared_data):
    """The flow exactly as the manual prints it."""
    manual = (ROOT / "docs" / "recordings.md").read_text(encoding="utf-8")
    flow = tmp_path / "gps.toml"
    flow.write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1], encoding="utf-8")
    shutil.copyfile(shared_data / "gps" / "l1_4msps_iq_int8.bin", tmp_path / "capture.bin")
    return flow


@pytest.mark.parametrize("method", ["lasso", "matched"])
@pytest.mark.parametrize(("code", "delay", "doppler_hz"), [(26, 3599, 600), (31, 1159, -200)])
def test_gps_satellites_are_found(gps, shared_data, method, code, delay, doppler_hz):
    shutil.copyfile(shared_data / "gps" / f"prn{code}.csv", gps.with_name("code.csv"))
    rows = detections(gps, f"detector.method={method}")
    found = np.array([(float(row["delay"]), float(row["doppler_hz"])) for row in rows])
    assert found[0] == pytest.approx([delay, doppler_hz])
    assert (abs(found - found[0]) <= [4, 200]).all()  # nothing beyond a chip and a bin


@pytest.mark.parametrize(("code", "delay", "doppler_hz"), [(26, 3599, 600), (31, 1159, -200)])
def test_offgrid_makes_one_report_of_a_satellite(gps, shared_data, code, delay, doppler_hz):
    shutil.copyfile(shared_data / "gps" / f"prn{code}.csv", gps.with_name("code.csv"))
    (row,) = detections(gps, "detector.method=offgrid")
    assert float(row["delay"]) == pytest.approx(delay, abs=0.5)
    assert float(row["doppler_hz"]) == pytest.approx(doppler_hz, abs=100)


@pytest.mark.parametrize("method", ["lasso", "matched", "offgrid"])
def test_a_random_code_finds_no_satellite(gps, method):
    np.savetxt(gps.with_name("code.csv"), np.random.default_rng(0).choice([-1, 1], 1023))
    assert detections(gps, f"detector.method={method}") == []


def finds_both_reflectors(rows):
    """Whether the two strongest peaks lie at 0 and 7 degrees. Cells beside a peak belong to it."""
    peaks = []
    for azimuth in (float(row["azimuth_deg"]) for row in rows):
        if all(abs(azimuth - peak) > 1 for peak in peaks):
            peaks.append(azimuth)
    return sorted(peaks[:2]) == pytest.approx([0, 7], abs=0.5)


@pytest.mark.parametrize(("method", "given_penalty"), [("lasso", True), ("lasso", False), ("offgrid", False)])
def test_random_subsets_of_a_real_array_find_both_reflectors(tmp_path, shared_data, method, given_penalty):
    snapshot = loadmat(shared_data / "array_snapshot" / "realData_demo.mat")["bv_final"].ravel()
    flow = tmp_path / "snapshot.toml"
    flow.write_text(SNAPSHOT_FLOW)
    rng, successes = np.random.default_rng(0), 0
    for _ in range(20):
        elements = np.sort(rng.choice(86, 16, replace=False))
        np.save(tmp_path / "snapshot.npy", snapshot[elements])
        changes = [f"capture.rx={(elements / 2).tolist()}", f"detector.method={method}"]
        if given_penalty:
            steering = np.exp(1j * np.pi * np.outer(np.arange(-172, 172) / 172, elements)) / 4
            changes.append(f"detector.penalty={0.2 * abs(steering.conj() @ snapshot[elements]).max()}")
        successes += finds_both_reflectors(detections(flow, *changes))
    assert successes >= 19

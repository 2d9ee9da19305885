"""radarflow detect on a radio's file: what it prints, and that spreading it changes nothing."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import radarflow as rf
from radarflow.cli import app

SETTINGS = (
    *("waveforms.family=gold", "waveforms.length=31", "waveforms.periods=4", "recording.tx=[0,1]"),
    *("waveforms.sample_rate_hz=1e6", "waveforms.carrier_hz=24e9", "recording.rx=[0,0.5]"),
    "recording.doppler_window=[-2,1]",
)
FRAMES = 25


@pytest.fixture
def capture(tmp_path):
    """A target at +30° that is one sample further away in each frame."""
    codes, rng = rf.gold(31, count=2), np.random.default_rng(0)
    frames = [np.outer(np.tile(np.roll(codes[0] - codes[1], at), 4), [1, 1j]) for at in range(FRAMES)]
    samples = np.concatenate(frames)
    (samples + 0.05 * rng.normal(size=(*samples.shape, 2)) @ [1, 1j]).astype("<c8").tofile(
        tmp_path / "x.cf32"
    )
    return tmp_path / "x.cf32"


def detect(capture, out, *arguments, settings=SETTINGS):
    words = (
        "detect",
        capture,
        "--out",
        capture.parent / out,
        *arguments,
        *(f"--set={each}" for each in settings),
    )
    return CliRunner().invoke(app, list(map(str, words)))


def outcome(capture, out, *arguments):
    """Everything that a run leaves, but for its timings and its folder's name."""
    result = detect(capture, out, "--json", *arguments)
    report = json.loads(result.stdout)
    for key in "seconds", "block_seconds", "files":
        del report[key]
    return (
        result.exit_code,
        report,
        {file.name: file.read_text() for file in (capture.parent / out).glob("*.csv")},
    )


def test_it_says_what_it_assumed_and_lists_a_screenful(capture):
    lines = detect(capture, "out").stdout.splitlines()
    assert any("float32" in line for line in lines[: lines.index("", 1)])
    first = next(index for index, line in enumerate(lines) if "Range (m)" in line) + 1
    assert lines[first - 2].startswith(f"{FRAMES} reports in {FRAMES} frames")
    rows = np.array(
        [
            line.replace(",", "").replace("\N{MINUS SIGN}", "-").split()[:3]
            for line in lines[first : first + 20]
        ],
        float,
    )
    np.testing.assert_allclose(rows, [[at, at * 149.9, 30] for at in range(20)], rtol=0.02, atol=8)
    assert lines[first + 20] == "  and 5 more in detections.csv"


def test_json_names_each_missing_setting(capture):
    result = detect(capture, "out", "--json", settings=SETTINGS[:4])
    named = [(each["block"], each["setting"]) for each in json.loads(result.stdout)["mistakes"]]
    assert result.exit_code == 2
    assert named == [("waveforms", "sample_rate_hz"), ("waveforms", "carrier_hz"), ("recording", "rx")]
    assert not (capture.parent / "out").exists()


def test_workers_give_the_same_result_around_a_damaged_frame(capture):
    with capture.open("r+b") as file:
        file.seek(20 * 4 * 31 * 2 * 8)
        file.write(b"\xff" * 8)
    status, report, _ = alone = outcome(capture, "alone")
    assert (status, report["frames"], report["frames_skipped"]) == (0, 24, 1)
    assert outcome(capture, "spread", "--workers", 2) == alone


def test_a_dask_cluster_gives_the_same_result(capture):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
    }
    options |= {"scheduler_kwargs": {"dashboard": False}, "local_directory": str(capture.parent)}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        spread = outcome(capture, "spread", "--frames", 30, "--scheduler", cluster.scheduler_address)
    assert spread == outcome(capture, "alone", "--frames", 30)
    assert spread[1]["frames"] == FRAMES


@pytest.mark.parametrize("arguments", [("--workers", 0), ("--workers", 100_000)])
def test_a_wrong_choice_of_workers_is_refused(capture, arguments):
    result = detect(capture, "out", *arguments)
    assert (result.exit_code, "workers" in result.stderr) == (2, True)

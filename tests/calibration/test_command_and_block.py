"""Calibrating with no script: the command, the block, and what lies downstream of them."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from flawed_radio import CODES, assert_both_targets_are_among, capture, drawn_radar
from planar import board
from typer.testing import CliRunner

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.design import assess
from radarflow.analysis.scoring import cramer_rao_bound
from radarflow.analysis.views.maps import MapView
from radarflow.cli import app

SETTINGS = (
    *("waveforms.family=gold", "waveforms.length=31", "waveforms.samples=62", "waveforms.periods=32"),
    *("waveforms.sample_rate_hz=2e6", "waveforms.carrier_hz=24e9", "recording.doppler_window=[-8,8]"),
    *("recording.tx=[0,2]", "recording.rx=[0,0.5,1,1.5]"),
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.hstack(capture(3)[0]).T.astype("<c8").tofile("radio.cf32")
    settings = [f"--set={each}" for each in SETTINGS]
    return lambda name, *words: CliRunner().invoke(app, [name, "radio.cf32", *words, *settings])


def test_calibrate_and_then_detect(run, tmp_path):
    learnt = run("calibrate", "--reference", "leak", "--frames", "1", "--out", "cal.json")
    assert learnt.exit_code == 0, learnt.output
    assert "frequency offset" in learnt.output
    assert rf.load_calibration("cal.json").frequency_offset_hz == pytest.approx(90, abs=1)

    done = run("detect", "--calibration", "cal.json", "--out", "found")
    assert done.exit_code == 0, done.output
    rows = csv.DictReader((tmp_path / "found/detections.csv").read_text("utf-8-sig").splitlines())
    names = "range_m", "azimuth_deg", "range_rate_mps"
    assert_both_targets_are_among(
        *np.array([[float(r[n]) for n in names] for r in rows if r["frame"] == "1"]).T
    )


def test_the_command_answers_in_json(run):
    summary = json.loads(run("calibrate", "--reference", "0,0", "--frames", "1", "--json").stdout)[
        "calibration"
    ]
    assert summary["code_start"] == pytest.approx(20, abs=0.3)
    assert (summary["trusted"], len(summary["paths"])) == (True, 8)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("calibrate", "--reference", "wall"), "Write leak"),
        (("calibrate", "--reference", "3,120"), "between -90 and 90"),
        (("calibrate", "--reference", "90000,0"), "past this radar's"),
        (("calibrate", "--out", "radio.cf32"), "is not a calibration"),
        (("detect", "--calibration", "other.json"), "for another radar"),
    ],
)
def test_mistakes_are_named(run, words, message):
    rf.save_calibration("other.json", rf.Calibration(channel_gains=np.ones((3, 4))))
    result = run(*words)
    assert result.exit_code
    assert message in " ".join(result.output.split())


def through(block, echoes, out=None):
    class Feed(rf.Block):
        def process(self) -> rf.Echo:
            return echoes[self.frame]

    flow = rf.Flow(frames=len(echoes))
    flow.connect(Feed(name="feed"), block, kept := blocks.Collector())
    return flow.run(out=out), kept.frames


def test_the_block_learns_while_a_feed_runs_and_follows_drift(tmp_path):
    radar = drawn_radar()
    frames = [np.zeros(radar.shape), *capture(0, offset_hz=90)[0], capture(0, offset_hz=400)[0][0]]
    echoes = [rf.Echo(radar, frame, time_s=index) for index, frame in enumerate(frames)]
    report, passed = through(
        blocks.Calibrator(name="cal", frames=1, reference=[0], every=2), echoes, tmp_path
    )
    assert passed[0].radar is radar
    assert "later frames will be tried" in " ".join(report.warnings)
    offsets = [echo.radar.calibration.frequency_offset_hz for echo in passed[1:]]
    assert offsets == pytest.approx([90, 90, 400], abs=1)
    assert [echo.time_s for echo in passed] == [0, 1, 2, 3]
    assert rf.load_calibration(tmp_path / "cal.json") == passed[-1].radar.calibration
    found = rf.detect(passed[2].radar, passed[2].samples, "offgrid")
    assert_both_targets_are_among(found.range_m, found.azimuth_deg, found.range_rate_mps)


def test_the_block_says_when_it_learnt_nothing():
    radars = drawn_radar(), drawn_radar().replace(waveforms=-CODES)
    report, passed = through(blocks.Calibrator(frames=2), [rf.Echo(r, r.echo(0, 9, 1)) for r in radars])
    assert [echo.radar.calibration for echo in passed] == [None, None]
    assert all(words in " ".join(report.warnings) for words in ("radar changed", "Nothing was learnt"))


@pytest.fixture(params=["coded", "fmcw"])
def flawed(request):
    radar = drawn_radar() if request.param == "coded" else board(rf.AntennaArray.uniform(2, 4))
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(4))
    flaws = {
        "channel_gains": 50 * np.outer([1, 1], phases),
        "frequency_offset_hz": 2.3 * radar.units.hz_per_doppler,
        "range_bias_m": 3 * radar.units.metres_per_delay,
    }
    return radar.replace(calibration=rf.Calibration(**flaws))


@pytest.mark.parametrize("settings", [{}, {"background_frames": 2}])
def test_the_clutter_filter_knows_what_stands_still_under_a_frequency_offset(flawed, settings):
    still, times = flawed.echo(0.25, 9, 0), np.arange(4) * 1.1 * flawed.units.frame_seconds
    turn = (-2j if flawed.units.dechirped else 2j) * np.pi * flawed.calibration.frequency_offset_hz
    echoes = [rf.Echo(flawed, still * np.exp(turn * time), time_s=time) for time in times]
    _, passed = through(blocks.ClutterFilter(**settings), echoes)
    assert np.linalg.norm(passed[-1].samples) < 1e-3 * np.linalg.norm(still)


def test_maps_bounds_and_design_reports_are_those_of_the_sound_radar(flawed):
    sound = flawed.replace(calibration=None)
    truth = rf.Targets(sound, np.array([[0.25, 9, -3]]), np.ones(1, complex))
    expected = rf.Echo(sound, sound.echo(0.25, 9, -3), truth, noise_std=0.1)
    echo = rf.Echo(flawed, flawed.echo(0.25, 9, -3), replace(truth, radar=flawed), noise_std=5)
    view, plain = MapView.of(echo), MapView.of(expected)
    assert (view.strongest, view.peak_db) == (plain.strongest, pytest.approx(plain.peak_db, abs=0.01))
    # The range bias shifts a code in time, which moves the Doppler's bound a little.
    assert cramer_rao_bound(flawed, truth, 5) == pytest.approx(cramer_rao_bound(sound, truth, 0.1), rel=1e-3)
    for row in "matrix.coherence", "noise.lone_amplitude":
        assert assess(echo)[row].value == pytest.approx(assess(expected)[row].value, rel=1e-4)

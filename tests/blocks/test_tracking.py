"""The tracker's block, its table and its score, and the shipped flow and study."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from tracked import AIRCRAFT, INTERVAL_S, RADAR, seen, sky, tracks_at
from typer.testing import CliRunner

import radarflow as rf
from radarflow import blocks
from radarflow.cli import app


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class Clock(rf.Block):
    """Give frame n the time `times[n]`, or none if the list is empty."""

    times: list[float] = rf.setting([])

    def process(self, echo: rf.Echo) -> rf.Echo:
        return replace(echo, time_s=self.times[self.frame] if self.times else None)


class Gap(rf.Block):
    def process(self, echo: rf.Echo) -> rf.Echo | None:
        return None if 15 <= self.frame < 27 else echo


@pytest.mark.parametrize("way", ["echoes", "reports", "with a gap"])
def test_the_table_holds_the_scenes_own_paths(tmp_path, way):
    before = {"echoes": [], "reports": [blocks.SparseDetector(method="offgrid")], "with a gap": [Gap()]}[way]
    flow = sky(*before, blocks.Tracker(), blocks.TrackTable())
    flow.connect("tracker", blocks.TrackScoreSink(skip_frames=10))
    report = flow.run(30, out=tmp_path)
    score = report.summaries["track_score"]
    assert (score["pd"], score["false_tracks_a_frame"], score["id_switches"]) == (1, 0, 0)
    assert (report.summaries["tracker"]["tracks"], report.warnings) == (2, [])

    last = sorted(rows_of(tmp_path / "track_table.csv")[-2:], key=lambda row: float(row["range_m"]))
    time_s = 29 * INTERVAL_S
    for row, range_m, rate in zip(last, (2000, 4000), (-150, 200), strict=True):
        assert (row["frame"], float(row["time_s"]), row["z_m"]) == ("29", pytest.approx(time_s), "")
        assert float(row["range_m"]) == pytest.approx(range_m + rate * time_s, abs=5)
        assert float(row["range_rate_mps"]) == pytest.approx(rate, abs=3)
    assert abs(float(last[0]["x_m"])) < 4 * float(last[0]["x_std_m"]) < 20


def test_a_planar_array_gives_tracks_a_height(tmp_path):
    flow = sky(
        blocks.Tracker(),
        blocks.TrackTable(),
        targets=[AIRCRAFT[0] | {"elevation_deg": 30}],
        array="fixed",
        height=4,
    )
    flow.connect("tracker", blocks.TrackDisplay())
    flow.run(12, out=tmp_path)
    row = rows_of(tmp_path / "track_table.csv")[-1]
    assert float(row["z_m"]) == pytest.approx(1000, abs=4 * float(row["z_std_m"]))
    assert flow["track_display"].view().places[0] == pytest.approx([float(row["x_m"]), float(row["y_m"])])


def test_frames_with_no_time_need_an_interval():
    with pytest.raises(rf.InputError, match=r"no time\. Set tracker\.frame_interval_s"):
        sky(Clock(), blocks.Tracker()).run(1)
    kept = blocks.Collector()
    sky(Clock(), blocks.Tracker(frame_interval_s=INTERVAL_S), kept).run(10)
    assert (len(kept.frames[-1]), kept.frames[-1].time_s) == (2, pytest.approx(9 * INTERVAL_S))


def test_when_time_runs_back_the_tracks_start_again_with_new_ids():
    kept, clock = blocks.Collector(), Clock(times=[n % 10 * INTERVAL_S for n in range(20)])
    (warning,) = sky(clock, blocks.Tracker(), kept).run(20).warnings
    assert "no later than the one before" in warning
    assert [kept.frames[n].ids.tolist() for n in (9, 10, 19)] == [[1, 2], [], [3, 4]]


def test_an_array_that_is_drawn_anew_is_pointed_out():
    (warning,) = sky(blocks.Tracker(), blocks.Collector(), array="random").run(3).warnings
    assert 'set array = "fixed"' in warning


def test_a_change_of_setting_keeps_the_tracks():
    class Hand(rf.Block):
        def process(self, tracks: rf.Tracks) -> None:
            self.last = tracks
            if self.frame == 10:
                tracker.configure(noise_std=0.25, acceleration_mps2=5)

    tracker, hand = blocks.Tracker(), Hand()
    sky(tracker, hand).run(12)
    assert (hand.last.ids.tolist(), hand.last.noise_std) == ([1, 2], 0.25)


def test_the_score_of_a_run_that_is_worked_out_by_hand():
    """One target is missed, then held by track 1, then by track 2 beside a false one, 0.2 cell too far."""
    place, sink = np.array([0, 3000, 0, 0]), blocks.TrackScoreSink(gate=0.5)
    off = place + np.array([0, 0.2 * RADAR.units.metres_per_delay, 0, 0])
    frames = ([], []), ([place], [1]), ([off, (900, 900, 0, 0)], [2, 3])
    for time_s, (states, ids) in enumerate(frames):
        sink.process(tracks_at(states, ids, seen(place, ids=[7]), time_s))
    expected = {
        "pd": 2 / 3,
        "false_tracks_a_frame": 1 / 3,
        "gospa": math.sqrt((0.04 + 0.125 + 0.125) / 3),
        "gospa_localisation": math.sqrt(0.04 / 3),
        "gospa_missed": math.sqrt(0.125 / 3),
        "gospa_false": math.sqrt(0.125 / 3),
        "time_to_confirm_s": 1,
        "id_switches": 1,
    }
    assert sink.summary() == pytest.approx(expected | {"targets": 3, "found": 2})
    assert {name: each.value for name, each in sink.tally.estimates().items()} == pytest.approx(expected)


def test_a_score_needs_a_truth():
    with pytest.raises(rf.InputError, match="needs the true targets"):
        blocks.TrackScoreSink().process(tracks_at([]))


def test_a_run_with_no_tracks_leaves_headings_and_says_that_nothing_was_scored(tmp_path):
    flow = sky(blocks.Tracker(), blocks.TrackTable())
    flow.connect("tracker", blocks.TrackScoreSink(skip_frames=5))
    (warning,) = flow.run(1, out=tmp_path).warnings
    assert "No frame was scored" in warning
    assert (tmp_path / "track_table.csv").read_text("utf-8-sig").startswith("frame,time_s,id,x_m,y_m,")


def test_the_shipped_flow_holds_a_crowd_that_single_frames_lose():
    flow = rf.Flow.load("track")
    flow["scene"].configure(real_time=False, entering_s=1)
    for sink in "tracked", "untracked":
        flow[sink].configure(skip_frames=60)
    scores = flow.run(80).summaries
    assert scores["tracked"]["targets"] >= 55 * 20
    assert scores["tracked"]["pd"] > 0.95
    assert scores["untracked"]["pd"] < 0.2
    assert "id_switches" not in scores["untracked"]


def test_the_shipped_study_scores_whole_runs_of_both():
    study = rf.Study.load("tracking")
    assert not study.check()
    crowd = study.experiments["crowd"]
    crowd["sweep"]["scene.random_targets"] = [3]
    crowd["set"] |= {"scene.entering_s": 0, "tracked.skip_frames": 10, "untracked.skip_frames": 10}
    study.frames, study.trials = 14, 2
    points = {point.sink: point.metrics for point in study.run(workers=1).points}
    assert points["tracked"]["pd"].value == points["untracked"]["pd"].value == 1
    assert points["tracked"]["gospa"].value < points["untracked"]["gospa"].value
    assert 0 < points["tracked"]["time_to_confirm_s"].value <= 10 * INTERVAL_S


def test_detect_tracks_a_recording(tmp_path):
    sky(blocks.SigmfSink(name="sky")).run(12, out=tmp_path)
    command = ["detect", str(tmp_path / "sky.sigmf-meta"), "--tracks", "--out", str(tmp_path / "out")]
    done = CliRunner().invoke(app, command)
    assert "2 tracks in all, 2 in the last frame" in done.output
    rows = rows_of(tmp_path / "out" / "tracks.csv")[-2:]
    assert sorted(float(row["range_rate_mps"]) for row in rows) == pytest.approx([-150, 200], abs=3)
    assert (tmp_path / "out" / "plan.png").stat().st_size

    refused = CliRunner().invoke(app, [*command, "--workers", "2", "--json"])
    assert refused.exit_code == 2
    assert "leave out --workers" in json.dumps(json.loads(refused.stdout))

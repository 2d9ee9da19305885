"""The plugin in real GNU Radio, which RADARFLOW_GNURADIO_PYTHON can import."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

import radarflow as rf
from radarflow.blocks import (
    Collector,
    NoiseInjector,
    RandomArrayChannel,
    RocSink,
    SparseDetector,
    WaveformSource,
)

PYTHON = os.environ.get("RADARFLOW_GNURADIO_PYTHON", "")
pytestmark = pytest.mark.skipif(not PYTHON, reason="RADARFLOW_GNURADIO_PYTHON names no Python with GNU Radio")

AWKWARD = 'it\'s "so"\n${1 / 0} <% import os %>\n% if x:\n## self.x $HOME \\ µ'
PLUGIN = f"""
import radarflow as rf

class Labeller(rf.Block):
    {AWKWARD!r}
    comment: str = rf.setting({AWKWARD!r}, help={AWKWARD!r})
    word: str = "snr_db"
    level: float = float("inf")

    def process(self, echo: rf.Echo) -> rf.Echo:
        return echo
"""


def run(folder, *arguments, status=0):
    """A home of its own, since GNU Radio writes there, and a deadline, so that a hang fails."""
    environment = os.environ | {"HOME": str(folder), "PYTHONPATH": str(folder / "site")}
    for name in "GRC_BLOCKS_PATH", "GRC_HIER_PATH", "XDG_STATE_HOME":
        environment.pop(name, None)
    done = subprocess.run(
        [PYTHON, *map(str, arguments)],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def own_flow(frames, detector=None, **channel):
    """What radarflow itself finds, with the same seed and names."""
    detector, kept, roc = detector or SparseDetector(), Collector(), RocSink()
    flow = rf.Flow(seed=1)
    channel = RandomArrayChannel(name="channel", **channel)
    flow.connect(WaveformSource(name="waveforms"), channel, NoiseInjector(name="noise"), detector, roc)
    flow.connect(detector, kept)
    flow.run(frames=frames)
    return list(kept.frames), roc.summary()


def assert_same(result, expected, gain=1):
    assert len(result["cells"]) == len(expected)
    for cells, sizes, found in zip(result["cells"], result["sizes"], expected, strict=True):
        np.testing.assert_array_equal(cells, found.positions)
        np.testing.assert_allclose(sizes, gain * np.abs(found.amplitude), rtol=1e-4)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flowgraphs")
    done = run(folder, Path(__file__).with_name("flowgraphs.py"), "results.json")
    return json.loads((folder / "results.json").read_text()) | {"stdout": done.stdout}


@pytest.fixture(scope="module")
def companion(tmp_path_factory):
    """A home with the blocks and a plugin's installed, and the example compiled beside an edited copy."""
    home = tmp_path_factory.mktemp("home")
    record = home / "site" / "labels-1.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: labels\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[radarflow.blocks]\nlabels = labels\n")
    (home / "site" / "labels.py").write_text(PLUGIN, encoding="utf-8")
    assert run(home, "-m", "radarflow", "gnuradio", "install").stderr == ""

    (example,) = home.rglob("radarflow_paper.grc")
    edited = yaml.safe_load(example.read_text())
    edited["options"]["parameters"]["id"] = "edited"
    named = {block["name"]: block for block in edited["blocks"]}
    named["gain"].update(id="radarflow_labeller", parameters={})
    named["channel"]["parameters"]["tx"] = "[0, 1]"
    radar = "rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray(tx=range(6), rx=range(6)))"
    named["detector"]["parameters"]["rf_radar"] = radar
    (home / "edited.grc").write_text(yaml.safe_dump(edited))
    run(home, shutil.which("grcc"), example, "edited.grc")
    return home


def test_the_compiled_example_finds_what_the_flow_finds(companion):
    said = run(companion, "radarflow_paper.py").stderr
    summary = json.loads(re.search(r"roc: (\{.*\})", said)[1])
    assert summary == own_flow(50)[1]
    assert summary["targets"] == 500
    assert summary["pd_at_pfa_1e-4"] >= 0.98
    assert (companion / "results" / "roc.png").stat().st_size


def test_generated_code_keeps_text_passes_changes_on_and_ends_with_our_error(companion):
    program = """
import json, edited
top = edited.edited()
top.set_snr_db(3)
top.run()
print(json.dumps([top.gain.block.settings, top.noise.block.snr_db]))
edited.snippets_main_after_stop(top)
"""
    done = run(companion, "-c", program, status=2)
    settings, snr_db = json.loads(done.stdout.splitlines()[-1])
    assert settings == {"comment": AWKWARD, "word": "snr_db", "level": float("inf")}
    assert snr_db == 3
    assert "Block 'channel' failed at frame 0: tx lists 2 positions for 6 waveforms" in done.stderr


@pytest.mark.parametrize(("case", "gain"), [("plain", 1), ("vectors", 1), ("stock_blocks", 100)])
def test_detections_and_truth_are_the_flows(results, case, gain):
    expected, roc = own_flow(4)
    assert_same(results[case], expected, gain)
    assert results[case]["roc"] == roc


def test_targets_are_found_behind_a_channel_model(results):
    roc = results["channel_model"]["roc"]
    assert roc["found"] == roc["targets"] >= 40
    assert roc["false_alarms"] <= 2


def test_untagged_samples_from_a_file(results):
    places = {"tx": [0, 1.3, 2.9, 4.1, 6.6, 8.2], "rx": [0, 0.9, 3.4, 5.1, 7.7, 8.8]}
    assert_same(results["from_file"], own_flow(4, SparseDetector(estimate_noise=True), **places)[0])


def test_only_a_planar_arrays_messages_give_elevations(results):
    assert results["planar"]["elevations"][0][0] == pytest.approx(30)
    assert results["plain"]["elevations"] == []


@pytest.mark.parametrize("case", ["tracked", "tracked_reports"])
def test_the_tracker_takes_echoes_or_reports_and_sends_tracks(results, case):
    last = results[case]
    assert (last["frame"], last["time_s"], last["ids"]) == (19, pytest.approx(0.76), [1, 2])
    assert sorted(last["range_m"]) == pytest.approx([2000 - 150 * 0.76, 4000 + 200 * 0.76], abs=5)
    rows = list(csv.DictReader(last["table"]))[-2:]
    assert [(row["frame"], float(row["y_m"])) for row in rows] == [("19", y) for y in last["y_m"]]


@pytest.mark.parametrize("messages", [False, True])
def test_companion_wires_the_tracker_either_way(companion, messages):
    graph = yaml.safe_load(next(companion.rglob("radarflow_paper.grc")).read_text())
    graph["options"]["parameters"]["id"] = name = f"tracking_{messages}"
    named = {block["name"]: block for block in graph["blocks"]}
    named["waveforms"]["parameters"]["rf_frames"] = "2"
    named["channel"]["parameters"] |= {"array": "'fixed'", "targets": "1"}
    named["roc"].update(id="radarflow_track_table", parameters={})
    settings = {"frame_interval_s": "0.04", "rf_messages": str(messages)}
    graph["blocks"].append(
        named["roc"] | {"name": "tracker", "id": "radarflow_tracker", "parameters": settings}
    )
    feed = ["detector", "detections", "tracker", "detections"] if messages else ["noise", "0", "tracker", "0"]
    kept = [wire for wire in graph["connections"] if wire[2] != "roc"]
    graph["connections"] = [*kept, feed, ["tracker", "tracks", "roc", "tracks"]]
    (companion / f"{name}.grc").write_text(yaml.safe_dump(graph))
    run(companion, shutil.which("grcc"), f"{name}.grc")
    assert 'roc: {"rows": ' in run(companion, f"{name}.py").stderr


def test_locks_neither_restart_a_recording_nor_shift_its_frames(results):
    firsts, said = results["locked"]["firsts"], results["locked"]["said"]
    assert results["locked"]["whole"]
    assert firsts == [number % 200 for number in results["locked"]["numbers"]]
    assert (firsts[0], said.count('"frames": ')) == (0, 1)
    assert "the frames that were in them are left out" in said
    frames, are_right = zip(*results["locked_with_tags"]["seen"], strict=True)
    assert all(are_right)
    assert (frames[0], list(frames)) == (0, sorted(set(frames)))


def test_the_offset_counts_each_channels_samples(results):
    assert results["interleaved"]["kept"] == [[0, [[*range(3, 10)], [*range(103, 110)]]]]
    assert "after 2 of a frame's 14 samples, and those were left out" in results["interleaved"]["said"]


def test_bad_frames_are_skipped_and_counted(results):
    assert [frame for frame, _ in results["bad_frames"]["kept"]] == [1, 3]
    assert "keeper: Skipped 2 bad frames (0, 2)" in results["bad_frames"]["said"]


def test_the_channel_takes_a_scene(results):
    np.testing.assert_allclose(results["with_scene"]["truths"], [[n, 3000 + 100 * n, 30] for n in range(3)])


def test_printed_messages_are_short_and_still_reach_our_blocks(results):
    text = results["stdout"].split("printed\n")[1].split("queued\n")[0]
    assert re.findall(r"\(frame \. (\d+)\)", text) == ["0", "1", "2"]
    assert len(text) < 3000
    assert results["printed"]["found"] == results["printed"]["targets"] == 6


def test_companion_wires_a_scene_to_the_channel(companion):
    graph = yaml.safe_load(next(companion.rglob("radarflow_paper.grc")).read_text())
    graph["options"]["parameters"]["id"] = "scenic"
    named = {block["name"]: block for block in graph["blocks"]}
    named["waveforms"]["parameters"]["rf_frames"] = "2"
    named["channel"]["parameters"]["rf_scene"] = "True"
    scene = {"name": "scene", "id": "radarflow_scene_source", "parameters": {"random_targets": "3"}}
    graph["blocks"].append(named["roc"] | scene)
    graph["connections"].append(["scene", "0", "channel", "1"])
    (companion / "scenic.grc").write_text(yaml.safe_dump(graph))
    run(companion, shutil.which("grcc"), "scenic.grc")
    assert 'roc: {"targets": 6,' in run(companion, "scenic.py").stderr


def test_frames_longer_than_a_buffer_arrive_whole(results):
    size = 6 * 37 * 200
    assert results["long_frames"]["samples"] == 2 * size
    assert results["long_frames"]["tags"] == [0, size]


def test_messages_still_queued_at_the_end_are_processed(results):
    assert results["queued"]["targets"] == 20


def test_stop_wakes_a_block_that_waits(results):
    assert results["waiting"] == {"slept": True, "said": ""}


def test_a_change_reaches_a_running_block_and_a_wrong_one_is_only_reported(results):
    result = results["changed"]
    assert result["first"] != result["last"] == 7
    assert "Warning: noise.noise_std: must be at least 0" in result["said"]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("failing", "Block 'weak' failed at frame 2: ZeroDivisionError: on purpose"),
        ("failing_to_start", "Block 'weak' failed in start: OSError: no device"),
        ("failing_sink", "Block 'roc' failed at frame 0: An ROC needs the true targets"),
        ("too_short", "The stream ended after 13 of a frame's 14 samples, so nothing was processed"),
        ("locked_past_counting", "how many samples this untagged stream lost cannot be counted"),
        ("no_tags", "The samples carry no radarflow tags"),
    ],
)
def test_a_failure_ends_the_flowgraph_with_one_message(results, case, message):
    assert message in results[case]["said"]
    assert results[case]["said"].count("Error: Block") == 1

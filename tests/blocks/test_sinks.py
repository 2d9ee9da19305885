import csv
import errno
import json

import pytest
from matplotlib.figure import Figure
from reports import frame, reports

import radarflow as rf
from radarflow.blocks import Collector, DetectionsTable, RocSink


def flow_of(script, sink):
    """A flow that plays `script`: frames are sent, and exceptions raised."""

    class Player(rf.Block):
        def frame_count(self):
            return len(script)

        def process(self) -> rf.Detections:
            if isinstance(script[self.frame], BaseException):
                raise script[self.frame]
            return script[self.frame]

    flow = rf.Flow()
    flow.connect(Player(), sink)
    return flow


def rows(path):
    with path.open(newline="") as file:
        return [{key: float(value) for key, value in row.items() if value} for row in csv.DictReader(file)]


def test_the_roc_sink_sums_up_and_saves(tmp_path):
    roc = RocSink(name="roc")
    flow = flow_of([frame([5, 2], [3], missed=2)] * 25, roc)
    flow.run()  # a second run starts afresh
    report = flow.run(out=tmp_path)
    summary = report.summaries["roc"]
    assert (summary["targets"], summary["found"], summary["false_alarms"]) == (100, 50, 25)
    assert (summary["pd_at_pfa_1e-4"], summary["pd_at_pfa_1e-2"]) == (0.25, 0.5)
    assert "pd_at_pfa_1e-5" not in summary  # 12,000 cells cannot show it
    assert report.files == [tmp_path / "roc.csv", tmp_path / "roc.png"]
    assert (
        [row["pd"] for row in rows(tmp_path / "roc.csv")] == roc.curve().pd.tolist() == [0, 0.25, 0.25, 0.5]
    )


def test_an_roc_without_targets_has_a_sound_summary(tmp_path):
    report = flow_of([frame([], [1])], RocSink(name="roc")).run(out=tmp_path)
    assert report.summaries["roc"] == {"targets": 0, "found": 0, "false_alarms": 1}


def test_an_roc_without_truth_says_what_to_do():
    with pytest.raises(rf.InputError, match=r"'roc'.*true targets.*detections_table"):
        flow_of([reports([], [])], RocSink(name="roc")).run()


def test_a_new_gate_restarts_the_count():
    roc = RocSink()
    roc.process(frame([1]))
    roc.gate = 2
    with pytest.warns(rf.RadarflowWarning, match="gate changed"):
        roc.process(frame([1, 1]))
    assert roc.curve().targets == 2


def test_the_table_has_cells_and_physical_units(tmp_path):
    script = [reports([[0, 0, 0]], [1]), reports([], []), reports([[0.5, 3, 2], [0, 1, 0]], [4, 0.5])]
    report = flow_of(script, DetectionsTable(name="table", strongest=2)).run(out=tmp_path)
    radar, table = script[0].radar, rows(tmp_path / "table.csv")
    doppler_hz = 2 * radar.sample_rate_hz / 11
    assert [row["frame"] for row in table] == [0, 2, 2]
    assert table[1] == pytest.approx(
        {"frame": 2, "azimuth_cell": 1, "sin_azimuth": 0.5, "delay": 3, "doppler": 2, "azimuth_deg": 30}
        | {"range_m": 3 * 299_792_458 / (2 * radar.sample_rate_hz), "doppler_hz": doppler_hz}
        | {"range_rate_mps": -doppler_hz * 299_792_458 / (2 * radar.carrier_hz)}
        | {"magnitude": 4, "phase_deg": 90, "score": 4}
    )
    summary = json.loads(json.dumps(report.summaries["table"]))
    assert summary["detections"] == 3
    assert [(row["frame"], row["score"]) for row in summary["strongest"]] == [(2, 4), (0, 1)]
    assert report.files == list(tmp_path.iterdir()) == [tmp_path / "table.csv"]


@pytest.mark.parametrize("script", [[reports([], [])], [rf.EndOfStream()]])
def test_no_detections_give_a_header_alone(tmp_path, script):
    flow_of(script, DetectionsTable(name="table")).run(out=tmp_path)
    (header,) = (tmp_path / "table.csv").read_text().splitlines()
    assert header.startswith("frame,")


def test_ctrl_c_keeps_the_rows_so_far_or_else_the_earlier_file(tmp_path):
    for script in [frame([2], [1]), KeyboardInterrupt()], [KeyboardInterrupt()]:
        assert flow_of(script, DetectionsTable(name="table")).run(out=tmp_path).interrupted
        assert [len(rows(path)) for path in tmp_path.iterdir()] == [2]


def test_a_full_disk_is_named_and_keeps_the_earlier_file(tmp_path, monkeypatch):
    def full(file, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    flow = flow_of([frame([2], [1])], DetectionsTable(name="table"))
    flow.run(out=tmp_path)
    monkeypatch.setattr("radarflow.io.csv_writer.write_all", full)
    with pytest.raises(rf.InputError, match=r"table-unfinished\.csv.*Free some space"):
        flow.run(out=tmp_path)
    assert [len(rows(path)) for path in tmp_path.iterdir()] == [2]


def test_a_table_with_no_folder_still_sums_up_and_saves_no_empty_file(tmp_path):
    table = DetectionsTable(name="table")
    assert flow_of([frame([2], [1])], table).run().summaries["table"]["detections"] == 2
    with pytest.raises(rf.InputError, match="out="):
        table.save(tmp_path)


@pytest.mark.parametrize(("keep", "first"), [(None, 0), (2, 3)])
def test_the_collector_keeps_the_newest_frames_of_the_latest_run(keep, first):
    script, collector = [frame() for _ in range(5)], Collector(keep=keep)
    assert collector.frames == []
    flow = flow_of(script, collector)
    flow.run()
    flow.run()
    assert collector.frames == script[first:]


def test_a_plugin_s_display_is_saved_with_no_code_of_its_own(tmp_path):
    class Level(rf.View):
        def columns(self):
            return {"level": [7]}

        def figure(self):
            return Figure(figsize=(1, 1))

    class Meter(rf.DisplayBlock):
        view_type = Level

        def process(self) -> None: ...

        def view(self):
            return Level()

    flow = rf.Flow()
    flow.add(Meter())
    table, picture = flow.run(frames=1, out=tmp_path).files
    assert table.read_text(encoding="utf-8-sig").split() == ["level", "7"]
    assert (picture.name, picture.read_bytes()[1:4]) == ("meter.png", b"PNG")

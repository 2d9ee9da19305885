"""Files that an earlier radarflow stored keep their meaning. Mend the code, never a sample."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import radarflow as rf
from radarflow.io.sigmf import SigmfRecording

LIGHT = 299_792_458


@pytest.fixture
def samples(tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "samples" / "format-1", tmp_path / "samples"))


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def counts(result):
    return {p.values["snr"]: (p.trials, p.score.targets, p.score.found) for p in result.points if p.score}


def test_a_flow_file_keeps_its_meaning(samples):
    flow = rf.Flow.load(samples / "flow.toml")
    assert flow.check() == []
    assert (flow.seed, flow.frames, flow.description) == (3, 4, 'One still target, "dead ahead",\nat 450 m.')
    assert (flow.disabled, flow.bypassed, flow.positions) == ({"spare"}, {"jammer"}, {"codes": (40, -20)})
    assert (flow["noise"].snr_db, flow["spare"].targets[0].rcs_m2) == (40, 2)
    flow.variables["snr"] = 56
    assert flow["noise"].snr_db == 50

    flow.run(out=samples / "out")
    reports = rows(samples / "out" / "all reports.csv")
    assert [row["frame"] for row in reports] == ["0", "1", "2", "3"]
    for row in reports:
        place = [float(row[name]) for name in ("range_m", "azimuth_deg", "range_rate_mps")]
        assert place == pytest.approx([3 * LIGHT / 2e6, 0, 0], abs=1e-6)


def test_a_flow_file_is_saved_as_it_was(samples):
    text = (samples / "flow.toml").read_bytes()
    rf.Flow.load(samples / "flow.toml").save(samples / "again.toml")
    assert (samples / "again.toml").read_bytes() == text


def test_a_study_folder_loads(samples):
    result = rf.StudyResult.load(samples / "study")
    assert not result.interrupted
    assert counts(result) == {-40: (3, 3, 0), 46: (3, 3, 3)}
    for row, stored in zip(result.rows(), rows(samples / "study" / "results.csv"), strict=True):
        for name, cell in stored.items():
            if cell and not isinstance(row[name], str):
                assert row[name] == pytest.approx(float(cell)), name


def test_a_study_folder_of_an_earlier_release_resumes_and_extends(samples):
    folder, done = samples / "study", []
    record = json.loads((folder / "study.json").read_text())
    record["versions"]["radarflow"] = "0.0.1"
    (folder / "study.json").write_text(json.dumps(record))
    (folder / "progress" / "variant-1.npz").unlink()  # as after a kill
    assert rf.StudyResult.load(folder).interrupted

    study = rf.Study.load(samples / "study.toml")
    result = study.run(out=folder, trials=5, workers=1, progress=lambda count, total: done.append(count))
    assert (done[0], done[-1]) == (3, 10)
    assert counts(result) == counts(rf.StudyResult.load(folder)) == {-40: (5, 5, 0), 46: (5, 5, 5)}
    assert any("other versions" in warning for warning in result.warnings)
    assert folder / "figures" / "levels-pd.png" in result.files


def echoes_in(path):
    with SigmfRecording(path) as recording:
        echoes = list(recording.echoes())
    assert [echo.truth.positions.tolist() for echo in echoes] == [[[0.5, 2, -1]], [[0.5, 3, -1]]]
    for echo in echoes:
        assert (echo.truth.amplitude.tolist(), echo.noise_std) == ([2j], 0.25)
        assert (echo.radar.array.tx.tolist(), echo.radar.array.rx.tolist()) == ([0, 1], [0, 0.5])
    return zip((2, 3), echoes, strict=True)


def test_a_coded_recording_holds_the_echo_that_its_truth_describes(samples):
    for delay, echo in echoes_in(samples / "coded.sigmf-meta"):
        assert (echo.radar.carrier_hz, echo.radar.sample_rate_hz) == (10e9, 1e6)
        assert echo.truth.range_m == pytest.approx([delay * LIGHT / 2e6])
        first, second = np.roll(echo.radar.waveforms, delay, axis=1)
        expected = 2j * np.outer([1, 1j], (first - second) * np.exp(-2j * np.pi * np.arange(7) / 7))
        np.testing.assert_allclose(echo.samples, expected, atol=1e-12)


def test_an_fmcw_archive_holds_the_echo_that_its_truth_describes(samples):
    t, r, m, n = np.ogrid[:2, :2, :4, :8]
    for delay, echo in echoes_in(samples / "fmcw.sigmf"):
        assert echo.radar.carrier_hz == 77e9
        assert echo.truth.range_m == pytest.approx([delay * LIGHT * 2.5e6 / (2 * 15e12 * 8)])
        cycles = -(t + r / 2) * 0.5 + (m + t / 2) / 4 + delay * n / 8
        np.testing.assert_allclose(echo.samples, 2j * np.exp(2j * np.pi * cycles).reshape(4, 4, 8), atol=1e-6)


def test_an_autosave_draft_recovers_with_its_mistakes(samples):
    pytest.importorskip("pyqtgraph")
    from radarflow.gui.autosave import Draft

    flow = Draft(samples / "unsaved" / "draft").load()
    assert (flow.path, flow.seed, flow["codes"].length) == (Path("radar/unfinished.toml"), 9, 7)
    assert [(wire.source, wire.target) for wire in flow.wires] == [("codes", "noise")]
    assert flow.check()


def test_a_roc_tally_loads_and_merges(samples):
    with np.load(samples / "roc-tally.npz", allow_pickle=False) as state:
        tally = rf.RocTally.from_state(state)
        tally.merge(rf.RocTally.from_state(state))
    curve = tally.curve()
    assert (curve.targets, curve.empty_cells) == (4, 4 * (4 * 7 * 7 - 1))
    assert curve.threshold.tolist() == [np.inf, 9, 4]
    assert (curve.pd.tolist(), curve.false_alarms.tolist()) == ([0, 0.5, 0.5], [0, 0, 2])


def test_a_score_tally_loads_and_merges(samples):
    state = json.loads((samples / "score-tally.json").read_text())
    tally = rf.ScoreTally.from_state(state)
    tally.merge(rf.ScoreTally.from_state(state))
    score = tally.score()
    assert (score.frames, score.targets, score.found, score.false_reports) == (4, 4, 2, 2)
    assert score.axes["range"].error == pytest.approx(0.25 * LIGHT / 2e6)

import csv
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from reference import column, problem
from reports import RADAR, frame, reports, targets

import radarflow as rf
from radarflow.analysis.scoring import ScoreTally, cramer_rao_bound
from radarflow.blocks import DetectionsTable, ScoreSink
from radarflow.cli.summary import _show_summary


def test_the_bound_on_one_tone_has_its_closed_form():
    radar = rf.CodedRadar(np.ones((1, 16)) / 4, rf.AntennaArray(tx=[0], rx=[0, 0.5, 1.5]), delays=[0])
    truth = rf.Targets(radar, np.array([[0.2, 0, 1.3]]), np.array([2j]))
    snr = np.sum(np.abs(radar.echo_at(truth.positions, truth.amplitude)) ** 2) / 0.1**2
    spreads = np.array([np.std([0, 0.5, 1.5]), np.std(np.arange(16) / 16)])
    bound = cramer_rao_bound(radar, truth, 0.1)[0]
    np.testing.assert_allclose(bound[[0, 2]], 1 / (2 * np.pi * spreads * np.sqrt(2 * snr)), rtol=1e-6)
    assert bound[1] == np.inf


def test_the_bound_equals_a_numerical_fisher_matrix():
    radar, _, noise_std, positions, amplitudes = problem(0, 3, 20, size=(2, 3, 11), between_cells=True)
    slopes = [
        a * (column(radar, *(p + step)) - column(radar, *(p - step))) / 2e-6
        for p, a in zip(positions, amplitudes, strict=True)
        for step in 1e-6 * np.eye(3)
    ]
    slopes += [part * column(radar, *p) for p in positions for part in (1, 1j)]
    jacobian = np.reshape(slopes, (15, -1))
    variances = np.linalg.inv(2 * (jacobian.conj() @ jacobian.T).real / noise_std**2).diagonal()
    bound = cramer_rao_bound(radar, rf.Targets(radar, positions, amplitudes), noise_std)
    np.testing.assert_allclose(bound.ravel(), np.sqrt(variances[:9]), rtol=1e-5)


def test_a_score_worked_by_hand():
    """The first target is missed, so the bounds must be those of the others."""
    truth = rf.Targets(RADAR, np.array([[0, 8, -4], [0.5, 2, 1], [-0.5, 5, 3]]), np.array([0.1, 1, 4]) + 0j)
    found = reports([[-0.5, 5, 3.4], [0.5, 2, 0.7], [0, 0, 0]], [3, 2, 1], truth)
    tally = ScoreTally()
    tally.add(replace(found, echo=replace(found.echo, noise_std=0.1)), truth)
    tally.add(reports([[0, 0, 0]], [1]), targets([]))
    score, bounds = tally.score(), cramer_rao_bound(RADAR, truth, 0.1)[1:]
    assert (score.found, score.false_reports, score.false_reports_a_frame) == (2, 2, 1)
    tally.add(reports([], []), targets([]))
    tally.add(reports([], []), targets([]))
    assert tally.score().false_reports_a_frame == 2 / 4
    rate, error, bound = score.axes["range_rate"], np.sqrt(0.125), np.sqrt(np.mean(bounds[:, 2] ** 2))
    assert (rate.error_cells, rate.bound_cells, rate.ratio) == pytest.approx((error, bound, error / bound))
    assert rate.error == pytest.approx(error * abs(RADAR.units.range_rate_per_doppler))
    degrees = np.degrees(np.sqrt(np.mean(bounds[:, 0] ** 2)) / np.cos(np.radians(30)))
    assert score.axes["azimuth"].bound == pytest.approx(degrees, rel=0.01)


@pytest.mark.parametrize(("count", "bounded"), [(8, True), (9, False)])
def test_there_is_no_bound_on_more_unknowns_than_numbers(count, bounded):
    """22 complex samples are 44 numbers, and a target has five unknowns."""
    truth = targets(np.random.default_rng(0).uniform([-0.9, 0, -5], [0.4, 10, 5], (count, 3)))
    tally = ScoreTally()
    tally.add(reports(truth.positions, np.ones(count)), truth, noise_std=0.1)
    assert ("sum_range_bound_count" in tally.state()) == bounded


def test_any_split_and_order_gives_the_same_bits():
    rng = np.random.default_rng(0)
    whole, parts, frames = ScoreTally(), [ScoreTally() for _ in range(4)], []
    for _ in range(30):
        truth = targets(rng.uniform([-0.9, 0, -5], [0.4, 10, 5], (3, 3)))
        frames.append((reports(truth.positions + rng.normal(0, 0.2, (3, 3)), [3, 2, 1]), truth, rng.random()))
        whole.add(*frames[-1])
    for index in rng.permutation(30):
        parts[rng.integers(3)].add(*frames[index])
    merged = pickle.loads(pickle.dumps(parts.pop()))
    for part in parts:
        merged.merge(ScoreTally.from_state(json.loads(json.dumps(part.state()))))
    assert merged.state() == whole.state()
    assert merged.score() == whole.score()
    with pytest.raises(rf.InputError, match="same gate"):
        merged.merge(ScoreTally(2))


def test_the_sink_sums_up_saves_and_shows_a_table(tmp_path, capsys):
    sink = ScoreSink(name="score")
    sink.process(reports([[0.25, 10.7, 0], [0, 5, 5]], [2, 1], targets([[0, 0, 0], [0, 3, 3]])))
    sink.process(frame())
    summary = json.loads(json.dumps(sink.summary(), allow_nan=False))
    assert (summary["pd"], summary["false_reports_a_frame"]) == (0.5, 0.5)
    with sink.save(tmp_path)[0].open() as file:
        (row,) = csv.DictReader(file)
    assert float(row["azimuth_error_deg"]) == pytest.approx(np.degrees(np.arcsin(0.25)))
    assert float(row["range_error_m"]) == pytest.approx(0.3 * RADAR.units.metres_per_delay)
    assert row["range_bound_m"] == ""  # the echo states no noise level
    _show_summary("score", summary)
    lines = capsys.readouterr().out.splitlines()
    assert lines[-3].split()[:3] == ["azimuth", "0.5", "-"]
    assert lines[-4].index("error_cells") == lines[-3].index("0.5")
    assert all(line == line.rstrip() for line in lines)


def test_the_table_lists_deviations_and_probability(tmp_path):
    found = replace(frame([1]), deviations=np.array([[0.01, 0.1, np.inf]]), probability=np.array([0.9]))

    class Source(rf.Block):
        def process(self) -> rf.Detections:
            return found

    flow = rf.Flow()
    flow.connect(Source(), DetectionsTable(name="table"))
    flow.run(frames=1, out=tmp_path)
    with (tmp_path / "table.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["delay_std"], row["doppler_std"], row["probability"]) == ("0.1", "", "0.9")
    assert float(row["range_std_m"]) == pytest.approx(0.1 * RADAR.units.metres_per_delay)

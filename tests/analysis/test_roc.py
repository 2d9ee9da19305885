import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reports import RADAR, frame, reports, targets

import radarflow as rf
from radarflow.analysis.roc import RocTally
from radarflow.blocks import RocSink
from radarflow.cli.summary import _show_summary

CELLS = RADAR.grid.size
LATER_KEYS = "products", "joined_frames"


def tally_of(frames, **options):
    tally = RocTally(**options)
    for found in frames:
        tally.add(found, found.truth)
    return tally


def random_scores(seed, frames, digits=17):
    rng = np.random.default_rng(seed)
    return [
        [rng.rayleigh(scale, rng.integers(most)).round(digits) for scale, most in [(2, 8), (1, 60)]]
        for _ in range(frames)
    ]


def assert_same(first, second):
    np.testing.assert_equal(first.state(), second.state())


def test_a_curve_worked_by_hand():
    curve = tally_of([frame([5, 2], [3], missed=1), frame([3], [1])]).curve()
    empty = 2 * CELLS - 4
    assert curve.threshold.tolist() == [np.inf, 5, 3, 2, 1]
    assert curve.pd.tolist() == [0, 0.25, 0.5, 0.75, 0.75]
    assert curve.pfa.tolist() == [0, 0, 1 / empty, 1 / empty, 2 / empty]
    # The hit that ties with a false alarm cannot be had without it.
    assert [curve.pd_at(pfa) for pfa in (0, 0.99 / empty, 1 / empty, 1)] == [0.25, 0.25, 0.75, 0.75]


@pytest.mark.parametrize(("frames", "capacity"), [(30, 1), (30, 50), (30, 10_000), (1100, 200)])
def test_every_point_is_exact_and_the_strongest_scores_all_have_one(frames, capacity):
    scores = random_scores(0, frames)
    curve = tally_of([frame(*pair, missed=1) for pair in scores], capacity=capacity).curve()
    hits, alarms = map(np.concatenate, zip(*scores, strict=True))
    assert curve.hits.tolist() == [(hits >= level).sum() for level in curve.threshold]
    assert curve.false_alarms.tolist() == [(alarms >= level).sum() for level in curve.threshold]
    assert (curve.hits[-1], curve.false_alarms[-1]) == (len(hits), len(alarms))
    assert curve.threshold[1 : capacity + 1].tolist() == sorted([*hits, *alarms], reverse=True)[:capacity]
    assert len(curve.threshold) <= 2 * capacity + 1


@settings(max_examples=60)
@given(
    st.integers(0, 999), st.sampled_from([1, 3, 20, 1000]), st.sampled_from([0, 2, 17]), st.integers(1, 15)
)
def test_any_split_merged_in_any_order_gives_the_same_tally(seed, capacity, digits, parts):
    frames = [frame(*pair) for pair in random_scores(seed, 12, digits)]
    rng = np.random.default_rng(seed)
    splits = np.array_split(rng.permutation(12), parts)
    tallies = [tally_of([frames[index] for index in split], capacity=capacity) for split in splits]
    while len(tallies) > 1:
        other = pickle.loads(pickle.dumps(tallies.pop(rng.integers(len(tallies)))))
        tallies[rng.integers(len(tallies))].merge(other)
    assert_same(tallies[0], tally_of(frames, capacity=capacity))


def test_a_stored_tally_resumes(tmp_path):
    frames = [frame(*pair) for pair in random_scores(1, 9)]
    np.savez(tmp_path / "tally.npz", **tally_of(frames[:8], capacity=9).state())
    with np.load(tmp_path / "tally.npz", allow_pickle=False) as stored:
        resumed = RocTally.from_state(stored)
    resumed.add(frames[8], frames[8].truth)
    assert_same(resumed, tally_of(frames, capacity=9))


def test_a_tally_of_the_first_release_merges_and_assumes_the_worst_coupling():
    frames = [frame(*pair) for pair in random_scores(2, 20)]
    state = {key: value for key, value in tally_of(frames[:9]).state().items() if key not in LATER_KEYS}
    (mixed := tally_of(frames[9:])).merge(RocTally.from_state(state))
    old, new = RocTally.from_state(mixed.state()).curve(), tally_of(frames).curve()
    np.testing.assert_equal([old.pd, old.pd_low, old.pfa_high], [new.pd, new.pd_low, new.pfa_high])
    assert old.coupling == 1


def test_the_coupling_is_the_correlation_of_misses_with_false_alarms():
    rng = np.random.default_rng(3)
    sizes, bad = rng.integers(20, 40, 30), rng.random(30)
    hits, alarms = rng.binomial(sizes, 1 - bad), rng.poisson(80 * bad * rng.random(30))
    scores = [(rng.integers(1, 4, h), rng.integers(1, 4, f)) for h, f in zip(hits, alarms, strict=True)]
    curve = tally_of(frame(*pair, missed=m) for pair, m in zip(scores, sizes - hits, strict=True)).curve()
    for level in 1, 2:
        h, f = np.array([[(part >= level).sum() for part in pair] for pair in scores]).T
        expected = np.corrcoef(sizes * h.sum() / sizes.sum() - h, f)[0, 1]
        assert curve.coupling[curve.threshold == level] == pytest.approx(expected)


def test_a_run_as_one_trial_counts_as_one_frame_with_all_its_reports():
    runs = [random_scores(seed, 3, digits=1) for seed in range(6)]
    joined = RocTally()
    for run in runs:
        joined.merge(tally_of(frame(*pair, missed=1) for pair in run).as_one_trial())
    single = tally_of(frame(*map(np.concatenate, zip(*run, strict=True)), missed=3) for run in runs)
    for key in "scores", "counts", "products", "target_squares":
        np.testing.assert_equal(joined.state()[key], single.state()[key])
    np.testing.assert_equal(joined.curve().pd_low, single.curve().pd_low)
    assert joined.frames == 18


def test_a_pfa_that_was_never_reached_is_marked_in_the_summary(capsys):
    sink = RocSink()
    for _ in range(25):
        sink.process(frame([2], [1]))
    curve = sink.curve()
    assert [curve.reaches(pfa / (CELLS - 1)) for pfa in (0.99, 1, 1.01)] == [True, True, False]
    _show_summary("roc", sink.summary())
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines() if line}
    assert lines["pd_at_pfa_1e-2"].endswith("(not reached: the curve ends at Pfa 2.1e-03)")
    assert lines["pd_at_pfa_1e-3"].split() == ["pd_at_pfa_1e-3", "1"]
    assert "pd_at_pfa_1e-5" not in lines
    assert tally_of([frame([1])]).curve().shortfall(1e-2) == "no false alarm was seen"


def test_empty_cases():
    assert np.isnan(RocTally().curve().pd_at(1e-4))
    assert tally_of([frame(missed=3)]).curve().pd_at(1e-4) == 0
    noise_only = tally_of([frame([], [1, -0.0])]).curve()
    assert noise_only.pfa.tolist() == [0, 1 / CELLS, 2 / CELLS]
    assert np.isnan(noise_only.pd).all()


def test_pfa_stops_at_one_when_targets_lie_outside_the_grid():
    everything = reports(RADAR.grid.positions(np.arange(CELLS)), np.ones(CELLS), targets([[0.99, 0, 0]]))
    assert tally_of([everything]).curve().pfa[-1] == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tally_of([frame([np.nan])]), "finite score"),
        (lambda: tally_of([frame([1], [-1])]), "finite score"),
        (lambda: RocTally().merge(RocTally(gate=2)), "same settings"),
        (lambda: RocTally().curve(95), "confidence"),
        (lambda: RocTally().curve().pd_at(-4), "between 0 and 1"),
        (lambda: RocTally.from_state({"format": 2}), "format 2"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(rf.InputError, match=cause):
        call()

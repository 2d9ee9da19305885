import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reports import RADAR, frame, reports, targets
from scipy.stats import binomtest, norm

import radarflow as rf
from radarflow.analysis.roc import RocTally

CELLS = RADAR.grid.size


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


def wilson(successes, trials):
    return pytest.approx(tuple(binomtest(successes, trials).proportion_ci(0.95, "wilson")))


@pytest.mark.parametrize(("found", "frames"), [(7, 1), (7, 20), (0, 20), (10, 20)])
def test_with_no_scatter_between_frames_the_interval_is_wilsons(found, frames):
    curve = tally_of([frame([1] * found, [1, 1], missed=10 - found)] * frames).curve()
    assert curve.interval_at(1) == wilson(found * frames, 10 * frames)
    assert (curve.pfa_low[-1], curve.pfa_high[-1]) == wilson(2 * frames, (CELLS - 10) * frames)


def test_targets_that_come_and_go_together_count_as_one():
    curve = tally_of([frame([1] * 10)] * 11 + [frame([], [1] * (CELLS - 10), missed=10)] * 11).curve()
    z = norm.ppf(0.975)
    half = z / 2 / np.sqrt(21 + z**2)  # Wilson's at a share of 1/2, for the frames less one
    assert curve.interval_at(1) == pytest.approx((0.5 - half, 0.5 + half))
    assert (curve.pfa_low[-1], curve.pfa_high[-1]) == pytest.approx((0.5 - half, 0.5 + half))


def test_the_interval_covers_the_truth_when_frames_differ():
    rng = np.random.default_rng(0)
    made = {(size, hit): frame([1] * hit, missed=size - hit) for size in (10, 20) for hit in range(size + 1)}
    covered = 0
    for _ in range(150):
        sizes = rng.choice([10, 20], 40)
        keys = zip(sizes, rng.binomial(sizes, rng.beta(1.4, 0.6, 40)), strict=True)
        low, high = tally_of(made[key] for key in keys).curve().interval_at(1)
        covered += low <= 0.7 <= high
    assert 0.89 <= covered / 150 <= 0.99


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

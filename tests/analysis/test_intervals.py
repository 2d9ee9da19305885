"""Confidence intervals against closed forms, and against how often they hold a known truth."""

from dataclasses import replace

import numpy as np
import pytest
from reports import RADAR, frame
from scipy import stats

import radarflow as rf
from radarflow.analysis.intervals import pooled_share
from radarflow.analysis.means import MeanTally, Metric
from radarflow.analysis.roc import _Frame

CELLS = RADAR.grid.size


def counted(kind, frames):
    tally = kind()
    for found in frames:
        tally.add(found, found.truth)
    return tally


def wilson(successes, trials, confidence=0.95):
    return pytest.approx(tuple(stats.binomtest(successes, trials).proportion_ci(confidence, "wilson")))


@pytest.mark.parametrize(("found", "confidence"), [(0, 0.95), (20, 0.95), (20, 0.8)])
def test_with_one_target_a_frame_and_no_scatter_the_interval_is_wilsons(found, confidence):
    frames = [frame([2], [1, 1])] * found + [frame([], [1, 1], missed=1)] * (20 - found)
    curve = counted(rf.RocTally, frames).curve(confidence)
    score = counted(rf.ScoreTally, frames).score(confidence)
    assert curve.interval_at(1) == wilson(found, 20, confidence)
    assert (score.pd_low, score.pd_high) == wilson(found, 20, confidence)
    assert (curve.pfa_low[-1], curve.pfa_high[-1]) == wilson(40, (CELLS - 1) * 20, confidence)


def test_with_many_independent_misses_the_interval_is_wilsons():
    low, high = counted(rf.RocTally, [frame([1] * 7, missed=3)] * 200).curve().interval_at(1)
    assert (low, high) == pytest.approx(
        tuple(stats.binomtest(1400, 2000).proportion_ci(method="wilson")), abs=1e-5
    )


def test_with_no_miss_the_low_end_allows_for_a_frame_that_fails_whole():
    low, high = counted(rf.RocTally, [frame([1] * 10)] * 50).curve().interval_at(1)
    assert (low, high) == pytest.approx((0.05 ** (1 / 50), 1), abs=1e-3)


def test_targets_that_come_and_go_together_count_as_one():
    frames = [frame([1] * 10)] * 11 + [frame([], [1] * (CELLS - 10), missed=10)] * 11
    curve, score = counted(rf.RocTally, frames).curve(), counted(rf.ScoreTally, frames).score()
    assert curve.burst[-1] == pytest.approx(((CELLS - 10) / 2 - 1) / curve.empty_cells)
    exact = pytest.approx(tuple(stats.binomtest(11, 22).proportion_ci()), abs=0.012)
    assert curve.interval_at(1) == exact
    assert curve.pd_low[-1] < stats.binomtest(11, 22).proportion_ci().low  # it errs on the safe side
    assert (curve.pfa_low[-1], curve.pfa_high[-1]) == exact
    assert (score.pd_low, score.pd_high) == pytest.approx(curve.interval_at(1))


def test_the_three_tallies_agree_with_the_scatter_of_frames_that_differ_in_size():
    rng = np.random.default_rng(0)
    sizes = rng.integers(5, 30, 12)
    hits = rng.binomial(sizes, rng.beta(1.4, 0.6, 12))
    frames = [frame([1] * hit, missed=size - hit) for hit, size in zip(hits, sizes, strict=True)]
    scatter = np.sum((hits - sizes * hits.sum() / sizes.sum()) ** 2, keepdims=True)
    expected = np.ravel(pooled_share(hits.sum(keepdims=True), sizes.sum(), scatter, 12, 0.95))
    curve, score = counted(rf.RocTally, frames).curve(), counted(rf.ScoreTally, frames).score()
    means = MeanTally({"pd": Metric("Pd", share=True)})
    for pair in zip(hits, sizes, strict=True):
        means.add(pd=pair)
    assert (curve.pd[-1], *curve.interval_at(1)) == pytest.approx(expected)
    assert (score.pd, score.pd_low, score.pd_high) == pytest.approx(expected)
    assert means.estimates()["pd"] == pytest.approx(expected)


def test_a_run_of_like_frames_is_no_surer_than_one_of_them():
    runs = [[frame([1] * hit, missed=10 - hit)] * 4 for hit in (2, 9, 5, 10, 1, 7)]
    joined = rf.ScoreTally()
    for run in runs:
        joined.merge(counted(rf.ScoreTally, run).as_one_trial())
    score, single = joined.score(), counted(rf.ScoreTally, [run[0] for run in runs]).score()
    assert (score.frames, score.pd) == (24, single.pd)
    assert (score.pd_low, score.pd_high) == pytest.approx((single.pd_low, single.pd_high), abs=0.01)


def test_a_mean_has_students_interval_over_runs():
    values, joined = np.random.default_rng(0).uniform(3, 4, (5, 7)), None
    for run in values:
        tally = MeanTally({"mean": "Mean", "rms": Metric("RMS", root=True), "never": "Never"})
        for value in run:
            tally.add(mean=value, rms=(2 * value, 2))
        joined = joined or MeanTally(tally.metrics)
        joined.merge(MeanTally.from_state(tally.as_one_trial().state()))
    expected = values.mean(), *stats.ttest_1samp(values.mean(axis=1), 0).confidence_interval(0.9)
    assert joined.estimates(0.9)["mean"] == pytest.approx(expected)
    assert joined.estimates(0.9)["rms"] == pytest.approx(np.sqrt(expected))
    assert np.isnan(joined.estimates()["never"]).all()


@pytest.mark.parametrize(
    ("values", "cause"), [({"pdd": 1}, "'pd'"), ({"pd": (3, 2)}, "successes"), ({"pd": np.nan}, "finite")]
)
def test_a_wrong_value_is_named(values, cause):
    with pytest.raises(rf.InputError, match=cause):
        MeanTally({"pd": Metric("Pd", share=True)}).add(**values)


@pytest.mark.parametrize("coupling", [-0.6, 0, 0.8, 1])
def test_on_a_straight_curve_the_band_is_the_delta_methods(coupling):
    pfa = np.linspace(0, 0.2, 20_001)
    pd, slope, across, up = 0.1 + 4 * pfa, 4, 0.01, 0.03
    ends = pfa, pfa - across, pfa + across, pd, pd - up, pd + up
    curve = rf.RocCurve(-pfa, *ends, pd, pfa, 50, 500, 10**6, 0.95, coupling)
    half = np.sqrt(up**2 + (slope * across) ** 2 + 2 * coupling * up * slope * across)
    assert curve.interval_at(0.1) == pytest.approx((0.5 - half, 0.5 + half), rel=1e-3)
    row = {name: column[10_000] for name, column in curve.columns().items()}
    assert (row["band_low"], row["band_high"]) == pytest.approx(curve.interval_at(0.1))


def test_bursts_of_false_alarms_lower_the_band_only():
    curve = curve_of(near_the_limit(np.random.default_rng(0), 50))
    (low, high), (calm_low, calm_high) = (each.interval_at(1e-3) for each in (curve, replace(curve, burst=0)))
    assert low < calm_low
    assert high == calm_high


def test_a_share_of_few_frames_has_students_interval():
    hits = np.array([4700, 5200, 4900, 5300, 4900.0])
    _, low, high = pooled_share(hits.sum(keepdims=True), 50_000, 5 * hits.var(keepdims=True), 5, 0.95)
    expected = stats.ttest_1samp(hits / 10_000, 0).confidence_interval()
    assert high[0] - 0.5 == pytest.approx(expected.high - 0.5, rel=0.03)
    assert 0.5 - low[0] == pytest.approx(0.5 - expected.low, rel=0.03)


def near_the_limit(rng, frames):
    """As for a lasso in a crowd: in a hard frame, the targets fade as the false alarms swell."""
    for hardness in rng.random(frames):
        hits = np.sort(rng.normal(9 - 3 * hardness, 1, 20).clip(0))[::-1]
        yield hits, rng.rayleigh(1 + 3 * hardness, 30)


def curve_of(scores, cells=1000):
    """With no matching to do, a hundred curves take a moment."""
    tally = rf.RocTally()
    for hits, alarms in scores:
        tally._waiting.append(_Frame(np.r_[hits, alarms], np.arange(len(hits)), len(hits)))
        tally.frames += 1
        tally.targets += len(hits)
        tally._target_squares += len(hits) ** 2
        tally.empty_cells += cells
    return tally.curve()


def test_the_band_holds_the_true_pd_on_a_steep_curve_and_is_no_wider_than_the_scatter_needs():
    rng, pfas = np.random.default_rng(0), np.array([5e-4, 1e-3, 2e-3])
    hits, alarms = map(np.concatenate, zip(*near_the_limit(rng, 20_000), strict=True))
    truth = np.array([np.mean(hits > level) for level in np.quantile(alarms, 1 - pfas * 1000 / 30)])
    curves = [curve_of(near_the_limit(rng, 50)) for _ in range(300)]
    pd, low, high = np.array([(c.pd[c.index_at(pfas)], *c.band(pfas)) for c in curves]).transpose(1, 0, 2)
    assert (((low <= truth) & (truth <= high)).mean(axis=0) >= 0.92).all()
    assert ((high - low).mean(axis=0) < 1.25 * 2 * 1.96 * pd.std(axis=0)).all()
    assert curves[0].interval_at(pfas[1]) == (low[0, 1], high[0, 1])
    at_threshold = [c.pd_low[at] <= truth[0] <= c.pd_high[at] for c in curves for at in [c.index_at(pfas[0])]]
    assert np.mean(at_threshold) < 0.8  # so this curve does tell the two apart

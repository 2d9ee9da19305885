import json
import math
from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import radarflow as rf
from radarflow.analysis.gospa import gospa

RADAR = rf.CodedRadar(rf.kerdock(37, count=2), rf.AntennaArray.uniform(2, 2))


def frame(time_s, tracks, targets):
    """Both map ids to delays."""
    mine, true = (RADAR.grid.position(delay=np.array([*each.values()], float)) for each in (tracks, targets))
    ones = np.ones(len(tracks))
    columns = {"snr_db": ones, "age_s": ones, "coasting": ones < 0, "ids": np.array([*tracks], int)}
    state = {"states": np.zeros((len(tracks), 4)), "covariance": np.zeros((len(tracks), 4, 4))}
    return (
        rf.Tracks(RADAR, mine, ones + 0j, **columns, **state, time_s=time_s, noise_std=1.0),
        rf.Targets(RADAR, true, np.ones(len(targets), complex), np.array([*targets], int)),
    )


def tally_of(*frames):
    tally = rf.TrackTally()
    for each in frames:
        tally.add(*frame(*each))
    return tally


@pytest.mark.parametrize("seed", range(12))
def test_gospa_is_the_least_cost_over_all_pairings(seed):
    rng = np.random.default_rng(seed)
    few, many = sorted(rng.integers(0, 6, 2).tolist())
    distances = cdist(rng.random((few, 2)), rng.random((many, 2)))
    costs = [
        (distances[range(few), order].clip(0, 0.4) ** 2).sum() for order in permutations(range(many), few)
    ]
    for each in distances, distances.T:
        assert gospa(each, 0.4).distance ** 2 == pytest.approx(min(costs) + (many - few) * 0.4**2 / 2)


def test_gospa_and_its_parts_agree_with_stone_soups():
    pytest.importorskip("stonesoup")
    from benchmarks import stone_soup

    rng = np.random.default_rng(0)
    for _ in range(30):
        tracks, targets = (3 * rng.random((count, 3)) for count in rng.integers(1, 15, 2))
        assert gospa(cdist(tracks, targets), 0.75)[:4] == pytest.approx(
            stone_soup.gospa(tracks, targets, 0.75)
        )


def test_every_figure_of_a_small_run():
    score = tally_of(
        (0.0, {}, {7: 5, 8: 20}),
        (0.5, {1: 5.3}, {7: 5, 8: 20}),
        (1.5, {2: 5, 3: 20, 4: 30}, {7: 5, 8: 20}),
    ).score()
    assert (score.pd, score.false_tracks, score.id_switches, score.time_to_confirm_s) == (0.5, 1, 1, 1.0)
    parts = score.gospa_localisation, score.gospa_missed, score.gospa_false
    assert np.square(parts) == pytest.approx([0.3**2 / 3, 0.75**2 / 2, 0.75**2 / 6])
    assert score.gospa == pytest.approx(math.hypot(*parts))


def test_a_near_miss_is_no_switch_but_a_swap_is_two():
    near = (0, {1: 5, 2: 7}, {0: 5, 1: 7}), (1, {1: 6.1, 2: 5.9}, {0: 5.9, 1: 6.1})
    assert tally_of(*near, (2, {1: 7, 2: 5}, {0: 7, 1: 5})).score().id_switches == 0
    assert tally_of(*near, (2, {1: 5, 2: 7}, {0: 7, 1: 5})).score().id_switches == 2


def test_runs_merge_exactly_in_any_order_and_through_json():
    runs = [tally_of((0, {}, {0: 5}), (0.1 * n, {1: 5 + 0.1 * n}, {0: 5})) for n in (1, 2, 3)]
    states = []
    for order in permutations(runs):
        whole = rf.TrackTally()
        for run in order:
            whole.merge(rf.TrackTally.from_state(json.loads(json.dumps(run.state()))))
        states.append(whole.state())
    assert all(state == states[0] for state in states)
    assert whole.score().time_to_confirm_s == pytest.approx(0.2)
    with pytest.raises(rf.InputError, match="gate"):
        whole.merge(rf.TrackTally(2))

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reports import RADAR, reports, targets

import radarflow as rf
from radarflow.analysis.matching import match


def pairs(found, truth, **options):
    return list(zip(*(part.tolist() for part in match(found, truth, **options)), strict=True))


def one_at_a_time(found, truth, gate):
    """The rule in plain loops, with RADAR's cell widths and periods written out."""
    free, result = list(range(len(truth))), []
    for report in sorted(range(len(found)), key=lambda index: -found.score[index]):
        gaps = found.positions[report] - truth.positions
        gaps[:, 1:] = (gaps[:, 1:] + 5.5) % 11 - 5.5
        distances = np.linalg.norm(gaps / [0.5, 1, 1], axis=1)
        if near := [target for target in free if distances[target] <= gate]:
            result.append((report, min(near, key=distances.__getitem__)))
            free.remove(result[-1][1])
    return result


@settings(max_examples=60)
@given(st.integers(0, 999), st.sampled_from([0, 1, 12, 400]), st.sampled_from([0, 1, 30]), st.floats(0.3, 8))
def test_it_equals_the_plain_rule(seed, found, present, gate):
    rng = np.random.default_rng(seed)
    truth = targets(rng.uniform([-1, -20, -20], [1, 20, 20], (present, 3)))
    found = reports(rng.uniform([-1, -20, -20], [1, 20, 20], (found, 3)), rng.integers(0, 9, found))
    assert pairs(found, truth, gate=gate) == one_at_a_time(found, truth, gate)


def test_on_the_grid_only_the_exact_cell_is_a_hit():
    cells = np.arange(RADAR.grid.size)
    true_cells = np.random.default_rng(0).choice(cells, 40, replace=False)
    matches = match(reports(RADAR.grid.positions(cells), cells), targets(RADAR.grid.positions(true_cells)))
    assert matches.reports.tolist() == true_cells[matches.targets].tolist() == sorted(true_cells)[::-1]


def test_the_strongest_report_in_the_gate_wins_over_the_nearest():
    assert pairs(reports([[0, 3, 0], [0, 3.6, 0]], [1, 2]), targets([[0, 3, 0]])) == [(1, 0)]


def test_one_report_finds_only_the_nearer_of_two_targets():
    assert pairs(reports([[0, 3, 0]], [1]), targets([[0, 3.5, 0], [0, 2.9, 0]])) == [(0, 1)]


def test_delay_wraps_and_a_random_arrays_azimuth_does_not():
    assert pairs(reports([[0, 0, 0]], [1]), targets([[0, 10.6, 0]])) == [(0, 0)]
    assert pairs(reports([[-1, 0, 0]], [1]), targets([[0.99, 0, 0]])) == []


@pytest.mark.parametrize("gate", [0, -1, np.nan, "wide"])
def test_a_bad_gate_is_refused(gate):
    with pytest.raises(rf.InputError, match="gate"):
        match(reports([], []), targets([]), gate)

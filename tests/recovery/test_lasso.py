import numpy as np
import pytest
from reference import as_set, dense_matrix, problem

import radarflow as rf
from radarflow.recovery.lasso import solver
from radarflow.recovery.lasso.solver import paper_penalty, solve_lasso
from radarflow.recovery.working_set import WorkingSet, least_squares


def fista(matrix, y, penalty, rounds=4000):
    step = 1 / np.linalg.norm(matrix, 2) ** 2
    z = ahead = np.zeros(matrix.shape[1], complex)
    for k in range(rounds):
        free = ahead - step * matrix.conj().T @ (matrix @ ahead - y)
        z, last = free * np.maximum(1 - step * penalty / np.maximum(np.abs(free), 1e-300), 0), z
        ahead = z + k / (k + 3) * (z - last)
    return z


@pytest.mark.parametrize(("family", "targets"), [(rf.kerdock, 2), (rf.fhos, 3), (rf.alltop, 9)])
def test_it_equals_a_dense_solver_followed_by_least_squares(family, targets):
    radar, samples, noise_std, *_ = problem(1, targets, 22, size=(2, 3, 7), family=family)
    matrix, y = dense_matrix(radar), samples.ravel()
    penalty = 2 * noise_std * np.sqrt(2 * np.log(matrix.shape[1]))
    expected = fista(matrix / np.linalg.norm(matrix, axis=0), y, penalty)
    support = np.flatnonzero(expected)

    solution = solve_lasso(radar, samples, penalty)
    np.testing.assert_allclose(solution.coefficients, expected[solution.cells], atol=1e-5)
    found = rf.detect(radar, samples, noise_std=noise_std)
    amplitudes = np.linalg.lstsq(matrix[:, support], y, rcond=None)[0]
    order = np.argsort(-np.abs(amplitudes))
    np.testing.assert_allclose(found.positions, radar.grid.positions(support[order]))
    np.testing.assert_allclose(found.amplitude, amplitudes[order], atol=1e-9)


FINE_GRID = {"size": (2, 4, 11), "delays": np.arange(0, 11, 0.25), "sin_azimuths": np.linspace(-1, 1, 60)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("targets", "snr_db", "options"),
    [
        (10, 15, {}),
        (20, 20, {}),
        (40, 25, {}),
        (10, 20, {"between_cells": True}),
        (12, 25, {"family": rf.fhos, "periods": 2}),
        (5, 15, {"size": (1, 8, 11)}),
        (3, 35, {"between_cells": True, **FINE_GRID}),
    ],
)
def test_optimality_holds_in_every_cell_in_double_precision(seed, targets, snr_db, options):
    radar, samples, noise_std, *_ = problem(seed, targets, snr_db, **options)
    penalty = paper_penalty(noise_std, radar.grid.size)
    solution = solve_lasso(radar, samples, penalty)
    z = np.zeros(radar.grid.size, complex)
    z[solution.cells] = solution.coefficients
    operator = radar.operator(normalized=True)
    correlations = operator.H @ (samples.ravel() - operator @ z) / penalty
    assert solution.converged
    assert np.abs(correlations).max() < 1 + 1e-6
    signs = solution.coefficients / np.abs(solution.coefficients)
    np.testing.assert_allclose(correlations[solution.cells], signs, atol=1e-6)


def assert_the_kernel_finds_what_the_general_passes_do(radar, samples, noise_std):
    penalty = paper_penalty(noise_std, radar.grid.visible_size)
    ours, theirs = (
        solve(solver.LassoSolution(WorkingSet(radar, samples), np.empty(0, complex), False, 0, penalty))
        for solve in (solver._solve_in_a_kernel, solver._solve_in_passes)
    )
    assert ours.converged
    first, second = ours.cells.argsort(), theirs.cells.argsort()
    assert ours.cells[first].tolist() == theirs.cells[second].tolist() != []
    np.testing.assert_allclose(ours.coefficients[first], theirs.coefficients[second], atol=1e-5 * penalty)
    np.testing.assert_allclose(*(s.support.least_squares_residual() for s in (ours, theirs)), atol=1e-9)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("targets", "snr_db", "periods"), [(1, 60, 1), (10, 20, 1), (16, 20, 1), (8, 10, 3)])
def test_small_chirp_radars_are_solved_in_one_kernel(seed, targets, snr_db, periods):
    assert_the_kernel_finds_what_the_general_passes_do(*problem(seed, targets, snr_db, periods=periods)[:3])


def test_the_kernel_numbers_a_planar_arrays_cells():
    array = rf.AntennaArray(tx=[(0, 0), (0, 0.5), (0, 1)], rx=[0, 0.5, 1, 1.5])
    radar = rf.CodedRadar(rf.kerdock(31, count=3), array)
    visible = radar.grid.from_beam_cells(np.array([40, 3000, 7000]))
    samples = radar.echo_at(radar.grid.positions(visible), np.ones(3, complex))
    assert_the_kernel_finds_what_the_general_passes_do(radar, samples, 0.3)


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_answer_does_not_depend_on_the_scale(scale):
    radar, samples, noise_std, *_ = problem(0, 10, 15)
    plain = rf.detect(radar, samples, noise_std=noise_std)
    scaled = rf.detect(radar, samples * scale, noise_std=noise_std * scale)
    np.testing.assert_allclose(scaled.amplitude / scale, plain.amplitude, atol=1e-9)


@pytest.mark.parametrize("noise_std", [0, None])
def test_without_noise_it_recovers_the_scene_exactly(noise_std):
    radar, samples, _, positions, _ = problem(2, 15, np.inf)
    found = rf.detect(radar, samples, noise_std=noise_std)
    assert found.converged
    assert as_set(found.positions) == as_set(positions)
    np.testing.assert_allclose(np.abs(found.amplitude), 1, atol=1e-9)


def test_a_crowd_stays_finite_and_says_that_it_is_unreliable():
    radar, samples, noise_std, *_ = problem(0, 40, 25)
    found = rf.detect(radar, samples, noise_std=noise_std)
    assert len(found) > samples.size
    assert np.isfinite(found.amplitude).all()
    assert "unreliable" in found.notes[0]


@pytest.mark.parametrize(("rows", "weakest"), [(5, 1), (39, 1), (20, 1e-3), (60, 1)])
def test_least_squares_gives_the_smallest_solution(rows, weakest):
    rng = np.random.default_rng(rows)
    matrix, target = rng.normal(size=(rows, 80)).view(complex), rng.normal(size=80).view(complex)
    matrix[0] *= weakest
    matrix /= np.linalg.norm(matrix, axis=0)
    solution, unique = least_squares(gram := matrix.conj().T @ matrix, target)
    np.testing.assert_allclose(solution, np.linalg.pinv(gram, 1e-10, hermitian=True) @ target, rtol=1e-6)
    assert unique == (rows >= 40)


def test_cells_with_the_same_echo_share_the_amplitude():
    radar = rf.CodedRadar(rf.kerdock(11), rf.AntennaArray.random(1, 8, 0))
    found = rf.detect(radar, radar.echo(0.25, 3, 2), noise_std=0.01)
    assert sorted(found.delay) == list(range(11))
    np.testing.assert_allclose(found.amplitude, 1 / 11)
    assert "cannot be told apart" in found.notes[0]


def test_stopping_short_is_reported(monkeypatch):
    monkeypatch.setattr("radarflow.recovery.lasso.solver._MAX_PASSES", 1)
    radar, samples, noise_std, *_ = problem(0, 20, 20, family=rf.fhos)
    found = rf.detect(radar, samples, noise_std=noise_std)
    assert not found.converged
    assert "stopped short" in found.notes[0]


def test_the_penalty_overrides_the_noise_level():
    radar, samples, noise_std, *_ = problem(0, 5, 20)
    largest = np.abs(radar.exact.correlate(samples)).max()
    assert len(rf.detect(radar, samples, noise_std=noise_std, penalty=1.0001 * largest)) == 0
    assert len(rf.detect(radar, samples, penalty=0.9999 * largest)) == 1


def test_a_fit_whose_neighbours_cancel_says_so():
    sweep = {"carrier_hz": 77e9, "slope_hz_per_s": 30e12, "sample_rate_hz": 5e6, "chirp_seconds": 60e-6}
    radar = rf.FmcwRadar(rf.AntennaArray.uniform(2, 4), chirps=8, samples=16, **sweep)
    between_cells = radar.echo([0.03, -0.4, 0.6], [3.4, 8.5, 12.3], [1.4, -2.5, 0.3])
    assert "cancel each other" in rf.detect(radar, between_cells, noise_std=0.05).notes[-1]
    assert rf.detect(radar, radar.echo(0.25, 3, 1), noise_std=0.05).notes == ()


def test_with_only_a_penalty_the_noise_is_what_the_fit_leaves():
    radar, samples, noise_std, *_ = problem(0, 5, 20)
    assert rf.detect(radar, samples, penalty=10 * noise_std).noise_std == pytest.approx(noise_std, rel=0.15)

"""Pd in the paper's experiments, against figures from an independent NumPy implementation."""

import numpy as np
import pytest

import radarflow as rf


def paper_roc(method, size, family, targets, snr_db, trials):
    flow = rf.Flow.load("paper")
    flow["waveforms"].configure(family=family, count=size[0], length=size[2])
    flow["channel"].configure(receivers=size[1], targets=targets)
    flow["noise"].configure(snr_db=snr_db)
    flow["detector"].configure(method=method)
    flow.run(frames=trials)
    return flow["roc"].curve()


@pytest.mark.parametrize(
    ("method", "size", "family", "targets", "snr_db", "trials", "pfa", "expected", "error"),
    [
        ("lasso", (6, 6, 37), "kerdock", 10, 15, 50, 1e-4, 1.00, 0.01),
        ("lasso", (6, 6, 37), "kerdock", 20, 15, 50, 1e-4, 0.99, 0.02),
        ("lasso", (6, 6, 37), "kerdock", 40, 15, 60, 1e-4, 0.25, 0.08),
        ("lasso", (6, 6, 37), "kerdock", 20, 25, 30, 1e-4, 1.00, 0.01),
        ("lasso", (6, 6, 37), "kerdock", 40, 20, 30, 1e-3, 0.50, 0.15),
        ("matched", (6, 6, 37), "kerdock", 10, 20, 100, 1e-4, 0.84, 0.05),
        ("matched", (6, 6, 37), "kerdock", 20, 20, 100, 1e-4, 0.31, 0.05),
        ("matched", (6, 6, 37), "kerdock", 40, 20, 100, 1e-4, 0.06, 0.02),
        ("lasso", (1, 8, 11), "fhos", 10, 15, 200, 1e-2, 0.91, 0.04),
        ("lasso", (1, 8, 11), "fhos", 20, 15, 200, 1e-2, 0.43, 0.04),
        ("lasso", (2, 8, 17), "kerdock", 20, 15, 200, 1e-2, 0.79, 0.04),
        ("lasso", (2, 8, 17), "fhos", 20, 15, 200, 1e-2, 0.83, 0.04),
    ],
)
def test_pd(method, size, family, targets, snr_db, trials, pfa, expected, error):
    found = paper_roc(method, size, family, targets, snr_db, trials).pd_at(pfa)
    assert found == pytest.approx(expected, abs=error)


@pytest.mark.parametrize("targets", [5, 10, 20])
def test_one_kerdock_transmitter_does_as_well_as_not_measuring_delay(targets):
    """The 11 delays share one echo. A perfect detector reports each (azimuth, Doppler) as 11 equal cells."""
    rng, trials = np.random.default_rng(0), 2000
    scenes = np.zeros((trials, 88 * 11), complex)
    for scene in scenes:
        scene[rng.choice(len(scene), targets, replace=False)] = np.exp(2j * np.pi * rng.random(targets))
    groups = scenes.reshape(-1, 11)
    hits = np.count_nonzero(groups, axis=1)[np.argsort(-np.abs(groups.sum(axis=1)))]
    allowed = np.cumsum(11 - hits) <= 1e-2 * trials * (88 * 11 - targets)
    found = paper_roc("lasso", (1, 8, 11), "kerdock", targets, 15, 300).pd_at(1e-2)
    assert found == pytest.approx(hits[allowed].sum() / (trials * targets), abs=0.02)

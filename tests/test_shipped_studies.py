"""The shipped studies, and `radarflow study paper` against an independent NumPy implementation's figures."""

import csv
import subprocess
import sys

import pytest

import radarflow as rf
from radarflow.analysis.studies import Study, shipped_studies

TRIALS = 50
# The reference's Pd by the number of targets, and about three standard errors of 50 trials. Tolerances are
# fixed: taken from the study's own intervals, they would grow with a fault that made its results scatter.
REFERENCE = {
    ("kerdock", 15, "1e-4"): {10: (1.00, 0.005), 20: (0.99, 0.015), 40: (0.25, 0.07)},
    ("kerdock", 20, "1e-4"): {10: (1.00, 0.005), 20: (1.00, 0.005)},
    ("kerdock", 25, "1e-4"): {10: (1.00, 0.005), 20: (1.00, 0.005)},
    ("simo", "fhos", "1e-2"): {5: (0.98, 0.03), 10: (0.91, 0.04), 20: (0.43, 0.07)},
    ("mimo", "kerdock", "1e-2"): {5: (0.99, 0.02), 10: (0.98, 0.02), 20: (0.79, 0.05)},
    ("mimo", "fhos", "1e-2"): {5: (1.00, 0.01), 10: (1.00, 0.01), 20: (0.83, 0.05)},
    # The optimum is not unique. These are a perfect detector's figures: see test_reference_figures.py.
    ("simo", "kerdock", "1e-2"): {5: (0.21, 0.07), 10: (0.12, 0.04), 20: (0.09, 0.03)},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    command = [sys.executable, "-m", "radarflow", "study", "paper", "--out", str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder


def measured(folder, experiment, swept, targets, pfa):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = (
            row
            for row in csv.DictReader(file)
            if (row["experiment"], row["channel.targets"]) == (experiment, str(targets))
            and str(swept) in (row["noise.snr_db"], row["waveforms.family"])
        )
    assert row["trials"] == str(TRIALS)
    return float(row[f"pd_at_pfa_{pfa}"])


def paper_pd(pfa, trials, settings):
    """A variant of the study, with more trials or with a fault."""
    flow = rf.Flow.load("paper")
    for place, value in settings.items():
        flow.assign(place, value)
    flow.run(trials)
    return flow["roc"].curve().pd_at(pfa)


@pytest.mark.parametrize("name", ["paper", "detectors", "phase-transition"])
def test_a_shipped_study_is_ready_to_run(name):
    assert not Study.load(shipped_studies()[name]).check()


def test_the_paper_study_draws_the_five_figures(folder):
    stems = ["kerdock-roc-15", "kerdock-roc-20", "kerdock-roc-25", "mimo-roc", "simo-roc"]
    wanted = {f"{stem}.{suffix}" for stem in stems for suffix in ("png", "pdf", "svg")}
    assert {path.name for path in (folder / "figures").iterdir()} == wanted


@pytest.mark.parametrize(("experiment", "swept", "pfa"), REFERENCE)
def test_pd_is_the_references(folder, experiment, swept, pfa):
    for targets, (expected, tolerance) in REFERENCE[experiment, swept, pfa].items():
        pd = measured(folder, experiment, swept, targets, pfa)
        assert pd == pytest.approx(expected, abs=tolerance), targets


@pytest.mark.parametrize("fault", [{"noise.snr_db": 13}, {"channel.receivers": 5}])
def test_the_tolerances_notice_two_decibels_or_a_lost_receiver(fault):
    expected, tolerance = REFERENCE["kerdock", 15, "1e-4"][20]
    assert paper_pd(1e-4, TRIALS, {"channel.targets": 20} | fault) < expected - tolerance


@pytest.mark.parametrize("snr_db", [20, 25])
def test_forty_targets_at_high_snr_defeat_the_least_squares_fit(folder, snr_db):
    """At Pfa 1e-3 the curve is steep, and 50 trials scatter by 0.06. The reference has one digit there."""
    assert measured(folder, "kerdock", snr_db, 40, "1e-4") < 0.1
    pd = paper_pd(1e-3, 200, {"channel.targets": 40, "noise.snr_db": snr_db})
    assert pd == pytest.approx(0.5, abs=0.1)

"""The shipped studies, and `radarflow study paper` against an independent NumPy implementation's figures."""

import csv
import math
import subprocess
import sys

import pytest

from radarflow.analysis.studies import Study, shipped_studies

TRIALS = 50
Z_95 = 1.96


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    command = [sys.executable, "-m", "radarflow", "study", "paper", "--out", str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder


def measured(folder, experiment, swept, targets, pfa):
    """Pd and its standard error."""
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = (
            row
            for row in csv.DictReader(file)
            if (row["experiment"], row["channel.targets"]) == (experiment, str(targets))
            and str(swept) in (row["noise.snr_db"], row["waveforms.family"])
        )
    assert row["trials"] == str(TRIALS)
    pd, low, high = (float(row[f"pd_at_pfa_{pfa}{end}"]) for end in ("", "_low", "_high"))
    return pd, (high - low) / 2 / Z_95


@pytest.mark.parametrize("name", ["paper", "detectors", "phase-transition"])
def test_a_shipped_study_is_ready_to_run(name):
    assert not Study.load(shipped_studies()[name]).check()


def test_the_paper_study_draws_the_five_figures(folder):
    stems = ["kerdock-roc-15", "kerdock-roc-20", "kerdock-roc-25", "mimo-roc", "simo-roc"]
    wanted = {f"{stem}.{suffix}" for stem in stems for suffix in ("png", "pdf", "svg")}
    assert {path.name for path in (folder / "figures").iterdir()} == wanted


@pytest.mark.parametrize(
    ("experiment", "swept", "pfa", "reference_trials", "by_targets"),
    [
        ("kerdock", 15, "1e-4", 200, {10: "1.00", 20: "0.99"}),
        ("kerdock", 20, "1e-4", 200, {10: "1.00", 20: "1.00"}),
        ("kerdock", 25, "1e-4", 200, {10: "1.00", 20: "1.00"}),
        ("kerdock", 15, "1e-4", 60, {40: "0.25"}),
        ("kerdock", 20, "1e-3", 60, {40: "0.5"}),
        ("kerdock", 25, "1e-3", 60, {40: "0.5"}),
        ("simo", "fhos", "1e-2", 500, {5: "0.98", 10: "0.91", 20: "0.43"}),
        ("mimo", "kerdock", "1e-2", 500, {5: "0.99", 10: "0.98", 20: "0.79"}),
        ("mimo", "fhos", "1e-2", 500, {5: "1.00", 10: "1.00", 20: "0.83"}),
    ],
)
def test_pd_is_within_three_standard_errors(folder, experiment, swept, pfa, reference_trials, by_targets):
    for targets, reference in by_targets.items():
        pd, error = measured(folder, experiment, swept, targets, pfa)
        both = error * math.sqrt(1 + TRIALS / reference_trials)
        rounding = 0.5 * 10 ** -len(reference.partition(".")[2])  # half of its last digit
        assert pd == pytest.approx(float(reference), abs=3 * both + rounding), targets


@pytest.mark.parametrize("snr_db", [20, 25])
def test_forty_targets_at_high_snr_defeat_the_least_squares_fit(folder, snr_db):
    pd, error = measured(folder, "kerdock", snr_db, 40, "1e-4")
    assert pd < 0.1 + 3 * error


@pytest.mark.parametrize(("targets", "expected"), [(5, 0.21), (10, 0.12), (20, 0.09)])
def test_one_kerdock_transmitter_shares_amplitude_among_identical_cells(folder, targets, expected):
    """The optimum is not unique. These are a perfect detector's figures: see test_reference_figures.py."""
    pd, error = measured(folder, "simo", "kerdock", targets, "1e-2")
    assert pd == pytest.approx(expected, abs=3 * error + 0.005)

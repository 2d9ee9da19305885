"""The design report against dense matrices, closed forms and brute force."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import dense_matrix, gaussian

import radarflow as rf
from radarflow.analysis.design import Row, assess, codes, matrix, probe, search_arrays
from radarflow.analysis.design.rows import Estimate
from radarflow.analysis.design.search import peak_sidelobe_db
from radarflow.blocks import NoiseInjector, RandomArrayChannel, WaveformSource
from radarflow.model.fmcw import FmcwRadar


def radar_of(waveforms, receivers=3, seed=0, **options):
    return rf.CodedRadar(waveforms, rf.AntennaArray.random(len(waveforms), receivers, seed), **options)


def report_on(radar, noise_std=None):
    return assess(rf.Echo(radar, np.ones(radar.shape), noise_std=noise_std))


def dense_figures(full):
    norms = np.linalg.norm(full, axis=0)
    unit = full / norms
    return {
        "coherence": np.abs(unit.conj().T @ unit - np.eye(len(norms))).max(),
        "squared_norm": np.linalg.norm(full, 2) ** 2,
        "normalized_squared_norm": np.linalg.norm(unit, 2) ** 2,
        "least_column": norms.min() ** 2,
        "greatest_column": norms.max() ** 2,
    }


def assert_matches_dense(report, full):
    for key, value in dense_figures(full).items():
        row = report[f"matrix.{key}"]
        assert (row.value, row.quality) == (pytest.approx(value, rel=1e-6, abs=1e-9), "exact"), key


GRIDS = [
    {},
    {"periods": 3},
    {"periods": 2, "dopplers": range(-7, 7)},
    {"dopplers": [-2, 0, 2]},
    {"delays": [1, 2, 3], "dopplers": [-1, 0, 1]},
    {"delays": [0, 1, 5], "sin_azimuths": [-0.7, 0.1, 0.2]},
    {"delays": [0, 0.5, 1.25], "dopplers": [-0.5, 0.3]},
    {"delays": [2], "dopplers": [1], "sin_azimuths": [0.3]},
]


@pytest.mark.parametrize("grid", GRIDS, ids=str)
@pytest.mark.parametrize("family", [rf.kerdock, rf.fhos])
def test_coherence_and_norms_equal_the_dense_matrixs(family, grid):
    radar = radar_of(family(7, count=2), **grid)
    assert_matches_dense(report_on(radar), dense_matrix(radar))


@settings(max_examples=25, derandomize=True, database=None, deadline=None)
@given(st.integers(0, 999), st.integers(1, 3), st.integers(2, 8), st.integers(1, 8), st.integers(1, 2))
def test_any_codes_and_windows_equal_the_dense_matrixs(seed, count, length, delays, periods):
    waveforms = gaussian(np.random.default_rng(seed), (count, length))
    window = {"delays": range(min(delays, length)), "dopplers": range(-1, 1 + seed % 3)}
    radar = radar_of(waveforms, 2, seed, periods=periods, **window)
    assert_matches_dense(report_on(radar), dense_matrix(radar))


def test_another_radar_gets_all_but_the_papers_sections():
    timing = {"carrier_hz": 77e9, "slope_hz_per_s": 6e13, "sample_rate_hz": 2e6, "chirp_seconds": 1e-4}
    radar = FmcwRadar(rf.AntennaArray.random(2, 2, 0), chirps=3, samples=4, **timing)
    report = report_on(radar, 0.1)
    assert [section.key for section in report.sections] == ["coverage", "size", "matrix", "noise"]
    assert not report["matrix.coherence"].relation
    assert report["coverage.range_resolution"].value == pytest.approx(299_792_458 / (2 * 6e13 * 4 / 2e6))
    echoes = [radar.echo(*cell).ravel() for cell in radar.grid.positions(np.arange(radar.grid.size))]
    assert_matches_dense(report, np.transpose(echoes))


def test_a_grid_too_large_is_bounded_or_skipped_and_says_so(monkeypatch):
    radar = radar_of(rf.fhos(7, count=2), delays=range(5))
    dense = dense_figures(dense_matrix(radar))
    for name in "COHERENCE_WORK", "NORM_WORK":
        monkeypatch.setattr(matrix, name, 1e5)
    for key in "coherence", "squared_norm":
        row = report_on(radar)[f"matrix.{key}"]
        assert dense[key] / 3 < row.value <= dense[key] * (1 + 1e-9)
        assert row.value_text.startswith("at least")
        assert row.verdict == "unknown"
    monkeypatch.setattr(matrix, "COHERENCE_WORK", 1)
    assert report_on(radar)["matrix.coherence"].value_text == "skipped"


@pytest.mark.parametrize(
    ("relation", "bound", "holds"), [("≤", 3, None), ("≤", 1, False), (">", 1, True), (">", 3, None)]
)
def test_a_lower_bound_settles_only_what_it_can(relation, bound, holds):
    assert Row.compared("", "", Estimate(2, "at least"), relation, bound).holds is holds


def test_the_papers_figures_follow_from_its_formulas():
    first = probe(rf.Flow.load("paper"))
    report, sigma, log = assess(first.echo), first.echo.noise_std, math.log(36 * 37 * 37)
    expected = {
        "coverage.range_resolution": 299_792_458 / 1e6,
        "coverage.unambiguous_range": 37 * 299_792_458 / 1e6,
        "coverage.unambiguous_speed": 299_792_458 / 35e9 * 500e3 / 4,
        "size.matrix_bytes": 222 * 49_284 * 16,
        "noise.penalty": 2 * sigma * math.sqrt(2 * log),
        "guarantees.amplitude": 8 * math.sqrt(3) * sigma / 6 * math.sqrt(2 * log),
        "guarantees.error": 5 * sigma * math.sqrt(3 * 222) / np.linalg.norm(first.echo.samples),
        "kerdock_theorem.length": 32 * 216 * log,
        "general_theorem.samples": 37 * 6 * log**4,
        "waveforms.papr": 0,
    }
    assert {path: report[path].value for path in expected} == pytest.approx(expected)
    bounds = [row.bound for row in report.sections[2].rows]
    assert bounds == pytest.approx([8 * log, None, 2 * 37 * 36**2, 6 * 37 * 36, 12, 60])
    theorem = next(section for section in report.sections if section.key == "kerdock_theorem")
    undone = {row.key: row.holds for row in theorem.rows if not row.holds}
    assert undone == {"length": False, "enough_transmitters": False, "amplitude": False, "sparsity": None}
    assert not report.warnings


def test_waveform_figures():
    assert codes.peak_ambiguity(rf.alltop(11)).value == pytest.approx(11**-0.5)
    assert codes.peak_ambiguity(rf.fhos(37, count=1)).value <= 2 * 37**0.5 / 36
    assert codes.peak_to_average_db(rf.fhos(11)).value == pytest.approx(10 * math.log10(11 / 10))
    assert codes.are_distinct_kerdock(rf.kerdock(11, count=4, j=3))
    for other in rf.kerdock(11, count=2)[[1, 1]], rf.alltop(11, count=2), rf.fhos(11), np.ones((1, 9)):
        assert not codes.are_distinct_kerdock(other)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"waveforms.count": 1}, "One Kerdock code"),
        ({"channel.targets": 40}, "too many"),
        ({"noise.definition": "per_target"}, "penalty is above"),
        ({"channel.aperture": 200}, "narrower than an azimuth cell"),
        ({"channel.tx": [0, 1, 2, 3, 4, 5], "channel.rx": [0, 1, 2]}, "sidelobe at"),
    ],
)
def test_poor_choices_are_warned_of(changes, words):
    flow = rf.Flow.load("paper")
    for place, value in changes.items():
        flow.assign(place, value)
    assert words in " ".join(assess(probe(flow).echo).warnings)


def test_the_search_reports_the_true_sidelobe_of_its_best_array():
    radar = radar_of(rf.kerdock(11, count=4), 5)
    found = search_arrays(radar, 300, 1)
    pattern = np.exp(2j * np.pi * np.outer(np.linspace(0.1, 1.9, 20_000), found.array.virtual)).mean(axis=1)
    assert found.best_db == pytest.approx(20 * np.log10(np.abs(pattern).max()), abs=0.1)
    assert found.best_db < found.median_db - 2
    assert found.array == search_arrays(radar, 300, 1).array
    assert 0 <= found.array.virtual.min() <= found.array.virtual.max() <= 20
    assert search_arrays(radar, 10**6, stopped=lambda: True).draws < 10**4
    uniform = radar.replace(array=rf.AntennaArray.uniform(4, 5))
    assert peak_sidelobe_db(uniform) == pytest.approx(-13.2, abs=0.2)


def test_a_search_that_cannot_be_made_is_refused():
    radar = radar_of(rf.kerdock(7, count=2))
    for subject, draws in (radar, 0), (radar, 10**9), (radar.replace(sin_azimuths=[0]), 5):
        with pytest.raises(rf.InputError):
            search_arrays(subject, draws)


class Slow(rf.Block):
    def process(self, echo: rf.Echo) -> rf.Echo:
        self.wait(3600)
        return echo.scaled(2)


class Untouchable(rf.Block):
    def start(self):
        raise AssertionError("a sink was started")

    def process(self, echo: rf.Echo) -> None: ...


def test_a_probe_reaches_the_noise_without_waiting_or_running_a_sink():
    flow = rf.Flow()
    noise = NoiseInjector(noise_std=0.3)
    flow.connect(WaveformSource(), RandomArrayChannel(name="sky"), noise, Slow(), Untouchable())
    first = probe(flow)
    assert (first.echo.noise_std, first.origin.name) == (0.6, "sky")
    assert not flow.disabled
    flow.bypassed.add(noise.name)
    assert probe(flow).echo.noise_std == 0


def test_mistakes_stop_a_probe_only_if_they_come_before_the_echo():
    flow = rf.Flow.load("paper")
    flow.assign("detector.method", "guess")
    assert "detector.method" in probe(flow).warnings[0]
    flow.assign("channel.receivers", "-1")
    with pytest.raises(rf.FlowError, match="receivers"):
        probe(flow)
    with pytest.raises(rf.InputError, match="gives an echo"):
        probe(flow_of(WaveformSource()))


def flow_of(block):
    flow = rf.Flow()
    flow.add(block)
    return flow


class Silent(rf.Block):
    def process(self) -> rf.Echo:
        while True:
            self.wait(1)


def test_a_probe_gives_up_on_a_silent_source_when_told_or_in_time(monkeypatch):
    with pytest.raises(rf.InputError, match=r"'silent'.*Stopped"):
        probe(flow_of(Silent()), stopped=lambda: True)
    monkeypatch.setattr("radarflow.graph.run.dry_run.PATIENCE_SECONDS", 0.02)
    with pytest.raises(rf.InputError, match=r"'silent'.*No frame came in 0.02 s"):
        probe(flow_of(Silent()))


@pytest.mark.parametrize("transmitters", [1, 3])
def test_the_unambiguous_speed_of_fmcw_is_set_beside_the_usual_figure(transmitters):
    timing = {"slope_hz_per_s": 3e13, "sample_rate_hz": 5e6, "chirp_seconds": 1e-4, "propagation_speed": 3e8}
    array = rf.AntennaArray.uniform(transmitters, 2)
    radar = FmcwRadar(array, chirps=4, samples=8, carrier_hz=75e9, **timing)
    row = report_on(radar)["coverage.unambiguous_speed"]
    assert row.value == pytest.approx(0.004 / (4 * 1e-4))
    assert (
        row.note.startswith("3 times the usual TDM figure of 3.333 m/s") if transmitters > 1 else not row.note
    )

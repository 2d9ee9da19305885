import cmath
import csv
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.figures import save_figure
from radarflow.analysis.views.array import ArrayView
from radarflow.analysis.views.waveform import MAX_SIDE, WaveformView, ambiguity
from radarflow.model.frames import Waveforms
from radarflow.model.waveforms import random_phase, zadoff_chu

quick = settings(max_examples=20, deadline=None, derandomize=True, database=None)


def direct_sum(a, b, delay, doppler):
    n = len(a)
    terms = (
        a[k].conjugate() * b[(k - delay) % n] * cmath.exp(2j * math.pi * doppler * k / n) for k in range(n)
    )
    return abs(sum(terms)) / np.linalg.norm(a) / np.linalg.norm(b)


@quick
@given(st.integers(2, 12), st.integers(0, 1000))
def test_ambiguity_is_the_direct_sum(length, seed):
    codes = np.random.default_rng(seed).normal(size=(2, length, 2)) @ [1, 1j]
    table = WaveformView.of(Waveforms(codes), 0, 1).columns()
    points = list(zip(table["delay"], table["doppler"], strict=True))
    assert len(set(points)) == length**2
    for name, other in ("auto_0", codes[0]), ("cross_0_1", codes[1]):
        assert table[name] == pytest.approx([direct_sum(codes[0], other, *at) for at in points], abs=1e-12)


def test_ambiguity_is_the_radars_own_response():
    codes = random_phase(11, 2, seed=1)
    first, second = (rf.CodedRadar(code[None], rf.AntennaArray([0], [0])) for code in codes)
    response = abs(np.vdot(first.echo(0, 0, 0), second.echo(0, 3, -2)))
    assert WaveformView.of(Waveforms(codes), 0, 1).surfaces[1][5 - 2, 5 + 3] == pytest.approx(response)


def test_kerdock_codes_have_a_ridge_and_a_flat_cross_ambiguity():
    view = WaveformView.of(Waveforms(rf.kerdock(37, 3)), 1, 2)
    assert view.surfaces[0] == pytest.approx(np.eye(37), abs=1e-12)
    assert view.surfaces[1] == pytest.approx(np.full((37, 37), 37**-0.5))
    assert view.surface_title(1) == "Cross 1 × 2: peak −15.7 dB"


def test_a_long_code_shows_its_centre_in_bounded_memory():
    codes = random_phase(20_011, 2, seed=2)
    tracemalloc.start()
    view = WaveformView.of(Waveforms(codes), 0, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6  # the whole function would take 3 GB
    assert view.surfaces[1].shape == (MAX_SIDE, MAX_SIDE)
    assert "central 127" in view.caption
    assert view.surfaces[1][63 + 40, 63 - 7] == pytest.approx(direct_sum(*codes, -7, 40))


def test_ambiguity_ignores_scale_and_survives_a_silent_code():
    code, shifts = zadoff_chu(7)[0], np.arange(-3, 4)
    assert ambiguity(code * 1e200, code * 1e-200, shifts) == pytest.approx(ambiguity(code, code, shifts))
    assert not ambiguity(code, 0 * code, shifts).any()


def test_the_waveform_display_recomputes_only_on_a_change():
    block = blocks.WaveformDisplay()
    assert block.view() is None
    block.process(Waveforms(rf.kerdock(7, 3)))
    first = block.view()
    block.process(Waveforms(rf.kerdock(7, 3)))
    assert block.view() is first
    block.configure(against=2)
    assert block.view().pair == (1, 2)
    block.configure(against=9)
    with pytest.warns(UserWarning, match="last code is number 0"):
        block.process(Waveforms(rf.kerdock(11)))
    assert [surface.shape for surface in block.view().surfaces] == [(11, 11)]


def test_a_filled_array_has_the_textbook_beam():
    view = ArrayView.of(rf.AntennaArray.uniform(8, 8))
    azimuth, level = view.sidelobe
    assert level == pytest.approx(-13.26, abs=0.02)
    assert abs(azimuth) == pytest.approx(math.degrees(math.asin(1.4303 / 32)), abs=0.05)
    assert view.beamwidth_deg == pytest.approx(math.degrees(0.886 / 32), rel=0.002)
    assert view.steered(60).beamwidth_deg == pytest.approx(2 * view.beamwidth_deg, rel=0.01)


def test_steering_brings_a_grating_lobe_into_view():
    view = ArrayView.of(rf.AntennaArray([0], 0.8 * np.arange(16)))
    assert view.sidelobe[1] < -13
    assert view.steered(30).sidelobe == pytest.approx((math.degrees(math.asin(0.5 - 1.25)), 0), abs=0.1)


@quick
@given(st.integers(0, 1000), st.floats(-90, 90))
def test_the_pattern_is_the_sum_over_virtual_antennas(seed, steer):
    array = rf.AntennaArray.random(3, 4, seed)
    view = ArrayView.of(array, steer)
    azimuths, levels = view.pattern
    offsets = np.sin(np.radians(azimuths)) - math.sin(math.radians(steer))
    direct = abs(np.exp(2j * np.pi * np.outer(offsets, array.virtual)).mean(axis=1))
    assert 10 ** (levels[2, 1:-1] / 20) == pytest.approx(direct[1:-1], abs=1e-9)
    assert view.outline()[1].max(axis=1) == pytest.approx(levels.max(axis=1))
    assert view.positions()[2] == pytest.approx(array.virtual)


def test_arrays_with_no_lobes_to_measure_say_so():
    single, vast = ArrayView.of(rf.AntennaArray([0], [0])), ArrayView.of(rf.AntennaArray([0], [0, 1e9]))
    assert (single.sidelobe, single.beamwidth_deg, vast.sidelobe) == (None, None, None)
    assert "too narrow" in vast.pattern_title
    assert len(vast.offsets) < 70_000


def test_a_run_with_no_screen_saves_the_displays(tmp_path):
    flow = rf.Flow(seed=1)
    source, detector = blocks.WaveformSource(length=11, count=2), blocks.SparseDetector()
    flow.connect(source, blocks.RandomArrayChannel(receivers=4, targets=2), blocks.NoiseInjector(), detector)
    flow.connect(source, blocks.WaveformDisplay(name="codes"))
    table, score = blocks.DetectionsTable(), blocks.ScoreSink()
    for sink in blocks.ArrayDisplay(name="array"), table, score:
        flow.connect(detector, sink)
    flow.run(3, out=tmp_path)
    for name in "codes", "array":
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "array.csv").open() as file:
        assert [row["kind"] for row in csv.DictReader(file)].count("receiver") == 4
    with (tmp_path / "detections_table.csv").open() as file:
        last = [float(row["range_m"]) for row in csv.DictReader(file) if row["frame"] == "2"]
    assert last
    assert table.view().columns()["range_m"].tolist() == last
    assert score.view().rows()["Targets found"] == f"{score.score().found} of 6"
    for block in table, score:
        save_figure(block.view().figure(), tmp_path / "table.png")

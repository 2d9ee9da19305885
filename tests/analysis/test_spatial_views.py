from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from spatial import CASES, brightest, changed, frame_of, small_radar

import radarflow as rf
from radarflow.analysis.views.cube import CubeView
from radarflow.analysis.views.layers import pooled
from radarflow.analysis.views.maps import PLANES, MapView
from radarflow.analysis.views.plan import MAX_TRAIL_POINTS, PlanView
from radarflow.analysis.views.space import COLUMNS, rulers_of
from radarflow.blocks import CubeDisplay, MapDisplay, PlanDisplay
from radarflow.errors import InputError


@pytest.mark.parametrize("case", CASES)
def test_a_printed_marker_is_on_the_centre_of_the_brightest_cell(case):
    make, target, cell = CASES[case]
    radar = make()
    view = MapView.of(frame_of(radar, target))
    figure = view.figure()
    canvas, panels = FigureCanvasAgg(figure), figure.axes[:-1]
    assert len(panels) == (1 if case.startswith("one") else 3)

    def render(kind):
        for panel in panels:
            for line in panel.lines:
                line.set_visible(line.get_label() == kind)
        canvas.draw()
        figure.set_layout_engine("none")
        pixels = np.array(canvas.buffer_rgba())[::-1]
        boxes = (np.rint(panel.bbox.extents).astype(int) for panel in panels)
        return [pixels[bottom + 3 : top - 3, left + 3 : right - 3] for left, bottom, right, top in boxes]

    for bare, truth, found, axes in zip(
        *map(render, ("", "truth", "1 detection")), view.planes.values(), strict=True
    ):
        expected = (np.take(cell, axes) + 0.5) / np.take(radar.grid.shape, axes) * np.add(
            bare.shape[1::-1], 6
        ) - 3
        assert brightest(bare) == pytest.approx(expected, abs=2.5)
        assert changed(truth, bare) == pytest.approx(brightest(bare), abs=2.5)
        assert changed(found, bare) == pytest.approx(brightest(bare), abs=2.5)


@pytest.mark.parametrize("cut", ["maximum", "slice"])
def test_each_row_is_the_correlation_with_an_echo_from_its_place(cut):
    radar = small_radar()
    frame = frame_of(radar, [(0.5, 3, 4), (-0.2, 8.4, -1.5)], [1, 0.5j])
    rows = MapView.of(frame, cut=cut).columns()
    assert len(rows["map"]) == 13 * 13 + 2 * 8 * 13
    for *place, level in zip(
        *(rows[name][::7] for name in (*COLUMNS[:3], "level_db_over_noise")), strict=True
    ):
        (position,) = rf.Scene(place[1], place[0], place[2]).seen_by(radar).positions
        atom = radar.echo(*position)
        expected = abs(np.vdot(atom, frame.echo.samples)) / np.linalg.norm(atom) / 0.1
        assert 10 ** (level / 20) == pytest.approx(expected, rel=1e-3, abs=1e-3)
    if cut == "slice":
        assert rows["azimuth_deg"][rows["map"] == "range_doppler"] == pytest.approx(30)


@pytest.mark.parametrize("size", [1e-60, 1.0, 1e60])
def test_levels_do_not_depend_on_the_unit_of_the_samples(size):
    radar = small_radar()
    echo = frame_of(radar, (0.5, 3, 4)).echo
    energy_db = 20 * np.log10(np.linalg.norm(echo.samples))
    assert MapView.of(echo.scaled(size)).peak_db == pytest.approx(energy_db + 20, abs=1e-3)
    unknown = MapView.of(rf.Echo(radar, echo.samples * size))
    assert (unknown.peak_db, unknown.level_title) == (pytest.approx(energy_db + 20 * np.log10(size)), "dB")


def test_the_colour_scale_reaches_from_the_peak_to_the_background():
    radar = small_radar()
    noise = np.random.default_rng(1).normal(size=(*radar.shape, 2)) @ [1, 1j] / np.sqrt(2)
    view = MapView.of(rf.Echo(radar, noise, noise_std=1.0), cut="slice")
    assert view.bottom_db == pytest.approx(10 * np.log10(-np.log(0.75)), abs=2)  # Rayleigh's quartile
    assert 0 <= view.top_db - view.peak_db < 1
    assert replace(view, span_db=33).bottom_db == view.top_db - 33


def test_an_ambiguous_target_is_marked_where_its_echo_appears():
    view = MapView.of(frame_of(small_radar(), (0.5, 3 + 13, 4 - 13)))
    assert view.truth[0] == pytest.approx(np.add(view.strongest, 0.5))


def test_marks_off_the_map_or_off_the_slice_are_left_out():
    frame = frame_of(small_radar(delays=range(6)), [(0.5, 3, 4), (0.75, 1, 0), (0.5, 9, 0)], [1, 0.3, 0.3])
    counts = [
        len(view.marks_on(view.truth, PLANES["Range–Doppler"]))
        for view in (MapView.of(frame), MapView.of(frame, cut="slice"))
    ]
    assert counts == [2, 1]


def test_detections_with_no_echo_are_refused():
    with pytest.raises(InputError, match="no echo"):
        MapView.of(replace(frame_of(small_radar(), []), echo=None))


@given(st.integers(1, 5000), st.integers(1, 700), st.floats(0, 0.999), st.floats(0, 1), st.floats(0, 1))
def test_a_peak_in_sight_survives_at_its_own_pixel(cells, pixels, where, before, after):
    peak = int(where * cells)
    line = np.zeros((1, cells), np.float32)
    line[0, peak] = 1
    low, high = peak * before, peak + 1 + (cells - peak - 1) * after
    kept, taken = pooled(line, 1, (low, high), pixels)
    lit = np.flatnonzero(kept[0, taken])
    assert lit.mean() + 0.5 == pytest.approx((peak + 0.5 - low) / (high - low) * pixels, abs=0.501)


def test_azimuth_ticks_lie_at_their_sines():
    ticks = {text: place for place, text in rulers_of(small_radar())[0].ticks(6)}
    assert (ticks["−30"], ticks["0"], ticks["30"]) == pytest.approx((2.5, 4.5, 6.5))
    assert ticks["−60"] == pytest.approx(4.5 - 4 * np.sqrt(3) / 2)


def test_the_cube_lists_the_strongest_cells_first():
    frame = frame_of(small_radar(), (0.5, 3, 4))
    rows = CubeView.of(frame, cells=5).columns()
    assert list(rows["kind"]) == ["cell"] * 5 + ["detection", "truth"]
    for name in COLUMNS[:3]:
        assert rows[name][[0, 5, 6]] == pytest.approx(getattr(frame, name)[0])
    exact = np.sort(abs(frame.radar.exact.correlate(frame.echo.samples)), axis=None)[:-6:-1]
    assert rows["level_db_over_noise"][:5] == pytest.approx(20 * np.log10(exact / 0.1), abs=2e-3)


def test_trails_fade_and_are_bounded():
    radar, plan = small_radar(), PlanDisplay(trail=3)
    for delay in range(1, 9):
        plan.process(frame_of(radar, (0.5, delay, 0)))
    rows = plan.view().columns()
    assert list(rows["frames_ago"]) == [3, 2, 1, 0, 0]
    assert rows["x_m"] == pytest.approx(np.array([5, 6, 7, 8, 8]) * radar.units.metres_per_delay / 2)
    assert (np.diff(plan.view().opacities) > 0).all()
    plan.trail = 0
    assert len(plan.view().points) == 1
    crowd = frame_of(radar, np.ones((600, 3)))
    assert len(PlanView.of(crowd, [PlanView.points_of(crowd)] * 20).points) == MAX_TRAIL_POINTS


@pytest.mark.parametrize("kind", [MapDisplay, PlanDisplay, CubeDisplay])
def test_a_display_saves_even_an_empty_frame_of_one_cell(kind, tmp_path):
    display = kind(name="shown")
    assert display.save(tmp_path) == []
    display.process(frame_of(small_radar(sin_azimuths=[0], delays=[0], dopplers=[0]), []))
    table, picture = display.save(tmp_path)
    assert "range_rate_mps" in table.read_text()
    assert picture.read_bytes().startswith(b"\x89PNG")
    display.start()
    assert display.view() is None

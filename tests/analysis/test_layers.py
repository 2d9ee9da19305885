"""The matched filter, the recovered scene and the residual, and the maps' axes."""

from dataclasses import replace

import numpy as np
import pytest
from planar import SQUARE, board
from reference import gaussian
from rooms import BOARD, KNOWN, real_room
from spatial import ARRAY, frame_of, small_radar

import radarflow as rf
from radarflow.analysis.views import map_export
from radarflow.analysis.views.detections import DetectionsView
from radarflow.analysis.views.maps import PLANES, MapView
from radarflow.blocks import ChirpSource, MapDisplay

ALL = ["matched", "recovered", "residual"]
FMCW = ChirpSource(chirps=16, samples=32).process().radar(ARRAY)


def found_in(echo, method):
    return replace(rf.detect(echo.radar, echo.samples, method, noise_std=echo.noise_std), echo=echo)


def levels(view, layer):
    return view.decibels(view.layer(layer).magnitudes)


def test_the_residual_is_the_matched_filter_of_the_target_that_was_missed():
    radar = small_radar()
    both = frame_of(radar, [(0.5, 3, 4), (-0.2, 8.4, -1.5)], [1, 0.1j])
    view = MapView.of(replace(frame_of(radar, (0.5, 3, 4)), echo=both.echo), show=ALL, units="seconds")
    missed = abs(radar.correlate(radar.echo(-0.2, 8.4, -1.5, 0.1j))) / radar.column_norms[:, None, None]
    assert 10 ** (levels(view, "residual") / 20) == pytest.approx(missed / 0.1, abs=1e-3)


@pytest.mark.parametrize("radar", [small_radar(), FMCW, board(SQUARE)], ids=["coded", "fmcw", "planar"])
@pytest.mark.parametrize("units", ["metres", "seconds"])
def test_a_recovered_target_is_one_cell_as_high_as_its_matched_peak(radar, units):
    position, size = radar.grid.position(sin_azimuth=[0.5], delay=3, doppler=4), np.array([2j])
    echo = rf.Echo(radar, radar.echo_at(position, size), noise_std=0.1)
    found = rf.Detections(radar, position, size, method="x", score=abs(size), noise_std=9, echo=echo)
    view = MapView.of(found, show=ALL, units=units)
    recovered = view.layer("recovered")
    assert np.argwhere(recovered.magnitudes).tolist() == [list(view.strongest)]
    assert view.decibels(recovered.peak) == pytest.approx(view.peak_db, abs=0.01) == view.detection_db[0]
    assert levels(view, "residual").max() < view.peak_db - 100
    for axes in view.planes.values():
        assert view.plane(axes, "recovered").argmax() == view.plane(axes).argmax()


@pytest.mark.parametrize(
    "radar", [small_radar(periods=32, dopplers=range(-16, 16)), FMCW], ids=["coded", "fmcw"]
)
@pytest.mark.parametrize("seed", range(3))
def test_the_scale_is_the_noise_whatever_the_detector_believes(radar, seed):
    samples = radar.echo(0.5, 3, 4, 20) + 7 * gaussian(np.random.default_rng(seed), radar.shape)
    echo = rf.Echo(radar, samples)
    stated = MapView.of(replace(echo, noise_std=np.std(samples - radar.echo(0.5, 3, 4, 20))))
    views = [
        MapView.of(replace(found_in(replace(echo), method), noise_std=belief), show=ALL)
        for method, belief in (("matched", 1e-3), ("ca_cfar", 1e3))
    ]
    assert len({(view.peak_db, view.top_db, view.bottom_db) for view in views}) == 1
    assert views[0].peak_db == pytest.approx(stated.peak_db, abs=1)


def test_the_real_rooms_known_targets_are_recovered_and_leave_the_residual(shared_data):
    view = MapView.of(found_in(rf.Echo(BOARD, real_room(shared_data)), "offgrid"), show=ALL, units="seconds")
    matched, recovered, residual = (view.decibels(view.layer(name).maximum(1, 2)) for name in ALL)
    for _, delay, doppler in KNOWN:
        near = np.s_[delay - 1 : delay + 2, 63 + doppler : 66 + doppler]
        assert recovered[near].max() == pytest.approx(matched[near].max(), abs=3)
        assert residual[near].max() < matched[near].max() - 6


def test_seconds_and_hertz_name_the_same_cell():
    frame = frame_of(small_radar(sample_rate_hz=1e6), (0.5, 3, 4))
    view = MapView.of(frame, units="seconds")
    assert view.texts(view.strongest) == ["30°", "3.0 µs", "308 kHz"]
    assert view.truth[0] == pytest.approx(np.add(view.strongest, 0.5))
    rows = view.columns()
    best = rows["level_db_over_noise"].argmax()
    assert (rows["delay_s"][best], rows["doppler_hz"][best]) == pytest.approx((3e-6, 4e6 / 13))
    table = {column.heading: column.values[0] for column in DetectionsView.of(frame, units="seconds").shown}
    assert (table["Delay (µs)"], table["Doppler (kHz)"]) == pytest.approx((3, 4e3 / 13))


def test_one_antenna_has_no_azimuth_anywhere():
    radar = ChirpSource(transmitters=1, chirps=16, samples=32).process().radar(rf.AntennaArray([0], [0]))
    frame = frame_of(radar, (0, 3, 4))
    view = MapView.of(frame, maps="range_azimuth")
    assert list(view.planes) == ["Range–Doppler"]
    assert not view.caption(PLANES["Range–Doppler"])
    assert "°" not in "".join(
        view.texts(view.strongest) + [c.heading for c in DetectionsView.of(frame).shown]
    )


@pytest.mark.parametrize("cut", ["maximum", "slice"])
def test_a_large_maps_file_is_thinned_and_keeps_each_peak(cut, monkeypatch):
    view = MapView.of(frame_of(small_radar(), (0.5, 3, 4)), cut=cut)
    whole = set(zip(*view.columns().values(), strict=True))
    monkeypatch.setattr(map_export, "MAX_MAP_ROWS", 20)
    rows = view.columns()
    assert set(zip(*rows.values(), strict=True)) < whole
    for name in set(rows["map"]):
        own = rows["level_db_over_noise"][rows["map"] == name]
        assert 10 < len(own) <= 20
        assert own.max() == pytest.approx(view.peak_db, abs=1e-3)


@pytest.mark.parametrize("targets", [[], [(0.5, 3, 4)]])
def test_layers_are_saved_with_their_names(targets, tmp_path):
    display = MapDisplay(name="maps", show=ALL, maps="range_azimuth")
    display.process(frame_of(small_radar(), targets))
    lines = display.save(tmp_path)[0].read_text().splitlines()
    assert lines[0].endswith("level_db_over_noise,layer")
    assert [sum(line.endswith(name) for line in lines) for name in ALL] == [104, len(targets), 104]

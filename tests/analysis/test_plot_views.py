"""The profile, the raw samples, the waterfall and the point cloud."""

from dataclasses import replace

import numpy as np
import pytest
from planar import SQUARE, board
from planar import frame_of as planar_frame
from reference import gaussian
from rooms import BOARD, real_room
from spatial import ARRAY, frame_of, small_radar

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.views.cloud import CloudView
from radarflow.analysis.views.plots import outline
from radarflow.analysis.views.profile import ProfileView
from radarflow.analysis.views.samples import SamplesView
from radarflow.analysis.views.waterfall import Sweep, WaterfallView

FMCW = blocks.ChirpSource(chirps=32, samples=64).process().radar(ARRAY)


def noise(seed, radar=FMCW):
    return gaussian(np.random.default_rng(seed), radar.shape)


@pytest.mark.parametrize("seed", range(3))
def test_the_profile_passes_its_threshold_where_the_matched_detector_reports(seed):
    radar = small_radar()
    echo = rf.Echo(radar, noise(seed, radar) + radar.echo(0.5, 3, 4, 5 / np.sqrt(radar.gain)), noise_std=1.0)
    rows = ProfileView.of(echo, pfa=3e-3).columns()
    passing = np.flatnonzero(rows["matched_db_over_noise"] > rows["threshold_db_over_noise"])
    assert 0 < len(passing) < 13
    assert set(passing) == set(rf.detect(radar, echo.samples, "matched", noise_std=1, pfa=3e-3).delay)


def test_the_threshold_follows_noise_that_fades_with_range():
    samples = np.fft.ifft(noise(2) * 10 ** np.linspace(0, -0.5, 64))
    threshold = ProfileView.of(rf.Echo(FMCW, samples)).columns()["threshold_db_over_noise"]
    assert np.polyfit(np.arange(4, 58), threshold[4:58], 1)[0] == pytest.approx(-10 / 63, rel=0.2)


def test_an_array_snapshot_has_an_azimuth_profile():
    radar = rf.CodedRadar([[1]], rf.AntennaArray([0], np.arange(16) / 2))
    rows = ProfileView.of(rf.Echo(radar, radar.echo(0.5, 0, 0), noise_std=1)).columns()
    assert rows["azimuth_deg"][rows["matched_db_over_noise"].argmax()] == pytest.approx(30)


def test_a_tone_reads_its_frequency_and_its_power():
    rows = SamplesView.of(rf.Echo(FMCW, FMCW.echo(0, 40, 3, 50)), full_scale=100).columns()
    peak = np.argmax(rows["power_dbfs"])
    assert rows["frequency_hz"][peak] == pytest.approx(40 / 64 * FMCW.sample_rate_hz)
    assert rows["power_dbfs"][peak] == pytest.approx(-6.02, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_clipping_is_found_on_its_antenna_and_never_in_clean_samples(seed):
    samples = np.round(200 * noise(seed))
    assert SamplesView.of(rf.Echo(FMCW, samples)).settings["clipped"] == 0
    assert SamplesView.of(rf.Echo(FMCW, np.round(samples / 30))).settings["clipped"] == 0
    samples[5] *= 8
    parts = samples.view(float).clip(-2048, 2047)
    count = np.isin(parts, [-2048, 2047]).reshape(-1, 2).any(axis=1).sum()
    view = SamplesView.of(rf.Echo(FMCW, parts.view(complex)))
    assert (view.settings["clipped"], view.plots[0].title[:9]) == (count, "Antenna 5")
    assert set(view.plots[0].marks[0].points[:, 1]) <= {-2048, 2047}


def test_the_real_room_is_not_clipped_until_it_is(shared_data):
    room = real_room(shared_data).astype(complex)
    assert not SamplesView.of(rf.Echo(BOARD, room)).plots[0].alarming
    limit = np.round(np.quantile(abs(room.real), 0.995))
    clipped = np.ascontiguousarray(room).view(float).clip(-limit, limit).view(complex)
    assert SamplesView.of(rf.Echo(BOARD, clipped)).plots[0].alarming


def test_a_long_line_keeps_its_spikes():
    values = np.zeros(100_000)
    values[[123, 77_777]] = 1, -1
    places, drawn = outline(values, (0, len(values)), 500)
    assert places[[drawn.argmax(), drawn.argmin()]] == pytest.approx([123, 77_777], abs=100)


def test_the_waterfall_puts_each_frame_at_its_time_and_leaves_a_gap():
    radar, times = small_radar(), [0, 0.1, 0.2, 0.6, 0.7]
    frames = [replace(frame_of(radar, (0.5, delay, -delay)).echo, time_s=t) for delay, t in enumerate(times)]
    sweeps = [Sweep.of(echo, index, None, None) for index, echo in enumerate(frames)]
    for along, name, step in ("range", "range_m", 1), ("doppler", "range_rate_mps", -1):
        rows = WaterfallView.of(sweeps, 20, along=along).columns()
        peaks = rows["level_db_over_noise"] > rows["level_db_over_noise"].max() - 0.1
        assert rows["time_s"][peaks] == pytest.approx(np.subtract(times, 0.7))
        size = radar.units.metres_per_delay if step > 0 else radar.units.range_rate_per_doppler
        assert rows[name][peaks] == pytest.approx(np.arange(5) * step * size)


def test_micro_doppler_comes_only_from_the_chosen_ranges():
    frame = frame_of(FMCW, [(0, 10, 5), (0, 40, -7)], [1, 0.1])
    display = blocks.WaterfallDisplay(along="doppler", range_m=(frame.range_m[1] - 1, frame.range_m[1] + 1))
    display.process(frame)
    rows = display.view().columns()
    assert rows["range_rate_mps"][rows["level_db_over_noise"].argmax()] == pytest.approx(
        frame.range_rate_mps[1]
    )
    display.configure(range_m=(1e4, 2e4))
    with pytest.raises(rf.InputError, match="range_m holds no range bin"):
        display.process(frame)


def test_the_cloud_is_in_metres_and_a_line_array_has_no_height():
    found = planar_frame(board(SQUARE), rf.Scene(12.5, 30, 2.03, elevation_deg=20))
    view = CloudView.of_points(found)
    ground = 12.5 * np.cos(np.radians(20))
    expected = ground / 2, ground * np.sqrt(0.75), 12.5 * np.sin(np.radians(20))
    assert [view.columns()[name][0] for name in ("x_m", "y_m", "z_m")] == pytest.approx(expected)
    assert view.values(view.cells)[0, :3] == pytest.approx(expected)
    assert CloudView.of_points(frame_of(FMCW, (0, 10, 5))).sides[2].name == "Range rate"


@pytest.mark.parametrize("kind", ["ProfileDisplay", "SamplesDisplay", "WaterfallDisplay", "CloudDisplay"])
@pytest.mark.parametrize("is_empty", [False, True])
def test_each_saves_a_table_and_a_figure(kind, is_empty, tmp_path):
    display = getattr(blocks, kind)(name="shown")
    assert display.save(tmp_path) == []
    radar = small_radar(sin_azimuths=[0], delays=[0], dopplers=[0]) if is_empty else FMCW
    display.process(frame_of(radar, [] if is_empty else (0.5, 3, 4)))
    table, picture = display.save(tmp_path)
    assert len(table.read_text().splitlines()) > (not is_empty)
    assert picture.read_bytes().startswith(b"\x89PNG")

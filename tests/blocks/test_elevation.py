"""Heights in scenes and in the channel, and a planar array through a whole flow."""

import csv

import numpy as np
import pytest
from planar import ISK, board

import radarflow as rf
from radarflow import blocks
from radarflow.model.impairments import Impairments, still_scatterers


def frames_of(*chain, frames=1):
    flow = rf.Flow(seed=3)
    flow.connect(*chain, kept := blocks.Collector())
    flow.run(frames)
    return kept.frames


def echoes(frames=1, **settings):
    return frames_of(
        blocks.WaveformSource(length=13, count=4), blocks.RandomArrayChannel(**settings), frames=frames
    )


def in_metres(scene):
    azimuth, elevation = np.radians([scene.azimuth_deg, scene.elevation_deg])
    ground = scene.range_m * np.cos(elevation)
    return np.column_stack(
        [ground * np.sin(azimuth), ground * np.cos(azimuth), scene.range_m * np.sin(elevation)]
    )


def test_a_listed_target_climbs_and_its_range_rate_is_its_ranges_slope():
    target = {"range_m": 200, "elevation_deg": 30, "speed_mps": 20, "heading_deg": 90, "climb_mps": -8}
    scenes = frames_of(blocks.SceneSource(targets=[target], frame_interval_s=0.1), frames=21)
    np.testing.assert_allclose(in_metres(scenes[20]), [[40, 100 * np.sqrt(3), 84]])
    slope = (scenes[20].range_m - scenes[18].range_m) / 0.2
    np.testing.assert_allclose(scenes[19].range_rate_mps, slope, atol=1e-3)


def test_waypoints_may_have_heights(tmp_path):
    (tmp_path / "way.csv").write_text("id,time_s,x_m,y_m,Z (m)\na,0,0,30,0\na,4,0,30,80\n")
    scene = frames_of(blocks.SceneSource(file=tmp_path / "way.csv", frame_interval_s=2), frames=2)[1]
    np.testing.assert_allclose([*in_metres(scene)[0], *scene.range_rate_mps], [0, 30, 40, 16], atol=1e-9)


def test_random_targets_fly_level_within_their_elevations():
    scenes = frames_of(blocks.SceneSource(elevation_deg=(5, 25), frame_interval_s=1), frames=40)
    elevations = np.concatenate([scene.elevation_deg for scene in scenes])
    assert 4.9 < elevations.min() < 9 < 21 < elevations.max() < 25.1
    heights = {
        (number, round(z, 6)) for s in scenes for number, z in zip(s.ids, in_metres(s)[:, 2], strict=True)
    }
    assert len(heights) == len(dict(heights))


def test_every_draw_of_a_planar_array_has_the_same_grid():
    drawn = [echo.radar for echo in echoes(20, height=2)]
    assert {radar.grid.shape for radar in drawn} == {(7, 13, 13, 5)}
    assert len({radar.array for radar in drawn}) == 20
    assert max(radar.array.rx_up.max() for radar in drawn) == pytest.approx(2, abs=0.1)


def test_windows_cover_the_angles_that_they_name():
    windows = {"azimuth_window": (30, 50), "elevation_window": (-20, 60)}
    (echo,) = echoes(height=2, azimuth_cells=200, elevation_cells=200, targets=0, **windows)
    across, *_, up = (axis.values[[0, -1]] for axis in echo.radar.grid)
    np.testing.assert_allclose([across, up], [[0.25, 0.766], [-0.342, 0.866]], atol=0.01)
    with pytest.raises(rf.InputError, match="elevation_window has no effect"):
        echoes(**windows)


def test_impairments_have_height_too():
    radar, rng = board(), np.random.default_rng(0)
    clutter = still_scatterers(radar, 500, 1, rng)
    assert np.hypot(clutter.sin_azimuth, clutter.sin_elevation).max() <= 1
    assert np.ptp(clutter.elevation_deg) > 100

    scene = rf.Scene(10, 25, 1, elevation_deg=40)
    cloud = Impairments(target_size_m=2, target_points=1000).scatterers(scene.seen_by(radar), rng)
    offsets = in_metres(cloud) - in_metres(scene)
    assert 0.9 < np.linalg.norm(offsets, axis=1).max() < 1.1
    np.testing.assert_allclose(offsets.std(axis=0), 0.45, atol=0.08)

    overhead = rf.Scene(10, 0, 0, elevation_deg=60).seen_by(radar)  # which no error across can touch
    exact, slow, moved = (
        Impairments(**flaws).echo(overhead, rng).samples
        for flaws in ({}, {"migration": True}, {"position_error": 0.05})
    )
    np.testing.assert_allclose(slow, exact, atol=0.01)
    assert np.abs(moved - exact).max() > 0.1


def test_a_flow_file_with_pairs_runs_into_every_sink(tmp_path):
    flow = rf.Flow(frames=2)
    channel = blocks.RandomArrayChannel(name="channel", **ISK.arguments(), leak_db=-60, clutter_db=-60)
    target = {"range_m": 3, "azimuth_deg": 20, "elevation_deg": 5, "speed_mps": 1}
    flow.connect(blocks.SceneSource(targets=[target], frame_interval_s=1e-3), channel.port("scene"))
    flow.connect(
        blocks.ChirpSource(transmitters=3, chirps=16, samples=64),
        channel.port("waveforms"),
    )
    flow.connect(
        channel, blocks.NoiseInjector(snr_db=10), blocks.SparseDetector(method="fft_cfar"), blocks.Clusterer()
    )
    for name in (
        "DetectionsTable",
        "ScoreSink",
        "RocSink",
        "MapDisplay",
        "CubeDisplay",
        "PlanDisplay",
        "ArrayDisplay",
    ):
        flow.connect("clusterer", getattr(blocks, name)())
    flow.save(tmp_path / "flow.toml")
    report = rf.Flow.load(tmp_path / "flow.toml").run(out=tmp_path / "out")
    assert report.summaries["score_sink"]["pd"] == 1
    with (tmp_path / "out" / "detections_table.csv").open() as file:
        angles = [(float(row["azimuth_deg"]), float(row["elevation_deg"])) for row in csv.DictReader(file)]
    np.testing.assert_allclose(angles, [(20, 5)] * 2, atol=0.5)
    assert len(list((tmp_path / "out").glob("*_display.png"))) == 4

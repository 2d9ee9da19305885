from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import radarflow as rf
from radarflow.analysis.matching import match
from radarflow.blocks import Collector, RandomArrayChannel, SceneSource, WaveformSource, scene_source

ROUTES = (
    "id,time_s,x_m,y_m,rcs_m2\na,0,0,1000,4\nb,1,-30.5,40,1\na,1,0,900,9\na,2,1200,900,9\nb,2,-30.5,40,1\n"
)


def scenes(frames, seed=1, **chosen):
    flow, kept = rf.Flow(seed=seed), Collector()
    flow.connect(SceneSource(**chosen), kept)
    flow.run(frames=frames)
    return kept.frames


def observe(frames, **chosen):
    flow, kept, channel = rf.Flow(seed=1), Collector(), RandomArrayChannel(array="fixed")
    flow.connect(WaveformSource(), channel.port("waveforms"))
    flow.connect(SceneSource(**chosen), channel.port("scene"))
    flow.connect(channel, kept)
    return kept, flow.run(frames=frames).warnings


def places(scene):
    angles = np.radians(scene.azimuth_deg)
    return np.c_[scene.range_m * np.sin(angles), scene.range_m * np.cos(angles)]


def test_a_right_turn_follows_its_circle():
    target = {"range_m": 5000, "speed_mps": 100, "turn_deg_per_s": 10}
    found = np.vstack([places(s) for s in scenes(4, targets=[target], frame_interval_s=9)])
    radius = 100 / np.radians(10)
    assert found == pytest.approx([0, 5000] + radius * np.array([[0, 0], [1, 1], [2, 0], [1, -1]]), abs=1e-6)


@settings(max_examples=15)
@given(seed=st.integers(0, 999), first=st.integers(0, 10**6))
def test_range_rate_is_the_slope_of_range(seed, first):
    before, now, after = scenes(range(first, first + 3), seed, frame_interval_s=1e-3)
    assert (after.range_m - before.range_m) / 2e-3 == pytest.approx(now.range_rate_mps, abs=1e-3)


def test_phase_advances_from_frame_to_frame_by_the_doppler():
    target = {"range_m": 3000, "azimuth_deg": 20, "speed_mps": 40, "heading_deg": 200}
    first, second = observe(2, targets=[target], frame_interval_s=37 / 500e3)[0].frames
    cycles = 2 * 40 * 35e9 / 299_792_458 * 37 / 500e3
    assert first.truth.doppler == pytest.approx([cycles])
    assert second.samples == pytest.approx(first.samples * np.exp(2j * np.pi * cycles), abs=1e-3)
    assert second.truth.ids.tolist() == [0]


@pytest.mark.parametrize("first", [40, 10**9])
def test_a_frame_does_not_depend_on_where_the_run_began(first):
    chosen = {"swerling": 1, "frame_interval_s": 2.0}
    whole, part = (scenes(range(start, first + 1), **chosen)[-1] for start in (first - 40, first))
    assert len(whole)
    for name, column in vars(whole).items():
        assert np.array_equal(column, getattr(part, name))


def test_random_targets_are_replaced_and_keep_to_their_sector_and_their_ids():
    run = scenes(600, frame_interval_s=0.5)
    assert np.mean([len(scene) for scene in run]) > 7.9
    last = {}
    for frame, scene in enumerate(run):
        assert ((scene.range_m > 999) & (scene.range_m < 10001) & (abs(scene.azimuth_deg) < 60.1)).all()
        for number, place in zip(scene.ids, places(scene), strict=True):
            if number in last:
                assert last[number][0] == frame - 1
                assert 24.9 < np.linalg.norm(place - last[number][1]) <= 125
            last[number] = frame, place
    assert len(last) > 60


def test_birth_and_death():
    run = scenes(5, targets=[{"range_m": 9, "birth_s": 1, "death_s": 3}], frame_interval_s=1)
    assert [len(scene) for scene in run] == [0, 1, 1, 0, 0]


def test_power_is_cross_section_over_range_to_the_fourth():
    (scene,) = scenes(1, targets=[{"range_m": 2000, "rcs_m2": 4}], reference_range_m=1000)
    assert abs(scene.amplitude) ** 2 == pytest.approx([4 / 16])


@pytest.mark.parametrize(
    ("case", "shape", "held"), [(1, 1, True), (2, 1, False), (3, 2, True), (4, 2, False)]
)
def test_swerling_laws(case, shape, held):
    run = scenes(3, targets=[{"range_m": 9, "rcs_m2": 3}] * 3000, swerling=case, scan_frames=2)
    first, second, third = (scene.amplitude for scene in run)
    assert stats.kstest(abs(first) ** 2, stats.gamma(shape, scale=3 / shape).cdf).pvalue > 0.001
    assert stats.kstest(np.angle(first), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.001
    assert np.array_equal(first, second) == held
    assert abs(np.corrcoef(abs(second), abs(third))[0, 1]) < 0.07


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"range_m": 15000}, "unambiguous range"),
        ({"range_m": 5000, "speed_mps": 1500}, "unambiguous speed"),
        ({"range_m": 5000, "azimuth_deg": 150}, "behind the array"),
    ],
)
def test_a_target_past_a_limit_warns_once(target, words):
    (warning,) = observe(4, targets=[target])[1]
    assert words in warning


def test_pacing_neither_catches_up_nor_adds_to_a_slow_frame(monkeypatch):
    now, sent = [0.0], []
    monkeypatch.setattr(scene_source, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(SceneSource, "wait", lambda self, seconds: now.append(now.pop() + seconds))
    source = SceneSource(real_time=True, frame_interval_s=1)
    for work in 0.25, 0.5, 10, 0.25, 1.5, 0, 0:
        source.process()
        sent.append(now[0])
        now[0] += work
    assert sent == [0, 1, 2, 12, 13, 14.5, 15.5]


@pytest.mark.parametrize(
    "saved",
    [
        ROUTES.encode(),
        ROUTES.replace("\na,", "\n\u00e9,", 1).replace("\na,", "\ne\u0301,").encode(),
        ROUTES.replace("\n", "\r\n").encode("utf-16"),
        ("Trial 3\n" + ROUTES.replace(",", ";").replace(".", ",")).encode("utf-8-sig"),
    ],
    ids=["plain", "accents", "utf-16", "spreadsheet"],
)
def test_waypoints_are_joined_by_straight_legs_and_end_the_run(tmp_path, saved):
    (file := tmp_path / "routes.csv").write_bytes(saved)
    run = scenes(None, file=file, frame_interval_s=0.5)
    assert [scene.ids.tolist() for scene in run] == [[0], [0], [0, 1], [0, 1], [0, 1]]
    assert np.r_[run[1].range_m, run[1].range_rate_mps, run[1].amplitude] == pytest.approx([950, -100, 2])
    assert places(run[4]) == pytest.approx(np.array([[1200, 900], [-30.5, 40]]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ROUTES + "c,0,1,1,1\n", "line 7: 'c' has one waypoint"),
        (ROUTES + "a,1,1,1,1\n", "line 7: 'a' has this time twice"),
        (ROUTES + "a,3,1,1,-10\n", "line 7: rcs_m2 is negative"),
        (ROUTES + ",3,1,1,1\n", "line 7: the id is empty"),
        (ROUTES.replace("rcs_m2", "rcs_dbsm"), "unit of rcs_dbsm"),
        (ROUTES.replace("x_m", "x_km"), "no column is named x_m"),
    ],
)
def test_mistakes_in_waypoints_are_named(tmp_path, text, words):
    (file := tmp_path / "routes.csv").write_text(text)
    with pytest.raises(rf.InputError, match=words):
        scenes(1, file=file)


def test_the_live_flow_finds_its_targets_without_warnings():
    flow, kept = rf.Flow.load("live"), Collector()
    flow.blocks["scene"].configure(real_time=False, frame_interval_s=30)
    flow.connect(flow.blocks["detector"], kept)
    assert not flow.run(frames=15).warnings
    hits = sum(len(match(found, found.truth).targets) for found in kept.frames)
    assert hits >= 0.97 * 8 * 15
    assert sum(map(len, kept.frames)) - hits <= 2


def test_random_targets_enter_evenly_and_fly_as_if_they_had_always_been_there():
    crowd = {"random_targets": 10, "frame_interval_s": 0.1, "speed_mps": (1, 2)}
    filling, full = scenes(25, entering_s=2.01, **crowd), scenes(25, **crowd)
    assert [len(scene) for scene in filling[1:20:2]] == list(range(1, 11))
    for some, everyone in zip(filling, full, strict=True):
        np.testing.assert_array_equal(some.ids, everyone.ids[: len(some)])
        np.testing.assert_array_equal(some.range_m, everyone.range_m[: len(some)])

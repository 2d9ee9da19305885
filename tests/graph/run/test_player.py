"""A recording played in any order, against the same recording played straight through."""

import threading
from contextlib import contextmanager

import numpy as np
import pytest

import radarflow as rf
from radarflow.blocks import (
    Calibrator,
    ClutterFilter,
    Collector,
    DetectionsTable,
    PlanDisplay,
    RocSink,
    SigmfSink,
    SigmfSource,
    SparseDetector,
    TrackDisplay,
    Tracker,
    WaterfallDisplay,
    ZmqSource,
)
from radarflow.errors import BadFrameError
from radarflow.graph.run import memory, seeking
from radarflow.graph.run.player import Player, recordings_in

FRAMES = 45


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    flow, folder = rf.Flow.load("record"), tmp_path_factory.mktemp("recording")
    flow["waveforms"].configure(length=13, count=3, periods=4)
    flow["scene"].configure(random_targets=3, range_m=(500, 1700), lifetime_s=2)
    flow["channel"].configure(receivers=3)
    flow["noise"].configure(noise_std=0.1)
    flow.run(FRAMES, out=folder)
    return folder / "echoes.sigmf-meta"


@pytest.fixture
def patient(monkeypatch):
    """However slow the machine, everything is replayed in full."""
    monkeypatch.setattr(seeking, "STATE_SECONDS", 1e6)
    monkeypatch.setattr(seeking, "PICTURE_SECONDS", 1e6)


def chain(recording, *blocks):
    flow = rf.Flow()
    flow.connect(SigmfSource(name="source", file=recording), *blocks)
    return flow


def cfar(**settings):
    return SparseDetector(name="detector", method="ca_cfar", **settings)


def straight(flow, name):
    flow, kept = flow.copy(), Collector()
    flow.connect(name, kept)
    flow.run()
    return kept.frames


@contextmanager
def playing(flow, **options):
    refusals = []
    player = Player(flow.copy(), None, lambda error, _: refusals.append(error), **options)
    player.refusals, player.speed = refusals, np.inf
    player.step()
    thread = threading.Thread(target=player.run)
    thread.start()
    try:
        assert player.wait(120)
        yield player
    finally:
        player.stop()
        thread.join(60)


def go(player, frame):
    player.seek(frame)
    assert player.wait(120)
    assert (player.state, player.position) == ("paused", frame)
    return player


def test_tracks_backgrounds_trails_and_waterfalls_are_those_of_a_straight_run(recording, patient):
    flow = chain(
        recording, ClutterFilter(name="moving", background_frames=5), cfar(), Tracker(name="tracker")
    )
    flow.connect("tracker", TrackDisplay(name="plan", trail=6))
    flow.connect("moving", WaterfallDisplay(name="fall", history=8))
    echoes, tracks = straight(flow, "moving"), straight(flow, "tracker")
    assert len(tracks[30]) >= 2
    with playing(flow) as player:
        for frame in 30, 29, 44, 3, 0, *np.random.default_rng(1).integers(FRAMES, size=8).tolist():
            go(player, frame)
            np.testing.assert_array_equal(player.latest("moving").samples, echoes[frame].samples)
            np.testing.assert_array_equal(player.latest("tracker").states, tracks[frame].states)
            np.testing.assert_array_equal(player.latest("tracker").ids, tracks[frame].ids)
            trail = np.concatenate([each.ids for each in tracks[max(frame - 6, 0) : frame + 1]])
            living = trail[np.isin(trail, tracks[frame].ids)]
            np.testing.assert_array_equal(player.flow["plan"].view().ids, living)
            assert [each.frame for each in player.flow["fall"]._sweeps] == [
                *range(max(frame - 7, 0), frame + 1)
            ]
        assert not any("no later" in text or "from here on" in text for text in player.warnings)


def test_a_change_while_paused_redraws_the_frame_as_if_it_had_always_held(recording, patient):
    flow = chain(recording, cfar(), Tracker(name="tracker"))
    with playing(flow) as player:
        before = go(player, 25).latest("tracker")
        player.attempt({"detector": {"pfa": 1e-2}}, "new")
        assert player.wait(120)
        flow["detector"].configure(pfa=1e-2)
        expected = straight(flow, "tracker")[25]
        assert player.position == 25
        np.testing.assert_array_equal(player.latest("tracker").states, expected.states)
        assert not np.array_equal(before.states, expected.states)


def test_a_calibration_is_learnt_once_and_from_the_first_frames(recording, patient, monkeypatch):
    lessons = []

    def calibrate(radar, frames, reference):
        lessons.append(frames)
        return radar.replace(calibration=rf.Calibration(range_bias_m=1.0))

    monkeypatch.setattr("radarflow.blocks.calibrator.calibrate", calibrate)
    monkeypatch.setattr(seeking, "_NOTICEABLE_SECONDS", 1e6)
    flow = chain(recording, Calibrator(name="calibrator", frames=4))
    with playing(flow) as player:
        for frame in 40, 2, 17, 44:
            assert (go(player, frame).latest("calibrator").radar.calibration is None) == (frame < 3)
    first = straight(chain(recording, cfar()), "source")[:4]
    np.testing.assert_array_equal(lessons, [[each.samples for each in first]])


class Summer(rf.Block):
    """Adds up the numbers of the frames that it has had."""

    keeps_state = True
    _memory_frames = 5
    limit: int = rf.setting(1000)

    def start(self):
        self.seen = []

    def process(self, echo: rf.Echo) -> list:
        if self.frame == 7:
            raise BadFrameError("Seven is bad.")
        if self.frame > self.limit:
            raise rf.InputError("Too late.")
        self.seen.append(self.frame)
        return list(self.seen)


def test_past_its_patience_a_block_has_a_lead_in_and_the_player_says_so(recording, monkeypatch):
    monkeypatch.setattr(seeking, "STATE_SECONDS", 0)
    with playing(chain(recording, Summer(name="sum"))) as player:
        assert go(player, 40).latest("sum") == [*range(35, 41)]
        assert player.restarts == {"sum": 35}
        assert go(player, 9).latest("sum") == [0, 1, 2, 3, 4, 5, 6, 8, 9]
        assert player.restarts == {}
        go(go(go(player, 7), 6), 7)
        assert player.warnings == ["sum: Skipped 1 bad frame (7). Seven is bad."]


def test_a_trail_fills_from_what_is_replayed_for_the_tracker(recording, patient, monkeypatch):
    monkeypatch.setattr(seeking, "PICTURE_SECONDS", 0)
    flow = chain(recording, cfar(), Tracker(), TrackDisplay(name="plan", trail=12))
    with playing(flow) as player:
        assert go(player, 30).flow["plan"].view().ages.max() == 12


def test_stepping_back_replays_only_now_and_then(recording, patient, monkeypatch):
    monkeypatch.setattr(seeking, "_NOTICEABLE_SECONDS", 1e6)
    had = []

    class Watched(Summer):
        def process(self, echo: rf.Echo) -> list:
            had.append(self.frame)
            return super().process(echo)

    with playing(chain(recording, Watched(name="sum"))) as player:
        go(player, 39)
        had.clear()
        for frame in range(38, 30, -1):
            assert go(player, frame).latest("sum")[-2:] == [frame - 1, frame]
    assert had == [*range(38, 30, -1)]


def test_a_change_that_fails_is_taken_back_and_the_frame_stays(recording, patient):
    with playing(chain(recording, Summer(name="sum"))) as player:
        before = go(player, 20).latest("sum")
        player.attempt({"sum": {"limit": 10}}, "new")
        assert player.wait(60)
        assert ["Too late" in str(each) for each in player.refusals] == [True]
        assert (player.state, player.position, player.latest("sum")) == ("paused", 20, before)


def test_checkpoints_are_bounded(recording, patient, monkeypatch):
    monkeypatch.setattr(memory, "MAX_CHECKPOINTS", 2)
    with playing(chain(recording, Summer(name="sum"))) as player:
        go(player, 44)
        assert len(player._seeker._memories["sum"]._checkpoints) == 2
        assert go(player, 12).latest("sum") == [frame for frame in range(13) if frame != 7]


def test_a_sink_counts_each_frame_once_until_it_is_reset(recording):
    flow = chain(recording, cfar(), RocSink(name="roc"))
    flow.connect("detector", DetectionsTable(name="table"))
    flow.connect("detector", PlanDisplay())
    flow.connect("source", Collector(name="kept"))
    with playing(flow) as player:
        roc = player.flow["roc"]
        for frame in 20, 19, 20, 0, 5:
            assert go(player, frame).flow["table"]._newest[1] == frame
        assert roc.view().frames == len(player.flow["kept"].frames) == 4
        player.resume()
        assert player.wait(120)
        assert (player.position, roc.view().frames) == (FRAMES - 1, FRAMES - 4)
        player.between_frames(roc.start)
        assert go(player, 20).flow["roc"].view().frames == 1


def test_what_is_saved_is_what_a_straight_run_saves(recording, tmp_path, monkeypatch):
    monkeypatch.setattr(seeking, "STATE_SECONDS", 0)
    flow = chain(
        recording, ClutterFilter(name="moving", background_frames=2), cfar(), DetectionsTable(name="table")
    )
    flow.connect("moving", SigmfSink(name="copy"))
    flow.copy().run(out=tmp_path / "straight")
    with playing(flow, out=tmp_path / "scrubbed") as player:
        for frame in 30, 4, 31, 30, 12:
            go(player, frame)
        player.resume()
        assert player.wait(120)
        assert player.state == "ended"
    for name in "table.csv", "copy.sigmf-data":
        assert (tmp_path / "scrubbed" / name).read_bytes() == (tmp_path / "straight" / name).read_bytes()


@pytest.mark.parametrize("speed", [0.5, 4.0])
def test_the_pace_is_the_recorded_one_times_the_speed(recording, monkeypatch, speed):
    """On a clock that only the player's own waits advance."""
    now = [0.0]
    monkeypatch.setattr("radarflow.graph.run.player.monotonic", lambda: now[0])
    with playing(chain(recording, Collector())) as player:
        changed, wait = player._control.changed, player._control.changed.wait

        def skip(seconds=None):
            if seconds is None or threading.current_thread() is threading.main_thread():
                return wait(seconds)
            now[0] += seconds + 1e-9
            return False

        monkeypatch.setattr(changed, "wait", skip)
        player.set_speed(speed)
        player.resume()
        assert player.wait(60)
        assert now[0] == pytest.approx((FRAMES - 1) * 0.04 / speed, rel=1e-3)


def test_fewer_frames_after_a_change_move_the_cursor_to_the_last(recording):
    with playing(chain(recording, Collector())) as player:
        go(player, 40).attempt({"source": {"skip": 30}}, "new")
        assert player.wait(60)
        assert (player.position, player.frames_planned, player.refusals) == (14, 15, [])


def test_a_stream_or_a_simulation_has_no_timeline(recording):
    flow = chain(recording, Collector())
    assert recordings_in(flow) == ["source"]
    flow.connect(ZmqSource(), Collector())
    assert recordings_in(flow) == recordings_in(rf.Flow.load("live")) == []

"""A stored track tally, and the bytes of a GNU Radio message of tracks, still open whole."""

import json
from pathlib import Path

import radarflow as rf
from radarflow.gnuradio.packing import Unpacker

SAMPLES = Path(__file__).parent / "samples" / "tracks"


def test_a_track_tally():
    score = rf.TrackTally.from_state(json.loads((SAMPLES / "track-tally-1.json").read_text())).score()
    assert (score.frames, score.targets, score.found, score.time_to_confirm_s) == (2, 4, 1, 0.5)


def test_a_message_of_tracks():
    tracks = rf.Tracks(**Unpacker()((SAMPLES / "message-2.txt").read_bytes())["tracks"])
    assert (tracks.ids.tolist(), tracks.states.tolist(), tracks.time_s) == ([4], [[0, 3000, 0, -100]], 0.5)
    assert tracks.covariance[0].diagonal().tolist() == [400, 100, 9, 4]

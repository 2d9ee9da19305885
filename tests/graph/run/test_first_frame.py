"""`check` finds what a run would meet in its first frame."""

import numpy as np
import pytest
from small_flows import FLOWS, run_or_refuse, small_flow, write_files

import radarflow as rf
from radarflow.blocks import RandomArrayChannel, RocSink, SparseDetector, Tracker, WaveformSource


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_files(folder := tmp_path_factory.mktemp("files"))
    np.full(1024, np.nan, np.float32).tofile(folder / "nan.bin")
    return folder


@pytest.mark.parametrize("name", FLOWS)
def test_sound_flows_pass_and_nothing_is_written(folder, name, monkeypatch):
    monkeypatch.chdir(folder)
    before = sorted(folder.iterdir())
    assert small_flow(name, folder).check() == []
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize(
    ("name", "block", "settings"),
    [
        ("coded", "random_array_channel", {"tx": [0, 1, 2]}),
        ("tracks", "random_array_channel", {"azimuth_cells": 10**8}),
        ("fmcw", "random_array_channel", {"elevation_cells": 5}),
        ("coded", "sparse_detector", {"method": "fft_cfar"}),
        ("raw", "recording_source", {"tx": [0]}),
        ("raw", "recording_source", {"skip": 1000}),
        ("raw", "recording_source", {"start_sample": 505}),
        ("raw", "recording_source", {"file": "nan.bin", "sample_type": "float32"}),
        ("cube", "cube_source", {"rx": [0, 1]}),
        ("dca1000", "dca1000_source", {"skip": 9}),
        ("sigmf", "sigmf_source", {"rx": [0, 1, 2]}),
    ],
)
def test_it_says_what_the_run_would(folder, name, block, settings):
    flow = small_flow(name, folder, [(block, *pair) for pair in settings.items()])
    (mistake,) = flow.check()
    assert mistake.block == block
    assert run_or_refuse(flow) == f"Block '{block}' failed at frame 0: {mistake.message}"


def test_sinks_and_trackers_that_lack_something(folder):
    flow = small_flow("raw", folder)
    flow.connect("recording_source", SparseDetector(), RocSink())
    assert "needs the true targets" in str(*flow.check())
    flow = rf.Flow()
    flow.connect(WaveformSource(), RandomArrayChannel(), Tracker())
    assert "carry no time" in str(*flow.check())


def test_a_users_own_block_is_never_run():
    calls = []

    class Own(WaveformSource):
        def process(self) -> rf.Waveforms:
            calls.append(self.frame)

    flow = rf.Flow()
    flow.connect(Own(), RandomArrayChannel(tx=[0]))
    assert (flow.check(), calls) == ([], [])

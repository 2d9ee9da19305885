"""Flow files of format 2 keep their meaning. Mend the code, never a sample."""

import shutil
from pathlib import Path

import pytest

import radarflow as rf


@pytest.fixture
def samples(tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "samples" / "flow-format-2", tmp_path / "samples"))


def test_subflows_controls_and_notes_keep_their_meaning(samples):
    flow = rf.Flow.load(samples / "flow.toml")
    assert flow.check() == []
    assert flow.notes == [('Two receivers,\n"near" and far.', (0, -60.5))]
    assert flow.variables.control("level")[:5] == ("slider", "SNR (dB)", -10, 60, 0.5)
    assert (flow["channel"].on_grid, flow["near"]["detector"].method) == (True, "matched")
    runner = rf.Runner(flow)
    runner.run()
    for name, snr_db in ("noise", 40), ("far-noise", 9):
        echo = runner.latest(name)
        assert echo.signal_power / echo.noise_std**2 == pytest.approx(10 ** (snr_db / 10))
    assert flow["score"].tally.score().found == 2


@pytest.mark.parametrize("name", ["flow.toml", "parts/receiver.toml"])
def test_they_are_saved_as_they_were(samples, name):
    text = (samples / name).read_bytes()
    rf.Flow.load(samples / name).save(samples / name)
    assert (samples / name).read_bytes() == text

"""A calibration in its own file, in recordings and in GNU Radio's messages."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planar import board, coded

import radarflow as rf
from radarflow.gnuradio.packing import Unpacker, pack
from radarflow.io.calibration import build_calibration
from radarflow.io.sigmf import SigmfRecording, SigmfWriter
from radarflow.model.calibration import CalibrationFit

FIT = CalibrationFit(
    frames=2, targets=9, unexplained_before_db=-3, unexplained_db=-40, phase_std_deg=0.5, notes=("±1°",)
)


def everything(transmitters=3, receivers=4, length=32):
    rng = np.random.default_rng(0)
    return rf.Calibration(
        channel_gains=np.outer(*(np.exp(1j * rng.random(n)) for n in (transmitters, receivers))),
        channel_delays_s=np.full((transmitters, receivers), 1e-9 / 3),
        range_bias_m=0.07,
        code_start=1 / 3,
        frequency_offset_hz=-9,
        tx_shifts=rng.random((transmitters, 2)) / 20,
        rx_shifts=rng.random(receivers) / 20,
        tx_response=np.exp(1j * rng.random(length)),
        rx_response=1 + rng.random((receivers, length)),
        fit=FIT,
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_the_same_calibration_however_an_editor_saved_it(tmp_path, encoding):
    rf.save_calibration(path := tmp_path / "cal.json", everything())
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert (rf.load_calibration(path), rf.load_calibration(path).fit) == (everything(), FIT)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not JSON|empty"),
        ('{"radarflow_calibration": 1, "range_bias_m": 0,07}', "line 1, column"),
        ('{"global": {}}', "not a calibration"),
        ('{"radarflow_calibration": 2}', "Upgrade"),
        ('{"radarflow_calibration": "1"}', "without quotes"),
        ('{"radarflow_calibration": 1, "range_bias": 1}', "range_bias_m"),
        ('{"radarflow_calibration": 1, "code_start": NaN}', "code_start"),
        ('{"radarflow_calibration": 1, "channel_gains": [[1, 1], [1, 1]]}', "channel_gains"),
        ('{"radarflow_calibration": 1, "fit": {"frames": 1}}', "fit.targets"),
        ("[" * 100_000, "too deep"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    (path := tmp_path / "cal.json").write_text(text)
    with pytest.raises(rf.InputError, match=f"cal.json.*({message})"):
        rf.load_calibration(path)


VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers(-(10**400), 10**400) | st.text(max_size=2),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("frames"), inner),
    max_leaves=6,
)


@settings(max_examples=60)
@given(st.sampled_from([*everything().flaws(), "fit"]), VALUES)
def test_any_json_is_a_sound_calibration_or_is_refused(name, value):
    with suppress(rf.InputError):
        assert all(np.isfinite(each).all() for each in build_calibration({name: value}).flaws().values())


@pytest.mark.parametrize(
    "radar",
    [board(calibration=everything()), coded(size=(3, 4, 7), calibration=everything(length=7))],
    ids=["fmcw", "coded"],
)
def test_a_planar_calibrated_radar_travels_whole(radar, tmp_path):
    truth = rf.Targets(radar, np.array([[0.3, 2.5, -1, 0.2]]), np.array([1j]))
    echo = rf.Echo(radar, radar.echo_at(truth.positions, truth.amplitude), truth, time_s=0.25)
    plain = replace(echo, radar=radar.replace(calibration=None), truth=None)
    with SigmfWriter(tmp_path / "run") as writer:
        for each in plain, echo, plain:  # as when a calibrator learns, and then starts again
            writer.write(each)
    with SigmfRecording(tmp_path / "run.sigmf-meta") as recording:
        first, recorded, last = recording.echoes()
    assert first.radar.calibration is last.radar.calibration is None
    for again in recorded, Unpacker()(pack(echo=echo))["echo"]:
        assert (again.radar.array, again.radar.calibration.fit, again.time_s) == (radar.array, FIT, 0.25)
        assert again.radar.grid.shape == radar.grid.shape
        np.testing.assert_array_equal(
            again.radar.echo_at(again.truth.positions, truth.amplitude), echo.samples
        )
    (used,) = json.loads((tmp_path / "run.sigmf-meta").read_text())["global"]["core:extensions"]
    assert used["version"] == "1.1.0"


def test_what_could_not_be_read_back_is_not_saved(tmp_path, monkeypatch):
    with pytest.raises(rf.InputError, match="not a dict"):
        rf.save_calibration(tmp_path / "cal.json", {})
    monkeypatch.setattr("radarflow.io.calibration.FILE_LIMIT", 1000)
    with pytest.raises(rf.InputError, match="past the limit"):
        rf.save_calibration(tmp_path / "cal.json", everything())
    assert not list(tmp_path.iterdir())

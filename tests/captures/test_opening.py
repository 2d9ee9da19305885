import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat, wavfile
from ti_captures import chirps, in_turns

import radarflow as rf
from radarflow.captures import MissingError, open_capture
from radarflow.captures.viewing import look_at
from radarflow.errors import InputError

CODES = {"waveforms.family": "gold", "waveforms.length": "7"}
RATES = {"waveforms.sample_rate_hz": 1e6, "waveforms.carrier_hz": "2.4e9"}
SWEEP = {"sample_rate_hz": 5e6, "carrier_hz": 77e9, "slope_hz_per_s": 3e13, "chirp_seconds": 6e-5}
CHIRPS = {f"chirps.{key}": value for key, value in SWEEP.items()}
CFG = """channelCfg 15 5 0
adcCfg 2 1
adcbufCfg -1 0 1 1 1
profileCfg 0 77 7 6 60 0 0 30 1 16 5000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 4
frameCfg 0 1 3 0 100 1 0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def missing(path, settings=None):
    return {each.place for each in open_capture(path, settings).missing}


def first_radar(capture):
    capture.require_complete()
    sent = [block.process() for name, block in capture.flow.blocks.items() if name != "recording"]
    echo = capture.source.process(*sent)
    capture.source.finish()
    return echo.radar


def test_a_bare_file_is_asked_everything_at_once_and_nothing_after(folder):
    (folder / "x.bin").write_bytes(bytes(400))
    np.savetxt("mine.csv", [[1, 1], [-1, 1], [1, -1]], fmt="%d", delimiter=";")
    answers = RATES | {
        "waveforms.file": "mine.csv",
        "waveforms.samples": "6",
        "recording.sample_type": "int8",
    }
    answers |= {"recording.tx": "[0,2]", "recording.rx": "0"}
    assert missing("x.bin") == answers.keys()
    with pytest.raises(
        MissingError, match=r"(?s)Add --set recording.sample_type=VALUE --set .*--config FILE"
    ):
        open_capture("x.bin").require_complete()
    assert first_radar(open_capture("x.bin", answers)).waveforms.shape == (2, 6)


def test_a_refused_value_is_named_beside_what_is_missing(folder):
    (folder / "x.bin").write_bytes(bytes(400))
    with pytest.raises(MissingError, match=r"(?s)carrier_hz.*sample_type: .*int17"):
        open_capture("x.bin", {"recording.sample_type": "int17"}).require_complete()


@pytest.mark.parametrize(
    ("name", "sample_type", "asked"),
    [
        ("x.cs16", "int16", RATES.keys()),
        ("x.cu8", "uint8", RATES.keys()),
        ("x.f32", "float32", {*RATES, "recording.if_hz"}),
        ("gqrx_20260101_120000_2400000000_2000000_fc.raw", "float32", set()),
    ],
)
def test_a_files_name_gives_its_samples_even_beside_a_cfg(folder, name, sample_type, asked):
    (folder / name).write_bytes(bytes(400))
    (folder / "other.cfg").write_text(CFG)
    capture = open_capture(name, CODES | {"recording.tx": 0.0, "recording.rx": 0.0})
    assert (capture.source.sample_type, {each.place for each in capture.missing}) == (sample_type, asked)
    assert any(sample_type in sentence for sentence in capture.assumptions())
    assert open_capture(name).source.type_name == "recording_source"


def test_a_wav_file_gives_its_rate_and_is_asked_whether_it_is_sound():
    settings = CODES | {"waveforms.count": 1, "waveforms.carrier_hz": 12e3}
    wavfile.write("mono.wav", 48000, np.ones(100, "i2"))
    assert missing("mono.wav", settings) == {"recording.if_hz", "waveforms.propagation_speed"}
    wavfile.write("iq.wav", 48000, np.ones((100, 2), "i2"))
    radar = first_radar(open_capture("iq.wav", settings | {"waveforms.propagation_speed": 343}))
    assert radar.units.metres_per_delay == pytest.approx(343 / 96000)


def test_metadata_and_codes_beside_a_raw_file_are_found(folder):
    (folder / "x.dat").write_bytes(bytes(400))
    (folder / "x_codes.csv").write_text("1\n-1\n1\n")
    fields = {"core:datatype": "ci8", "core:sample_rate": 2e6, "core:dataset": "x.dat"}
    (folder / "x.sigmf-meta").write_text(
        json.dumps({"global": fields, "captures": [{"core:frequency": 1e9}]})
    )
    assert missing("x.dat") == {"waveforms.samples"}
    capture = open_capture("x.dat", {"waveforms.samples": 9})
    radar = first_radar(capture)
    assert (radar.shape, radar.sample_rate_hz, radar.carrier_hz) == ((1, 9), 2e6, 1e9)
    said = " ".join(capture.assumptions())
    assert all(text in said for text in ("x_codes.csv", "waveforms.periods", "recording.start_sample"))


@pytest.mark.parametrize("name", ["x.npy", "x.npz", "x.mat"])
@pytest.mark.parametrize(
    ("axes", "shape"),
    [(["chirp", "antenna", "sample"], (3, 8, 16)), (["sample", "chirp", "rx", "frame"], (16, 6, 4, 2))],
)
def test_a_cubes_shape_gives_its_chirps_and_samples(name, axes, shape):
    savers = {"x.npy": np.save, "x.npz": np.savez, "x.mat": lambda path, cube: savemat(path, {"cube": cube})}
    savers[name](name, np.ones(shape, complex))
    answers = CHIRPS | {"recording.axes": axes, "recording.tx": [0, 2], "recording.rx": [0, 0.5, 1, 1.5]}
    assert missing(name) == answers.keys()
    assert first_radar(open_capture(name, answers)).shape == (8, 3, 16)


def test_a_cfg_describes_a_cube_or_a_ti_capture(folder):
    np.save("x.npy", np.ones((3, 8, 16), complex))
    (folder / "x.bin").write_bytes(
        np.random.default_rng(0).integers(-99, 99, 3 * 8 * 16 * 2, "<i2").tobytes()
    )
    (folder / "x.cfg").write_text("% Platform:xWR18xx\n" + CFG)
    cube = first_radar(open_capture("x.npy", {"recording.axes": '["chirp","antenna","sample"]'}))
    board = first_radar(open_capture("x.bin"))
    assert (cube.shape, cube.units, cube.array) == (board.shape, board.units, board.array)
    with pytest.raises(InputError, match="waveforms are set too"):
        open_capture("x.bin", CODES | {"recording.config": "x.cfg"})
    with pytest.raises(InputError, match="text file"):
        open_capture("x.cfg")


@pytest.mark.parametrize(
    ("shape", "axes"),
    [
        ((6, 4, 16), "chirp antenna sample"),
        ((2, 4, 6, 16), "frame antenna chirp sample"),
        ((6, 16), "chirp sample"),
    ],
)
def test_guesses_make_a_cube_play_and_are_owned_up_to(shape, axes):
    np.save("x.npy", np.ones(shape, complex))
    capture = open_capture("x.npy", {"chirps.carrier_hz": 60e9}, guess=True)
    radar = first_radar(capture)
    assert (capture.source.axes, radar.shape[1:], radar.carrier_hz) == (axes.split(), (6, 16), 60e9)
    assert "chirps.carrier_hz" not in {each.place for each in capture.guessed}
    assert sum("only a guess" in each for each in capture.assumptions()) == len(capture.guessed) >= 4


@pytest.mark.parametrize(
    ("kind", "centre", "level"),
    [("int8", 0, 2), ("uint8", 127.5, 20), ("int16", 0, 300), ("float32", 0, 0.01)],
)
def test_a_raw_files_type_is_guessed_from_its_bytes_but_never_its_codes(folder, kind, centre, level):
    np.random.default_rng(0).normal(centre, level, 1000).astype(kind).tofile("x.bin")
    assert {each.place: each.guess for each in open_capture("x.bin").missing}["recording.sample_type"] == kind
    assert "waveforms.file" in {each.place for each in open_capture("x.bin", guess=True).missing}
    (folder / "x_codes.csv").write_text("1\n-1\n1\n")
    assert first_radar(open_capture("x.bin", guess=True)).shape == (1, 3)


def test_a_long_code_is_not_searched_at_absurd_speeds(folder):
    np.save("x.npy", np.ones(4 * 8191, complex))
    settings = RATES | {
        "waveforms.family": "gold",
        "waveforms.length": 8191,
        "waveforms.count": 1,
        "waveforms.periods": 4,
    }
    capture = open_capture("x.npy", settings)
    radar = first_radar(capture)
    assert abs(radar.grid.doppler.values[-1] * radar.units.range_rate_per_doppler) == pytest.approx(
        1000, rel=0.01
    )
    assert any("1,000 m/s" in sentence for sentence in capture.assumptions())
    assert (
        first_radar(open_capture("x.npy", settings | {"recording.doppler_window": [0, 2]})).grid.shape[2] == 3
    )


def test_a_cubes_guessed_antennas_do_not_mirror_a_ti_boards_target():
    sent = chirps(*in_turns(0, 2), (3, 0, 20, 0))
    np.save("x.npy", sent.reshape(16, 8, 64))
    echo = look_at(Path("x.npy"), {}).echo
    assert rf.detect(echo.radar, echo.samples, "offgrid").azimuth_deg[0] == pytest.approx(20, abs=1)


def test_int16_stored_as_unsigned_reads_as_the_signed_cube():
    parts = np.random.default_rng(0).integers(-900, 900, (16, 8, 64, 2))
    np.save("signed.npy", parts @ [1, 1j])
    np.save("wrapped.npy", parts % 65536 @ [1, 1j])
    signed, wrapped = (look_at(Path(name), {}).echo.samples for name in ("signed.npy", "wrapped.npy"))
    np.testing.assert_array_equal(wrapped, signed)
    for name, said in ("signed.npy", False), ("wrapped.npy", True):
        assert any("unsigned" in each for each in open_capture(name, guess=True).assumptions()) is said


def test_an_empty_file_raises_no_questions(folder):
    (folder / "x.bin").touch()
    with pytest.raises(InputError, match=r"x\.bin: the file is empty"):
        open_capture("x.bin")

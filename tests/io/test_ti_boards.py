"""Each kind of TI board and frame gives its one target, at the right place."""

import numpy as np
import pytest
from ti_captures import AOP, ISK, ODS, assert_is_only, cfg, chirps, in_turns, on_two_lanes, play, save, words
from typer.testing import CliRunner

import radarflow as rf
from radarflow.cli import app
from radarflow.io.calibration import save_calibration
from radarflow.io.ti.config import read_ti_config

RAISED, LEVEL = (4.1, -1.7, -27, 12), (2.3, 2.9, 33, 0)


def tables(board):
    names = "antGeometry0", "antGeometry1", "antPhaseRot"
    return "".join(f"{name} {' '.join(map(str, row))}\n" for name, row in zip(names, board, strict=True))


def corrections(factors, bias=0.0):
    return f"compRangeBiasAndRxChanPhase {bias} " + " ".join(
        f"{f.real} {f.imag}" for f in np.add(factors, 0j)
    )


def one_echo(folder, sent, text, name="capture", **settings):
    stored = on_two_lanes(words(sent)) if np.iscomplexobj(sent) else words(sent)
    (echo,), _ = play(save(folder, stored, text, name), **settings)
    return echo


def detected(path, *options):
    result = CliRunner().invoke(app, ["detect", str(path), "--out", str(path.parent / "out"), *options])
    assert result.exit_code == 0, result.output
    return np.atleast_1d(np.genfromtxt(next(path.parent.rglob("detections.csv")), delimiter=",", names=True))


@pytest.mark.parametrize(
    ("board", "shown_by"),
    [
        (ISK, {}),
        (ISK, {"more": tables(ISK)}),
        (ODS, {"more": tables(ODS)}),
        (AOP, {"more": tables(AOP)}),
        (ODS, {"more": corrections(ODS[2])}),
        (AOP, {"more": corrections(AOP[2])}),
        (AOP, {"platform": "xWR68xx_AOP"}),
        (ODS, {"name": "room_6843ISK-ODS", "more": corrections([1] * 12)}),
        (AOP, {"board": "aop", "name": "isk", "more": tables(ISK)}),
    ],
)
def test_a_planar_board_is_recognised_in_any_order_of_sending(tmp_path, board, shown_by):
    text = cfg((1, 4, 2), ghz=60, **{key: shown_by[key] for key in shown_by.keys() & {"more", "platform"}})
    sent = chirps(*in_turns(0, 2, 1), RAISED, board=board, ghz=60)
    settings = {key: shown_by[key] for key in shown_by.keys() & {"name", "board"}}
    assert_is_only(one_echo(tmp_path, sent, text, **settings), RAISED)


def test_the_tables_of_an_unknown_board_are_in_the_order_sent(tmp_path):
    board = np.array([[0, -1, -2, -3, -1, -2, -3, -4, -4, -5, -6, -7], [0] * 4 + [1] * 4 + [0] * 4, [1] * 12])
    as_sent = board.reshape(3, 3, 4)[:, [0, 2, 1]].reshape(3, 12)
    sent = chirps(*in_turns(0, 2, 1), RAISED, board=board)
    assert_is_only(one_echo(tmp_path, sent, cfg((1, 4, 2), more=tables(as_sent))), RAISED)


def test_a_known_boards_tables_are_by_transmitter_on_any_chip(tmp_path):
    sent = chirps(*in_turns(0, 2, 1), RAISED, board=ODS)
    assert_is_only(one_echo(tmp_path, sent, cfg((1, 4, 2), more=tables(ODS))), RAISED)


def test_signs_copied_from_another_board_are_questioned_and_then_left_out(tmp_path):
    sent = chirps(*in_turns(0, 1, 2), RAISED, board=ODS, ghz=60)
    text = cfg((1, 2, 4), ghz=60, more=corrections(AOP[2]))
    with pytest.raises(rf.InputError, match=r"name says ODS.*are the AOP's. Set board to ods or aop"):
        one_echo(tmp_path, sent, text, "6843_ods")
    assert_is_only(one_echo(tmp_path, sent, text, "6843_ods", board="ods"), RAISED)


def test_a_cube_takes_its_boards_geometry_feeds_and_period_from_the_cfg(tmp_path):
    sent = chirps(*in_turns(0, 1, 2), RAISED, board=ODS, ghz=60)
    np.save(tmp_path / "a.npy", [sent, sent])
    (tmp_path / "a.cfg").write_text(cfg((1, 2, 4), ghz=60, more=tables(ODS)))
    last = detected(tmp_path / "a.npy", "--set", 'recording.axes=["frame","chirp","rx","sample"]')[-1]
    assert (last["azimuth_deg"], last["elevation_deg"]) == pytest.approx(RAISED[2:], abs=0.3)


@pytest.mark.parametrize("seed", range(6))
def test_the_command_places_any_target_on_any_board(tmp_path, seed):
    rng = np.random.default_rng(seed)
    target, order = rng.uniform([1, -4, -50, -30], [11, 4, 50, 30]), rng.permutation(3)
    board, factors = (ISK, ODS, AOP)[seed % 3], rng.uniform(0.7, 1, 12) * np.exp(1j * rng.uniform(-3, 3, 12))
    flawed = *board[:2], board[2] / factors
    stored = words(
        chirps(*in_turns(*order), target + np.array([0.07, 0, 0, 0]), board=flawed, ghz=60, seed=seed)
    )
    text = cfg(1 << order, ghz=60, more=tables(board) + corrections(factors, 0.07))
    found = detected(save(tmp_path, on_two_lanes(stored) if seed % 2 else stored, text))[0]
    names = "range_m", "range_rate_mps", "azimuth_deg", "elevation_deg"
    assert (np.abs([found[name] for name in names] - target) < [0.01, 0.02, 0.3, 0.3]).all()


def test_measured_corrections_are_by_transmitter_and_include_the_feeds(tmp_path):
    rng = np.random.default_rng(1)
    flaws = ODS[2] * rng.uniform(1, 1.4, 12) * np.exp(1j * rng.uniform(-0.7, 0.7, 12))
    sent = chirps(*in_turns(2, 0, 1), (RAISED[0] + 0.06, *RAISED[1:]), board=(*ODS[:2], flaws), ghz=60)
    text = cfg((4, 1, 2), ghz=60, more=corrections(1 / flaws, 0.06))
    echo = one_echo(tmp_path, sent, text)
    assert_is_only(echo, RAISED)
    np.testing.assert_allclose(echo.radar.calibration.channel_gains, flaws.reshape(3, 4)[[2, 0, 1]])

    plain = one_echo(tmp_path, sent, text, corrections=False).radar
    assert plain.calibration == rf.Calibration(channel_gains=np.reshape(ODS[2], (3, 4)))
    save_calibration(tmp_path / "mine.json", mine := rf.Calibration(range_bias_m=0.5))
    assert one_echo(tmp_path, sent, text, calibration=tmp_path / "mine.json").radar.calibration == mine


def test_the_level_antennas_of_a_planar_board_are_a_line(tmp_path):
    sent, level = chirps(*in_turns(0, 1, 2), LEVEL), [0, 1, 2, 3, 8, 9, 10, 11]
    echo = one_echo(tmp_path, sent, cfg((1, 2, 4)), antennas=level, azimuth_window=(0, 60))
    assert rf.detect(echo.radar, echo.samples, "offgrid").positions.shape == (1, 3)


@pytest.mark.parametrize("metres", [0.9, 3.33, 5.6])
def test_real_samples_give_one_target_on_half_the_range_axis(tmp_path, metres):
    target = metres, *LEVEL[1:]
    echo = one_echo(tmp_path, chirps(*in_turns(0, 2), target).real, cfg(real=True))
    assert echo.radar.shape == (8, 16, 32)
    assert_is_only(echo, target)


@pytest.mark.parametrize("elevation", [-30, -20, 12, 24])
def test_the_awr2944_raises_tx2_by_more_than_half_a_wavelength(tmp_path, elevation):
    target = *RAISED[:3], elevation
    across = np.add.outer([0, -2, -4, -8], [0, -1, -2, -3])
    board = across, np.repeat([0, 1.6, 0, 0], 4), [1] * 16
    sent = chirps(*in_turns(0, 2, 3, 1), target, board=board).real
    geometry = "antGeometryCfg 1 0 1 1 1 2 1 3 0 2 0 3 0 4 0 5 1 4 1 5 1 6 1 7 1 8 1 9 1 10 1 11 0.5 0.8"
    for more in "", geometry:
        text = cfg((1, 4, 8, 2), real=True, more=more).replace(" 0 50 1 0", " 0 64 50 1 0")
        assert_is_only(one_echo(tmp_path, sent, text), target)


@pytest.mark.parametrize(
    ("masks", "bpm", "signs", "target"),
    [
        ((5, 5), "-1 1 0 1", [[1, 0, 1], [1, 0, -1]], LEVEL),
        ((5, 5), "-1 1 1 0", [[1, 0, -1], [1, 0, 1]], (3, -4.5, 10, 0)),
        ((5, 2, 5), "-1 1 0 2", [[1, 0, 1], [0, 1, 0], [1, 0, -1]], RAISED),
    ],
)
def test_bpm_is_undone_for_a_moving_target(tmp_path, masks, bpm, signs, target):
    sent = chirps(in_turns(*range(len(masks)))[0], np.tile(signs, (16, 1)), target)
    assert_is_only(one_echo(tmp_path, sent, cfg(masks, more=f"bpmCfg {bpm}")), target)


def test_transmitters_that_always_send_together_are_one(tmp_path):
    sent = chirps(in_turns(0, 0)[0], np.tile([1, 0, 1], (32, 1)), LEVEL)
    echo = one_echo(tmp_path, sent, cfg((5, 5), more="bpmCfg -1 0 0 1"))
    assert echo.radar.shape == (4, 32, 64)
    assert_is_only(echo, LEVEL)


def test_positions_for_each_chirp_keep_a_loop_that_repeats_itself_whole(tmp_path):
    sent, text = chirps(*in_turns(0, 2, 0, 2), LEVEL), cfg((1, 4, 1, 4))
    assert one_echo(tmp_path, sent, text).radar.shape == (8, 32, 64)
    assert one_echo(tmp_path, sent, text, tx=[0, -2, 0, -2]).radar.shape == (16, 16, 64)


def test_profiles_that_differ_in_idle_time_alone_are_one_frame(tmp_path):
    text = cfg(more="profileCfg 1 77 140 6 35 0 0 30 1 64 2500 0 0 30\nchirpCfg 1 1 1 0 0 0 0 4")
    starts = np.add.outer(np.arange(16) * 250e-6, [0, 175e-6]).ravel()
    assert_is_only(one_echo(tmp_path, chirps(starts, in_turns(0, 2)[1], LEVEL), text), LEVEL)


SECOND_PROFILE = "profileCfg 1 77 40 6 35 0 0 60 1 32 2500 0 0 30\nchirpCfg 2 2 1 0 0 0 0 4\n"


def test_differing_profiles_in_one_loop_are_chosen_between(tmp_path):
    starts, signs = (each.reshape(16, 3, -1) for each in in_turns(0, 2, 2))
    first = chirps(starts[:, :2].ravel(), signs[:, :2].reshape(32, 4), LEVEL).reshape(16, -1)
    second = chirps(starts[:, 2, 0], signs[:, 2], LEVEL, slope=60e12, samples=32).reshape(16, -1)
    sent, text = np.hstack([first, second]), cfg((1, 4, 4), more=SECOND_PROFILE)
    with pytest.raises(
        rf.InputError, match=r"Set subframe to 0 for TX1, TX3 in 16 loops of 225 µs.*1 for TX3"
    ):
        one_echo(tmp_path, sent, text)
    for subframe in 0, 1:
        assert_is_only(one_echo(tmp_path, sent, text, subframe=subframe), LEVEL)


def test_an_advanced_frame_gives_the_chosen_subframe_and_each_of_its_bursts(tmp_path):
    advanced = (
        "dfeDataOutputMode 3\nadvFrameCfg 2 0 0 1 0\n"
        "subFrameCfg 0 0 2 1 24 10 0 1 1 10\nsubFrameCfg 1 0 0 2 16 10 0 1 2 20\n"
    )
    first = chirps(*in_turns(2, loops=24), LEVEL, slope=60e12, samples=32)
    targets = (5, 1, -40, 0), LEVEL
    sent = np.concatenate([first.ravel(), *(chirps(*in_turns(0, 2), each).ravel() for each in targets)])
    path = save(tmp_path, on_two_lanes(words(np.tile(sent, 2))), cfg(more=SECOND_PROFILE + advanced))
    for subframe, expected in (0, [LEVEL] * 2), (1, targets * 2):
        for echo, target in zip(play(path, subframe=subframe)[0], expected, strict=True):
            assert_is_only(echo, target)


@pytest.mark.parametrize(("pattern", "signs"), [(1, [[1, 0], [0, 1]]), (4, [[1, 1], [1, -1]])])
def test_the_l_series_sends_in_bursts_and_spaces_antennas_in_millimetres(tmp_path, pattern, signs):
    text = (
        f"channelCfg 7 3 0\nchirpComnCfg 40 0 0 64 {pattern} 35 0\nchirpTimingCfg 6 15 0 30 60\n"
        "frameCfg 2 0 300 32 100 0\nantGeometryCfg 0 0 1 1 0 2 0 1 1 2 0 3 2.418 2.418\n"
    ) + corrections([1, -1] * 3)
    step = 2 * 2.418e-3 * 60.564e9 / 299_792_458
    board = -step * np.array([0, 1, 2, 1, 2, 3]), step * np.array([0, 1, 0] * 2), [1, -1] * 3
    starts = np.add.outer(np.arange(32) * 300e-6, [0, 41e-6]).ravel()
    sent = chirps(starts, np.tile(signs, (32, 1)), RAISED, board=board, receivers=3, ghz=60)
    assert_is_only(one_echo(tmp_path, sent.real, text), RAISED)


def test_the_xwrl6844_by_name_is_the_board_that_its_tables_describe(tmp_path):
    common = "channelCfg 153 255 0\nchirpComnCfg 8 0 0 256 1 13.1 3\nchirpTimingCfg 6 63 0 160 58\n"
    common += "frameCfg 64 0 1358 1 100 0\n"
    listed = "antGeometryTX 2 2 2 0 0 0 0 2\nantGeometryRX 1 0 0 0 0 1 1 1\n"
    (tmp_path / "a.cfg").write_text(common + "antGeometryBoard xWRL6844EVM")
    (tmp_path / "b.cfg").write_text(common + listed + corrections(np.repeat([-1, 1, -1, 1], 4)))
    named = read_ti_config(tmp_path / "a.cfg")
    assert named == read_ti_config(tmp_path / "b.cfg")
    assert (named.chirps.chirps, named.chirps.samples, named.chirps.sample_rate_hz) == (16, 128, 12.5e6)


@pytest.mark.parametrize(
    ("text", "device"),
    [
        (cfg((1, 2)), "xwr16"),
        (cfg((1, 2), more=corrections([1] * 12)), "xwr18"),
        (cfg((1, 2), platform="xWR18xx"), "xwr18"),
        (cfg((1, 4)), "xwr18"),
        (cfg((1, 4)).replace("-1 0 1 1 1", "0 1 0 1"), "xwr14"),
        (cfg((1, 4), ghz=60, platform="xWR16xx"), "xwr68"),
        (cfg((1, 8), real=True), "xwr29"),
    ],
)
def test_the_chip_is_inferred_from_the_commands(tmp_path, text, device):
    (tmp_path / "a.cfg").write_text(text)
    assert read_ti_config(tmp_path / "a.cfg").device == device


def test_the_number_of_lanes_is_never_guessed(tmp_path):
    (tmp_path / "a.cfg").write_text(cfg().replace("adcbufCfg", "%"))
    with pytest.raises(rf.InputError, match="Set device: xwr14, xwr12, xwr18"):
        read_ti_config(tmp_path / "a.cfg")

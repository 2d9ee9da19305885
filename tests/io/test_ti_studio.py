"""mmWave Studio's files describe the same radar as the .cfg that they stand for."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ti_captures import cfg, chirps, in_turns, on_two_lanes, play, words

import radarflow as rf
from radarflow.io.ti.config import TiConfig, read_ti_config


def as_log(ghz=60, slope=30, loops=16, chip="IWR6843"):
    step = (2.7 if ghz < 70 else 3.6) / 2**26
    start, slope = round(ghz / step), round(slope / step / 9e5)
    entries = [
        "select_chip_version,AR1642",
        f"select_chip_version,{chip}",
        "ChannelConfig,5,15",
        "AdcOutConfig,2,1",
        "DataFmtConfig,15,2,1,1,1",
        "DataPathConfig,1,1,0,2",
        f"ProfileConfig,0,{start},4000,600,3500,0,0,{slope},100,64,2500,0,0,30",
        "ChirpConfig,0,0,0,0,0,0,0,1",
        "ChirpConfig,1,1,0,0,0,0,0,4",
        f"FrameConfig,0,1,8,{loops},10000000,0,128",
        f"AdvancedFrameConfig,1,0,0,0,2,{loops},10000000,0,1,1,10000000" + ",0" * 43,
        "SensorStart",
    ]
    refused = "01-Jan-2024 10:00:00: API:FrameConfig,0,0,8,999,1,0,128,-1,\n"
    return "".join(f"01-Jan-2024 10:00:00: API:{entry},0,\n" for entry in entries) + refused


def as_lua(ghz=60, slope=30, loops=16, chip="IWR6843"):
    return f"""--[[ ar1.ProfileConfig(9)
    ]] START = {ghz} -- GHz
    local SLOPE = {slope / 2} * 2; LAST = 2 - 1
    ar1.SelectChipVersion("{chip}")
    if (ar1.ChanNAdcConfig(1, 0, 1, 1, 1, 1, 1, 2, 1, 1) == 0) then
        WriteToLog("ar1.FrameConfig() -- end", "green")
    else
        LOG = 1
    end
    ar1.DataPathConfig(513, 1216644097, 0)
    ar1.LVDSLaneConfig(0, 1, 1, 0, 0, 1, 0, 0)
    ar1.ProfileConfig(0, START, 40, 6, 35, 0, 0, 0, 0, 0, 0,
        SLOPE, 1, 64, 2500, 0, 0, 30)
    ar1.ChirpConfig(0, 0, 0, 0, 0, 0, 0, 1, 0, 0)
    ar1.ChirpConfig(LAST, LAST, 0, 0, 0, 0, 0, 0, 0, 1)
    ar1.FrameConfig(0, LAST, 8, {loops}, 50, 0, 0, 1)
    """


def as_json(ghz=60, slope=30, loops=16, chip=None, masks=(1, 4), **more):
    profile = {
        **dict.fromkeys(["profileId", "txStartTime_usec", "hpfCornerFreq1", "hpfCornerFreq2"], 0),
        **dict.fromkeys(["txOutPowerBackoffCode", "txPhaseShifter", "rxGain_dB"], "0x0"),
        **{"startFreqConst_GHz": ghz, "idleTimeConst_usec": 40, "adcStartTimeConst_usec": 6},
        **{"rampEndTime_usec": 35, "freqSlopeConst_MHz_usec": slope, "numAdcSamples": 64},
        "digOutSampleRate": 2500,
    }
    variations = "startFreqVar_MHz", "freqSlopeVar_KHz_usec", "idleTimeVar_usec", "adcStartTimeVar_usec"
    chirp = dict.fromkeys(["profileId", *variations], 0)
    frame = {"chirpStartIdx": 0, "chirpEndIdx": 1, "numLoops": loops, "numFrames": 8}
    radio = {
        "rlChanCfg_t": {"rxChannelEn": "0xF", "txChannelEn": "0x5"},
        "rlAdcOutCfg_t": {"fmt": {"b2AdcBits": 2, "b2AdcOutFmt": 1}},
        "rlProfiles": [{"rlProfileCfg_t": profile}],
        "rlChirps": [
            {"rlChirpCfg_t": chirp | {"chirpStartIdx": slot, "chirpEndIdx": slot, "txEnable": hex(mask)}}
            for slot, mask in enumerate(masks)
        ],
        "rlFrameCfg_t": frame | {"framePeriodicity_msec": 50},
    }
    capture = {
        "rlDevDataFmtCfg_t": {"iqSwapSel": 1, "chInterleave": 1},
        "rlDevDataPathCfg_t": {"transferFmtPkt0": "0x1"},
    }
    return json.dumps(
        {"mmWaveDevices": [{"rfConfig": radio | more, "rawDataCaptureConfig": capture}]}, indent=1
    )


def as_xml(last_chirp=0):
    sections = {
        "channel": "tx0En=1 tx1En=0 tx2En=0 rx0En=1 rx1En=1 rx2En=1 rx3En=1",
        "adc": "bitsVal=2 formatVal=1 IQSwap=1",
        "lvdslane": "lane3En=0 lane4En=0",
        "profile": "startFreqConst=77,00 idleTimeConst=40 adcStartTimeConst=6 rampEndTime=35 "
        "freqSlopeConst=30 txStartTime=1 numAdcSamples=64 digOutSampleRate=2500",
        "chirp": "chirpStartIdx=0 chirpEndIdx=0 tx1Enable=1 tx2Enable=0 tx3Enable=0",
        "frame": f"fchirpStartIdx=0 fchirpEndIdx={last_chirp} loopCount=16 frameCount=8 periodicity=50",
    }
    lines = ["<?xml version='1.0' encoding='utf-8'?>", "<configuration>"]
    for name, values in sections.items():
        rows = ('<param name="{}" value="{}"/>'.format(*each.split("=")) for each in values.split())
        lines += [f"<apiname_{name}_cfg>", *rows, f"</apiname_{name}_cfg>"]
    return "\n".join([*lines, "</configuration>"])


def read(folder, text, **options):
    (folder / "setup").write_text(text)
    return read_ti_config(folder / "setup", **options)


def assert_same(found, expected):
    assert vars(found.chirps) == pytest.approx(vars(expected.chirps), rel=5e-3)
    for name in "array", "device", "real", "bits", "q_first", "interleaved", "extras":
        assert getattr(found, name) == getattr(expected, name)
    assert found.frame_interval_s == pytest.approx(expected.frame_interval_s)
    assert found.subframe.codes == expected.subframe.codes


@settings(max_examples=40)
@given(
    st.sampled_from([as_log, as_lua, as_json]),
    st.sampled_from([(60, "IWR6843"), (60.75, "IWR6843"), (77, "XWR1843")]),
    st.integers(5, 90),
    st.integers(2, 255),
)
def test_each_file_reads_as_its_cfg(tmp_path_factory, form, radar, slope, loops):
    folder, (ghz, chip) = tmp_path_factory.mktemp("studio"), radar
    expected = read(folder, cfg(ghz=ghz, loops=loops).replace(" 30 1 ", f" {slope} 1 "))
    assert_same(read(folder, form(ghz, slope, loops, chip)), expected)


def test_xml_with_one_chirp_reads_as_its_cfg(tmp_path):
    assert_same(read(tmp_path, as_xml()), read(tmp_path, cfg((1,))))


def test_a_script_for_four_transmitters_reads_as_its_cfg(tmp_path):
    script = """ar1.SelectChipVersion("AWR2944")
    ar1.ChanNAdcConfig(1, 0, 0, 1, 1, 1, 1, 1, 2, 0, 1)
    ar1.ProfileConfig(0, 77, 40, 6, 35, 0, 0, 0, 0, 0, 0, 0, 0, 30, 0, 64, 2500, 0, 0, 30, 0, 0, 0)
    ar1.ChirpConfig(0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0)
    ar1.ChirpConfig(1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1)
    ar1.FrameConfig(0, 1, 8, 16, 50, 1, 0)
    """
    assert_same(read(tmp_path, script), read(tmp_path, cfg((1, 8), real=True)))


def test_bpm_and_advanced_frames(tmp_path):
    turned = [{"rlBpmChirpCfg_t": {"chirpStartIdx": 1, "chirpEndIdx": 1, "constBpmVal": "0x30"}}]
    expected = read(tmp_path, cfg((5, 5), ghz=60, more="bpmCfg -1 1 0 1"))
    assert_same(read(tmp_path, as_json(masks=(5, 5), rlBpmChirps=turned)), expected)

    values = "2,0, 0,0,2,16,2000000,0,1,1,2000000, 0,1,1,9,2000000,0,1,1,2000000" + ",0" * 34
    names = "forceProfileIdx chirpStartIdx numOfChirps numLoops burstPeriodicity_msec chirpStartIdxOffset"
    names = [*names.split(), "numOfBurst", "numOfBurstLoops", "subFramePeriodicity_msec"]
    rows = [0, 0, 2, 16, 10, 0, 1, 1, 10], [0, 1, 1, 9, 10, 0, 1, 1, 10]
    listed = [{"rlSubFrameCfg_t": dict(zip(names, row, strict=True))} for row in rows]
    sequence = {"frameSeq": {"numOfSubFrames": 2, "forceProfile": 0, "subFrameCfg": listed}}
    expected = read(tmp_path, cfg((4,), ghz=60, loops=9).replace(" 50 1 0", " 20 1 0"))  # both sub-frames
    for text in (
        as_log() + f"API:AdvancedFrameConfig,{values.replace(' ', '')},0,",
        as_lua() + f"ar1.AdvanceFrameConfig({values})",
        as_json(waveformType="advancedFrameChirp", rlAdvFrameCfg_t=sequence),
    ):
        assert_same(read(tmp_path, text, subframe=1), expected)


@pytest.mark.parametrize(
    "files",
    [
        {"adc_data_LogFile.txt": as_log(), "other.cfg": cfg()},
        {"a.mmwave.json": as_json(), "b.mmwave.json": as_json(loops=3)}
        | {"a.setup.json": r'{"configUsed": "C:\\ti\\a.mmwave.json", "files": ["adc_data_Raw_0.bin"]}'},
    ],
)
def test_a_capture_finds_studios_files(tmp_path, files):
    on_two_lanes(words(chirps(*in_turns(0, 2), (3, 1, 0, 0), ghz=60))).tofile(tmp_path / "adc_data_Raw_0.bin")
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (echo,), _ = play(tmp_path / "adc_data_Raw_0.bin")
    assert echo.radar.carrier_hz == pytest.approx(60.56e9, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_xml(last_chirp=1), "keeps only the chirp that was last shown"),
        (as_xml()[:-5], "not valid XML"),
        (as_json()[:-5], "line .*not JSON"),
        ("// exported\n" + as_json(), "line .*not JSON"),
        (" \n", "is empty"),
        ('{"DCA1000Config": {}}', "holds no chirps"),
        ('{"mmWaveDevices": [{}, {}]}', "cascade"),
        (as_json().replace("numLoops", "loops"), "has no 'numLoops'"),
        (as_lua(ghz="ask()"), "line 12, ProfileConfig: its values are known only when it runs"),
        (as_lua(ghz="60 if 1 else 77"), "known only when it runs"),
        (as_lua(ghz="60 # 1"), "known only when it runs"),
        (as_lua().replace("ar1.FrameConfig(0", "--"), "never calls ar1.FrameConfig"),
        (as_lua().replace(" 35,", " 35,5,"), "19 values, and needs 18"),
        (as_lua().replace("LOG = 1", "START = 61"), "known only when it runs"),
        (as_lua() + "if x then ar1.FrameConfig(0, 0, 8, 1, 50, 0, 0, 1) end", "chooses it as it runs"),
        (as_lua() + "ar1.AdvChirpConfig(1)", "AdvChirpConfig does cannot be followed"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_cannot_be_known_is_refused_by_cause(tmp_path, text, message):
    with pytest.raises(rf.InputError, match=f"setup.*{message}"):
        read(tmp_path, text)


SET_UPS = [
    as_log(),
    as_lua(),
    as_json(),
    as_xml(),
    cfg((5, 2, 5), more="bpmCfg -1 1 0 2\ncompRangeBiasAndRxChanPhase 0.1" + " 1 0 0 1" * 6),
    cfg(more="dfeDataOutputMode 3\nadvFrameCfg 1 0 0 1 0\nsubFrameCfg 0 0 0 2 16 10 0 1 2 20"),
    cfg(ghz=60, more="".join(f"{n}{' 1' * 12}\n" for n in ("antGeometry0", "antGeometry1", "antPhaseRot"))),
    "channelCfg 7 3 0\nchirpComnCfg 40 0 0 64 4 35 0\nchirpTimingCfg 6 15 0 30 60\n"
    "frameCfg 2 0 300 32 100 0\nantGeometryCfg 0 0 1 1 0 2 0 1 1 2 0 3 2.418 2.418",
]
SLIPS = [
    "",
    " ",
    "\n",
    "0",
    "-1",
    "1",
    "2",
    "9",
    "0.5",
    "1e300",
    "1e-300",
    "99999",
    "x",
    '"',
    ",",
    "[]",
    "(",
    "--",
]


@settings(max_examples=500)
@given(st.sampled_from(SET_UPS), st.randoms(use_true_random=True))
def test_a_damaged_set_up_is_read_or_refused_by_name(tmp_path_factory, text, rng):
    for _ in range(rng.randint(1, 3)):
        place = rng.choice([place for place, letter in enumerate(text) if letter.isdigit()])
        text = text[:place] + rng.choice(SLIPS) + text[place + rng.choice([0, 1, 1, 1, 9]) :]
    with warnings.catch_warnings(action="ignore", category=rf.RadarflowWarning):
        try:
            outcome = read(tmp_path_factory.getbasetemp(), text)
        except rf.InputError as error:
            outcome = str(error)
    if isinstance(outcome, TiConfig):
        assert np.isfinite(list(vars(outcome.chirps).values())).all()
        assert len(outcome.array.tx) == outcome.chirps.transmitters
    else:
        assert "setup" in outcome


def test_a_script_may_set_a_constant_again_and_a_branch_may_repeat_one(tmp_path):
    script = "START = 77\n" + as_lua().replace("LOG = 1", "START = 60")
    assert_same(read(tmp_path, script), read(tmp_path, as_lua()))


def test_a_setup_without_adc_settings_has_16_bits_and_no_second_subframe(tmp_path):
    assert read(tmp_path, cfg().replace("adcCfg 2 1\n", "")).bits == 16
    with pytest.raises(rf.InputError, match="there is no subframe 1"):
        read(tmp_path, cfg(), subframe=1)

"""Settings that are written with their units."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import radarflow as rf
from radarflow.quantities import in_unit


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("77 GHz", "Hz", 77e9),
        ("2.5 MS/s", "Hz", 2.5e6),
        ("2.5Msps", "Hz", 2.5e6),
        ("40 ms", "s", 0.04),
        ("60 µs", "s", 60e-6),
        ("60μs", "s", 60e-6),
        ("5 km", "m", 5000),
        ("5 mm", "m", 0.005),
        ("1.5e3 m", "km", 1.5),
        ("29.982 MHz/us", "Hz/s", 29.982e12),
        ("90 km/h", "m/s", 25),
        ("−3 dB", "dB", -3),
        ("30°", "deg", 30),
        ("100 cm²", "m^2", 0.01),
        ("2 m/s^2", "m/s^2", 2),
        ("1 frame", "frames", 1),
        ("4 KiB", "bytes", 4096),
        ("2 kS", "samples", 2000),
        ("250 mV", "V", 0.25),
    ],
)
def test_a_quantity_takes_the_declared_unit_exactly(text, unit, value):
    assert in_unit(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit", "mend"),
    [
        ("77 ghz", "Hz", "Did you mean '77 GHz'"),
        ("77 G", "Hz", "Did you mean '77 GHz'"),
        ("5 mhz", "Hz", "'5 mHz' or '5 MHz'"),
        ("2.5 Ms/s", "Hz", "2.5 MS/s"),
        ("5 m", "s", "Work out its value in s.*'40 ms'"),
        ("4 mm", "wavelengths", "Work out its value in wavelengths"),
        ("3 dBm", "dB", "is in dB"),
        ("5 km", "", "has no unit"),
    ],
)
def test_a_wrong_unit_is_refused_with_a_mend(text, unit, mend):
    with pytest.raises(rf.InputError, match=mend):
        in_unit(text, unit)


@given(st.text("0123456789.e-+ /^²µkMGHzsSm°", max_size=12), st.sampled_from(["Hz", "m/s", "bins", ""]))
def test_any_text_is_a_number_or_itself_or_refused(text, unit):
    try:
        value = in_unit(text, unit)
    except rf.InputError:
        return
    assert value == text or isinstance(value, float)


def test_units_work_in_files_and_assignments_and_are_saved_as_written(tmp_path):
    flow = rf.Flow.load("live")
    flow.assign("waveforms.carrier_hz", "77GHz")
    flow.assign("scene.range_m", "[500 m, 2 km]")
    flow.assign("scene.scan_frames", "3 frames")
    flow.assign("scene.targets", '[{range_m = "1.5 km", speed_mps = "36 km/h"}]')
    flow.save(tmp_path / "units.toml")
    assert '"77GHz"' in (tmp_path / "units.toml").read_text("utf-8")
    flow = rf.Flow.load(tmp_path / "units.toml")
    scene, (target,) = flow["scene"], flow["scene"].targets
    assert flow.check() == []
    assert (flow["waveforms"].carrier_hz, scene.range_m, scene.scan_frames) == (77e9, (500, 2000), 3)
    assert (target.range_m, target.speed_mps) == (1500, 10)
    flow.assign("scene.targets", '[{range_m = "2 s"}]')
    assert "range_m is in m, so it cannot be '2 s'" in str(flow.check()[0])


def test_the_advice_for_a_variable_keeps_the_value(tmp_path):
    (tmp_path / "a.toml").write_text('[variables]\ncarrier = "77 GHz"\n[blocks.w]\ntype = "waveform_source"')
    assert "without its unit, in Hz: 77000000000." in str(rf.Flow.load(tmp_path / "a.toml").check()[0])

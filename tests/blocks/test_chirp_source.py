import pytest

import radarflow as rf
from radarflow.blocks import ChirpSource


@pytest.mark.parametrize("slip", [{"slope_hz_per_s": 60}, {"carrier_hz": 77.42}, {"chirp_seconds": 92}])
def test_a_datasheets_units_are_warned_of(slip):
    with pytest.warns(rf.RadarflowWarning, match="units are hertz and seconds"):
        ChirpSource(**slip).process()


def test_a_sonars_sweep_is_not():
    sonar = {"carrier_hz": 40e3, "slope_hz_per_s": 2e5, "sample_rate_hz": 8e3, "chirp_seconds": 0.02}
    assert ChirpSource(**sonar, propagation_speed=343).process().carrier_hz == 40e3

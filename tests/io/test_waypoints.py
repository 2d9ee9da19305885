import pytest

from radarflow.errors import RadarflowWarning
from radarflow.io.waypoints import read_waypoints

ROWS = "a,0,0,100,4\na,9,0,200,4\n"


def read(folder, last_column, more=""):
    (folder / "way.csv").write_text(f"id,time_s,x_m,y_m,{last_column}\n{ROWS}{more}", "utf-8")
    return read_waypoints(folder / "way.csv")


def test_a_unit_may_be_written_as_in_print(tmp_path):
    (route,) = read(tmp_path, "RCS (m²)")
    assert list(route.rcs_m2) == [4, 4]


def test_numbers_that_are_not_used_are_warned_of(tmp_path):
    with pytest.warns(RadarflowWarning, match="way.csv: the numbers under rsc_m2 are not used"):
        read(tmp_path, "rsc_m2")


def test_a_row_is_never_taken_for_a_remark_in_silence(tmp_path):
    with pytest.warns(RadarflowWarning, match="line 4: this is passed over as a remark"):
        assert len(read(tmp_path, "rcs_m2", "#2,0,5,5,1\n#2,9,5,9,1\n")) == 1
    assert len(read(tmp_path, "rcs_m2", '"#2",0,5,5,1\n"#2",9,5,9,1\n')) == 2
    assert len(read(tmp_path, "rcs_m2", "# 2,0,5,5,1\n")) == 1

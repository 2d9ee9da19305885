import pytest

from radarflow.errors import InputError, RadarflowWarning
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


@pytest.mark.parametrize("header", ["t,x,y", "Time (s),X (m),Y (m)", "# time,x,y", "t [s],x,y_m"])
def test_with_no_id_the_table_is_one_route(tmp_path, header):
    (tmp_path / "route.csv").write_text(f"{header}\n0,-500,3000\n20,100,3200\n")
    (route,) = read_waypoints(tmp_path / "route.csv")
    assert (list(route.times_s), list(route.places)) == ([0, 20], [-500 + 3000j, 100 + 3200j])


def test_targets_are_never_merged_in_silence(tmp_path):
    path, rows = tmp_path / "route.csv", "\n0,0,1,a\n1,0,2,a\n2,5,1,b\n3,5,2,b\n"
    path.write_text("t,x,y,Name" + rows)
    assert len(read_waypoints(path)) == 2
    path.write_text("t,x,y,aircraft" + rows)
    with pytest.warns(RadarflowWarning, match="under aircraft are not used"):
        read_waypoints(path)
    path.write_text("t,x,y\n0,0,1\n1,0,2\n0,5,1\n1,5,2\n")
    with pytest.raises(InputError, match="column headed id"):
        read_waypoints(path)


def test_another_unit_is_not_taken_for_metres(tmp_path):
    (tmp_path / "route.csv").write_text("t,x (km),y (km)\n0,0,1\n1,0,2\n")
    with pytest.raises(InputError, match="no column is named x_m or y_m"):
        read_waypoints(tmp_path / "route.csv")

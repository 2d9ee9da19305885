import copy
import pickle
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import version
from xml.etree import ElementTree

import numpy as np
import pytest

import radarflow as rf
from radarflow.analysis.views.detections import detection_columns


@pytest.mark.parametrize("key", [slice(2), slice(None, None, -1), [2, 0], np.array([True, False, True]), []])
def test_a_choice_of_rows_keeps_every_field_in_step(found, tracks, echo, key):
    for whole in found, tracks, echo.truth, rf.cluster(found, distance_m=1e-3):
        part = whole[key]
        assert type(part) is type(whole)
        for name, value in vars(whole).items():
            if isinstance(value, np.ndarray):
                np.testing.assert_array_equal(getattr(part, name), value[key])
                assert not getattr(part, name).flags.writeable
            else:
                assert getattr(part, name) is value or name == "time_s"


def test_a_number_gives_a_row_of_plain_numbers_and_a_name_a_column(found):
    assert found[-1].range_m == found.range_m[2]
    assert [row.snr_db for row in found] == [30, 20, 10]
    np.testing.assert_allclose(np.hypot(found["x_m"], found["y_m"]), found.range_m)
    assert rf.Scene([10, 20], [0, 30], 1)[1].x_m == pytest.approx(10)
    assert pickle.loads(pickle.dumps(found[0]))._asdict() == pytest.approx(found[0]._asdict(), nan_ok=True)


def test_wrong_keys_say_what_is_right(found):
    with pytest.raises(IndexError, match="no row 3 among 3"):
        found[3]
    with pytest.raises(KeyError, match="Did you mean 'range_m'"):
        found["range"]
    with pytest.raises(IndexError, match="slice, a mask"):
        found[[[0, 1]]]


def test_a_data_frame_has_the_csv_columns_that_are_not_blank(found):
    pytest.importorskip("pandas")
    frame = found.to_dataframe()
    for name, values in detection_columns(found, None).items():
        if values[0] is None:
            assert name not in frame
        else:
            np.testing.assert_array_equal(frame[name], values)
    assert list(frame["time_s"]) == [1.5] * 3
    assert found[:0].to_dataframe().dtypes.equals(frame.dtypes)


def test_every_result_is_a_table_of_numbers_that_prints_anywhere(results):
    pytest.importorskip("pandas")
    for result in results:
        assert all(dtype.kind in "fib" for dtype in result.to_dataframe().dtypes)
        _, *lines = repr(result).encode("ascii").splitlines()
        assert len({len(line) for line in lines}) == 1
        assert len(ElementTree.fromstring(result._repr_html_()).findall(".//tr")) == len(lines) > 1
        assert repr(pickle.loads(pickle.dumps(result))) == repr(copy.copy(result)) == repr(result)


def test_a_table_reads_in_physical_units():
    assert str(rf.Scene([1500, 20], [-10, 0], [3, -4.5], amplitude=[1, 0.1])).splitlines() == [
        "2 targets",
        "Target  Range (m)  Azimuth (deg)  Rate (m/s)  Level (dB)",
        "     0    1,500.0         -10.00       3.000         0.0",
        "     1       20.0           0.00      -4.500       -20.0",
    ]


def test_long_empty_and_unfinished_results_print(found):
    assert repr(found[[0] * 1000]).endswith("... and 970 more")
    assert repr(found[:0]) == "0 detections  |  <b>mine</b>"
    assert "<b>" not in found._repr_html_()
    assert "no radar yet" in repr(replace(found, radar=None))
    assert "0 frames" in repr(rf.RocTally().curve())
    assert "0 of 0" in repr(rf.ScoreTally().score())
    assert repr(rf.StudyResult([], interrupted=True)) == "0 points  |  interrupted"


def test_a_study_is_indexed_by_its_columns(study):
    strong = study[study["noise.snr_db"] == 20]
    assert [point.values["channel.targets"] for point in strong] == [1, 2, 3]
    assert strong[0] is study.points[3]
    assert f"{strong[0].roc.pd_at(1e-4):.3g}" in repr(strong[0]).splitlines()[2].split()[4]
    pandas = pytest.importorskip("pandas")
    assert study.to_dataframe().to_dict() == pandas.DataFrame(study.rows()).to_dict()


def test_a_missing_library_names_the_extra(found, echo, monkeypatch):
    for name, convert in ("pandas", found.to_dataframe), ("xarray", echo.to_xarray):
        monkeypatch.setitem(sys.modules, name, None)
        with pytest.raises(ImportError, match=rf"needs {name}.*radarflow\[notebook\]"):
            convert()


def test_the_version_and_printing_load_nothing_heavy():
    script = (
        "import sys, radarflow as rf; print(rf.__version__, 'numpy' in sys.modules);"
        "repr(rf.Scene([1], [0], [0])); print({'pandas', 'xarray', 'matplotlib'} & sys.modules.keys())"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.split() == [version("radarflow"), "False", "set()"]

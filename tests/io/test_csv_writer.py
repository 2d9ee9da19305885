import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radarflow.io.csv_writer import stream_csv, write_csv


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("text", ["=1+1", "+x", "-3 dB", "@SUM(A1)", "\t=1", " =1", "\r=1"])
def test_formulas_stay_text(tmp_path, text):
    write_csv(tmp_path / "t.csv", {text: [text], "array": np.array([text]), "number": [np.float64(-3)]})
    assert read(tmp_path / "t.csv") == [[f"'{text}", "array", "number"], [f"'{text}", f"'{text}", "-3.0"]]


@given(st.lists(st.tuples(st.floats(allow_nan=False), st.text('aβ,;"\r\n '))))
def test_numbers_and_text_read_back_exactly(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    write_csv(path, {"number": np.array([row[0] for row in rows]), "text": [row[1] for row in rows]})
    assert [(float(number), text) for number, text in read(path)[1:]] == rows


def test_unknown_values_are_empty(tmp_path):
    write_csv(tmp_path / "t.csv", {"a": np.array([np.nan, 1]), "b": [2, None]})
    assert read(tmp_path / "t.csv")[1:] == [["", "2"], ["1.0", ""]]


def test_a_stream_appears_only_when_it_ends(tmp_path):
    with stream_csv(tmp_path / "t.csv", ["a", "b"]) as append:
        append({"a": [1], "b": [2]})
        append({"b": [4], "a": [3]})
        assert not (tmp_path / "t.csv").exists()
    assert read(tmp_path / "t.csv") == [["a", "b"], ["1", "2"], ["3", "4"]]


def test_a_failure_keeps_the_earlier_file(tmp_path):
    write_csv(tmp_path / "t.csv", {"a": [1]})
    with pytest.raises(ValueError, match="shorter"):
        write_csv(tmp_path / "t.csv", {"a": [1, 2], "b": [1]})
    assert [read(path) for path in tmp_path.iterdir()] == [[["a"], ["1"]]]

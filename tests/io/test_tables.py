from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from radarflow.errors import InputError
from radarflow.io.tables import read_table

quick = settings(derandomize=True, database=None, deadline=None, max_examples=150)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_table(path, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n0.25,4",
        "1,5;-2\r\n0,25;4\r\n",
        "1,5\t−2\n0,25\t4\n",
        "   1.5000e+00  -2.0000e+00\n   2.5000e-01   4.0000e+00\n",
        "1.5,\t-2\n.25,\t+4\n",
        '"1,5","-2"\n"0,25","4"\n',
        "sep=|\n1.5|-2\n0.25|4\n",
        "Trial 7; 2024-05-01\n\na,b\n1.5,-2\n,\n# a remark\n0.25,4\n\n",
        "6 codes for the range test;;\n;a;b;\n;1,5;-2;\n;0,25;4;\n;;;\n",
        '"first\nname",second\n1.5,-2,\n0.25,4,\n',
    ],
)
def test_spellings_of_one_table(read, text):
    assert_array_equal(read(text).reals(), [[1.5, -2], [0.25, 4]])


@pytest.mark.parametrize("cell", ["1-2i", "1 - 2i", "(1-2j)", "1.0 - 2.0im", "1+-2j", "1e0−20E-1*I"])
def test_complex_spellings(read, cell):
    assert_array_equal(read(f"{cell}\n{cell}\n").values(), [[1 - 2j]] * 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sep=;\n0,5\n-1,25\n", [[0.5], [-1.25]]),
        ("sep=,\n0,5\n1,25\n", [[0, 5], [1, 25]]),
        ("a,b\n0,5\n1,25\n", [[0, 5], [1, 25]]),
        ("1,1\n1,-1\n", [[1, 1], [1, -1]]),
        ("0,1\n1,0\n", [[0, 1], [1, 0]]),
        ("1,234;2\n", [[1.234, 2]]),
    ],
)
def test_commas_with_one_reading(read, text, expected):
    assert_array_equal(read(text).reals(), expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,5\n-1,25\n", "line 1.*decimal comma"),
        ("chip\n1\n0,5\n1\n", "line 3.*decimal comma"),
        ("GPS, code 26\n-0,5\n0,5\n", "line 2.*decimal comma"),
        ('1,"1,234"\n', "line 1, column 2.*1234"),
        ("1.500;2\n", "line 1, column 1.*1500"),
        ("1,5;2\n2.5;1\n", "one decimal mark"),
        ("1,-1\n1,-1\n1\n", "line 3: 1 cells, but line 1 has 2"),
        ("1,,1\n1,1,1\n", "line 1, column 2.*empty"),
        ("magnitude,phase_deg\n,0\n0.5,45\n1,180\n", "line 2, column 1.*empty"),
        (",0,1\n1,1,0\n1,0,0\n", "line 1, column 1.*empty"),
        ("NaN\n1\n", "line 1.*NaN"),
        ("1\n#N/A\n1\n", "line 2.*NaN"),
        ("1O\n1\n", "line 1.*not a number"),
        ("l,1,1\n1,1,1\n", "line 1.*not a number"),
        ("1\n(1)\n", "line 2.*not a number"),
        ("1\n2\nTotal\n", "line 3.*not a number"),
        ("1\n1e999\n", "line 2.*too large"),
        ("1\n2i\n", "line 2.*complex"),
        ("a,b\n", "no rows"),
        ("", "no rows"),
    ],
)
def test_doubt_is_refused_by_line(read, text, cause):
    with pytest.raises(InputError, match=f"table.csv.*{cause}"):
        read(text).reals()


def test_named_columns_and_text(read):
    text = 'Übung 7\nNote;Range (m); ID\n"a; b";1500,5;007\n;20;Zoë\n'
    table = read(text, "utf-16", columns=["id", "range_m"])
    assert table.texts("id") == ["007", "Zoë"]
    assert_array_equal(table.reals("range_m"), [[1500.5], [20]])

    legacy = read(text, "cp1252", columns=["id", "range_m"])
    assert_array_equal(legacy.reals("range_m"), [[1500.5], [20]])
    with pytest.raises(InputError, match=r"line 4.*UTF-8"):
        legacy.texts("id")
    with pytest.raises(InputError, match="no column is named time_s"):
        read(text, columns=["id", "time_s"])
    with pytest.raises(InputError, match="exactly one column"):
        read("id,id\n1,2\n", columns=["id"]).texts("id")


@quick
@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 3), min_size=1, max_size=4),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", "|."]),
    st.sampled_from(["", "Title\n", "# remark\n\n"]),
)
def test_any_numbers_come_back(read, rows, marks, title):
    lines = [marks[0].join(f"{value:.17e}".replace(".", marks[1]) for value in row) for row in rows]
    assert_array_equal(read(title + "\n".join(lines)).reals(), rows)


@quick
@given(st.text('01.,;\t -+ie"#\n\na', max_size=20))
def test_any_text_is_read_or_refused(read, text):
    with suppress(InputError):
        values = read(text).values()
        assert values.size
        assert np.isfinite(values).all()

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from radarflow.errors import InputError, RadarflowWarning
from radarflow.io.codes import read_codes

CODES = np.array([[1, -1, 0.5j, 1], [-1, 1 + 2j, 1, 1]])


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / ("codes.csv" if isinstance(content, str) else "codes.npy")
        path.write_text(content) if isinstance(content, str) else np.save(path, content)
        return read_codes(path, **options)

    return read


@pytest.mark.parametrize("stored", [CODES, CODES.T])
def test_what_numpy_saves_in_rows_or_columns(read, stored, tmp_path):
    assert_array_equal(read(stored), CODES)
    for separator in ", \t":
        np.savetxt(tmp_path / "saved.txt", stored, delimiter=separator)
        assert_array_equal(read_codes(tmp_path / "saved.txt"), CODES)


@pytest.mark.parametrize(
    "text",
    [
        "I1,Q1,I2,Q2\n1,0,-1,0\n-1,0,1,2\n0,0.5,1,0\n1,0,1,0\n",
        "# re_0 re_1 im_0 im_1\n1 -1 0 0\n-1 1 0 2\n0 1 0.5 0\n1 1 0 0\n",
        ",0,1\n0,1,-1\n1,-1,(1+2j)\n2,0.5j,1\n3,1,1\n",
        "Chip;A;B\n1;1;-1\n2;-1;1+2i\n3;0,5i;1\n4;1;1\n",
        "Two codes\n1,-1,0+0.5i,1\n-1,1+2i,1,1\n",
    ],
)
def test_headers(read, text):
    assert_array_equal(read(text), CODES)


def test_one_code(read):
    for content in "1\n-1\n1\n", "1,-1,1", "PRN 26\n1\n-1\n1\n", np.array([1, -1, 1], np.int8):
        assert_array_equal(read(content), [[1, -1, 1]])
    assert_array_equal(read("1"), [[1]])


def test_a_cleared_cell_is_warned_of(read):
    with pytest.warns(RadarflowWarning, match="line 3.*has 3"):
        assert_array_equal(read("1\n-1\n\n1\n"), [[1, -1, 1]])


def test_layout_and_chips_settle_doubt(read):
    assert_array_equal(read("2,-1\n3,4\n", layout="rows"), [[2, -1], [3, 4]])
    assert_array_equal(read("2,-1\n3,4\n", layout="columns"), [[2, 3], [-1, 4]])
    assert_array_equal(read("0\n1\n1\n", chips="bits"), [[1, -1, -1]])
    assert_array_equal(read("0\n1\n1\n", chips="values"), [[0, 1, 1]])


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("2,-1\n3,4\n", {}, "column or a row"),
        ("a,b,c\n2,-1,1\n3,4,1\n", {}, "column or a row"),
        ("0\n1\n1\n", {}, "every chip is 0 or 1"),
        ("1\n-1\n", {"chips": "bits"}, "not every chip"),
        ("1,-1\n2,1\n3,1\n", {}, "numbering"),
        ("0\n1\n-1\n1\n", {}, "column's number"),
        ("I,Q,gain\n1,1,1\n1,-1,1\n", {}, "do not pair up"),
        ("1,-1,1\n0,0,0\n", {}, "code 2 is all zeros"),
        (np.array([1, np.nan]), {}, "NaN"),
        (np.ones((2, 3, 4)), {}, r"shape \(2, 3, 4\)"),
        (np.ones((0, 3)), {}, "empty"),
        (np.array([1, None]), {}, "pickled"),
        (np.array(["1"]), {}, "plain numbers"),
    ],
)
def test_refusals(read, content, options, cause):
    with pytest.raises(InputError, match=rf"codes\..*{cause}"):
        read(content, **options)

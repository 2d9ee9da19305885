import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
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
        "a_re,a_im,b_re,b_im\n1,0,-1,0\n-1,0,1,2\n0,0.5,1,0\n1,0,1,0\n",
        "In-phase 1,Quadrature 1,real(2),imag(2)\n1,0,-1,0\n-1,0,1,2\n0,0.5,1,0\n1,0,1,0\n",
        "Time (s),A,B\n0,1,-1\n3.33e-7,-1,1+2i\n6.67e-7,0.5i,1\n1e-6,1,1\n",
        ",0,1\n10,1,-1\n12,-1,(1+2j)\n14,0.5j,1\n16,1,1\n",
        "Two codes\n1,-1,0+0.5i,1\n-1,1+2i,1,1\n",
    ],
)
def test_headers(read, text):
    assert_array_equal(read(text), CODES)


def test_one_code(read):
    for content in "1\n-1\n1\n", "1,-1,1", "PRN 26\n1\n-1\n1\n", np.array([1, -1, 1], np.int8):
        assert_array_equal(read(content), [[1, -1, 1]])
    assert_array_equal(read("1"), [[1]])


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("1\n-1\n\n1\n", "line 3.*no chip here.*has 3"),
        ("\n1\n-1\n1\n", "line 1.*no chip here.*has 3"),
        ('chip\n""\n1\n-1\n1\n', "line 2.*no chip here.*has 3"),
        ("l\n1\n-1\n1\n", "line 1: 'l' is read as a title.*3 chips"),
        ("chip\nminus one\n1\n-1\n1\n", "line 2: 'minus one' is read as a title"),
        (",1,-1,1\n", "line 1.*first cell is empty.*3 chips"),
    ],
)
def test_a_chip_is_never_lost_in_silence(read, text, doubt):
    with pytest.warns(RadarflowWarning, match=doubt):
        assert_array_equal(read(text), [[1, -1, 1]])


@pytest.mark.parametrize("text", ["# Mine\n1\n-1\n1\n", "sep=;\n1\n-1\n1\n", "chip\n\n1\n\n-1\n\n1\n"])
def test_what_is_plainly_no_chip_raises_no_doubt(read, text):
    assert_array_equal(read(text), [[1, -1, 1]])


@pytest.mark.parametrize("text", ["0\n1\n0\n1\n", "0,1\n1,1\n0,1\n1,0\n"])
def test_bits_that_could_be_a_pandas_header_are_warned_of(read, text):
    with pytest.warns(RadarflowWarning, match="line 1.*pandas.*first of 4"):
        assert_array_equal(read(text, chips="bits")[0], [1, -1, 1, -1])


def test_the_imaginary_unit_as_a_spreadsheet_writes_it(read):
    assert_array_equal(read("Var1\n1\ni\n-1\n-i\n"), [[1, 1j, -1, -1j]])
    assert_array_equal(read("i;i\n1;-i\n-1;i\n"), [[1j, 1, -1], [1j, -1j, 1j]])


def test_layout_and_chips_settle_doubt(read):
    assert_array_equal(read("2,-1\n3,4\n", layout="rows"), [[2, -1], [3, 4]])
    assert_array_equal(read("2,-1\n3,4\n", layout="columns"), [[2, 3], [-1, 4]])
    assert_array_equal(read("code\n0\n1\n1\n", chips="bits"), [[1, -1, -1]])
    assert_array_equal(read("code\n0\n1\n1\n", chips="values"), [[0, 1, 1]])


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("2,-1\n3,4\n", {}, "column or a row"),
        ("a,b,c\n2,-1,1\n3,4,1\n", {}, "column or a row"),
        ("0\n1\n1\n", {}, "every chip is 0 or 1"),
        ("1\n-1\n", {"chips": "bits"}, "not every chip"),
        ("1,-1\n2,1\n3,1\n", {}, "numbering"),
        ("0\n1\n-1\n1\n", {}, "column's number"),
        ("0\n-1\n-1\n", {}, "first chip is 0.*column's number"),
        ("26\n1\n-1\n1\n", {}, "first chip is 26.*column's number"),
        ("1,2\n1,1j\n-1,1\n1j,-1\n", {}, "first chip is 2.*column's number"),
        ("26\n1\n0\n1\n", {}, "first chip is 26.*0 or 1"),
        ("0010111\n", {}, "line 1: a string of bits"),
        ("x,chip\n0.5,1\n1.0,-1\n1.5,1\n2.0,1\n", {}, "numbering"),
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


POLAR = {
    "magnitude,phase_deg": lambda chip: (abs(chip), np.angle(chip, deg=True)),
    "Phase (rad),Amplitude": lambda chip: (np.angle(chip), abs(chip)),
    "code_mag [dB],code_angle [°]": lambda chip: (20 * np.log10(abs(chip)), np.angle(chip, deg=True)),
    "abs1,phase1_cycles": lambda chip: (abs(chip), np.angle(chip) / (2 * np.pi)),
    "In-phase,Quadrature": lambda chip: (chip.real, chip.imag),
}


@given(st.sampled_from(list(POLAR)), st.sampled_from(",;\t"), st.integers(0, 1000))
def test_chips_come_back_from_any_two_parts(tmp_path_factory, header, separator, seed):
    chips = np.random.default_rng(seed).normal(size=(7, 2)) @ [1, 1j]
    rows = [header, *("{:.12f},{:.12f}".format(*POLAR[header](chip)) for chip in chips)]
    path = tmp_path_factory.getbasetemp() / "polar.csv"
    path.write_text("\n".join(rows).replace(",", separator), "utf-8")
    np.testing.assert_allclose(read_codes(path), [chips], atol=1e-9)


def test_phases_alone_are_chips_of_size_one_unless_they_are_the_chips(read):
    np.testing.assert_allclose(read("Phase (°)\n0\n90\n180\n0"), [[1, 1j, -1, 1]], atol=1e-15)
    np.testing.assert_allclose(read("tx1_deg,tx2_deg\n0,180\n90,0\n0,0")[1], [-1, 1, 1], atol=1e-15)
    assert_array_equal(read("phase code\n1\n-1\n1"), [[1, -1, 1]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("magnitude,phase\n1,0\n1,1.5\n1,3", "degrees or radians"),
        ("magnitude,phase_deg,note\n1,0,5\n1,90,5\n1,0,5\n1,0,5", "do not pair up"),
        ("I,Q\n1,\n-1,\n1,", "column q is empty"),
        ("# I,Q\n1\n-1\n1", "column q is empty"),
        ("magnitude;phase_deg\n1;\n2;\n1;", "column phase_deg is empty"),
        ("I1,Q1,I2,Q2\n1,1,1,\n-1,1,1,\n1,1,-1,\n1,1,1,", "column q2 is empty"),
        ("I,Q\n1,0\n-1,1\n1,1\n1,", "line 5, column 2"),
    ],
)
def test_parts_that_make_no_chip_are_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_column_of_notes_is_left_out_but_one_of_failed_cells_is_not(read):
    assert_array_equal(read("I,Q,Notes\n1,2,checked\n3,4,\n5,6,last one"), [[1 + 2j, 3 + 4j, 5 + 6j]])
    with pytest.raises(InputError, match="line 2, column 2"):
        read("a,b\n1,NaN\n-1,NaN\n1,NaN")


@pytest.mark.parametrize("header", ["I,other", "amplitude,code"])
def test_a_name_that_pairs_with_nothing_heads_a_plain_code(read, header):
    assert_array_equal(read(f"{header}\n1,-1\n-1,-1\n1,1\n"), [[1, -1, 1], [-1, -1, 1]])

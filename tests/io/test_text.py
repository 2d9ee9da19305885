import os

import pytest

from radarflow.errors import InputError
from radarflow.io.text import parse_number, read_text

TEXT = "name = 'Zoë 雷达'\nlength = 37\n"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "notes.txt"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(file, encoding, mark, line_end):
    file.write_bytes((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert read_text(file) == TEXT


def test_a_code_page_passes_only_where_it_is_harmless(file):
    file.write_bytes("# 7° off\nlength = 37\n".encode("cp1252"))
    assert read_text(file) == "# 7\ufffd off\nlength = 37\n"
    file.write_bytes("length = 37\nname = 'Zoë'\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_text(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(range(256)), "binary"),
        (bytes(64), "binary"),
        (b"sensorStop\r\n\x1b[32mDone", r"control character, '.x1b', in line 2"),
        (b"PK\x03\x04 and so on", "spreadsheet"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (b"x" * 1001, "limit of 1,000"),
    ],
)
def test_what_is_not_text_is_named(file, content, cause):
    file.write_bytes(content)
    with pytest.raises(InputError, match=f"notes.txt.*{cause}"):
        read_text(file, limit=1000)


def test_what_is_not_a_file_is_named(file):
    with pytest.raises(InputError, match="no such file"):
        read_text(file)
    with pytest.raises(InputError, match="is a folder"):
        read_text(file.parent)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_for(file):
    os.mkfifo(file)
    with pytest.raises(InputError, match="device or pipe"):
        read_text(file)


@pytest.mark.parametrize(
    ("typed", "value"),
    [("3,14", 3.14), (" 3.14 ", 3.14), ("−2e3", -2000), ("0,125", 0.125), ("+.5", 0.5), ("1.234", 1.234)],
)
def test_typed_numbers(typed, value):
    assert parse_number(typed) == value


@pytest.mark.parametrize("typed", ["1,234", "1,234.5", "1.234,5", "3 14", "3 dB", "", "nan", "1e999", "1_0"])
def test_doubtful_numbers_are_refused(typed):
    with pytest.raises(InputError):
        parse_number(typed)

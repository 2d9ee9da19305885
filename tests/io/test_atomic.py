import errno
import os

import pytest

from radarflow.errors import InputError
from radarflow.io.atomic import atomic_write


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("earlier")
    return path


def write(path, content="later", mode="w"):
    with atomic_write(path, mode) as file:
        file.write(content)


def assert_untouched(earlier):
    assert earlier.read_text() == "earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


def test_writes_text_and_bytes_into_new_folders(tmp_path):
    path = tmp_path / "a" / "b" / ("c" * 250)
    write(path, "7°\r\n")
    assert path.read_bytes() == b"7\xc2\xb0\r\n"
    write(path, b"\0", "wb")
    assert path.read_bytes() == b"\0"


def test_an_interrupted_write_leaves_the_earlier_file(earlier):
    def interrupted():
        with atomic_write(earlier) as file:
            file.write("later")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert_untouched(earlier)


def test_a_full_disk_is_named(earlier, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"result.csv.*No space.*Free some"):
        write(earlier)
    assert_untouched(earlier)


def test_a_read_only_file_is_not_replaced(earlier, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # permissions do not bind root
    with pytest.raises(InputError, match="read-only"):
        write(earlier)
    assert_untouched(earlier)


def test_files_and_folders_in_the_way(earlier):
    with pytest.raises(InputError, match="where a folder is needed"):
        write(earlier / "inner.csv")
    with pytest.raises(InputError, match="not a folder"):
        write(earlier.parent)
    assert_untouched(earlier)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")
def test_links_and_permissions_are_kept(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("link.csv")
    link.symlink_to(earlier)
    write(link)
    assert (link.is_symlink(), earlier.read_text(), earlier.stat().st_mode & 0o777) == (True, "later", 0o640)

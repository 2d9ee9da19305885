"""Reading text as people save it, and numbers as people type them."""

import codecs
import math
import os
import re
import stat
from pathlib import Path

from radarflow.errors import InputError

TEXT_LIMIT = 16 * 2**20

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a spreadsheet, document or zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or document",
    b"\x1f\x8b\x08": "a gzip archive",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB ": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"RIFF": "a WAV or other RIFF file",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1f]")
_UNDECODED = re.compile(r"[\udc80-\udcff]")
UNREADABLE = "\N{REPLACEMENT CHARACTER}"


def file_size(path: Path) -> int:
    """The size in bytes of a file that the user named; anything but a readable file is refused."""
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            path.open("rb").close()
            return status.st_size
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or pipe"
    raise InputError(f"{path}: this is {kind}. Name a file.")


def known_format(start: bytes) -> str | None:
    """What a file is, in words, if its first bytes are the signature of a common format."""
    return next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), None)


def read_text(path: str | os.PathLike[str], *, limit: int = TEXT_LIMIT, lossy: bool = False) -> str:
    """The text of a file of at most `limit` bytes, with ``\\n`` line ends and no byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised with or without a mark. A legacy code page cannot be
    told from another, so its letters are never guessed: they become `UNREADABLE` on lines that are
    ``#`` comments, and are refused elsewhere. With `lossy` they become `UNREADABLE` everywhere, for
    callers that refuse it in the parts that they use.
    """
    path = Path(path)
    size = file_size(path)
    if size > limit:
        raise InputError(
            f"{path}: {size:,} bytes is past the limit of {limit:,} for this kind of file. "
            "Is it the right file?"
        )
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    return decode_text(data, path, lossy=lossy)


def decode_text(data: bytes, path: str | Path, *, lossy: bool = False) -> str:
    """`read_text` for bytes already in hand. `path` names them in messages."""
    if kind := known_format(data):
        raise InputError(f"{path}: this is {kind}, not plain text. Save or unpack it as UTF-8 text.")
    text = _decode(data, path).removesuffix("\x1a")  # DOS marks the end of a file
    text = re.sub(r"(?<!\r)\r++\n", "\n", text).replace("\r", "\n").replace("\ufeff", "")
    if control := _CONTROLS.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}: this is a binary file, or text with a control character, {control[0]!r}, in line "
            f"{line}. Remove that, if it is the right file."
        )
    if not lossy and _UNDECODED.search(text):
        _refuse_legacy_letters(text, path)
    return _UNDECODED.sub(UNREADABLE, text)


def _decode(data: bytes, path: str | Path) -> str:
    marked = (encoding for mark, encoding in _MARKS if data.startswith(mark))
    encoding = next(marked, None) or _unmarked_encoding(data[:4096])
    try:
        return data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InputError(
            f"{path}: this is a binary file, or {encoding.upper()} text that is damaged or cut short. "
            "Save it again as UTF-8 text."
        ) from None


def _unmarked_encoding(start: bytes) -> str:
    """The encoding that shows most printable ASCII; wide encodings give themselves away by their zeros."""

    def ascii_share(encoding: str) -> float:
        text = start.decode(encoding, "replace")
        return sum(" " <= letter <= "~" or letter in "\t\r\n" for letter in text) / len(text)

    if b"\0" not in start:
        return "utf-8"
    best = max(("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"), key=ascii_share)
    return best if ascii_share(best) > 0.5 else "utf-8"


def _refuse_legacy_letters(text: str, path: str | Path) -> None:
    for number, line in enumerate(text.split("\n"), start=1):
        if _UNDECODED.search(line) and not line.lstrip().startswith("#"):
            raise InputError(
                f"{path}, line {number}: the text is not UTF-8, and its code page cannot be known. "
                "Save the file as UTF-8."
            )


_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2012\u2013\ufe63\uff0d", "-"))
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def plain_signs(text: str) -> str:
    """The text with typeset minus signs as hyphens."""
    return text.translate(_SIGNS)


def parse_number(text: str) -> float:
    """A finite number as typed: "3.14", "3,14", "−2e3". What has two readings, like "1,234", is refused."""
    typed = plain_signs(text).strip()
    if _THOUSANDS.fullmatch(typed):
        raise InputError(
            f"{typed!r} could mean {typed.replace(',', '.')} or {typed.replace(',', '')}. Write one of those."
        )
    if not _NUMBER.fullmatch(typed):
        raise InputError(
            f"{text[:40]!r} is not a number. Write it like 1234.5 or 2e-3, with no unit or digit groups."
        )
    value = float(typed.replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"{text[:40]!r} is too large a number.")
    return value

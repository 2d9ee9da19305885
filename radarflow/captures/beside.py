"""The files beside a capture that describe it."""

from pathlib import Path

_CODE_TABLES = "{stem}_codes", "{stem}-codes", "{stem}.codes", "codes"
_TI_SETUPS = ".cfg", ".mmwave.json", "_logfile.txt", "_logfile.csv"


def codes_beside(path: Path) -> Path | None:
    stem = path.name.partition(".sigmf")[0] if ".sigmf" in path.name else path.stem
    names = (table.format(stem=stem) + suffix for table in _CODE_TABLES for suffix in (".csv", ".npy"))
    return next((file for name in names if (file := path.with_name(name)).is_file() and file != path), None)


def has_ti_setup_beside(path: Path) -> bool:
    """The source itself chooses among them."""
    try:
        return any(file.name.lower().endswith(_TI_SETUPS) for file in path.parent.iterdir())
    except OSError:
        return False

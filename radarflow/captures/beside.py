"""What a capture's name and the files beside it say of it."""

import re
from contextlib import ExitStack, suppress
from pathlib import Path

from ..errors import InputError
from ..io.sigmf.files import META, open_recordings, reading
from ..io.ti.beside import setup_beside

_CODE_TABLES = "{stem}_codes", "{stem}-codes", "{stem}.codes", "codes"
_TI_NAME = re.compile(r"adc_data.*\.bin|.*_raw_\d+\.bin|.*\.pcap(ng)?", re.IGNORECASE)
_GQRX_NAME = re.compile(r"gqrx_\d{8}_\d{6}_(?P<carrier>\d{1,12})_(?P<rate>\d{1,12})_fc\.raw")
_SUFFIXES = {  # as inspectrum reads them
    "float32": "cfile cf32 fc32 f32",
    "float64": "cf64 fc64 f64",
    "int32": "cs32 sc32",
    "int16": "cs16 sc16 c16 s16",
    "int8": "cs8 sc8 c8 s8",
    "uint8": "cu8 uc8 u8",
}


def sample_type_in_name(path: Path) -> str | None:
    suffix = "cf32" if _GQRX_NAME.fullmatch(path.name) else path.suffix.lower()[1:]
    return next((kind for kind, suffixes in _SUFFIXES.items() if suffix in suffixes.split()), None)


def named_as_real(path: Path) -> bool:
    return bool(sample_type_in_name(path)) and "c" not in path.suffix.lower() and path.suffix != ".raw"


def rates_in_name(path: Path) -> tuple[float | None, float | None]:
    """The sample rate and the carrier, which Gqrx puts in its files' names."""
    found = _GQRX_NAME.fullmatch(path.name)
    return (float(found["rate"]), float(found["carrier"])) if found else (None, None)


def looks_like_ti(path: Path) -> bool:
    """By its name, or by a set-up in its folder."""
    if _TI_NAME.fullmatch(path.name):
        return True
    try:
        return bool(setup_beside(path))
    except InputError:  # there is none, or there are several
        return any(path.parent.glob("*.cfg"))


def sigmf_beside(path: Path) -> Path | None:
    """Metadata of the same name whose core:dataset is this file."""
    for meta in path.with_suffix(META), Path(f"{path}{META}"):
        with suppress(InputError), reading(meta), ExitStack() as stack:
            if open_recordings(meta, stack)[0].data_path == path:
                return meta
    return None


def codes_beside(path: Path) -> Path | None:
    stem = path.name.partition(".sigmf")[0] if ".sigmf" in path.name else path.stem
    names = (table.format(stem=stem) + suffix for table in _CODE_TABLES for suffix in (".csv", ".npy"))
    return next((file for name in names if (file := path.with_name(name)).is_file() and file != path), None)

"""The files that TI's tools leave beside a capture: its other parts, the radar's set-up and the card's."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path

from radarflow.errors import InputError

from ..text import file_size, read_text
from .config import CONFIG_LIMIT

SETUP_ENDINGS = ".cfg", ".mmwave.json", "_logfile.txt", ".lua", ".xml"
"""In the order of preference."""

_SETS_UP = re.compile(r"profileCfg|chirpComnCfg|ProfileConfig|apiname_profile_cfg", re.IGNORECASE)
_PART = re.compile(r"(?P<stem>.*?)(?P<kind>_Raw|_hdr_[0-9A-F]{4})?_(?P<number>0|[1-9]\d{0,5})", re.IGNORECASE)
_FULL_PART_BYTES = 10**9  # mmWave Studio starts a new file at about 1 GiB
_MOST_FILES_READ = 200


def parts_of(path: Path) -> tuple[list[Path], str | None]:
    """The files that the recorder split one recording into, and what is amiss with them."""
    name = _PART.fullmatch(path.stem)
    if not name:
        return [path], None

    def part(number: int) -> Path:
        return path.with_stem(f"{name['stem']}{name['kind'] or ''}_{number}")

    parts = list(takewhile(Path.is_file, map(part, count())))
    if not name["kind"]:  # people number whole recordings in the same way
        split = path in parts and all(file_size(each) >= _FULL_PART_BYTES for each in parts[:-1])
        return parts if split else [path], None
    gap = part(len(parts)).name
    if path not in parts:
        return [path], f"by its name it continues another file, perhaps mid-frame, and {gap} is missing."
    return parts, f"{gap} is missing, so later parts are not read." if part(len(parts) + 1).exists() else None


def setup_beside(capture: Path) -> Path:
    """The set-up that bears the capture's name or lists it, or else the folder's only one."""
    stems = _stems(capture)
    for stem in stems:
        for ending in SETUP_ENDINGS:
            for path, text in _texts(capture, ending, stem + ending):
                if _SETS_UP.search(text):
                    return path
    listing = [path for path, text in _texts(capture, ".setup.json") if f'"{capture.name}"' in text]
    if len(listing) == 1:
        return listing[0]
    for ending in SETUP_ENDINGS:
        found = {text: path for path, text in _texts(capture, ending) if _SETS_UP.search(text)}
        if len(found) > 1:
            names = ", ".join([path.name for path in found.values()][:12]) + ", ..." * (len(found) > 12)
            raise InputError(f"{capture}: several set-ups lie beside it. Set config to one of them: {names}.")
        if found:
            return found.popitem()[1]
    raise InputError(
        f"{capture}: no set-up lies beside it. Set config to the radar's .cfg, or to mmWave Studio's "
        "_LogFile.txt, .mmwave.json, .lua or .xml."
    )


def card_order(capture: Path) -> tuple[Path, bool] | None:
    """The card's .json for this capture, and its reorderEnable."""
    stems = _stems(capture)
    for path, text in _texts(capture, ".json"):
        reordered = re.search(r'"reorderEnable"\s*:\s*"?([01])', text)
        prefix = re.search(r'"filePrefix"\s*:\s*"([^"]*)"', text)
        if reordered and (path.stem.lower() in stems or (prefix and prefix[1].lower() in stems)):
            return path, reordered[1] == "1"
    return None


def _stems(capture: Path) -> list[str]:
    name = _PART.fullmatch(capture.stem)
    return [capture.stem.lower(), *([name["stem"].lower()] if name else [])]


def _texts(capture: Path, ending: str, name: str | None = None) -> Iterator[tuple[Path, str]]:
    """The readable files in the capture's folder that end so. Windows ignores the case of names."""
    try:
        paths = [path for path in capture.parent.iterdir() if path.name.lower().endswith(ending)]
    except OSError:
        return
    paths = [path for path in paths if name in (None, path.name.lower())]
    stems = _stems(capture)
    for path in sorted(paths, key=lambda path: (path.stem.lower() not in stems, path))[:_MOST_FILES_READ]:
        with suppress(InputError):
            yield path, read_text(path, limit=CONFIG_LIMIT, lossy=True)

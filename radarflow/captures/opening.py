"""Tell which format a file has, and so which source reads it."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, RadarflowWarning
from ..graph import installed_blocks
from ..io.raw import format_of
from ..io.sigmf.files import is_sigmf, locate
from ..io.text import file_size
from . import beside, formats
from .capture import SENDERS, SOURCE, Capture

BLOCKS = SOURCE, *SENDERS


def open_capture(
    path: str | os.PathLike[str], settings: Mapping[str, Any] | None = None, *, guess: bool = False
) -> Capture:
    """The blocks that play a file of any format that a source reads.

    Parameters
    ----------
    path
        The capture. Its set-up, metadata and codes are looked for beside it.
    settings
        Maps places such as "recording.config" or "waveforms.periods" to values, or to text as --set takes it.
    guess
        Give usual values to what is missing, for a first picture that the user will then correct.

    Returns
    -------
    Capture
        What is lacking is listed in its `missing`, and is not raised. What was guessed is in `guessed`.
    """
    asked, guessed = dict(settings or {}), []
    capture = _opened(Path(path), dict(asked))
    # One at a time, since each answer may settle or change the later questions.
    while guess and (taken := next((each for each in capture.missing if each.guess is not None), None)):
        guessed.append(taken)
        asked[taken.place] = taken.guess
        capture = _opened(Path(path), dict(asked))
    capture.guessed = guessed
    return capture


def _opened(path: Path, asked: dict[str, Any]) -> Capture:
    config = Path(named) if (named := asked.pop(f"{SOURCE}.config", None)) else None
    capture = Capture(_located(path, asked), asked)
    senders = [name for name in SENDERS if capture.names(name)]
    if len(senders) > 1:
        raise InputError("A radar sends waveforms or chirps. Use --set on only one of the two.")
    if config and senders == ["waveforms"]:
        raise InputError(f"{config} describes FMCW chirps, but waveforms are set too. Give one of the two.")
    with warnings.catch_warnings(action="ignore", category=RadarflowWarning):  # the run repeats them
        _fill_in(capture, next(iter(senders), None), config)
    return capture


def _located(path: Path, asked: Mapping[str, Any]) -> Path:
    if path.is_file() and not is_sigmf(path):
        if not file_size(path):
            raise InputError(f"{path}: the file is empty. Copy or record it again.")
        return path if f"{SOURCE}.sample_type" in asked else beside.sigmf_beside(path) or path
    file_size(path := locate(path))
    return path


def _fill_in(capture: Capture, sender: str | None, config: Path | None) -> None:
    path = capture.path
    kind = "SigMF" if is_sigmf(path) else format_of(path)
    if kind == "SigMF":
        formats.sigmf(capture, sender, config)
    elif kind in ("NumPy", "MATLAB"):
        formats.array(capture, sender, config)
    elif sender == "chirps" or (kind == "WAV" and config):
        raise InputError(
            f"{path}: FMCW samples are read from a TI capture with its .cfg, from an array, or from SigMF. "
            "For a TI capture, leave out the settings of chirps. Save any other as one of those."
        )
    elif kind == "WAV":
        formats.wav(capture)
    elif config or _is_from_ti(capture, sender):
        formats.ti(capture, config)
    else:
        formats.raw(capture)


def _is_from_ti(capture: Capture, sender: str | None) -> bool:
    """A setting that only one of the two sources has decides it, before the file's name and neighbours."""
    types = installed_blocks().types
    ti, raw = (types[name].declared_settings.keys() for name in ("dca1000_source", "recording_source"))
    asked = {place.removeprefix(f"{SOURCE}.") for place in capture.asked}
    if sender or asked & (raw - ti):
        return False
    named_as_raw = beside.sample_type_in_name(capture.path)
    return bool(asked & (ti - raw)) or (not named_as_raw and beside.looks_like_ti(capture.path))

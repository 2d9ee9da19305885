"""A study's folder: the record of what it holds, and the saved progress of each variant."""

from __future__ import annotations

import hashlib
import json
import platform
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from ...errors import InputError
from ...graph.run.output_folder import is_among
from ...io.atomic import atomic_write, writing
from ...wording import quote
from .identity import first_difference
from .ledger import Ledger

RECORD_FORMAT = 2
RECORD, RESULTS, CURVES, FIGURES, PROGRESS = "study.json", "results.csv", "curves.csv", "figures", "progress"
SUPERSEDED = "superseded"

_LOCK = ".study.lock"
_OWN = RECORD, RESULTS, CURVES, FIGURES, PROGRESS
# What a run that was killed may leave.
_DRAFTS = [pattern for name in _OWN for pattern in (f".{name}.*.part", f"{name}/.*.part")]
_VARIANT_KEYS = {"experiment", "values", "trials", "confidence", "split", "flow"}
_NOT_IN_FORMAT_1: dict[str, Any] = {"frames": None, "code": None, "defaults": {}, "unused": {}}


def make_record(description: str, seed: int, variants: list[dict[str, Any]]) -> dict[str, Any]:
    versions = {name: version(name) for name in ("radarflow", "numpy", "scipy", "numba")}
    versions["source"] = _source_digest()
    return {
        "format": RECORD_FORMAT,
        "description": description,
        "seed": seed,
        "versions": versions | {"python": platform.python_version(), "platform": platform.platform()},
        "variants": variants,
        "figures": [],
    }


@cache
def _source_digest() -> str:
    """A checkout can be edited while its version stays the same."""
    roots = [
        Path(root) for name in ("radarflow", "radarflow.blocks") for root in import_module(name).__path__
    ]
    files = {path for root in roots for path in root.rglob("*.py")}
    return hashlib.sha256(b"".join(sorted(path.read_bytes() for path in files))).hexdigest()[:16]


def write_record(folder: Path, record: dict[str, Any]) -> None:
    with atomic_write(folder / RECORD) as file:
        json.dump(record, file, indent=1)


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    try:
        record = json.loads(path.read_bytes())
        if record["format"] not in range(1, RECORD_FORMAT + 1):
            raise ValueError(
                f"it has format {quote(record['format'])}, and this version reads up to {RECORD_FORMAT}"
            )
        complete = "seed" in record and "radarflow" in record["versions"].keys()  # noqa: SIM118
        complete &= isinstance(record.setdefault("figures", []), list)
        if not (complete and all(variant.keys() >= _VARIANT_KEYS for variant in record["variants"])):
            raise ValueError("parts are missing")
        record["variants"] = [_NOT_IN_FORMAT_1 | variant for variant in record["variants"]]
        if not all(isinstance(variant["code"], dict | None) for variant in record["variants"]):
            raise ValueError("its digests of code are damaged")
    except OSError as error:
        raise InputError(f"{folder} holds no study: cannot read {RECORD}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not a study's record ({error}). Choose another folder.") from None
    return record


def write_ledger(folder: Path, index: int, ledger: Ledger) -> None:
    with atomic_write(_ledger_path(folder, index), "wb") as file:
        ledger.save(file)


def record_figures(folder: Path, record: dict[str, Any], drawn: Sequence[Path]) -> None:
    """Remove the figures that an earlier run drew and this one did not. A user's own files stay."""
    names = [path.name for path in drawn]
    for path in sorted((folder / FIGURES).glob("*")):
        if path.name in record["figures"] and not is_among(path, drawn):
            with writing(path):
                path.unlink()
    write_record(folder, record | {"figures": names})


def supersede(folder: Path, stale: Iterable[int], figures: Sequence[str]) -> Path:
    """Keep a copy of the whole study, then remove the `stale` variants' trials and all that was made of them.

    The record is still the old one, so a run that is killed here leaves a folder that merely lacks trials.
    """
    kept = next(path for number in count(1) if not (path := folder / SUPERSEDED / str(number)).exists())
    draft = kept.with_name(".part")
    with writing(kept):
        shutil.rmtree(draft, ignore_errors=True)
        for path in [*written_files(folder), *(folder / PROGRESS).glob("*.npz")]:
            (twin := draft / path.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, twin)
        draft.rename(kept)
        drawn = [path for path in (folder / FIGURES).glob("*") if path.name in figures]
        for path in [folder / RESULTS, folder / CURVES, *drawn, *(_ledger_path(folder, at) for at in stale)]:
            path.unlink(missing_ok=True)
    return kept


def read_ledgers(folder: Path, variants: int) -> list[Ledger]:
    return [_read_ledger(_ledger_path(folder, index)) for index in range(variants)]


def written_files(folder: Path) -> list[Path]:
    figures = sorted((folder / FIGURES).glob("[!.]*"))
    return [path for path in (folder / RESULTS, folder / CURVES, folder / RECORD, *figures) if path.is_file()]


@contextmanager
def claim(folder: Path, record: dict[str, Any], inputs: Iterable[Path]) -> Iterator[dict[str, Any] | None]:
    """Hold a folder that has no study, or has this one, whose earlier record is then given."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        try:
            _refuse_overwriting(folder, inputs)
            _earlier_record(folder, record)  # a folder that is refused gets no lock file
            folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(folder / _LOCK, timeout=0))
            earlier = _earlier_record(folder, record)
            for draft in [path for pattern in _DRAFTS for path in folder.glob(pattern)]:
                draft.unlink()
        except Timeout:
            raise InputError(
                f"A study is running in {folder}. Wait for it, or choose another folder."
            ) from None
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"Cannot keep results in {folder}: {cause}. Choose another folder.") from None
        yield earlier


def _refuse_overwriting(folder: Path, inputs: Iterable[Path]) -> None:
    own = [(folder / name).resolve() for name in _OWN]
    for path in inputs:
        if any(map(path.resolve().is_relative_to, own)):
            raise InputError(f"The study could overwrite {path}, which it reads. Choose another folder.")


def _earlier_record(folder: Path, record: dict[str, Any]) -> dict[str, Any] | None:
    if not (folder / RECORD).exists():
        if taken := [name for name in _OWN if (folder / name).exists()]:
            raise InputError(
                f"{folder} holds {', '.join(taken)}, which would be overwritten. Choose another folder."
            )
        return None
    earlier = read_record(folder)
    if difference := first_difference(earlier, record):
        raise InputError(f"{folder} holds a different study: {difference}. Choose another folder.")
    return earlier


def _ledger_path(folder: Path, index: int) -> Path:
    return folder / PROGRESS / f"variant-{index + 1}.npz"


def _read_ledger(path: Path) -> Ledger:
    try:
        with path.open("rb") as file:
            return Ledger.load(file)
    except FileNotFoundError:
        return Ledger()
    except (OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile):
        raise InputError(
            f"{path} is damaged or unreadable. Delete it, and its trials will run again."
        ) from None

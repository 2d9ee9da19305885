"""Finding a recording's metadata and dataset, side by side or in an archive. Nothing is unpacked."""

import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from radarflow.errors import InputError
from radarflow.io.text import file_size

from .metadata import Metadata

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_ARCHIVES = ARCHIVE, ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"
_DAMAGE: tuple[type[Exception], ...] = EOFError, tarfile.TarError, zipfile.BadZipFile, zlib.error
with suppress(ImportError):  # some Pythons are built without it
    from lzma import LZMAError

    _DAMAGE += (LZMAError,)


class Opened(NamedTuple):
    metadata: Metadata
    data: IO[bytes]
    size: int
    data_path: Path


def is_sigmf(path: Path) -> bool:
    return path.name.lower().endswith((META, DATA, *_ARCHIVES))


def locate(path: Path) -> Path:
    """The file that stands for a recording, which may be named without a suffix."""
    candidates = (Path(f"{path}{suffix}") for suffix in (META, *_ARCHIVES))
    return path if is_sigmf(path) else next((file for file in candidates if file.is_file()), path)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None
    except _DAMAGE:
        raise InputError(f"{path}: this is no archive, or is damaged or cut short. Copy it again.") from None


def check_recording(path: Path) -> None:
    """Refuse what is quick to see. A compressed archive would have to be read to its end."""
    file_size(path)
    if not path.name.lower().endswith((".sigmf.gz", ".sigmf.xz")):
        with reading(path), ExitStack() as stack:
            open_recording(path, stack)


def open_recording(path: Path, stack: ExitStack) -> Opened:
    """Open both parts, to be closed with `stack`."""
    file_size(path)
    if path.name.lower().endswith(_ARCHIVES):
        return _open_archive(path, stack)
    if path.suffix.lower() not in (META, DATA):
        raise InputError(
            f"{path}: this is not a SigMF recording. Name a {META} file or a {ARCHIVE} archive. "
            "A flow reads raw I/Q and .npy with recording_source."
        )
    meta = path.with_suffix(META) if path.suffix.lower() == DATA else path
    file_size(meta)
    metadata = Metadata(stack.enter_context(meta.open("rb")), str(meta))
    data = meta.with_name(_dataset_name(metadata, meta.stem))
    size = file_size(data)
    return Opened(metadata, stack.enter_context(data.open("rb")), size, data)


def _open_archive(path: Path, stack: ExitStack) -> Opened:
    extract: Callable[[str], Any]
    if path.suffix.lower() == ".zip":
        zipped = stack.enter_context(zipfile.ZipFile(path))
        sizes, extract = {entry.filename: entry.file_size for entry in zipped.infolist()}, zipped.open
    else:
        with tarfile.open(path) as tar:
            sizes = {entry.name: entry.size for entry in tar if entry.isfile()}

        def extract(name: str) -> Any:
            # A handle for each part: in a compressed file, every step back starts from the beginning.
            return stack.enter_context(tarfile.open(path)).extractfile(name)

    # macOS adds a "._" twin of each file.
    metas = [name for name in sizes if name.endswith(META) and not PurePosixPath(name).name.startswith("._")]
    if len(metas) != 1:
        raise InputError(
            f"{path}: the archive holds {len(metas)} {META} files, not one. Unpack it and name a recording."
        )
    metadata = Metadata(stack.enter_context(extract(metas[0])), f"{path} ({metas[0]})")
    meta = PurePosixPath(metas[0])
    data = metas[0].removesuffix(meta.name) + _dataset_name(metadata, meta.stem)
    if data not in sizes:
        raise InputError(f"{path}: the archive lacks the samples, {data}. Pack it again.")
    return Opened(metadata, stack.enter_context(extract(data)), sizes[data], path)


def _dataset_name(metadata: Metadata, stem: str) -> str:
    if metadata.globals.metadata_only:
        raise InputError(f"{metadata.name}: core:metadata_only says that this recording has no samples.")
    name = metadata.globals.dataset or stem + DATA
    if PurePosixPath(name).name != name or "\\" in name:
        raise InputError(f"{metadata.name}: core:dataset must name a file beside the metadata, not {name!r}.")
    return name

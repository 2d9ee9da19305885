"""Finding a recording's metadata and datasets, side by side or in an archive. Nothing is unpacked."""

import hashlib
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple, cast

from radarflow.errors import InputError
from radarflow.io.text import file_size
from radarflow.model.limits import MAX_ANTENNAS

from .metadata import Metadata, read_json

META, DATA, COLLECTION, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf-collection", ".sigmf"
MAX_MEMBERS = 20_000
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
    edited: bool = False
    """Whether the metadata differs from the hash that its collection holds."""


class _Member(NamedTuple):
    file: IO[bytes]
    size: int
    label: str
    path: Path


class _Folder:
    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self._folder, self._stack = folder, stack

    def has(self, name: str) -> bool:
        return (self._folder / name).is_file()

    def open(self, name: str) -> _Member:
        size = file_size(path := self._folder / name)
        return _Member(self._stack.enter_context(path.open("rb")), size, str(path), path)

    def find(self, name: str, beside: str) -> str:
        return name


class _Archive:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._path, self._stack = path, stack
        self._extract: Callable[[str], Any]
        if path.suffix.lower() == ".zip":
            with self._unzipping():
                zipped = stack.enter_context(zipfile.ZipFile(path))
            self._sizes = {entry.filename: entry.file_size for entry in zipped.infolist()}
            self._extract = zipped.open
        else:
            with tarfile.open(path) as tar:
                entries = list(islice(tar, MAX_MEMBERS + 1))
            if len(entries) > MAX_MEMBERS:
                raise InputError(
                    f"{path}: the archive is past the limit of {MAX_MEMBERS:,} files. Unpack it."
                )
            self._entries = {entry.name: entry for entry in entries if entry.isfile()}
            self._sizes = {name: entry.size for name, entry in self._entries.items()}
            self._extract = self._from_tar

    @contextmanager
    def _unzipping(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, UnicodeError):
            raise InputError(
                f"{self._path}: the archive is damaged, has a password, or is packed in a way that Python "
                "cannot read. Unpack it, and name the recording."
            ) from None

    def _from_tar(self, name: str) -> Any:
        """A handle for each part: in a compressed file, every step back starts from the beginning."""
        return self._stack.enter_context(tarfile.open(self._path)).extractfile(self._entries[name])

    def has(self, name: str) -> bool:
        return name in self._sizes

    def open(self, name: str) -> _Member:
        if not self.has(name):
            raise InputError(f"{self._path}: the archive lacks {name}. Pack it again.")
        with self._unzipping():
            file = self._stack.enter_context(self._extract(name))
        return _Member(file, self._sizes[name], f"{self._path} ({name})", self._path)

    def find(self, name: str, beside: str) -> str:
        """A collection's recordings may lie in any folder of its archive."""
        named = [each for each in self._sizes if PurePosixPath(each).name == name]
        return named[0] if len(named) == 1 else _sibling(beside, name)

    def head(self) -> str:
        """The collection, or else the only recording."""
        names = [
            name for name in self._sizes if not PurePosixPath(name).name.startswith("._")
        ]  # macOS's twins
        heads = [name for name in names if name.endswith(COLLECTION)]
        heads = heads or [name for name in names if name.endswith(META)]
        if len(heads) != 1:
            raise InputError(
                f"{self._path}: the archive holds {len(heads)} recordings or collections, not one. "
                "Unpack it and name one."
            )
        return heads[0]


def is_sigmf(path: Path) -> bool:
    return path.name.lower().endswith((META, DATA, COLLECTION, *_ARCHIVES))


def locate(path: Path) -> Path:
    """The file that stands for a recording, which may be named without a suffix."""
    candidates = (Path(f"{path}{suffix}") for suffix in (COLLECTION, META, *_ARCHIVES))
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
            open_recordings(path, stack)


def open_recordings(path: Path, stack: ExitStack) -> list[Opened]:
    """Open a recording, or each stream of a collection, to be closed with `stack`."""
    file_size(path)
    if not is_sigmf(path):
        raise InputError(
            f"{path}: this is not a SigMF recording. Name a {META} or {COLLECTION} file, or a {ARCHIVE} "
            "archive. A flow reads raw I/Q, WAV and arrays with recording_source."
        )
    store: _Folder | _Archive
    if path.name.lower().endswith(_ARCHIVES):
        store = _Archive(path, stack)
        head = store.head()
    else:
        store = _Folder(path.parent, stack)
        head = (path.with_suffix(META) if path.suffix.lower() == DATA else path).name
    if not head.lower().endswith(COLLECTION):
        return [_open_recording(store, head)]
    streams = _streams(store.open(head))
    return [_open_recording(store, store.find(name, head), checksum) for name, checksum in streams]


def _open_recording(store: _Folder | _Archive, name: str, checksum: str = "") -> Opened:
    meta = store.open(name)
    edited = bool(checksum) and sha512_of(meta.file) != checksum.lower()
    meta.file.seek(0)
    metadata = Metadata(meta.file, meta.label)
    dataset = metadata.globals.dataset or PurePosixPath(name).stem + DATA
    if PurePosixPath(dataset).name != dataset or "\\" in dataset:
        raise InputError(f"{meta.label}: core:dataset must name a file beside the metadata, not {dataset!r}.")
    if metadata.globals.metadata_only and not store.has(_sibling(name, dataset)):
        raise InputError(
            f"{meta.label}: core:metadata_only says that this was handed out without its samples. "
            f"Get {dataset} and put it beside the metadata."
        )
    data = store.open(_sibling(name, dataset))
    return Opened(metadata, data.file, data.size, data.path, edited)


def _streams(collection: _Member) -> list[tuple[str, str]]:
    """The name of each stream's metadata and its hash, in order. SigMF allows objects and pairs."""
    match read_json(collection.file, collection.label):
        case {"collection": {"core:streams": [*streams]}} if 0 < len(streams) <= MAX_ANTENNAS:
            pass
        case _:
            raise InputError(
                f'{collection.label}: a SigMF collection has a "collection" object whose core:streams lists '
                f"from 1 to {MAX_ANTENNAS:,} recordings. Mend the file."
            )
    found = []
    for number, stream in enumerate(streams):
        match {"hash": ""} | stream if isinstance(stream, dict) else stream:
            case {"name": str(name), "hash": str(checksum)} | [str(name), str(checksum)]:
                base = name.replace("\\", "/").rpartition("/")[2]
                found.append((base.removesuffix(META) + META, checksum))
            case _:
                raise InputError(f'{collection.label}: stream {number} must hold a "name" and a "hash".')
    return found


def sha512_of(file: IO[bytes]) -> str:
    file.seek(0)
    return hashlib.file_digest(cast(Any, file), "sha512").hexdigest()


def _sibling(name: str, other: str) -> str:
    return name.removesuffix(PurePosixPath(name).name) + other

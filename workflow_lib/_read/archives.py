"""List and open the files in a zip or tar archive. Links and devices in it are passed over."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read import limits
from workflow_lib._read.streams import first_bytes, is_compressed, open_bytes

ZIP_MAGIC = b"PK\x03\x04"

_MOST_PADDING = 2**24
_Entry = tuple[str, int, Callable[[], Any] | None]  # a name, a size, and how to open a plain file
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, OverflowError, RuntimeError, ValueError),  # as zipfile raises them
)


def is_archive(path: Path) -> bool:
    if not path.is_file():
        return False
    head = first_bytes(path)
    if head.startswith(ZIP_MAGIC):
        return not is_compressed(path) and not is_workbook(path)
    return head[257:263] in (b"ustar\0", b"ustar ")


def is_workbook(path: str | Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.startswith("xl/") for name in archive.namelist())
    except _DAMAGE:
        return False


def archive_above(path: Path) -> Path | None:
    """The archive that a path such as ``RAW.tar/matrix.mtx`` leads into, or that it names."""
    existing = next((each for each in (path, *path.parents) if each.exists()), path)
    return existing if is_archive(existing) else None


def members(archive: Path) -> tuple[Path, ...]:
    """Each file, as if the archive were a folder."""
    status = archive.stat()
    return _members(archive, status.st_ino, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4)  # a compressed tar has to be read through
def _members(archive: Path, *version: int) -> tuple[Path, ...]:
    with open_members(archive) as files:
        return tuple(dict.fromkeys(path for path, _ in files))


@contextmanager
def open_members(archive: Path) -> Iterator[Iterator[tuple[Path, Callable[[], IO[bytes]]]]]:
    """Give each file's path, and a function that opens it until the next is asked for."""
    is_zip = first_bytes(archive).startswith(ZIP_MAGIC)
    try:
        with (_zip_entries if is_zip else _tar_entries)(archive) as entries:
            yield _checked(entries, archive)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{archive} is an archive that is cut short, damaged or encrypted ({error}). "
            "Download or copy it again, or unpack it yourself."
        ) from None


def _checked(entries: Iterator[_Entry], archive: Path) -> Iterator[tuple[Path, Any]]:
    total = 0
    for count, (name, size, opener) in enumerate(entries, 1):
        total += size
        if count > limits.FILES:
            raise limits.exceeded(archive, limits.FILES, "files")
        if total > limits.UNPACKED_BYTES:
            raise limits.exceeded(archive, limits.UNPACKED_BYTES, "bytes once unpacked")
        parts = PurePosixPath(name.replace("\\", "/").lstrip("/")).parts
        if ".." in parts or "\0" in name or size < 0:
            raise InputError(
                f"{archive} holds {examples([name])}, which does not lie inside it. Pack it again "
                "from a folder that holds all of its files."
            )
        if opener and parts:
            yield archive.joinpath(*parts), opener


@contextmanager
def _zip_entries(path: Path) -> Iterator[Iterator[_Entry]]:
    def is_plain(entry: zipfile.ZipInfo) -> bool:
        return not entry.filename.endswith(("/", "\\")) and entry.external_attr >> 28 != 0o12

    with zipfile.ZipFile(path) as archive:
        yield (
            (each.filename, each.file_size, partial(archive.open, each) if is_plain(each) else None)
            for each in archive.infolist()
        )


@contextmanager
def _tar_entries(path: Path) -> Iterator[Iterator[_Entry]]:
    seekable = not is_compressed(path)
    mode: Any = "r:" if seekable else "r|"
    with open_bytes(path) as stream, tarfile.open(fileobj=stream, mode=mode) as archive:
        yield (
            (each.name, each.size, partial(archive.extractfile, each) if each.isfile() else None)
            for each in archive
        )
        # tarfile takes a damaged header for the end, and stops short of a stream's checksum.
        if seekable:
            stream.seek(archive.offset)
            if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise tarfile.ReadError("its end is missing")
        elif len(stream.read(_MOST_PADDING)) == _MOST_PADDING:
            raise tarfile.ReadError("it goes on after its end")

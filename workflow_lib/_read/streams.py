"""Open compressed files and archives, which are recognised by their content and not their name."""

import bz2
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from stat import S_ISLNK
from typing import IO, Any

from isal import igzip

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.files import GZIP_ERRORS
from workflow_lib._read import limits

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_ZIP_MAGIC = b"PK\x03\x04"

_OPENERS: dict[bytes, Callable[[Any], Any]] = {  # Each key matches the first bytes of a file.
    rb"\x1f\x8b": igzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": zstd.open,
}
_MOST_LAYERS = 2  # A browser or a pipeline sometimes compresses a .gz again.
_BUFFER_BYTES = 2**20
_HEAD_BYTES = 4096
_QUIET_SECONDS = 2
_DAMAGED_STREAM = (*GZIP_ERRORS, lzma.LZMAError, zstd.ZstdError, OSError)
_DAMAGED_ARCHIVE = (
    *(*_DAMAGED_STREAM, tarfile.TarError, zipfile.BadZipFile, zlib.error),
    *(OverflowError, RuntimeError, ValueError),  # zipfile raises these too.
)

Member = tuple[Path, Callable[[], Any]]  # A file's path in an archive, and a function to open it.


@contextmanager
def open_bytes(path: str | Path, *, progress: bool = False) -> Iterator[io.BufferedReader]:
    """Open a file and decompress it. Damage found while reading it raises ``InputError``."""
    with ExitStack() as stack:
        try:
            file: Any = stack.enter_context(_MeteredFile(path))
        except OSError as error:
            raise InputError(
                f"{path} cannot be opened: {error.strerror}. Check the path."
            ) from None
        if progress:
            from tqdm import tqdm

            size = Path(path).stat().st_size
            bar = tqdm(total=size, unit="B", unit_scale=True, delay=_QUIET_SECONDS, disable=None)
            file.bar = stack.enter_context(bar)
        stream = stack.enter_context(io.BufferedReader(file, _BUFFER_BYTES))
        try:
            for _ in range(_MOST_LAYERS):
                if opener := _opener(stream.peek(_HEAD_BYTES)):
                    stream = stack.enter_context(io.BufferedReader(opener(stream), _BUFFER_BYTES))
            yield stream
        except _DAMAGED_STREAM as error:
            if getattr(error, "errno", None):  # Only the system's errors have a number.
                raise
            raise InputError(
                f"{path} is a compressed file that is cut short or damaged ({error}). "
                "Download or copy it again."
            ) from None


def copy_bytes(source: IO[bytes], target: IO[bytes], most: int, origin: Path) -> None:
    while target.write(source.read(_BUFFER_BYTES)):
        if target.tell() > most:
            raise limits.exceeded(origin, most, "bytes once unpacked")


def first_bytes(path: str | Path) -> bytes:
    """Return the start of a file's decompressed content."""
    with open_bytes(path) as stream:
        return stream.read(_HEAD_BYTES)


def is_hdf5(path: Path) -> bool:
    """HDF5's signature may follow a block of the writer's own, as it does in a MuData file."""
    head = first_bytes(path)
    return any(head.startswith(b"\x89HDF", offset) for offset in (0, 512, 1024, 2048))


def must_decompress(path: Path) -> bool:
    """HDF5 and zip files are read out of order, which a compressed stream does not allow."""
    is_packed = path.is_file() and _is_compressed(path)
    return is_packed and (is_hdf5(path) or first_bytes(path).startswith(_ZIP_MAGIC))


def _is_compressed(path: Path) -> bool:
    with path.open("rb") as file:
        return _opener(file.read(_HEAD_BYTES)) is not None


def _opener(head: bytes) -> Callable[[Any], Any] | None:
    return next((opener for start, opener in _OPENERS.items() if re.match(start, head)), None)


class _MeteredFile(io.FileIO):
    """Tells a progress bar how many bytes have been read."""

    bar: Any = None

    def readinto(self, buffer: Any) -> int | None:
        count = super().readinto(buffer)
        if self.bar is not None:
            self.bar.update(count)
        return count


def is_archive(path: Path) -> bool:
    if not path.is_file():
        return False
    head = first_bytes(path)
    if head.startswith(_ZIP_MAGIC):
        return not _is_compressed(path) and not is_workbook(path)
    return head[257:263] in (b"ustar\0", b"ustar ")


def is_workbook(path: str | Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.startswith("xl/") for name in archive.namelist())
    except _DAMAGED_ARCHIVE:
        return False


def archive_above(path: Path) -> Path | None:
    """Find the archive that a path such as ``RAW.tar/matrix.mtx`` leads into, or that it names."""
    existing = next((each for each in (path, *path.parents) if each.exists()), path)
    return existing if is_archive(existing) else None


def members(archive: Path) -> tuple[Path, ...]:
    """List the files as if the archive were a folder. Links and devices are passed over."""
    status = archive.stat()
    return _members(archive, status.st_ino, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4)  # Listing a compressed tar means reading all of it.
def _members(archive: Path, *version: int) -> tuple[Path, ...]:
    with open_members(archive) as files:
        return tuple(dict.fromkeys(path for path, _ in files))


@contextmanager
def open_members(archive: Path) -> Iterator[Iterator[Member]]:
    """Go through the plain files of an archive. Each must be read before the next is asked for."""
    walk = _zip_members if first_bytes(archive).startswith(_ZIP_MAGIC) else _tar_members
    try:
        with closing(walk(archive)) as files:
            yield files
    except InputError:
        raise
    except _DAMAGED_ARCHIVE as error:
        raise InputError(
            f"{archive} is an archive that is cut short, damaged or encrypted ({error}). "
            "Download or copy it again, or unpack it yourself."
        ) from None


def _zip_members(path: Path) -> Generator[Member]:
    with zipfile.ZipFile(path) as archive:
        for each in archive.infolist():
            if not (each.filename.endswith(("/", "\\")) or S_ISLNK(each.external_attr >> 16)):
                yield _path_inside(path, each.filename), partial(archive.open, each)


def _tar_members(path: Path) -> Generator[Member]:
    mode: Any = "r|" if _is_compressed(path) else "r:"
    with open_bytes(path) as stream, tarfile.open(fileobj=stream, mode=mode) as archive:
        for each in filter(tarfile.TarInfo.isfile, archive):
            yield _path_inside(path, each.name), partial(archive.extractfile, each)
        # tarfile stops short of a stream's checksum, and takes a damaged header for the end.
        if _is_compressed(path):
            stream.read(_BUFFER_BYTES)
        else:
            stream.seek(archive.offset)
            if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise tarfile.ReadError("its end is missing")


def _path_inside(archive: Path, name: str) -> Path:
    inside = PurePosixPath(name.replace("\\", "/").lstrip("/"))
    if ".." in inside.parts or not inside.parts:
        raise InputError(
            f"{archive} holds {examples([name])}, which does not lie inside it. Pack it again "
            "from a folder that holds all of its files."
        )
    return archive / inside

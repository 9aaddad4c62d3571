"""Write a file whole or not at all, and tell what a file holds."""

import hashlib
import mmap
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a hidden sibling of ``path`` to write, and rename it only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
        # Network file systems report a full disk only when the data is flushed.
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


# It fits in the processor's cache. Smaller pieces would each wait for the interpreter's lock.
_BYTES_AT_ONCE = 2**23

GZIP_MAGIC = b"\x1f\x8b"

GZIP_ERRORS: tuple[Any, ...] = (EOFError, igzip.BadGzipFile, isal_zlib.error)


def sha256_of(path: str | Path) -> str:
    return digest_of(Path(path), "sha256")


def digest_of(path: Path, algorithm: str) -> str:
    digest = hashlib.new(algorithm, usedforsecurity=False)  # else FIPS mode refuses md5
    with path.open("rb") as file:
        # It starts on a page. AMD processors copy into a bytearray at a quarter of the speed.
        piece = memoryview(mmap.mmap(-1, _BYTES_AT_ONCE))
        while size := file.readinto(piece):
            digest.update(piece[:size])
    return digest.hexdigest()


# Stored as the original file name in the gzip header, which leaves the contents in GEO's layout.
WATERMARK = "scentropy-simulated"
_GZIP_WITH_NAME = b"\x1f\x8b\x08\x08"
_NAME_OFFSET = 10


def is_simulated(path: str | Path) -> bool:
    name = WATERMARK.encode() + b"\0"
    with Path(path).open("rb") as file:
        header = file.read(_NAME_OFFSET + len(name))
    return header.startswith(_GZIP_WITH_NAME) and header[_NAME_OFFSET:] == name

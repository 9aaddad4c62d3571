"""Write a file whole or not at all, and tell what a file holds."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib

GZIP_MAGIC = b"\x1f\x8b"
GZIP_ERRORS: tuple[Any, ...] = (EOFError, igzip.BadGzipFile, isal_zlib.error)
# Simulated files carry this as the file name in their gzip header, so their contents stay GEO's.
WATERMARK = "scentropy-simulated"
_GZIP_WITH_NAME = GZIP_MAGIC + b"\x08\x08"
_NAME_OFFSET = 10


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
    except OSError as error:
        if error.errno and error.filename is None:  # A failed write does not name its file.
            error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def checksum_of(path: str | Path, algorithm: str = "sha256") -> str:
    # A system in FIPS mode refuses MD5 unless it is told that security is not the purpose.
    digest = hashlib.new(algorithm, usedforsecurity=False)
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, lambda: digest).hexdigest()


def is_simulated(path: str | Path) -> bool:
    name = WATERMARK.encode() + b"\0"
    with Path(path).open("rb") as file:
        header = file.read(_NAME_OFFSET + len(name))
    return header.startswith(_GZIP_WITH_NAME) and header[_NAME_OFFSET:] == name

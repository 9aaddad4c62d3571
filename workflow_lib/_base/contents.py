"""What fetching and reading both ask of a file's bytes."""

import hashlib
import mmap
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib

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

"""What fetching and reading both ask of a file's bytes."""

import hashlib
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib

GZIP_MAGIC = b"\x1f\x8b"

GZIP_ERRORS: tuple[Any, ...] = (EOFError, igzip.BadGzipFile, isal_zlib.error)


def sha256_of(path: str | Path) -> str:
    return digest_of(Path(path), "sha256")


def digest_of(path: Path, algorithm: str) -> str:
    with path.open("rb") as file:
        # Machines in FIPS mode refuse md5 without this flag.
        digest = hashlib.file_digest(file, lambda: hashlib.new(algorithm, usedforsecurity=False))
    return digest.hexdigest()

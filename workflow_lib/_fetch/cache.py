"""The download cache's bookkeeping: where each file came from, and which ones are unfinished."""

import fcntl
import glob
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from workflow_lib._base.atomic import atomic_path


def origins(path: Path, sha256: str) -> list[str]:
    """The addresses that gave these contents. A file put in place by hand has none."""
    try:
        lines = _record_of(path).read_text(encoding="utf-8", errors="replace").splitlines()
    except FileNotFoundError:
        return []
    entries = (line.partition("\t") for line in lines)
    return [url for digest, _, url in entries if digest == sha256]


def record_origin(path: Path, sha256: str, url: str) -> None:
    """Note a download before it takes its name, so that a kill never leaves it unaccounted for."""
    if url not in origins(path, sha256):
        # Appending keeps the entry of the file being replaced, and those of concurrent runs.
        # The line end comes first in case a full disk cut the previous entry short.
        with _record_of(path).open("a", encoding="utf-8") as record:
            record.write(f"\n{sha256}\t{url}")


@contextmanager
def unfinished(path: Path) -> Iterator[BinaryIO]:
    """Yield a hidden file that becomes ``path`` if the block succeeds.

    It is locked up to its renaming. The lock dies with the process, which is how
    `clear_leftovers` tells a killed download from a running one.
    """
    with ExitStack() as open_files, atomic_path(path) as partial:
        while True:
            file = open_files.enter_context(partial.open("w+b"))
            with suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(file, fcntl.LOCK_EX)
            if partial.exists():  # otherwise another run cleared it just before the lock
                break
        yield file
        file.flush()


def clear_leftovers(path: Path) -> None:
    """Delete what killed downloads of ``path`` left. Whatever cannot be locked stays."""
    for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        with suppress(OSError), partial.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            partial.unlink()


def _record_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.origin")

"""An unfinished download, which a later attempt or a later run can go on with."""

import fcntl
import glob
import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO


@dataclass(frozen=True)
class Partial:
    """A hidden file, and a note beside it that names the version its bytes belong to."""

    path: Path
    file: BinaryIO
    address: str  # a hash, since an address may hold a password

    @property
    def size(self) -> int:
        return os.fstat(self.file.fileno()).st_size

    @property
    def version(self) -> str | None:
        """The server's ETag or date, or None if there is nothing to go on with."""
        try:
            note = _note_of(self.path).read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return None
        address, _, version = note.partition(" ")
        return version if address == self.address and self.size else None

    def restart(self, version: str | None = None) -> None:
        self.file.truncate(0)
        _note_of(self.path).unlink(missing_ok=True)
        if version:
            _note_of(self.path).write_text(f"{self.address} {version}", encoding="utf-8")

    def append(self, chunk: bytes) -> None:
        self.file.write(chunk)
        self.file.flush()

    def finish(self, path: Path) -> None:
        os.fsync(self.file.fileno())  # network file systems report a full disk only now
        _note_of(self.path).unlink(missing_ok=True)
        self.path.replace(path)


@contextmanager
def unfinished(path: Path, url: str) -> Iterator[Partial]:
    """Yield what an earlier run left of this download, or an empty start.

    It is locked meanwhile. The lock dies with the process, which is how a killed download is told
    from a running one.
    """
    address = hashlib.sha256(url.encode()).hexdigest()[:16]
    path.parent.mkdir(parents=True, exist_ok=True)
    hidden = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    for leftover, file in _leftovers(path):
        if not hidden.exists() and Partial(leftover, file, address).version:
            _note_of(leftover).replace(_note_of(hidden))
            leftover.replace(hidden)
        else:
            _remove(leftover)
    while True:
        with hidden.open("ab") as file:
            with suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(file, fcntl.LOCK_EX)
            if not hidden.exists():  # another run took it just before the lock
                continue
            partial = Partial(hidden, file, address)
            try:
                yield partial
            except OSError:  # after a failed write the bytes are in doubt, and the disk may be full
                _remove(hidden)
                raise
            finally:
                if not partial.version:
                    _remove(hidden)
            return


def clear_leftovers(path: Path) -> None:
    for leftover, _ in _leftovers(path):
        _remove(leftover)


def _leftovers(path: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """Lock in turn what ended downloads of ``path`` left. Whatever cannot be locked stays."""
    for leftover in list(path.parent.glob(f".{glob.escape(path.name)}.*.partial")):
        with suppress(OSError), leftover.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if leftover.exists():
                yield leftover, file


def _remove(partial: Path) -> None:
    with suppress(OSError):  # the cache may be someone else's, and read-only
        _note_of(partial).unlink(missing_ok=True)
        partial.unlink()


def _note_of(partial: Path) -> Path:
    return partial.with_suffix(".resume")

"""The hidden files beside a download: its unfinished bytes, and the record of its origin."""

import fcntl
import hashlib
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from workflow_lib._fetch.addresses import without_secrets

_FIRST_MARK_BYTES = 16
_MARK_GROWTH = 1.05


@dataclass(frozen=True)
class Partial:
    """An unfinished download, with a note of the address and version that its bytes are from."""

    path: Path
    address: str  # a hash, since an address may hold a password

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    @property
    def version(self) -> str | None:
        """The server's ETag or date, or None if the download cannot be resumed."""
        note = self.path.with_suffix(".resume")
        text = note.read_text(encoding="utf-8", errors="replace") if note.exists() else ""
        address, _, version = text.partition(" ")
        return version if address == self.address and self.size else None

    def restart(self, version: str | None = None) -> None:
        note = self.path.with_suffix(".resume")
        for path in (self.path, note):
            path.unlink(missing_ok=True)
        if version:
            note.write_text(f"{self.address} {version}", encoding="utf-8")


@contextmanager
def unfinished(path: Path, url: str) -> Iterator[Partial]:
    """Yield what an earlier run left of this download. Bytes that can be resumed are kept."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _hidden(path, "lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_alone, ending = True, "partial"
        except OSError:  # another run is downloading it too, or the file system has no locks
            is_alone, ending = False, f"{uuid.uuid4().hex[:8]}.partial"
        partial = Partial(_hidden(path, ending), hashlib.sha256(url.encode()).hexdigest()[:16])
        try:
            yield partial
        except OSError:  # a failed write leaves doubtful bytes, and perhaps a full disk
            partial.restart()
            raise
        finally:
            if not (is_alone and partial.version):
                partial.restart()


def clear_leftovers(path: Path) -> None:
    if _hidden(path, "partial").exists():
        with suppress(OSError), unfinished(path, "") as partial:  # the cache may be read-only
            partial.restart()


def origins(path: Path, sha256: str) -> list[str]:
    """The addresses that gave these contents. A file put in place by hand has none."""
    return [without_secrets(entry[1]) for entry in _entries(path) if entry[0] == sha256]


def record_origin(path: Path, received: Path, sha256: str, url: str) -> None:
    """Record a download before it is renamed, so that a kill never leaves it without a record."""
    if (url := without_secrets(url)) not in origins(path, sha256):
        # Appending keeps the entry of the file being replaced, and those of concurrent runs.
        # The line end comes first in case a full disk cut the previous entry short.
        with _hidden(path, "origin").open("a", encoding="utf-8") as record:
            record.write(f"\n{sha256}\t{url}\t{received.stat().st_size}\t{_marks(received)}")


def whole_size(path: Path) -> int | None:
    """The size of the download that this file is only the beginning of, if there is one."""
    size = path.stat().st_size
    longer = [entry for entry in _entries(path) if len(entry) == 4 and int(entry[2]) > size]
    marks = _marks(path) if longer else ""
    return next((int(entry[2]) for entry in longer if marks and entry[3].startswith(marks)), None)


def _marks(path: Path) -> str:
    """Checksums of ever longer prefixes. They tell a truncated copy from another, shorter file."""
    marks, crc, end = [], 0, _FIRST_MARK_BYTES
    size = path.stat().st_size
    with path.open("rb") as file:
        while end <= size:
            crc = zlib.crc32(file.read(min(end - file.tell(), 2**24)), crc)
            if file.tell() == end:
                marks.append(f"{crc:08x}")
                end = int(end * _MARK_GROWTH) + 1
    return "".join(marks)


def _entries(path: Path) -> list[list[str]]:
    """Each download's sha256, address, size and marks. An entry may lack the last two."""
    try:
        lines = _hidden(path, "origin").read_text(encoding="utf-8", errors="replace").splitlines()
    except FileNotFoundError:
        return []
    entries = [line.split("\t") for line in lines if "\t" in line]
    return [entry if "".join(entry[2:3]).isdecimal() else entry[:2] for entry in entries]


def _hidden(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name}.{ending}")
